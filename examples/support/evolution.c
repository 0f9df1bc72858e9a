#include "evolution.h"
#include <petscdm.h>

static PetscErrorCode Residual(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, Vec u, Vec rate, Vec F, void *ctx)
{
  const Evolution *equation = ctx;

  PetscFunctionBeginUser;
  PetscCall(MatMult(equation->M, rate, F));
  PetscCall(MatMultAdd(equation->A, u, F, F));
  PetscFunctionReturn(0);
}

/* shift M + A is an sgoperator too, and the preconditioner follows its coefficients. While the step stays the same, so
   does the matrix, and the preconditioner needs no new set-up. */
static PetscErrorCode Jacobian(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal t, PETSC_UNUSED Vec u, PETSC_UNUSED Vec rate,
                               PetscReal shift, PETSC_UNUSED Mat J, Mat P, void *ctx)
{
  Evolution *equation = ctx;

  PetscFunctionBeginUser;
  if (PetscAbsReal(shift - equation->shift) <= 1e-10 * shift) PetscFunctionReturn(0);
  equation->shift = shift;
  PetscCall(MatCopy(equation->A, P, SAME_NONZERO_PATTERN));
  PetscCall(MatAXPY(P, shift, equation->M, SAME_NONZERO_PATTERN));
  PetscFunctionReturn(0);
}

PetscErrorCode CreateStepper(Evolution *equation, TS *ts)
{
  Mat J;
  DM dm;

  PetscFunctionBeginUser;
  equation->shift = 0;
  PetscCall(MatDuplicate(equation->A, MAT_COPY_VALUES, &J));
  PetscCall(TSCreate(PetscObjectComm((PetscObject)J), ts));
  PetscCall(MatGetDM(equation->A, &dm));
  PetscCall(TSSetDM(*ts, dm));
  PetscCall(TSSetProblemType(*ts, TS_LINEAR));
  PetscCall(TSSetIFunction(*ts, NULL, Residual, equation));
  PetscCall(TSSetIJacobian(*ts, J, J, Jacobian, equation));
  PetscCall(TSSetErrorIfStepFails(*ts, PETSC_FALSE)); /* CheckTimeSteps() says more */
  PetscCall(MatDestroy(&J));
  PetscFunctionReturn(0);
}
