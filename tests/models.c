/* Models of an operator: their direct solves, and the default preconditioner that chooses among them. */
#include "models/cases.h"

static PetscErrorCode Factor(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                             PetscScalar f[], void *ctx)
{
  const Shape *shape = ctx;

  for (PetscInt k = 0; k < n; k++)
    f[k] = shape->direction < 0 || direction == shape->direction
               ? shape->a + shape->b * x[k] + shape->c * sin(3 * PETSC_PI * x[k])
               : 1;
  return PETSC_SUCCESS;
}

PetscErrorCode AddShaped(Mat A, PetscInt test, PetscInt trial, Shape shape)
{
  return MatSGOperatorAddProductTerm(A, test, trial, 1, Factor, &shape);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  PetscCall(CheckDirectSolves());
  PetscCall(CheckDefaultSteps());
  PetscCall(CheckDefaultManners());
  PetscFunctionReturn(PETSC_SUCCESS);
}
