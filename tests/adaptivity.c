/* Adaptive refinement meets its tolerance, keeps its budget and starts each solve from the last, in every basis. */
#include "support/test.h"

/* -laplace u + u = f for u = cos(2 pi x_0) cos(pi x_1), with Neumann sides. Nothing depends on x_2. */
static const PetscReal waves[] = {2, 1, 0}, eigenvalue = 5 * PETSC_PI * PETSC_PI + 1;

static PetscErrorCode Factor(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                             PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = (direction ? 1 : eigenvalue) * cos(waves[direction] * PETSC_PI * x[k]);
  return PETSC_SUCCESS;
}

/* The context holds the energy of the last solution, which the guess must have too. */
static PetscErrorCode Solve(DM dm, KSP ksp, Vec u, void *ctx)
{
  PetscScalar *energy = ctx, ofGuess;
  PetscBool warm;
  Mat A;
  Vec b;

  PetscFunctionBegin;
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatSGOperatorSetCoefficients(A, NULL, 1));
  PetscCall(VecDuplicate(u, &b));
  PetscCall(DMSGComputeProductLoad(dm, 1, Factor, NULL, b));
  PetscCall(VecDot(b, u, &ofGuess));
  ExpectClose(ofGuess, *energy, 1e-6);
  PetscCall(KSPGetInitialGuessNonzero(ksp, &warm));
  Expect(warm == (*energy != 0), "The guess is not used");
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(VecDot(b, u, energy));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Adapt(DM dm, KSP ksp, PetscReal tolerance, PetscInt budget)
{
  PetscInt unknowns, blocks, levels[3];
  PetscScalar energy = 0;
  PetscReal estimate;
  DM adapted;
  Vec u;

  PetscFunctionBegin;
  PetscCall(DMSGAdapt(dm, ksp, Solve, &energy, tolerance, budget, NULL, &adapted, &u, &estimate));
  PetscCall(VecGetSize(u, &unknowns));
  const PetscReal error = sqrt(1 - energy / (eigenvalue / 4));
  Expect(estimate > error / 1.5 && estimate < 2 * error, "The estimate is %g for an error of %g", estimate, error);
  if (tolerance > 0) Expect(estimate <= tolerance && estimate > tolerance / 3, "It stopped at %g", estimate);
  else Expect(unknowns <= budget && unknowns > budget / 2, "It stopped at %" PetscInt_FMT " unknowns", unknowns);
  PetscCall(DMSGGetNumBlocks(adapted, &blocks));
  for (PetscInt block = 0; block < blocks; block++) {
    PetscCall(DMSGGetBlock(adapted, block, levels, NULL, NULL));
    Expect(levels[2] <= 3, "It refined a direction that does not matter");
  }
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&adapted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Saddle(PETSC_UNUSED PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], void *offset)
{
  for (PetscInt k = 0; k < n; k++) f[k] = *(PetscReal *)offset + PetscSqr(x[2 * k]) - PetscSqr(x[2 * k + 1]);
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveWithData(DM dm, KSP ksp, Vec u, void *offset)
{
  Vec b, whole;
  DM closure;
  Mat A;

  PetscFunctionBegin;
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(DMCreateGlobalVector(dm, &b));
  PetscCall(DMSGCreateClosure(dm, &closure));
  PetscCall(DMCreateGlobalVector(closure, &whole));
  PetscCall(DMSGInterpolateBoundary(dm, Saddle, offset, whole));
  PetscCall(MatSGOperatorLift(A, whole, b));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&whole));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&closure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The data are nearly all of x^2 - y^2. Its interpolant has the relative error sqrt((h_0^2 + h_1^2) / 8). */
static PetscErrorCode CheckDirichletData(KSP ksp, PetscReal offset)
{
  PetscInt blocks, levels[2], top[2] = {1, 1};
  PetscReal estimate;
  DM dm, adapted;
  Vec u;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 2, &dm));
  PetscCall(DMSGAdapt(dm, ksp, SolveWithData, &offset, 5e-3, 10000, NULL, &adapted, &u, &estimate));
  PetscCall(DMSGGetNumBlocks(adapted, &blocks));
  for (PetscInt block = 0; block < blocks; block++) {
    PetscCall(DMSGGetBlock(adapted, block, levels, NULL, NULL));
    for (int p = 0; p < 2; p++) top[p] = PetscMax(top[p], levels[p]);
  }
  Expect(estimate <= 5e-3, "It stopped at %g", estimate);
  ExpectClose(estimate, sqrt((pow(4, -(double)top[0]) + pow(4, -(double)top[1])) / 8), 0.2);
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&adapted));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  const DMSGSideType sides[] = {DMSG_SIDE_NEUMANN, DMSG_SIDE_NEUMANN, DMSG_SIDE_NEUMANN};
  KSP ksp;
  DM dm;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 3, 2, &dm));
  PetscCall(DMSGSetSides(dm, sides, sides));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-10, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  for (int basis = 0; basis < 3; basis++) {
    PetscCall(DMSGSetBasis(dm, (DMSGBasis)basis));
    PetscCall(Adapt(dm, ksp, 0.01, 1000000));
    PetscCall(Adapt(dm, ksp, 0, 5000));
  }
  PetscCall(CheckDirichletData(ksp, 0));
  PetscCall(CheckDirichletData(ksp, 30));
  ExpectError(Adapt(dm, ksp, 0.01, 10), "over the budget");
  ExpectError(Adapt(dm, ksp, NAN, 1000), "The tolerance is");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
