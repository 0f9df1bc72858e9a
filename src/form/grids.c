#include "form/grids.h"
#include "levels/combination.h"
#include "form/interaction.h"
#include "sys/check.h"
#include "sys/progress.h"

PetscErrorCode SGGridsOpen(SGSpace space, SGIntegrand *integrand, SGIntegrals integrals, SGBasis basis, SGGrids *grids)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++)
    PetscCheck(space->axis[p]->kind->createLine, space->comm, PETSC_ERR_SUP,
               "Direction %" PetscInt_FMT
               " has no quadrature for general functions; state the function as a sum of products",
               p);
  *grids = (SGGrids){.space = space, .integrand = integrand, .integrals = integrals, .basis = basis};
  /* Squares are those of a term, which was checked with its stencils. */
  if (space->dim > SG_TWO_POINT_DIM && integrals != SG_INTEGRATE_SQUARES)
    PetscCall(SGCheckInteraction(space, integrand, integrals));
  PetscCall(SGSpaceGetLayout(space, SG_GENSYS, &grids->gensys));
  PetscCall(PetscCalloc2(space->set->blocks, &grids->coefficient, space->dim, &grids->line));
  SGCombinationCoefficients(space->set, grids->coefficient);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGGridsClose(SGGrids *grids, PetscErrorCode code)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < grids->space->dim; p++)
    for (PetscInt l = 1; l <= grids->space->set->top[p]; l++) PetscCall(SGLineDestroy(&grids->line[p][l]));
  PetscCall(PetscFree2(grids->coefficient, grids->line));
  SGCallAll(grids->space->comm, code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Most directions of most grids have a single hat, so their points multiply up with the dimension. */
static PetscInt PointsPerLoneHat(PetscInt dim)
{
  return dim <= SG_FULL_RULE_DIM ? 4 : dim <= SG_TWO_POINT_DIM ? 2 : 1;
}

PetscErrorCode SGGridsGetLines(const SGGrids *grids, PetscInt block, const SGLine *line[])
{
  const SGIntegrand *integrand = grids->integrand;
  PetscInt level[SG_MAX_DIM];

  PetscFunctionBegin;
  SGLevelSetGetLevels(grids->space->set, block, level);
  for (PetscInt p = 0; p < grids->space->dim; p++) {
    const SGAxis axis = grids->space->axis[p];
    SGLine *kept = &grids->line[p][level[p]];
    const SGLineRequest request = {.level = level[p],
                                   .integrals = grids->integrals,
                                   .basis = grids->basis,
                                   .take = p == integrand->sideDirection ? integrand->side : SG_TAKE_VALUE,
                                   .most = PointsPerLoneHat(grids->space->dim)};

    if (!kept->x) PetscCall(axis->kind->createLine(axis, request, kept));
    line[p] = kept;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGGridsIntegrate(const SGGrids *grids, const SGPiece *piece, SGGridIntegrals *result)
{
  const SGShape *shape = &result->shape;
  const SGLine *line[SG_MAX_DIM];
  SGLine part = {0};
  size_t rowsPerSlab = 1, outputsPerSlab = 1;

  PetscFunctionBegin;
  SGGetShape(grids->gensys->partition, piece->block, &result->shape);
  PetscCall(SGGridsGetLines(grids, piece->block, line));
  result->skipped = 0;
  for (PetscInt k = 0; k < shape->count; rowsPerSlab *= shape->size[k], outputsPerSlab *= result->outputs[k++]) {
    const PetscInt p = shape->direction[k];
    PetscInt range[] = {piece->first / rowsPerSlab, (piece->first + piece->size - 1) / rowsPerSlab + 1};

    result->outputs[k] = grids->line[p][shape->level[k]].outputs;
    if (k + 1 < shape->count || range[1] - range[0] == shape->size[k] || grids->integrals == SG_INTEGRATE_SQUARES)
      continue;
    for (int i = 0; i < 2 && grids->integrals == SG_INTEGRATE_PAIRS; i++) range[i] = line[p]->firstPair[range[i]];
    PetscCall(SGLineCreatePart(&grids->line[p][shape->level[k]], range[0], range[1], &part));
    line[p] = &part;
    result->skipped = range[0] * outputsPerSlab;
  }
  const PetscErrorCode code = SGIntegrate(grids->integrand, grids->space->dim, line, &result->value);
  PetscCall(SGLineDestroy(&part));
  PetscCall(code);
  PetscCall(SGProgress(grids->space->comm, "subgrid quadrature", piece->block + 1, grids->space->set->blocks));
  PetscFunctionReturn(PETSC_SUCCESS);
}
