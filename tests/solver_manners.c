/* Our preconditioners beside the rest of a program: its choice of PC, its tolerances, and its own use of FFTW. */
#include "support/solve.h"
#include <petsc/private/pcimpl.h>
#include <fftw3.h>

static PetscErrorCode CreateKSP(KSP *ksp, PC *pc)
{
  PetscFunctionBegin;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPGetPC(*ksp, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves for a vector of ones. */
static PetscErrorCode ExpectOnes(KSP ksp, Mat A, PetscReal tolerance)
{
  PetscReal error;
  Vec x, b;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(x, 1));
  PetscCall(MatMult(A, x, b));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(SolveOrFail(ksp, b, x));
  PetscCall(VecShift(x, -1));
  PetscCall(VecNorm(x, NORM_INFINITY, &error));
  Expect(error <= tolerance, "The error is %g", (double)error);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateLaplacian(PetscInt dim, PetscInt level, Mat *A)
{
  DM dm;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, dim, level, &dm));
  PetscCall(DMCreateMatrix(dm, A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This comes before any DMSG. An explicit type is never wrapped, so its set-up is PETSc's. */
static PetscErrorCode CheckDefault(void)
{
  KSP early, named;
  PC chosen, pc;
  PetscMPIInt ranks;
  Mat A;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(CreateKSP(&early, &chosen));
  PetscCall(KSPSetFromOptions(early));
  PetscCall(CreateKSP(&named, &pc));
  PetscCall(PCSetType(pc, ranks > 1 ? PCBJACOBI : PCILU));
  Expect(!chosen->ops->setup || chosen->ops->setup == pc->ops->setup, "A PC is wrapped before there is a DMSG");
  PetscCall(CreateLaplacian(2, 4, &A));
  PetscCall(ExpectOnes(early, A, 1e-3));
  PetscCall(KSPSetOperators(named, A, A));
  ExpectError(KSPSetUp(named), "sgoperator");
  PetscCall(KSPDestroy(&named));
  PetscCall(PCSetType(chosen, PCBJACOBI));
  PetscCall(KSPSetFromOptions(early));
  ExpectError(PCSetUp(chosen), "use -pc_type sgprewavelet");
  PetscCall(KSPDestroy(&early));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The second matrix is 80 digits smaller than the first. */
static PetscErrorCode CheckReusedKSP(PCType type)
{
  PetscReal absolute;
  KSP ksp;
  PC pc;
  Mat A;

  PetscFunctionBegin;
  PetscCall(CreateKSP(&ksp, &pc));
  PetscCall(KSPSetType(ksp, KSPFGMRES));
  PetscCall(PCSetType(pc, type));
  for (PetscInt dim = 30; dim <= 200; dim += 170) {
    PetscCall(CreateLaplacian(dim, 2, &A));
    PetscCall(KSPReset(ksp));
    PetscCall(ExpectOnes(ksp, A, 1e-3));
    PetscCall(KSPGetTolerances(ksp, NULL, &absolute, NULL, NULL));
    Expect(absolute == 1e-50, "%s left the tolerance %g", type, (double)absolute);
    PetscCall(MatDestroy(&A));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Destroying a MATFFTW makes this call. */
static PetscErrorCode CheckFFTWCleanup(void)
{
  const PetscInt n = 127;
  PetscInt first, end;
  KSP ksp;
  PC pc;
  Mat A;

  PetscFunctionBegin;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n * n, n * n, 5, NULL, 4, NULL, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt columns[] = {i, i % n ? i - 1 : -1, (i + 1) % n ? i + 1 : -1, i - n, i + n < n * n ? i + n : -1};

    PetscCall(MatSetValues(A, 1, &i, 5, columns, (PetscScalar[]){4, -1, -1, -1, -1}, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(CreateKSP(&ksp, &pc));
  PetscCall(PCSetType(pc, PCSG_FDM));
  for (int solve = 0; solve < 3; solve++) {
    PetscCall(ExpectOnes(ksp, A, 1e-10));
    fftw_cleanup();
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Drift(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                            PetscScalar f[], void *along)
{
  for (PetscInt k = 0; k < n; k++) f[k] = direction == *(PetscInt *)along ? 100 * (x[k] - 0.5) : 1;
  return PETSC_SUCCESS;
}

/* A Fokker-Planck operator, whose coarse grids are indefinite. */
static PetscErrorCode CheckConvergingDrift(void)
{
  KSP ksp;
  PC pc;
  Mat A;

  PetscFunctionBegin;
  PetscCall(CreateLaplacian(3, 5, &A));
  PetscCall(MatSGOperatorSetCoefficients(A, NULL, 5));
  for (PetscInt p = 0; p < 3; p++) PetscCall(MatSGOperatorAddProductTerm(A, p, DMSG_VALUE, 1, Drift, &p));
  PetscCall(CreateKSP(&ksp, &pc));
  PetscCall(PCSetType(pc, PCSG_COMBI));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, 60));
  PetscCall(ExpectOnes(ksp, A, 1e-5));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  PetscCall(CheckDefault());
  PetscCall(CheckReusedKSP(PCSG_PREWAVELET));
  PetscCall(CheckReusedKSP(PCSG_GENSYS));
  PetscCall(CheckReusedKSP(PCSG_COMBI));
  PetscCall(CheckFFTWCleanup());
  PetscCall(CheckConvergingDrift());
  PetscFunctionReturn(PETSC_SUCCESS);
}
