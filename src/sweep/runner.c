#include "sweep/runner.h"
#include "sys/events.h"

/* A slab kernel takes wider strips if it has more scratch, up to what fits in L2. */
enum { AMPLE_SCRATCH = 1 << 17 };

static PetscInt PoleRows(const PetscInt size[], PetscInt top)
{
  PetscInt rows = 0;

  for (PetscInt l = 1; l <= top; l++) rows += size[l];
  return rows;
}

static void Fill(const SGRunner *run, const SGFamily *family)
{
  for (PetscInt l = 1; l <= family->top; l++)
    run->fill->range(run->fill->context, run->offset[family->offsets + l],
                     family->outer * run->buffered.size[l] * family->inner);
}

void SGRunnerAdd(SGRunner *run, const SGFamily *family)
{
  const PetscInt rows = run->rows[family->top];
  const PetscBool single = family->top == 1 && rows == 1 ? PETSC_TRUE : PETSC_FALSE;
  const PetscBool inSlabs = single ? PETSC_FALSE : SGRunnerSuitsSlabs(run, family);

  if (run->fills && !(inSlabs && run->slabs.fresh)) Fill(run, family);
  if (single) return;
  run->visited += (double)(family->inner * family->outer * rows);
  if (inSlabs) SGRunnerAddSlabs(run, family);
  else SGRunnerAddBundles(run, family);
}

void SGRunnerFlush(SGRunner *run)
{
  SGRunnerFlushSlabs(run);
  SGRunnerFlushBundles(run);
}

void SGRunnerTurn(SGRunner *run, PetscInt direction, const void *context)
{
  SGRunnerFlush(run);
  run->context = context;
  run->read = run->sweep->fields - (run->sweep->blankAtFirst && direction == 0);
  run->kept = run->sweep->readOnly + (run->sweep->spentAtLast && direction == run->layout->set->dim - 1);
  run->fills = run->fill && direction == 0 ? PETSC_TRUE : PETSC_FALSE;
  run->inPlace.size = run->buffered.size = run->layout->partition->extent[direction].size;
  run->slabs.fresh = run->fills && run->fill->source;
  run->buffered.top = 0;
  for (PetscInt l = 1; l <= run->layout->set->top[direction]; l++)
    run->rows[l] = run->rows[l - 1] + run->buffered.size[l];
}

PetscErrorCode SGRunnerBegin(SGLayout layout, PetscInt begin, PetscInt end, const SGSweep *sweep, const SGFill *fill,
                             const SGField field[], SGRunner *run)
{
  size_t rows = SG_BUFFERED_ROWS;

  PetscFunctionBegin;
  for (PetscInt p = begin; p < end; p++)
    rows = PetscMax(rows, (size_t)PoleRows(layout->partition->extent[p].size, layout->set->top[p]));
  size_t size = (rows + SG_SCRATCH_SLACK) * SG_LANES * (sweep->fields + sweep->scratch);
  if (sweep->slabs)
    size = PetscMax(size, (size_t)PetscMin(AMPLE_SCRATCH, layout->localSize / SG_LANES * SG_LANES)) + SG_SLAB_SCRATCH;
  PetscCall(SGLayoutBorrow(layout, size + (sweep->slabs ? SG_MAX_FIELDS * SG_STAGE : 0), &run->buffer));
  run->slabs = (SGSlabs){.scratch = run->buffer, .scratchSize = size};
  run->stage = run->buffer + size;
  run->offset = layout->visit[SGPartitionGroupOf(layout->partition, begin)].offset;
  run->fill = fill;
  run->layout = layout;
  run->sweep = sweep;
  run->field = field;
  run->inPlace.scratch = (SGLanes *)run->buffer;
  run->buffered.stride = SG_LANES;
  run->rows[0] = run->queued = 0;
  run->stagedFamilies = run->stagedPoles = 0;
  run->visited = 0;
  PetscCall(PetscLogEventBegin(SG_Sweep, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGRunnerEnd(SGRunner *run)
{
  PetscFunctionBegin;
  SGRunnerFlush(run);
  PetscCall(SGLayoutGiveBack(run->layout, &run->buffer));
  PetscCall(PetscLogFlops(run->sweep->flops * run->visited));
  PetscCall(PetscLogEventEnd(SG_Sweep, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
