/* Calls of the user's map, and of functions on its image. */
#include "dm/domain.h"

PetscErrorCode SGCallMap(DM dm, PetscInt n, const PetscReal x[], PetscReal y[], PetscReal jacobian[])
{
  const DM_SG *sg = dm->data;
  const PetscInt dim = dm->dim;
  char point[512];

  PetscFunctionBegin;
  PetscCall(sg->map(dim, n, x, y, jacobian, sg->mapContext));
  for (PetscInt k = 0; k < n; k++) {
    PetscReal sum = 0;

    for (PetscInt i = 0; i < dim; i++) sum += y[k * dim + i];
    for (PetscInt i = 0; i < dim * dim; i++) sum += jacobian[k * dim * dim + i];
    if (isfinite(sum)) continue;
    SGFormatPoint(dim, x + k * dim, point, sizeof point);
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_FP,
            "The map or its Jacobian is not finite at the point %s; make both finite on the whole box", point);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCallOnDomain(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar values[], void *ctx)
{
  const SGDomainFunction *function = ctx;
  const SGLayout layout = ((const DM_SG *)function->dm->data)->space->increments;
  const size_t coordinates = (size_t)SG_QUADRATURE_BATCH * dim;
  PetscErrorCode code = PETSC_SUCCESS;
  PetscReal *y = NULL;

  PetscFunctionBegin;
  if (SGIsMapped(function->dm)) {
    PetscCall(SGLayoutBorrow(layout, coordinates * (dim + 1), &y));
    code = SGCallMap(function->dm, n, x, y, y + coordinates);
  }
  if (!code) code = SGCallFunction(function->f, function->ctx, dim, n, y ? y : x, values);
  if (y) PetscCall(SGLayoutGiveBack(layout, &y));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
