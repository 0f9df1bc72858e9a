#include "study/solve.h"
#include "mat/operator/operator.h"

PetscErrorCode SGCheckSolver(DM dm, KSP ksp, DMSGSolveFunction *solve)
{
  PetscFunctionBegin;
  SGCheckObject(dm, DM_CLASSID, DMSG);
  SGCheckObject(ksp, KSP_CLASSID, NULL);
  SGCheckPointer(solve);
  PetscCheck(SGSameRanks(PetscObjectComm((PetscObject)dm), PetscObjectComm((PetscObject)ksp)), PETSC_COMM_SELF,
             PETSC_ERR_ARG_NOTSAMECOMM, "The KSP is not on the communicator of the DMSG; create it on that one");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGResetSolver(KSP ksp)
{
  PetscFunctionBegin;
  PetscCall(KSPReset(ksp));
  PetscCall(KSPResetFromOptions(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSolutionSolve(SGSolution *solution, KSP ksp, DMSGSolveFunction *solve, void *ctx)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)ksp);
  KSPConvergedReason reason;
  KSPNormType norm;
  SGDiscretisation on;
  PetscBool used, gcr;

  PetscFunctionBegin;
  PetscCall(DMSGGetAnyDiscretisation(solution->dm, &on));
  if (!on.space->fields) SGCheckCoordinates(on.space);
  PetscCall(SGWatchLifts(solution->dm, &solution->whole));
  const PetscErrorCode code = solve(solution->dm, ksp, solution->u, ctx);
  PetscCall(SGWatchLifts(solution->dm, NULL));
  SGCallAll(comm, code);
  if (solution->whole) PetscCall(DMSGAddInterior(solution->dm, solution->u, solution->whole));
  PetscCall(KSPGetOperatorsSet(ksp, NULL, &used));
  PetscCheck(used, comm, PETSC_ERR_ARG_WRONGSTATE,
             "The solve function gave its KSP no operators; solve with the KSP that it is passed");
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPGCR, &gcr));
  PetscCall(KSPGetNormType(ksp, &norm));
  if (gcr && reason == KSP_CONVERGED_ITS && norm != KSP_NORM_NONE)
    reason = KSP_DIVERGED_ITS; /* GCR calls its limit convergence */
  PetscCheck(reason >= 0, comm, PETSC_ERR_NOT_CONVERGED,
             "The solve on %" PetscInt_FMT " unknowns ended with %s; look at it with -ksp_monitor",
             on.layout->globalSize, KSPConvergedReasons[reason]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGProlong(Vec coarse, Vec fine)
{
  DM from, to;
  Mat P;

  PetscFunctionBegin;
  PetscCall(VecGetDM(coarse, &from));
  PetscCall(VecGetDM(fine, &to));
  PetscCall(DMCreateInterpolation(from, to, &P, NULL));
  PetscCall(MatMult(P, coarse, fine));
  PetscCall(MatDestroy(&P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSolutionRetire(SGSolution *current, SGSolution *previous)
{
  PetscFunctionBegin;
  PetscCall(SGSolutionDestroy(previous));
  *previous = *current;
  *current = (SGSolution){NULL, NULL, NULL};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSolutionDestroy(SGSolution *solution)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&solution->u));
  PetscCall(VecDestroy(&solution->whole));
  PetscCall(DMDestroy(&solution->dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
