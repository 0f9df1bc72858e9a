#include "space/space.h"
#include "layout/shape.h"
#include "layout/size_check.h"
#include "space/fields.h"

static PetscErrorCode CreateLayout(MPI_Comm comm, SGLevelSet set, const SGAxis axis[], SGBasis basis, SGLayout *layout)
{
  SGExtent *extent;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(set->dim, &extent));
  for (PetscInt p = 0; p < set->dim; p++) extent[p] = *SGAxisExtent(axis[p], basis);
  PetscErrorCode code = SGLevelSetCheckSize(comm, set, extent);
  if (!code) code = SGLayoutCreate(comm, set, extent, layout);
  PetscCall(PetscFree(extent));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each axis is prepared once, for the highest level of the directions that share it. */
static PetscErrorCode Reach(SGLevelSet set, const SGAxis axis[])
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < set->dim; p++) {
    PetscInt top = 0, first = 0;

    while (axis[first] != axis[p]) first++;
    if (first < p || !axis[p]->kind->reach) continue;
    for (PetscInt q = p; q < set->dim; q++) top = axis[q] == axis[p] ? PetscMax(top, set->top[q]) : top;
    PetscCall(axis[p]->kind->reach(axis[p], PetscMin(top, axis[p]->levels)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpaceCreate(MPI_Comm comm, SGLevelSet set, const SGAxis axis[], SGSpace *space)
{
  PetscInt orthogonal = 0, orthonormal = 0, withCoordinates = 0;
  SGLayout increments;

  PetscFunctionBegin;
  PetscCall(Reach(set, axis));
  PetscCall(CreateLayout(comm, set, axis, SG_PREWAVELET, &increments));
  PetscCall(PetscNew(space));
  **space = (struct _n_SGSpace){.comm = comm, .dim = set->dim, .set = set, .increments = increments};
  set->references++;
  PetscCall(PetscMalloc1(set->dim, &(*space)->axis));
  for (PetscInt p = 0; p < set->dim; p++) {
    ((*space)->axis[p] = axis[p])->references++;
    orthogonal += axis[p]->kind->orthogonal;
    orthonormal += axis[p]->kind->createDense != NULL;
    withCoordinates += axis[p]->kind->gridPoints != NULL;
  }
  (*space)->orthogonal = (PetscBool)(orthogonal == set->dim);
  (*space)->orthonormal = (PetscBool)(orthonormal == set->dim);
  (*space)->hasCoordinates = (PetscBool)(withCoordinates == set->dim);
  if (orthonormal && orthonormal == set->dim - 1 && SGTakesMatrices(axis[0]->kind))
    PetscCall(SGFieldsCreate(*space, &(*space)->fields));
  (*space)->oneBasis = (PetscBool)(!orthogonal || (*space)->fields);
  if ((*space)->oneBasis) (*space)->gensys = increments;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpaceDestroy(SGSpace *space)
{
  PetscFunctionBegin;
  if (!*space) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSFDestroy(&(*space)->embedding));
  PetscCall(SGFieldsDestroy(&(*space)->fields));
  if (!(*space)->oneBasis) PetscCall(SGLayoutDestroy(&(*space)->gensys));
  PetscCall(SGLayoutDestroy(&(*space)->increments));
  PetscCall(SGLevelSetDestroy(&(*space)->set));
  for (PetscInt p = 0; p < (*space)->dim; p++) PetscCall(SGAxisDestroy(&(*space)->axis[p]));
  PetscCall(PetscFree((*space)->axis));
  PetscCall(PetscFree(*space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds each function of a piece in the generating system. They come in its order, so few need a search. */
static void Locate(SGSpace space, PetscInt *const place[], const SGPiece *piece, PetscSFNode remote[])
{
  PetscInt index[SG_MAX_SHAPE], size[SG_MAX_SHAPE], rank = 0, offset = 0, runStart = 0, runEnd = 0;
  const PetscInt *onLevel[SG_MAX_SHAPE];
  SGShape shape;

  SGGetShape(space->increments->partition, piece->block, &shape);
  SGShapeUnravel(&shape, piece->first, index);
  for (PetscInt k = 0; k < shape.count; k++) {
    const SGAxis axis = space->axis[shape.direction[k]];

    size[k] = axis->gensys.size[shape.level[k]];
    onLevel[k] =
        axis->kind->embed ? place[shape.direction[k]] + SGCountUpTo(&axis->increments, shape.level[k] - 1) : NULL;
  }
  for (PetscInt i = 0; i < piece->size; i++, SGShapeAdvance(&shape, index)) {
    PetscInt position = 0;

    for (PetscInt k = shape.count - 1; k >= 0; k--)
      position = position * size[k] + (onLevel[k] ? onLevel[k][index[k]] : index[k]);
    if (position >= runEnd) {
      runStart = position;
      runEnd = position + SGPartitionLocate(space->gensys->partition, piece->block, position, &rank, &offset);
    }
    remote[i].rank = rank;
    remote[i].index = offset + position - runStart;
  }
}

static PetscErrorCode CreateEmbedding(SGSpace space)
{
  const SGLayout increments = space->increments;
  PetscInt *place[SG_MAX_DIM] = {NULL};
  PetscSFNode *remote;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    const SGAxis axis = space->axis[p];

    if (!axis->kind->embed) continue;
    PetscCall(PetscMalloc1(SGCountUpTo(&axis->increments, space->set->top[p]), &place[p]));
    axis->kind->embed(axis, space->set->top[p], place[p]);
  }
  PetscCall(PetscMalloc1(increments->localSize, &remote));
  for (const SGPiece *piece = increments->piece; piece < increments->piece + increments->pieces; piece++)
    Locate(space, place, piece, remote + piece->offset);
  PetscCall(SGLayoutCreateSF(space->gensys, increments->localSize, remote, &space->embedding));
  for (PetscInt p = 0; p < space->dim; p++) PetscCall(PetscFree(place[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpaceGetLayout(SGSpace space, SGBasis basis, SGLayout *layout)
{
  PetscFunctionBegin;
  if (basis == SG_GENSYS && !space->gensys) {
    PetscCall(CreateLayout(space->comm, space->set, space->axis, SG_GENSYS, &space->gensys));
    PetscCall(CreateEmbedding(space));
  }
  *layout = basis == SG_GENSYS ? space->gensys : space->increments;
  PetscFunctionReturn(PETSC_SUCCESS);
}

double SGSpaceUnitMass(SGSpace space)
{
  double mass = 1;

  for (PetscInt p = 0; p < space->dim; p++) mass *= space->axis[p]->unitMass;
  return mass;
}
