/* Time and error for the sine problem: on a sparse grid with -level, or with -points on a full grid of finite
   differences with BoomerAMG. The time covers the grid, the matrix, the load, and CG to 1e-6.

   The sparse grid also takes the options of a DMSG. With -energy E, it solves -laplace u + lambda u = 1, whose exact
   energy is E, and the error is the relative one of the energy. With -repeat, short runs are repeated for
   half a second, and the fastest counts. */
#include "../examples/support/error.h"
#include "sys/compat.h"

enum { MAX_DIM = 6 };

static PetscErrorCode Sine(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt direction, PetscInt n, const PetscReal x[],
                           PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = sin(PETSC_PI * x[k]);
  return PETSC_SUCCESS;
}

static PetscErrorCode One(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt direction, PetscInt n,
                          PETSC_UNUSED const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode Solution(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) {
    f[k] = 1;
    for (PetscInt p = 0; p < dim; p++) f[k] *= sin(PETSC_PI * x[k * dim + p]);
  }
  return PETSC_SUCCESS;
}

/* Solves A u = scale b, and stops the clock. */
static PetscErrorCode Solve(PetscReal scale, Mat A, Vec b, Vec u, double start, double *seconds)
{
  KSP ksp;

  PetscFunctionBegin;
  PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-6, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(VecScale(u, scale));
  *seconds = fmin(*seconds, MPI_Wtime() - start);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SparseGrid(PetscInt dim, PetscInt level, Vec *u, PetscReal *error, double *seconds)
{
  PetscReal lambda = 0, exact = 0;
  PetscScalar energy;
  Vec b;
  Mat A;
  DM dm;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-energy", &exact, NULL));
  if (exact > 0) PetscCall(PetscOptionsGetReal(NULL, NULL, "-lambda", &lambda, NULL));
  const double start = MPI_Wtime();
  PetscCall(DMSGCreate(PETSC_COMM_SELF, dim, level, &dm));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatSGOperatorSetCoefficients(A, NULL, lambda));
  PetscCall(MatCreateVecs(A, u, &b));
  PetscCall(DMSGComputeProductLoad(dm, 1, exact > 0 ? One : Sine, NULL, b));
  PetscCall(Solve(exact > 0 ? 1 : (PetscReal)dim * PetscSqr(PETSC_PI), A, b, *u, start, seconds));
  PetscCall(VecDot(b, *u, &energy));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  if (error && exact > 0) *error = fabs(energy / exact - 1);
  else if (error) PetscCall(ComputeMaximumError(dm, *u, Solution, NULL, error));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetRow(PetscInt dim, PetscInt points, PetscInt row, Mat A, PetscScalar *exact)
{
  const PetscReal h = 1 / (PetscReal)(points + 1);
  PetscInt column[2 * MAX_DIM + 1] = {row}, count = 1;
  PetscScalar value[2 * MAX_DIM + 1] = {2 * (PetscReal)dim / (h * h)};
  PetscReal x[MAX_DIM];

  PetscFunctionBegin;
  for (PetscInt p = 0, stride = 1; p < dim; p++, stride *= points) {
    const PetscInt i = row / stride % points;

    x[p] = h * (PetscReal)(i + 1);
    if (i > 0) column[count++] = row - stride;
    if (i + 1 < points) column[count++] = row + stride;
  }
  for (PetscInt k = 1; k < count; k++) value[k] = -1 / (h * h);
  PetscCall(MatSetValues(A, 1, &row, count, column, value, INSERT_VALUES));
  PetscCall(Solution(dim, 1, x, exact, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FullGrid(PetscInt dim, PetscInt points, Vec *u, PetscReal *error, double *seconds)
{
  const double start = MPI_Wtime();
  const PetscInt n = PetscPowInt(points, dim);
  PetscScalar *exact;
  Vec b;
  Mat A;

  PetscFunctionBegin;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 2 * dim + 1, NULL, &A));
  PetscCall(MatCreateVecs(A, u, &b));
  PetscCall(VecGetArrayWrite(b, &exact));
  for (PetscInt row = 0; row < n; row++) PetscCall(SetRow(dim, points, row, A, exact + row));
  PetscCall(VecRestoreArrayWrite(b, &exact));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(Solve((PetscReal)dim * PetscSqr(PETSC_PI), A, b, *u, start, seconds));
  PetscCall(VecAXPY(b, -1, *u));
  PetscCall(VecNorm(b, NORM_INFINITY, error));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscInt dim = 3, level = 8, points = 0, unknowns;
  PetscBool repeat = PETSC_FALSE;
  double seconds = INFINITY;
  PetscReal error;
  Vec u;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-dim", &dim, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-level", &level, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-points", &points, NULL));
  PetscCheck(dim <= MAX_DIM, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "Use at most %d dimensions", MAX_DIM);
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-repeat", &repeat, NULL));
  PetscCall(points ? FullGrid(dim, points, &u, &error, &seconds) : SparseGrid(dim, level, &u, &error, &seconds));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "first_seconds: %g\n", seconds));
  for (const double end = MPI_Wtime() + 0.5; repeat && !points && MPI_Wtime() + seconds < end;) {
    PetscCall(VecDestroy(&u));
    PetscCall(SparseGrid(dim, level, &u, NULL, &seconds));
  }
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "seconds: %g\n", seconds));
  PetscCall(VecGetSize(u, &unknowns));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "unknowns: %" PetscInt_FMT "\nerror: %g\n", unknowns, (double)error));
  PetscCall(VecDestroy(&u));
  PetscCall(PetscFinalize());
  return 0;
}
