/* The solver of each component, and its defaults. */
#include "pc/combi/combi.h"

/* The first two are PETSc's defaults. The others are round numbers, tried on Fokker-Planck operators in 4D. */
enum { MOST_ITERATIONS = 10000, SHORT_RESTART = 30, LONG_RESTART = 300, CYCLES = 4 };

PetscErrorCode SGCombiCreateSolver(PC pc, MPI_Comm comm, KSP *ksp)
{
  PetscFunctionBegin;
  PetscCall(KSPCreate(comm, ksp));
  PetscCall(PetscObjectIncrementTabLevel((PetscObject)*ksp, (PetscObject)pc, 1));
  PetscCall(PetscObjectSetOptions((PetscObject)*ksp, ((PetscObject)pc)->options));
  PetscCall(KSPSetOptionsPrefix(*ksp, ((PetscObject)pc)->prefix));
  PetscCall(KSPAppendOptionsPrefix(*ksp, "sgcombi_"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With sgfdm, GMRES either converges within a few cycles or stalls: strong convection makes coarse grids indefinite. */
static PetscErrorCode ConvergedOrStalled(KSP ksp, PetscInt step, PetscReal norm, KSPConvergedReason *reason, void *ctx)
{
  PetscBool gmres, fdm;
  PetscInt restart;
  PC sub;

  PetscFunctionBegin;
  PetscCall(KSPConvergedDefault(ksp, step, norm, reason, ctx));
  if (*reason || step < CYCLES * SHORT_RESTART) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetPC(ksp, &sub));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPGMRES, &gmres));
  PetscCall(PetscObjectTypeCompare((PetscObject)sub, PCSG_FDM, &fdm));
  if (!gmres || !fdm) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGMRESGetRestart(ksp, &restart));
  if (step >= CYCLES * restart) *reason = KSP_DIVERGED_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Long cycles take memory, so only a component that has stalled gets them. */
static PetscErrorCode LengthenCycles(KSP ksp, PetscBool *lengthened)
{
  PetscInt restart = LONG_RESTART;
  PetscBool gmres;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPGMRES, &gmres));
  if (gmres) PetscCall(KSPGMRESGetRestart(ksp, &restart));
  *lengthened = restart < LONG_RESTART ? PETSC_TRUE : PETSC_FALSE;
  if (!*lengthened) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGMRESSetRestart(ksp, LONG_RESTART));
  PetscCall(KSPGMRESSetCGSRefinementType(ksp, KSP_GMRES_CGS_REFINE_IFNEEDED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiSolve(KSP ksp, PetscBool transpose, Vec b, Vec x, int *failed)
{
  KSPConvergedReason reason;
  PCFailedReason cause;
  PetscInt iterations;
  PC sub;

  PetscFunctionBegin;
  for (PetscBool again = PETSC_TRUE; again;) {
    PetscCall((transpose ? KSPSolveTranspose : KSPSolve)(ksp, b, x));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    if (reason != KSP_DIVERGED_BREAKDOWN) break;
    PetscCall(LengthenCycles(ksp, &again));
  }
  PetscCall(KSPGetPC(ksp, &sub));
  PetscCall(PCGetFailedReason(sub, &cause));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  /* A user who lowers the limit on iterations wants an inexact solve. */
  *failed = cause != PC_NOERROR || (reason < 0 && (reason != KSP_DIVERGED_ITS || iterations >= MOST_ITERATIONS));
  if (*failed)
    PetscCall(PetscInfo(sub, "A component's solve ended with %s after %" PetscInt_FMT " iterations\n",
                        KSPConvergedReasons[reason], iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConfigureSolver(PC pc, KSP ksp)
{
  PC_SGCombi *combi = pc->data;
  PC sub;

  PetscFunctionBegin;
  PetscCall(KSPSetType(ksp, combi->solver == SG_KRYLOV_SOLVER ? KSPGMRES : KSPPREONLY));
  /* The combination cancels large multiples of the solutions, and the scale of a residual falls like 3^-d. */
  PetscCall(KSPSetTolerances(ksp, 1e-10, 0, PETSC_DEFAULT, MOST_ITERATIONS));
  if (combi->solver == SG_KRYLOV_SOLVER) {
    void *test;

    PetscCall(KSPConvergedDefaultCreate(&test));
    PetscCall(KSPSetConvergenceTest(ksp, ConvergedOrStalled, test, KSPConvergedDefaultDestroy));
  }
  PetscCall(KSPGetPC(ksp, &sub));
  PetscCall(combi->solver == SG_PRODUCT_SOLVER ? SGProductSolverInstall(sub, &combi->inverses)
                                               : PCSetType(sub, PCSG_FDM));
  PetscCall(KSPSetFromOptions(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiSetSolverMatrix(PC pc, KSP ksp, Mat A)
{
  PC_SGCombi *combi = pc->data;
  PetscBool configured, ours;
  Mat product;
  PC sub;

  PetscFunctionBegin;
  PetscCall(KSPGetOperatorsSet(ksp, &configured, NULL));
  PetscCall(KSPSetOperators(ksp, A, A));
  if (!configured) PetscCall(ConfigureSolver(pc, ksp));
  PetscCall(KSPGetPC(ksp, &sub));
  PetscCall(SGProductSolverIsInstalled(sub, &combi->inverses, &ours));
  if (!ours) PetscFunctionReturn(PETSC_SUCCESS);
  /* The user may change a plain matrix and reuse the preconditioner, whose inverses belong to the old factors. */
  if (combi->dm) PetscCall(PetscObjectReference((PetscObject)(product = A)));
  else PetscCall(SGKroneckerSnapshot(A, &product));
  PetscCall(KSPSetOperators(ksp, A, product));
  PetscCall(SGInversesRequest(&combi->inverses, product));
  PetscCall(MatDestroy(&product));
  PetscFunctionReturn(PETSC_SUCCESS);
}
