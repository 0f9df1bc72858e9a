/* Solutions to compare with, and the error against them. */
#include "../check.h"
#include "kernel.h"

enum { MAX_LU_SIZE = 10000, MAX_FULL_SIZE = 300000, FULL_ROWS = 256, KERNEL_ROWS = 64 };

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
  PetscCall(KSPSetType(ksp, rows > MAX_LU_SIZE ? KSPBCGS : KSPPREONLY));
  PetscCall(KSPSetTolerances(ksp, 1e-10, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, rows > MAX_LU_SIZE ? PCHYPRE : PCLU));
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

/* X = K Y, by a few rows of K at a time. */
static PetscErrorCode MultiplyByKernel(Kernel *kernel, Mat Y, Mat *X)
{
  const PetscInt n = kernel->domain->size;
  const PetscScalar *result;
  PetscScalar *x, *value;
  Mat rows, product = NULL;
  PetscInt rank;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(Y, NULL, &rank));
  PetscCall(MatDuplicate(Y, MAT_DO_NOT_COPY_VALUES, X));
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, KERNEL_ROWS, n, NULL, &rows));
  PetscCall(MatDenseGetArray(*X, &x));
  for (PetscInt first = 0; first < n; first += KERNEL_ROWS) {
    const PetscInt count = PetscMin(KERNEL_ROWS, n - first);

    PetscCall(MatDenseGetArray(rows, &value));
    for (PetscInt j = 0; j < n; j++)
      for (PetscInt i = 0; i < count; i++)
        PetscCall(EvaluateKernel(2, 1, (PetscInt[]){first + i, j}, &value[j * KERNEL_ROWS + i], kernel));
    PetscCall(MatDenseRestoreArray(rows, &value));
    PetscCall(MatMatMult(rows, Y, product ? MAT_REUSE_MATRIX : MAT_INITIAL_MATRIX, PETSC_DEFAULT, &product));
    PetscCall(MatDenseGetArrayRead(product, &result));
    for (PetscInt r = 0; r < rank; r++) PetscCall(PetscArraycpy(x + r * n + first, result + r * KERNEL_ROWS, count));
    PetscCall(MatDenseRestoreArrayRead(product, &result));
  }
  PetscCall(MatDenseRestoreArray(*X, &x));
  PetscCall(MatDestroy(&product));
  PetscCall(MatDestroy(&rows));
  PetscFunctionReturn(0);
}

/* Some rows of the solution on the full product, A^-1 M K M^T A^-T, which are those of the first pairs' first nodes.
   The left factor picks them. */
static PetscErrorCode FullReference(Kernel *kernel, PetscInt rows, const PetscInt pair[], Mat *left, Mat *right)
{
  const Domain *domain = kernel->domain;
  Mat transposed, step[4];

  PetscFunctionBeginUser;
  PetscCheck(domain->size <= MAX_FULL_SIZE, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-exact full takes N^2 work; use a mesh with at most %d nodes, or -exact lowrank", MAX_FULL_SIZE);
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, domain->size, rows, NULL, left));
  for (PetscInt k = 0; k < rows; k++) {
    PetscInt first = 0;

    while (pair[2 * first] != pair[2 * k]) first++;
    PetscCall(MatSetValue(*left, pair[2 * k], first, 1, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*left, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*left, MAT_FINAL_ASSEMBLY));
  PetscCall(MatTranspose(domain->stiffness, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(SolveColumns(transposed, *left, &step[0]));
  PetscCall(MatTransposeMatMult(domain->mass, step[0], MAT_INITIAL_MATRIX, PETSC_DEFAULT, &step[1]));
  PetscCall(MultiplyByKernel(kernel, step[1], &step[2]));
  PetscCall(MatMatMult(domain->mass, step[2], MAT_INITIAL_MATRIX, PETSC_DEFAULT, &step[3]));
  PetscCall(SolveColumns(domain->stiffness, step[3], right));
  for (int k = 0; k < 4; k++) PetscCall(MatDestroy(&step[k]));
  PetscCall(MatDestroy(&transposed));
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
  else if (exact == EXACT_FULL)
    PetscCall(FullReference(kernel, PetscMin(FULL_ROWS, samples), pair, &factor[0], &factor[1]));
  else {
    PetscCall(CreateLoadFactor(kernel, LOAD_LOWRANK, &load));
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

static PetscReal RelativeError(PetscInt count, const PetscScalar value[], const PetscScalar expected[])
{
  PetscReal difference = 0, norm = 0;

  for (PetscInt k = 0; k < count; k++) {
    difference += PetscSqr(value[k] - expected[k]);
    norm += PetscSqr(expected[k]);
  }
  return PetscSqrtReal(difference / norm);
}

/* Random pairs, and then as many on the diagonal. The full reference has only a few rows, so it repeats them. */
static PetscErrorCode ChoosePairs(const Kernel *kernel, PetscInt samples, PetscInt pair[])
{
  PetscRandom generator;
  PetscReal random;

  PetscFunctionBeginUser;
  PetscCall(PetscRandomCreate(PETSC_COMM_SELF, &generator));
  for (PetscInt k = 0; k < 2 * samples; k++) {
    PetscCall(PetscRandomGetValueReal(generator, &random));
    pair[k] = (PetscInt)(random * (PetscReal)kernel->domain->size);
    if (kernel->exact == EXACT_FULL && k % 2 == 0) pair[k] = pair[k % (2 * FULL_ROWS)];
    pair[2 * samples + k] = pair[k - k % 2];
  }
  PetscCall(PetscRandomDestroy(&generator));
  PetscFunctionReturn(0);
}

PetscErrorCode ReportReferenceError(DM dm, Vec u, Vec variance, Kernel *kernel)
{
  PetscScalar *value, *expected;
  PetscInt *pair;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  if (kernel->exact == EXACT_NONE) PetscFunctionReturn(0);
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  const PetscInt samples = rank ? 0 : kernel->samples;
  PetscCall(PetscCalloc3(4 * samples, &pair, 2 * samples, &value, 2 * samples, &expected));
  PetscCall(ChoosePairs(kernel, samples, pair));
  if (u) PetscCall(DMSGEvaluateNodes(dm, u, 2 * samples, pair, value));
  for (PetscInt k = samples; !u && k < 2 * samples; k++) PetscCall(VecGetValues(variance, 1, &pair[2 * k], &value[k]));
  if (!rank) {
    PetscCall(EvaluateReference(kernel, (Exact)kernel->exact, 2 * samples, pair, expected));
    const PetscReal diagonal = RelativeError(samples, value + samples, expected + samples);
    PetscCall(PetscPrintf(PETSC_COMM_SELF, "error_rel: %.6e\nvariance_error_rel: %.6e\n",
                          (double)(u ? RelativeError(samples, value, expected) : diagonal), (double)diagonal));
  }
  PetscCall(PetscFree3(pair, value, expected));
  PetscFunctionReturn(0);
}
