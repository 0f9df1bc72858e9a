/* Solves a problem on one space, and measures the error. */
#include "solve.h"
#include "../support/check.h"
#include "../support/error.h"

/* The closure is the space with its boundary points, which hold the boundary data. */
static PetscBool NeedsClosure(const Run *run)
{
  return (PetscBool)(run->problem->boundaryData && (run->interpolate || !run->problem->interior));
}

/* A vector of the closure that holds the boundary data. It keeps the closure alive. */
static PetscErrorCode CreateBoundaryData(DM dm, const Problem *problem, Vec *whole)
{
  DM closure;

  PetscFunctionBeginUser;
  PetscCall(DMSGCreateClosure(dm, &closure));
  PetscCall(DMCreateGlobalVector(closure, whole));
  PetscCall(DMDestroy(&closure));
  PetscCall(DMSGInterpolateBoundary(dm, problem->solution, problem->ctx, *whole));
  PetscFunctionReturn(0);
}

/* Interpolates f on the closure, since it does not vanish on the boundary, and lifts that with the mass matrix. */
static PetscErrorCode AddInterpolatedLoad(DM dm, const Problem *problem, Vec whole, Vec b)
{
  DM closure;
  Vec source;
  Mat M;

  PetscFunctionBeginUser;
  PetscCall(VecGetDM(whole, &closure));
  PetscCall(DMCreateGlobalVector(closure, &source));
  PetscCall(DMSGInterpolate(closure, problem->source, problem->ctx, source));
  PetscCall(VecScale(source, -1));
  PetscCall(DMCreateMassMatrix(dm, dm, &M));
  PetscCall(MatSGOperatorLift(M, source, b));
  PetscCall(MatDestroy(&M));
  PetscCall(VecDestroy(&source));
  PetscFunctionReturn(0);
}

static PetscErrorCode ComputeLoad(DM dm, const Run *run, Mat A, Vec b)
{
  const Problem *problem = run->problem;
  Vec whole = NULL;

  PetscFunctionBeginUser;
  PetscCall(VecZeroEntries(b));
  if (NeedsClosure(run)) PetscCall(CreateBoundaryData(dm, problem, &whole));
  if (run->interpolate && whole) PetscCall(AddInterpolatedLoad(dm, problem, whole, b));
  else if (run->interpolate) PetscCall(DMSGComputeInterpolatedLoad(dm, problem->source, problem->ctx, b));
  else if (problem->productLoad) PetscCall(problem->productLoad(dm, problem->ctx, b));
  else PetscCall(DMSGAddLoad(dm, DMSG_VALUE, problem->source, problem->ctx, b));
  if (whole) PetscCall(MatSGOperatorLift(A, whole, b));
  PetscCall(VecDestroy(&whole));
  PetscFunctionReturn(0);
}

PetscErrorCode Solve(DM dm, KSP ksp, Vec u, void *ctx)
{
  Run *run = ctx;
  Mat A;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatSetFromOptions(A));
  if (run->problem->addTerms) PetscCall(run->problem->addTerms(A, run->problem->ctx));
  PetscCall(VecDuplicate(u, &b));
  PetscCall(ComputeLoad(dm, run, A, b));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(CheckSolve(ksp));
  PetscCall(VecDot(b, u, &run->energy));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(0);
}

PetscErrorCode Error(DM dm, Vec u, PetscReal *error, void *ctx)
{
  const Run *run = ctx;
  const Problem *problem = run->problem;
  Vec whole = NULL;

  PetscFunctionBeginUser;
  if (NeedsClosure(run)) {
    PetscCall(CreateBoundaryData(dm, problem, &whole));
    PetscCall(DMSGAddInterior(dm, u, whole));
    PetscCall(VecGetDM(whole, &dm));
    u = whole;
  }
  DMSGFunction *exact = problem->interior && !whole ? problem->interior : problem->solution;
  PetscCall(ComputeMaximumError(dm, u, exact, problem->ctx, error));
  PetscCall(VecDestroy(&whole));
  PetscFunctionReturn(0);
}
