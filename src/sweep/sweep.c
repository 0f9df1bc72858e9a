/* The order of a sweep: group by group, within a group batch by batch, and within a batch direction by direction. So
   the data come from memory once per group and not once per direction. */
#include "sweep/batches.h"
#include "sys/events.h"

/* A slab kernel takes wider strips if it has more scratch, up to the 1 MB of a typical L2 cache; not measured. */
enum { AMPLE_SCRATCH = 1 << 17 };

static size_t BufferSize(SGLayout layout, PetscInt p, const SGSweep *sweep)
{
  size_t rows = 0;

  for (PetscInt l = 1; l <= layout->set->top[p]; l++) rows += layout->partition->extent[p].size[l];
  rows = (PetscMax(rows, SG_BUFFERED_ROWS) + SG_SCRATCH_SLACK) * (sweep->arrays + sweep->scratch);
  if (!sweep->slabs) return rows * SGLaneCount();
  const size_t ample = PetscMin(AMPLE_SCRATCH, layout->localSize / SG_MAX_LANES * SG_MAX_LANES);
  return PetscMax(rows * SGLaneCount(), ample) + SG_SLAB_SCRATCH;
}

/* Batches without ghosts run while the ghosts of the others are on their way. */
static PetscErrorCode Run(SGSweepJob job)
{
  PetscInt arrays = 0, readOnly = SG_MAX_ARRAYS, stage = 0;

  PetscFunctionBegin;
  for (PetscInt p = job.begin; p < job.end; p++) {
    const SGSweep *sweep = &job.sweep[p - job.begin];

    job.levels = PetscMax(job.levels, job.layout->set->top[p] + 1);
    if (!sweep->kernel) continue;
    job.bufferSize = PetscMax(job.bufferSize, BufferSize(job.layout, p, sweep));
    arrays = sweep->arrays;
    readOnly = PetscMin(readOnly, sweep->readOnly);
    if (sweep->slabs) stage = SG_MAX_ARRAYS * SG_STAGE;
  }
  if (!arrays && !job.fill) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGLayoutCreatePoles(job.layout, job.group));
  PetscCall(SGLayoutBorrow(job.layout, job.bufferSize + stage + (size_t)job.levels * SG_NOTES_PER_LEVEL, &job.buffer));
  job.notes = job.buffer + job.bufferSize + stage;
  PetscCall(PetscLogEventBegin(SG_Sweep, 0, 0, 0, 0));
  for (int withGhosts = 0; withGhosts < 2; withGhosts++) {
    for (PetscInt f = 0; f < arrays; f++)
      PetscCall((withGhosts ? SGArrayMoveEnd : SGArrayMoveBegin)(job.layout, &job.array[f], job.group));
    for (PetscInt f = 0; f < arrays; f++) PetscCall(SGExchangePoll(&job.array[f].transfer));
    PetscCall(PetscLogFlops(SGSweepBatches(&job, withGhosts)));
  }
  for (PetscInt f = readOnly; f < arrays; f++) job.array[f].changed = PETSC_TRUE;
  PetscCall(PetscLogEventEnd(SG_Sweep, 0, 0, 0, 0));
  PetscCall(SGLayoutGiveBack(job.layout, &job.buffer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSweepPoles(SGLayout layout, PetscInt direction, const SGSweep *sweep, SGArray array[])
{
  const PetscInt group = SGPartitionGroupOf(layout->partition, direction);

  PetscFunctionBegin;
  PetscCall(Run((SGSweepJob){layout, group, direction, direction + 1, sweep, .array = array}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSweepAll(SGLayout layout, const SGSweep sweep[], const SGFill *fill, SGArray array[])
{
  PetscFunctionBegin;
  for (PetscInt g = 0; g < layout->partition->groups; g++) {
    const PetscInt begin = layout->partition->group[g].begin, end = layout->partition->group[g].end;

    PetscCall(Run((SGSweepJob){layout, g, begin, end, sweep + begin, g ? NULL : fill, .array = array}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
