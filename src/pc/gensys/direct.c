/* The last resort of the route algebraic: a single level, solved by sparse LU. */
#include "pc/gensys/gensys.h"

/* Chosen, not measured, so that the factors of a 3D problem still fit a workstation's memory. */
static const double mostEntries = 4e6;

static PetscErrorCode Destroy(void *state)
{
  return PCDestroy(&(PC){state});
}

/* Declines a singular matrix too. */
static PetscErrorCode SetUp(PETSC_UNUSED PC pc, const SGAssembled *matrix, PETSC_UNUSED double limit,
                            SGRouteResult *result)
{
  const SGLocalRows *local = &matrix->local;
  PCFailedReason reason;
  PetscBool hasMumps;
  MatInfo info;
  PC lu;

  PetscFunctionBegin;
  PetscCall(MatGetInfo(local->matrix, MAT_GLOBAL_SUM, &info));
  if (info.nz_used > mostEntries) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetFactorAvailable(local->matrix, MATSOLVERMUMPS, MAT_FACTOR_LU, &hasMumps));
  PetscCall(PCCreate(local->comm, &lu));
  PetscCall(PCSetOptionsPrefix(lu, "sg_direct_"));
  PetscCall(PCSetType(lu, hasMumps || local->parts == 1 ? PCLU : PCREDUNDANT));
  if (hasMumps) PetscCall(PCFactorSetMatSolverType(lu, MATSOLVERMUMPS));
  PetscCall(PCSetOperators(lu, local->matrix, local->matrix));
  PetscCall(PCSetUp(lu));
  PetscCall(PCSetReusePreconditioner(lu, PETSC_TRUE));
  PetscCall(PCGetFailedReason(lu, &reason));
  int failed = reason != PC_NOERROR;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, local->comm));
  if (failed) PetscCall(PCDestroy(&lu));
  else
    *result = (SGRouteResult){PCSG_GENSYS_ROUTE_ALGEBRAIC,
                              "coarser levels fail in a trial solve, so the finest is solved by LU", 0, lu};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(PETSC_UNUSED PC pc, PETSC_UNUSED const SGAssembled *matrix, void *state,
                            PetscBool transpose, Vec x, Vec y)
{
  return (transpose ? PCApplyTranspose : PCApply)(state, x, y);
}

const SGRoute SGRouteDirect = {SetUp, Apply, NULL, Destroy};
