/* Misuse of algebraic axes. */
#include "dense.h"
#include "checks.h"

static PetscErrorCode Zero(PETSC_UNUSED PetscInt dim, PetscInt n, PETSC_UNUSED const PetscInt nodes[], PetscScalar f[],
                           PETSC_UNUSED void *ctx)
{
  return PetscArrayzero(f, n);
}

static PetscErrorCode CheckSettings(DM dm, Mat A)
{
  PetscSGCoarsening coarsening;
  PetscInt coarseSize, passes;
  PetscReal strength, truncation;

  PetscFunctionBegin;
  ExpectError(DMSGSetAxisMatrices(dm, 2, A, NULL), "out of range");
  ExpectError(DMSGSetAxisMatrices(dm, 0, NULL, NULL), "null");
  ExpectError(DMSGSetAxisProlongations(dm, 0, 1, &A), "DMSGSetAxisMatrices() first");
  ExpectError(DMSGSetAMGCoarsening(dm, PETSCSG_COARSEN_HMIS, 1.5, PETSC_DEFAULT, PETSC_DEFAULT), "strength");
  PetscCall(DMSetOptionsPrefix(dm, "own_"));
  PetscCall(PetscOptionsInsertString(
      NULL, "-own_dm_sg_amg_coarsening pmis -own_dm_sg_amg_coarse_size 4 -own_dm_sg_amg_jacobi_passes 3"));
  PetscCall(DMSGSetAMGInterpolation(dm, PETSCSG_INTERPOLATE_CLASSICAL, PETSC_DEFAULT, 0.125, PETSC_DEFAULT));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSGGetAMGCoarsening(dm, &coarsening, &strength, &coarseSize, NULL));
  PetscCall(DMSGGetAMGInterpolation(dm, NULL, &passes, &truncation, NULL));
  Expect(coarsening == PETSCSG_COARSEN_PMIS && strength == 0.25 && coarseSize == 4 && passes == 3 &&
             truncation == 0.125,
         "Settings are lost");
  for (PetscInt p = 0; p < 2; p++) PetscCall(DMSGSetAxisMatrices(dm, p, A, NULL));
  PetscCall(DMSGSetBasis(dm, DMSG_BASIS_PREWAVELET));
  ExpectError(DMSetUp(dm), "gensys");
  PetscCall(DMSGSetBasis(dm, DMSG_BASIS_GENSYS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Diffusion and drift along a chain with free ends, scaled so that rounding hides its zero pivot. */
static PetscErrorCode CheckSingularFactor(PetscInt seed, PetscReal drift)
{
  enum { NODES = 30 };
  PCFailedReason reason;
  Mat chain, product;
  Vec b, x;
  PC pc;

  PetscFunctionBegin;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, NODES, NODES, 3, NULL, &chain));
  for (PetscInt i = 0; i + 1 < NODES; i++) {
    const PetscReal a = 1 + SeededUniform(seed, i);
    const PetscScalar edge[] = {a - drift, drift - a, -a - drift, a + drift};

    PetscCall(MatSetValues(chain, 2, (PetscInt[]){i, i + 1}, 2, (PetscInt[]){i, i + 1}, edge, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(chain, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(chain, MAT_FINAL_ASSEMBLY));
  PetscCall(MatScale(chain, 1e9));
  PetscCall(MatCreateSGKronecker(PETSC_COMM_WORLD, 2, 1, NULL, (Mat[]){chain, chain}, &product));
  PetscCall(MatCreateVecs(product, &x, &b));
  PetscCall(VecSet(b, 1));
  PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
  PetscCall(PCSetType(pc, PCSG_COMBI));
  PetscCall(PCSetOperators(pc, product, product));
  PetscCall(PCApply(pc, b, x));
  PetscCall(PCGetFailedReason(pc, &reason));
  Expect(reason != PC_NOERROR, "A singular factor with the drift %g passes", (double)drift);
  PetscCall(PCDestroy(&pc));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&product));
  PetscCall(MatDestroy(&chain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckErrors(void)
{
  PetscScalar value;
  PetscMPIInt rank;
  Mat A, M;
  Vec u;
  DM dm, copy;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(CreateAxisMatrices(PETSC_COMM_WORLD, 5, 5, 0, &A, &M));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 1, &dm));
  PetscCall(CheckSettings(dm, A));
  PetscCall(DMCreateGlobalVector(dm, &u));
  ExpectError(DMSGSetAxisMatrices(dm, 0, A, M), "already set up");
  ExpectError(DMSGComputeKernelLoad(dm, Zero, NULL, u), "no mass matrix");
  ExpectError(DMSGEvaluateNodes(dm, u, 1, (PetscInt[]){0, rank ? 0 : 25}, &value), "use 0 to 24");
  ExpectError(DMSGEvaluateDiagonal(dm, u, u), "one for each");
  ExpectError(DMSGEvaluateRow(dm, u, 2, (PetscInt[]){0, 0}, u), "out of range");
  ExpectError(DMSGIntegrate(dm, u, &value), "interval axes");
  ExpectError(DMRefine(dm, MPI_COMM_NULL, &copy), "no next level");
  PetscCall(DMSGCreateLike(dm, &copy));
  PetscCall(MatZeroEntries(M));
  PetscCall(DMSGSetAxisMatrices(copy, 1, M, NULL));
  ExpectError(DMSetUp(copy), "no diagonal entry");
  PetscCall(DMDestroy(&copy));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&M));
  for (PetscInt seed = 0; seed < 8; seed++) PetscCall(CheckSingularFactor(seed, seed % 2 ? 0.3 : 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
