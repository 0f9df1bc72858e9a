/* The finest entries of a form see only one grid, where nearly every direction has a lone function and one or two
   points. What those miss of the coefficient adds up over the directions: one point sees none of the potential
   sum x_p^2, and an eigenproblem would get false low states. So each direction's error is measured on one section of
   the coefficient, and a grid adds those of its lone directions to it. For a sum of 1D functions that is exact, and in
   coarser entries the combination cancels it. */
#include "form/general/interaction.h"

/* Adds "sign" times each function's mean along the line, whose direction p is, through the point. */
static PetscErrorCode AddMeans(SGIntegrand *integrand, PetscInt dim, PetscInt p, const SGLine *line, double sign,
                               const PetscReal point[], PetscScalar values[], PetscScalar mean[])
{
  PetscReal x[SG_MAX_DIM], mass = 0;

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(x, point, dim));
  for (PetscInt j = 0; j < line->points; j++) mass += line->entry[j].weight[0][0];
  for (PetscInt j = 0; j < line->points; j++) {
    x[p] = line->x[j];
    PetscCall(integrand->evaluate(integrand, 1, x, 1, values));
    for (PetscInt f = 0; f < integrand->functions; f++)
      mean[f] += sign * line->entry[j].weight[0][0] / mass * values[f];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFindOffsets(SGGrids *grids)
{
  const SGSpace space = grids->space;
  SGIntegrand *integrand = grids->integrand;
  PetscReal point[SG_MAX_DIM];
  SGLine *line, fine;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1((space->dim + 1) * integrand->functions, &grids->offset));
  PetscScalar *values = grids->offset + space->dim * integrand->functions;
  for (PetscInt p = 0; p < space->dim; p++) {
    PetscCall(SGGridsGetLine(grids, p, 1, &line));
    point[p] = line->x[line->points / 2];
  }
  for (PetscInt p = 0; p < space->dim; p++) {
    PetscScalar *offset = grids->offset + p * integrand->functions;

    if (!SGIsLone(space, p)) continue;
    PetscCall(AddMeans(integrand, space->dim, p, SGGridsLine(grids, p, 1), -1, point, values, offset));
    PetscCall(SGGridsCreateFineLine(grids, p, &fine));
    const PetscErrorCode code = AddMeans(integrand, space->dim, p, &fine, 1, point, values, offset);
    PetscCall(SGLineDestroy(&fine));
    PetscCall(code);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
