#include "sweep/state.h"
#include "sys/events.h"

/* A slab kernel takes wider strips if it has more scratch, up to what fits in L2. */
enum { AMPLE_SCRATCH = 1 << 17 };

static PetscInt PoleRows(const PetscInt size[], PetscInt top)
{
  PetscInt rows = 0;

  for (PetscInt l = 1; l <= top; l++) rows += size[l];
  return rows;
}

static void Fill(const SGSweepState *state, const SGPoleSet *set)
{
  for (PetscInt l = 1; l <= set->top; l++)
    state->fill->range(state->fill->context, state->offset[set->offsets + l],
                       set->outer * state->buffered.size[l] * set->inner);
}

void SGSweepAdd(SGSweepState *state, const SGPoleSet *set)
{
  const PetscInt rows = state->rows[set->top];
  const PetscBool single = set->top == 1 && rows == 1 ? PETSC_TRUE : PETSC_FALSE;
  const PetscBool inSlabs = single ? PETSC_FALSE : SGSweepSuitsSlabs(state, set);

  if (state->fills && !(inSlabs && state->slabs.fresh)) Fill(state, set);
  if (single) return;
  state->visited += (double)(set->inner * set->outer * rows);
  if (inSlabs) SGSweepAddSlabs(state, set);
  else SGSweepAddBundles(state, set);
}

void SGSweepFlush(SGSweepState *state)
{
  SGSweepFlushSlabs(state);
  SGSweepFlushBundles(state);
}

void SGSweepTurn(SGSweepState *state, PetscInt direction, const void *context)
{
  SGSweepFlush(state);
  state->context = context;
  state->read = state->sweep->arrays - (state->sweep->blankAtFirst && direction == 0);
  state->kept = state->sweep->readOnly + (state->sweep->spentAtLast && direction == state->layout->set->dim - 1);
  state->fills = state->fill && direction == 0 ? PETSC_TRUE : PETSC_FALSE;
  state->inPlace.size = state->buffered.size = state->layout->partition->extent[direction].size;
  state->slabs.fresh = state->fills && state->fill->source;
  state->buffered.top = 0;
  for (PetscInt l = 1; l <= state->layout->set->top[direction]; l++)
    state->rows[l] = state->rows[l - 1] + state->buffered.size[l];
}

PetscErrorCode SGSweepBegin(SGLayout layout, PetscInt begin, PetscInt end, const SGSweep *sweep, const SGFill *fill,
                            const SGArray array[], SGSweepState *state)
{
  size_t rows = SG_BUFFERED_ROWS;

  PetscFunctionBegin;
  for (PetscInt p = begin; p < end; p++)
    rows = PetscMax(rows, (size_t)PoleRows(layout->partition->extent[p].size, layout->set->top[p]));
  size_t size = (rows + SG_SCRATCH_SLACK) * SG_LANES * (sweep->arrays + sweep->scratch);
  if (sweep->slabs)
    size = PetscMax(size, (size_t)PetscMin(AMPLE_SCRATCH, layout->localSize / SG_LANES * SG_LANES)) + SG_SLAB_SCRATCH;
  PetscCall(SGLayoutBorrow(layout, size + (sweep->slabs ? SG_MAX_ARRAYS * SG_STAGE : 0), &state->buffer));
  state->slabs = (SGSlabs){.scratch = state->buffer, .scratchSize = size};
  state->stage = state->buffer + size;
  state->offset = layout->visit[SGPartitionGroupOf(layout->partition, begin)].offset;
  state->fill = fill;
  state->layout = layout;
  state->sweep = sweep;
  state->array = array;
  state->inPlace.scratch = (SGLanes *)state->buffer;
  state->buffered.stride = SG_LANES;
  state->rows[0] = state->queued = 0;
  state->stagedSets = state->stagedPoles = 0;
  state->visited = 0;
  PetscCall(PetscLogEventBegin(SG_Sweep, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSweepEnd(SGSweepState *state)
{
  PetscFunctionBegin;
  SGSweepFlush(state);
  PetscCall(SGLayoutGiveBack(state->layout, &state->buffer));
  PetscCall(PetscLogFlops(state->sweep->flops * state->visited));
  PetscCall(PetscLogEventEnd(SG_Sweep, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
