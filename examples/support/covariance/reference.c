/* Solutions to compare with, and the error against them. */
#include "../check.h"
#include "kernel.h"

enum { MAX_FULL_SIZE = 10000 };

/* X = A^-1 B by PETSc's own solvers, which makes the reference independent of the combination technique. */
static PetscErrorCode SolveColumns(Mat A, Mat B, Mat *X)
{
  PetscInt rows, columns;
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(B, &rows, &columns));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "reference_"));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, rows > MAX_FULL_SIZE ? KSPBCGS : KSPPREONLY));
  PetscCall(KSPSetTolerances(ksp, 1e-10, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, rows > MAX_FULL_SIZE ? PCHYPRE : PCLU));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(AcceptRoundingLevel(ksp));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, X));
  PetscCall(KSPMatSolve(ksp, B, *X));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(0);
}

/* Every reference is left right^T for two dense matrices with one row a node. */
static PetscErrorCode DiskReference(const Kernel *kernel, Mat *left)
{
  const Domain *domain = kernel->domain;
  PetscScalar *value;

  PetscFunctionBeginUser;
  PetscCheck(kernel->type == KERNEL_ONE && domain->point, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-exact disk needs -kernel one and the coordinates of the disk of radius 0.5");
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, domain->size, 1, NULL, left));
  PetscCall(MatDenseGetArray(*left, &value));
  for (PetscInt i = 0; i < domain->size; i++)
    value[i] = (0.25 - PetscSqr(domain->point[i][0]) - PetscSqr(domain->point[i][1])) / 4;
  PetscCall(MatDenseRestoreArray(*left, &value));
  PetscFunctionReturn(0);
}

/* The solution on the full product is Y K Y^T with Y = A^-1 M. */
static PetscErrorCode FullReference(Kernel *kernel, Mat *left, Mat *right)
{
  const PetscInt n = kernel->domain->size;
  PetscScalar *value;
  Mat dense;

  PetscFunctionBeginUser;
  PetscCheck(n <= MAX_FULL_SIZE, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-exact full stores N^2 numbers; use a mesh with at most %d nodes, or -exact lowrank", MAX_FULL_SIZE);
  PetscCall(MatConvert(kernel->domain->mass, MATSEQDENSE, MAT_INITIAL_MATRIX, &dense));
  PetscCall(SolveColumns(kernel->domain->stiffness, dense, left));
  PetscCall(MatDenseGetArray(dense, &value));
  for (PetscInt k = 0; k < n * n; k++) PetscCall(EvaluateKernel(2, 1, (PetscInt[]){k % n, k / n}, &value[k], kernel));
  PetscCall(MatDenseRestoreArray(dense, &value));
  PetscCall(MatMatMult(*left, dense, MAT_INITIAL_MATRIX, PETSC_DEFAULT, right));
  PetscCall(MatDestroy(&dense));
  PetscFunctionReturn(0);
}

static PetscErrorCode EvaluateReference(Kernel *kernel, Exact exact, PetscInt samples, const PetscInt pair[],
                                        PetscScalar expected[])
{
  const size_t size = (size_t)kernel->domain->size;
  const PetscScalar *left, *right;
  Mat factor[2] = {NULL, NULL}, load = NULL;
  PetscInt rank;

  PetscFunctionBeginUser;
  if (exact == EXACT_DISK) PetscCall(DiskReference(kernel, &factor[0]));
  else if (exact == EXACT_FULL) PetscCall(FullReference(kernel, &factor[0], &factor[1]));
  else {
    PetscCall(CreateLoadFactor(kernel, &load));
    PetscCall(SolveColumns(kernel->domain->stiffness, load, &factor[0]));
  }
  if (!factor[1]) PetscCall(MatDuplicate(factor[0], MAT_COPY_VALUES, &factor[1]));
  PetscCall(MatGetSize(factor[0], NULL, &rank));
  PetscCall(MatDenseGetArrayRead(factor[0], &left));
  PetscCall(MatDenseGetArrayRead(factor[1], &right));
  for (size_t r = 0; r < (size_t)rank; r++)
    for (PetscInt k = 0; k < samples; k++)
      expected[k] += left[r * size + pair[2 * k]] * right[r * size + pair[2 * k + 1]];
  PetscCall(MatDenseRestoreArrayRead(factor[0], &left));
  PetscCall(MatDenseRestoreArrayRead(factor[1], &right));
  for (int k = 0; k < 2; k++) PetscCall(MatDestroy(&factor[k]));
  PetscCall(MatDestroy(&load));
  PetscFunctionReturn(0);
}

PetscErrorCode ReportReferenceError(DM dm, Vec u, Kernel *kernel)
{
  PetscReal difference = 0, norm = 0, random;
  PetscScalar *value, *expected;
  PetscRandom generator;
  PetscInt *pair;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  if (kernel->exact == EXACT_NONE) PetscFunctionReturn(0);
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  const PetscInt samples = rank ? 0 : kernel->samples;
  PetscCall(PetscCalloc3(2 * samples, &pair, samples, &value, samples, &expected));
  PetscCall(PetscRandomCreate(PETSC_COMM_SELF, &generator));
  for (PetscInt k = 0; k < 2 * samples; k++) {
    PetscCall(PetscRandomGetValueReal(generator, &random));
    pair[k] = (PetscInt)(random * (PetscReal)kernel->domain->size);
  }
  PetscCall(DMSGEvaluateNodes(dm, u, samples, pair, value));
  if (!rank) PetscCall(EvaluateReference(kernel, (Exact)kernel->exact, samples, pair, expected));
  for (PetscInt k = 0; k < samples; k++) {
    difference += PetscSqr(value[k] - expected[k]);
    norm += PetscSqr(expected[k]);
  }
  if (!rank) PetscCall(PetscPrintf(PETSC_COMM_SELF, "error_rel: %.6e\n", (double)PetscSqrtReal(difference / norm)));
  PetscCall(PetscRandomDestroy(&generator));
  PetscCall(PetscFree3(pair, value, expected));
  PetscFunctionReturn(0);
}
