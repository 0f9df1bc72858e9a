#include "form/general/grids.h"
#include "levels/combination.h"
#include "form/general/interaction.h"
#include "sys/check.h"
#include "sys/progress.h"

PetscErrorCode SGGridsClose(SGGrids *grids)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < grids->space->dim * grids->levels; i++) PetscCall(SGLineDestroy(&grids->line[i]));
  PetscCall(PetscFree2(grids->coefficient, grids->line));
  PetscCall(PetscFree(grids->offset));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Squares are those of a term, which was checked with its stencils. Collective. */
static PetscErrorCode Survey(SGGrids *grids)
{
  const SGSpace space = grids->space;
  PetscBool profiled = PETSC_FALSE;

  PetscFunctionBegin;
  if (space->dim > SG_TWO_POINT_DIM && grids->integrals != SG_INTEGRATE_SQUARES)
    PetscCall(SGCheckInteraction(grids, &profiled));
  if (space->dim > SG_FULL_RULE_DIM && grids->atPoints && !profiled) SGCallAll(space->comm, SGFindOffsets(grids));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGGridsOpen(SGSpace space, SGIntegrand *integrand, SGIntegrals integrals, SGBasis basis, SGGrids *grids)
{
  PetscFunctionBegin;
  *grids = (SGGrids){.space = space,
                     .integrand = integrand,
                     .integrals = integrals,
                     .basis = basis,
                     .atPoints = (PetscBool)(integrals == SG_INTEGRATE_PAIRS && !SGHasStencils(space)),
                     .levels = SGHighestLevel(space)};
  PetscCall(SGSpaceGetLayout(space, SG_GENSYS, &grids->gensys));
  PetscCall(PetscCalloc2(space->set->blocks, &grids->coefficient, space->dim * grids->levels, &grids->line));
  SGCombinationCoefficients(space->set, grids->coefficient);
  const PetscErrorCode code = Survey(grids);
  if (code) PetscCall(SGGridsClose(grids));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Most directions of most grids have a lone function, so their points multiply up with the dimension. */
SGLineRequest SGRequestLine(SGSpace space, const SGIntegrand *integrand, PetscInt p, PetscInt level,
                            SGIntegrals integrals)
{
  return (SGLineRequest){.level = level,
                         .integrals = integrals,
                         .take = p == integrand->sideDirection ? integrand->side : SG_TAKE_VALUE,
                         .most = space->dim <= SG_FULL_RULE_DIM   ? 4
                                 : space->dim <= SG_TWO_POINT_DIM ? 2
                                                                  : 1,
                         .top = space->set->top[p]};
}

/* The line whose outputs are the points of the level's rule. */
static PetscErrorCode CreatePointLine(SGAxis axis, SGLineRequest request, SGLine *line)
{
  SGLine rule;

  PetscFunctionBegin;
  request.integrals = SG_INTEGRATE_FUNCTIONS;
  PetscCall(axis->kind->createLine(axis, request, &rule));
  PetscCall(SGLineAllocate(rule.points, rule.points, rule.points, 0, line));
  for (PetscInt j = 0; j < rule.points; j++) {
    const PetscReal w = rule.weight[j];

    SGLineBeginPoint(rule.x[j], w, line);
    line->entry[line->start[line->points]++] = (SGLineEntry){j, {{w, w}, {w, w}}};
  }
  PetscCall(SGLineDestroy(&rule));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGGridsGetLine(const SGGrids *grids, PetscInt p, PetscInt level, SGLine **line)
{
  const SGAxis axis = grids->space->axis[p];

  PetscFunctionBegin;
  *line = SGGridsLine(grids, p, level);
  if ((*line)->x) PetscFunctionReturn(PETSC_SUCCESS);
  SGLineRequest request = SGRequestLine(grids->space, grids->integrand, p, level, grids->integrals);
  request.basis = grids->basis;
  request.bySlopes = grids->bySlopes[p];
  if (grids->atPoints && axis->gensys.size[level] > 1) PetscCall(CreatePointLine(axis, request, *line));
  else PetscCall(axis->kind->createLine(axis, request, *line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGGridsGetLines(const SGGrids *grids, PetscInt block, const SGLine *line[])
{
  PetscInt level[SG_MAX_DIM];
  SGLine *kept;

  PetscFunctionBegin;
  SGLevelSetGetLevels(grids->space->set, block, level);
  for (PetscInt p = 0; p < grids->space->dim; p++) {
    PetscCall(SGGridsGetLine(grids, p, level[p], &kept));
    line[p] = kept;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGGridsCreateFineLine(const SGGrids *grids, PetscInt p, SGLine *line)
{
  SGLineRequest request = SGRequestLine(grids->space, grids->integrand, p, 1, grids->integrals);

  request.most = PETSC_MAX_INT;
  return grids->space->axis[p]->kind->createLine(grids->space->axis[p], request, line);
}

/* The integrand with the offsets of one grid. */
typedef struct {
  SGIntegrand base;
  const SGGrids *grids;
  PetscInt block;
} Offset;

static PetscErrorCode EvaluateWithOffsets(SGIntegrand *self, PetscInt n, const PetscReal x[], size_t stride,
                                          PetscScalar values[])
{
  const SGGrids *grids = ((const Offset *)self)->grids;
  PetscInt level[SG_MAX_DIM];

  PetscFunctionBegin;
  PetscCall(grids->integrand->evaluate(grids->integrand, n, x, stride, values));
  SGLevelSetGetLevels(grids->space->set, ((const Offset *)self)->block, level);
  for (PetscInt f = 0; f < self->functions; f++) {
    PetscScalar sum = 0;

    for (PetscInt p = 0; p < grids->space->dim; p++) sum += level[p] == 1 ? grids->offset[p * self->functions + f] : 0;
    for (PetscInt k = 0; k < n; k++) values[f * stride + k] += sum;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SGGridsWindow(const SGGrids *grids, const SGPiece *piece, PetscInt points, PetscInt window[2])
{
  for (int end = 0; end < 2; end++)
    window[end] = (PetscInt)((PetscInt64)points * (piece->first + end * piece->size) /
                             SGBlockSize(grids->gensys->partition, piece->block));
}

PetscErrorCode SGGridsIntegrate(const SGGrids *grids, const SGPiece *piece, SGGridIntegrals *result)
{
  const SGShape *shape = &result->shape;
  const SGLine *line[SG_MAX_DIM];
  Offset offset = {*grids->integrand, grids, piece->block};
  SGLine part = {0};
  size_t rowsPerSlab = 1, outputsPerSlab = 1;

  PetscFunctionBegin;
  SGGetShape(grids->gensys->partition, piece->block, &result->shape);
  PetscCall(SGGridsGetLines(grids, piece->block, line));
  result->skipped = 0;
  for (PetscInt k = 0; k < shape->count; rowsPerSlab *= shape->size[k], outputsPerSlab *= result->outputs[k++]) {
    const SGLine *whole = SGGridsLine(grids, shape->direction[k], shape->level[k]);
    PetscInt range[] = {piece->first / rowsPerSlab, (piece->first + piece->size - 1) / rowsPerSlab + 1};

    result->outputs[k] = whole->outputs;
    if (k + 1 < shape->count || grids->integrals == SG_INTEGRATE_SQUARES) continue;
    if (grids->atPoints) SGGridsWindow(grids, piece, whole->points, range);
    else
      for (int i = 0; i < 2 && grids->integrals == SG_INTEGRATE_PAIRS; i++) range[i] = whole->firstPair[range[i]];
    if (range[1] - range[0] == whole->outputs) continue;
    PetscCall(SGLineCreatePart(whole, range[0], range[1], &part));
    line[shape->direction[k]] = &part;
    result->skipped = range[0] * outputsPerSlab;
  }
  offset.base.evaluate = EvaluateWithOffsets;
  const PetscErrorCode code = SGIntegrate(grids->offset ? &offset.base : grids->integrand, grids->space->dim, line,
                                          grids->atPoints, &result->value);
  PetscCall(SGLineDestroy(&part));
  PetscCall(code);
  PetscCall(SGProgress(grids->space->comm, "subgrid quadrature", piece->block + 1, grids->space->set->blocks));
  PetscFunctionReturn(PETSC_SUCCESS);
}
