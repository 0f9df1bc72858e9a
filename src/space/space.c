#include "space/space.h"
#include "layout/shape.h"
#include "layout/size_check.h"

PetscBool SGAxisEqual(const SGAxis *a, const SGAxis *b)
{
  const SGInterval *x = &a->interval, *y = &b->interval;

  if (x->lower != y->lower || x->length != y->length) return PETSC_FALSE;
  return x->side[0] == y->side[0] && x->side[1] == y->side[1] ? PETSC_TRUE : PETSC_FALSE;
}

void SGAxisGetExtent(const SGAxis *axis, SGBasis basis, SGExtent *extent)
{
  *extent = (SGExtent){.levels = SG_MAX_LEVELS};
  for (PetscInt l = 1; l <= SG_MAX_LEVELS; l++)
    extent->size[l] = basis == SG_GENSYS ? SGNodeCount(&axis->interval, l) : SGIncrementCount(&axis->interval, l);
}

static PetscErrorCode CreateLayout(MPI_Comm comm, SGLevelSet set, const SGAxis axis[], SGBasis basis, SGLayout *layout)
{
  SGExtent extent[SG_MAX_DIM];

  PetscFunctionBegin;
  for (PetscInt p = 0; p < set->dim; p++) SGAxisGetExtent(&axis[p], basis, &extent[p]);
  PetscCall(SGLevelSetCheckSize(comm, set, extent));
  PetscCall(SGLayoutCreate(comm, set, extent, layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Allocate(MPI_Comm comm, SGLevelSet set, const SGAxis axis[], SGSpace *space)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(space));
  **space = (struct _n_SGSpace){.comm = comm, .dim = set->dim, .set = set};
  set->references++;
  PetscCall(PetscMalloc1(set->dim, &(*space)->axis));
  PetscCall(PetscArraycpy((*space)->axis, axis, set->dim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpaceCreate(MPI_Comm comm, SGLevelSet set, const SGAxis axis[], SGSpace *space)
{
  SGLayout increments;

  PetscFunctionBegin;
  PetscCall(CreateLayout(comm, set, axis, SG_PREWAVELET, &increments));
  PetscCall(Allocate(comm, set, axis, space));
  (*space)->increments = increments;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpaceCreateOnChains(MPI_Comm comm, SGLevelSet set, const SGAxis axis[], const SGChain chain[],
                                     SGSpace *space)
{
  SGExtent extent[SG_MAX_DIM];
  SGLayout frame;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < set->dim; p++) extent[p] = chain[p]->extent;
  PetscCall(SGLevelSetCheckSize(comm, set, extent));
  PetscCall(SGLayoutCreate(comm, set, extent, &frame));
  PetscCall(Allocate(comm, set, axis, space));
  (*space)->frame = frame;
  PetscCall(PetscMalloc1(set->dim, &(*space)->chain));
  for (PetscInt p = 0; p < set->dim; p++) ((*space)->chain[p] = chain[p])->references++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpaceDestroy(SGSpace *space)
{
  PetscFunctionBegin;
  if (!*space) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSFDestroy(&(*space)->embedding));
  PetscCall(SGLayoutDestroy(&(*space)->frame));
  PetscCall(SGLayoutDestroy(&(*space)->increments));
  PetscCall(SGLevelSetDestroy(&(*space)->set));
  for (PetscInt p = 0; (*space)->chain && p < (*space)->dim; p++) PetscCall(SGChainDestroy(&(*space)->chain[p]));
  PetscCall(PetscFree((*space)->chain));
  PetscCall(PetscFree((*space)->axis));
  PetscCall(PetscFree(*space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds each hierarchical hat of a piece in the frame. Hats come in the frame's order, so few need a search. */
static void LocateHats(SGSpace space, const SGPiece *piece, PetscSFNode remote[])
{
  PetscInt index[SG_MAX_SHAPE], rank = 0, offset = 0, runStart = 0, runEnd = 0;
  SGShape shape;

  SGGetShape(space->increments->partition, piece->block, &shape);
  SGShapeUnravel(&shape, piece->first, index);
  for (PetscInt i = 0; i < piece->size; i++, SGShapeAdvance(&shape, index)) {
    PetscInt position = 0;

    for (PetscInt k = shape.count - 1; k >= 0; k--) {
      const SGInterval *interval = &space->axis[shape.direction[k]].interval;

      position = position * SGNodeCount(interval, shape.level[k]) +
                 SGIncrementNode(interval, shape.level[k], index[k]) - SGFirstNode(interval);
    }
    if (position >= runEnd) {
      runStart = position;
      runEnd = position + SGPartitionLocate(space->frame->partition, piece->block, position, &rank, &offset);
    }
    remote[i].rank = rank;
    remote[i].index = offset + position - runStart;
  }
}

PetscErrorCode SGSpaceGetLayout(SGSpace space, SGBasis basis, SGLayout *layout)
{
  const SGLayout increments = space->increments;

  PetscFunctionBegin;
  if (basis != SG_GENSYS) SGCheckIntervals(space);
  if (basis == SG_GENSYS && !space->frame) {
    PetscSFNode *remote;

    PetscCall(CreateLayout(space->comm, space->set, space->axis, SG_GENSYS, &space->frame));
    PetscCall(PetscMalloc1(increments->localSize, &remote));
    for (const SGPiece *piece = increments->piece; piece < increments->piece + increments->pieces; piece++)
      LocateHats(space, piece, remote + piece->offset);
    PetscCall(SGLayoutCreateSF(space->frame, increments->localSize, remote, &space->embedding));
  }
  *layout = basis == SG_GENSYS ? space->frame : increments;
  PetscFunctionReturn(PETSC_SUCCESS);
}

double SGSpaceUnitMass(SGSpace space)
{
  double mass = 1;

  for (PetscInt p = 0; p < space->dim; p++) mass *= SGUnitMass(&space->axis[p].interval);
  return mass;
}
