/* The diagonal of a form with a general coefficient: each grid integrates the squares of the functions in it. */
#include "form/general/grids.h"
#include "form/general/subgrids.h"
#include "sys/check.h"

typedef struct {
  SGLayout layout;
  const SGGridIntegrals *integrals;
  PetscScalar scale;
  PetscInt level[SG_MAX_DIM];
  Vec diagonal;
} Target;

/* Adds the squares of the block that target->level names. They start at "first" among the grid's. */
static PetscErrorCode AddBlock(const Target *target, size_t first)
{
  const SGPartition partition = target->layout->partition;
  const PetscInt block = SGLevelSetFind(partition->set, target->level);
  PetscInt index[SG_MAX_SHAPE] = {0}, rank, offset;
  SGShape shape = target->integrals->shape;

  PetscFunctionBegin;
  if (block < 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < shape.count; k++)
    shape.size[k] = partition->extent[shape.direction[k]].size[target->level[shape.direction[k]]];
  for (PetscInt i = 0; i < SGBlockSize(partition, block); i++) {
    size_t source = 0;

    for (PetscInt k = shape.count - 1; k >= 0; k--) source = source * target->integrals->outputs[k] + index[k];
    (void)SGPartitionLocate(partition, block, i, &rank, &offset);
    PetscCall(VecSetValue(target->diagonal, partition->group[0].cut[rank] + offset,
                          target->scale * target->integrals->value[first + source], ADD_VALUES));
    SGShapeAdvance(&shape, index);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs through the levels of the first "count" directions of the grid's shape. */
static PetscErrorCode AddBlocks(Target *target, PetscInt count, size_t first)
{
  const SGShape *shape = &target->integrals->shape;

  PetscFunctionBegin;
  if (!count) PetscCall(AddBlock(target, first));
  for (PetscInt l = 1, before = 0; count && l <= shape->level[count - 1]; l++) {
    const PetscInt p = shape->direction[count - 1];

    target->level[p] = l;
    PetscCall(AddBlocks(target, count - 1, first * target->integrals->outputs[count - 1] + before));
    before += target->layout->partition->extent[p].size[l];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGAddSquares(SGLayout layout, const SGGridIntegrals *squares, PetscScalar scale, Vec diagonal)
{
  Target target = {.layout = layout, .integrals = squares, .scale = scale, .diagonal = diagonal};

  PetscFunctionBegin;
  SGLevelSetGetLevels(layout->set, 0, target.level);
  PetscCall(AddBlocks(&target, squares->shape.count, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A grid falls to the rank that holds its first node. */
static PetscErrorCode AddGrids(const SGGrids *grids, SGLayout layout, PetscScalar scale, Vec diagonal)
{
  SGGridIntegrals integrals;

  PetscFunctionBegin;
  for (const SGPiece *piece = grids->gensys->piece; piece < grids->gensys->piece + grids->gensys->pieces; piece++) {
    if (piece->first || grids->coefficient[piece->block] == 0) continue;
    PetscCall(SGGridsIntegrate(grids, piece, &integrals));
    PetscCall(SGAddSquares(layout, &integrals, scale * grids->coefficient[piece->block], diagonal));
    PetscCall(PetscFree(integrals.value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSubgridDiagonal(SGSpace space, SGBasis basis, SGIntegrand *integrand, PetscScalar scale, Vec diagonal)
{
  SGLayout layout;
  SGGrids grids;

  PetscFunctionBegin;
  PetscCall(SGSpaceGetLayout(space, basis, &layout));
  PetscCall(SGGridsOpen(space, integrand, SG_INTEGRATE_SQUARES, basis, &grids));
  const PetscErrorCode code = SGShareErrorCode(space->comm, AddGrids(&grids, layout, scale, diagonal));
  PetscCall(SGGridsClose(&grids));
  PetscCall(code);
  PetscCall(VecAssemblyBegin(diagonal));
  PetscCall(VecAssemblyEnd(diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}
