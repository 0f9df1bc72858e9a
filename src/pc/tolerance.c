#include "pc/tolerance.h"
#include "mat/operator/operator.h"
#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

/* The second value marks itself as ours. If an error leaves it behind it hides nothing, and the next solve ends it. */
static const PetscReal petscDefault = 1e-50, suspended = 1.25e-305;

PetscErrorCode SGSuspendDefaultTolerance(PC pc, KSP ksp, PETSC_UNUSED Vec b, PETSC_UNUSED Vec x)
{
  PetscBool ours;
  Mat_SGOperator *op;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->pmat, MATSG_OPERATOR, &ours));
  if (!ours) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGOperatorGet(pc->pmat, &op));
  /* With larger entries the default is 40 digits below them. */
  if (ksp->abstol == petscDefault && SGSpaceUnitMass(op->on.space) < 1e-10) ksp->abstol = suspended;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGRestoreDefaultTolerance(PETSC_UNUSED PC pc, KSP ksp, PETSC_UNUSED Vec b, PETSC_UNUSED Vec x)
{
  if (ksp->abstol == suspended) ksp->abstol = petscDefault;
  return PETSC_SUCCESS;
}
