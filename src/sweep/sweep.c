/* The order of a sweep: group by group, within a group batch by batch, and within a batch direction by direction. So
   the data come from memory once per group and not once per direction. */
#include "sweep/state.h"

/* Directions begin to end - 1 of one group, whose contexts lie contextStep bytes apart. */
typedef struct {
  PetscInt group, begin, end;
  const char *firstContext;
  size_t contextStep;
} Plan;

static void RunBatch(SGSweepState *state, const Plan *plan, PetscInt batch)
{
  const SGGroup *group = &state->layout->partition->group[plan->group];
  const SGVisit *visit = &state->layout->visit[plan->group];
  const PetscInt *start = visit->start + (size_t)batch * (group->end - group->begin) + (plan->begin - group->begin);

  for (PetscInt p = plan->begin; p < plan->end; p++, start++) {
    if (start[0] == start[1]) continue;
    SGSweepTurn(state, p, plan->firstContext + (size_t)(p - plan->begin) * plan->contextStep);
    for (PetscInt k = start[0]; k < start[1]; k++) SGSweepAdd(state, &visit->poleSet[k]);
  }
  SGSweepFlush(state);
}

/* Batches without ghosts run while the ghosts of the others are on their way. */
static PetscErrorCode RunPlan(SGLayout layout, const Plan *plan, const SGSweep *sweep, const SGFill *fill,
                              SGArray array[])
{
  const SGVisit *visit = &layout->visit[plan->group];
  SGSweepState state;

  PetscFunctionBegin;
  PetscCall(SGSweepBegin(layout, plan->begin, plan->end, sweep, fill, array, &state));
  for (int withGhosts = 0; withGhosts < 2; withGhosts++) {
    for (PetscInt f = 0; f < sweep->arrays; f++)
      PetscCall((withGhosts ? SGArrayMoveEnd : SGArrayMoveBegin)(layout, &array[f], plan->group));
    for (PetscInt f = 0; f < sweep->arrays; f++) PetscCall(SGExchangePoll(&array[f].transfer));
    for (PetscInt b = 0; b < visit->batches; b++)
      if (visit->hasGhosts[b] == withGhosts) RunBatch(&state, plan, b);
  }
  for (PetscInt f = sweep->readOnly; f < sweep->arrays; f++) array[f].changed = PETSC_TRUE;
  PetscCall(SGSweepEnd(&state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSweepPoles(SGLayout layout, PetscInt direction, const SGSweep *sweep, SGArray array[])
{
  const Plan plan = {SGPartitionGroupOf(layout->partition, direction), direction, direction + 1, sweep->context, 0};

  PetscFunctionBegin;
  PetscCall(RunPlan(layout, &plan, sweep, NULL, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSweepAll(SGLayout layout, const SGSweep *sweep, size_t contextStep, const SGFill *fill,
                          SGArray array[])
{
  PetscFunctionBegin;
  for (PetscInt g = 0; g < layout->partition->groups; g++) {
    const SGGroup *group = &layout->partition->group[g];
    const Plan plan = {g, group->begin, group->end, (const char *)sweep->context + (size_t)group->begin * contextStep,
                       contextStep};

    PetscCall(RunPlan(layout, &plan, sweep, fill, array));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
