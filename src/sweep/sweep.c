/* The order of a sweep: group by group, within a group batch by batch, and within a batch direction by direction. So
   the data come from memory once per group and not once per direction. */
#include "sweep/runner.h"

/* Directions begin to end - 1 of one group, whose contexts lie contextStep bytes apart. */
typedef struct {
  PetscInt group, begin, end;
  const char *firstContext;
  size_t contextStep;
} Plan;

static void RunBatch(SGRunner *run, const Plan *plan, PetscInt batch)
{
  const SGGroup *group = &run->layout->partition->group[plan->group];
  const SGVisit *visit = &run->layout->visit[plan->group];
  const PetscInt *start = visit->start + (size_t)batch * (group->end - group->begin) + (plan->begin - group->begin);

  for (PetscInt p = plan->begin; p < plan->end; p++, start++) {
    if (start[0] == start[1]) continue;
    SGRunnerTurn(run, p, plan->firstContext + (size_t)(p - plan->begin) * plan->contextStep);
    for (PetscInt k = start[0]; k < start[1]; k++) SGRunnerAdd(run, &visit->family[k]);
  }
  SGRunnerFlush(run);
}

/* Batches without guests run while the guests of the others are on their way. */
static PetscErrorCode RunPlan(SGLayout layout, const Plan *plan, const SGSweep *sweep, const SGFill *fill,
                              SGField field[])
{
  const SGVisit *visit = &layout->visit[plan->group];
  SGRunner run;

  PetscFunctionBegin;
  PetscCall(SGRunnerBegin(layout, plan->begin, plan->end, sweep, fill, field, &run));
  for (int withGuests = 0; withGuests < 2; withGuests++) {
    for (PetscInt f = 0; f < sweep->fields; f++)
      PetscCall((withGuests ? SGFieldMoveEnd : SGFieldMoveBegin)(layout, &field[f], plan->group));
    for (PetscInt f = 0; f < sweep->fields; f++) PetscCall(SGExchangePoll(&field[f].transfer));
    for (PetscInt b = 0; b < visit->batches; b++)
      if (visit->hasGuests[b] == withGuests) RunBatch(&run, plan, b);
  }
  for (PetscInt f = sweep->readOnly; f < sweep->fields; f++) field[f].changed = PETSC_TRUE;
  PetscCall(SGRunnerEnd(&run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSweepPoles(SGLayout layout, PetscInt direction, const SGSweep *sweep, SGField field[])
{
  const Plan plan = {SGPartitionGroupOf(layout->partition, direction), direction, direction + 1, sweep->context, 0};

  PetscFunctionBegin;
  PetscCall(RunPlan(layout, &plan, sweep, NULL, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSweepAll(SGLayout layout, const SGSweep *sweep, size_t contextStep, const SGFill *fill,
                          SGField field[])
{
  PetscFunctionBegin;
  for (PetscInt g = 0; g < layout->partition->groups; g++) {
    const SGGroup *group = &layout->partition->group[g];
    const Plan plan = {g, group->begin, group->end, (const char *)sweep->context + (size_t)group->begin * contextStep,
                       contextStep};

    PetscCall(RunPlan(layout, &plan, sweep, fill, field));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
