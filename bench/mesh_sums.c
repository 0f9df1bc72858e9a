static const char help[] = "Default solvers on the unit square: space-time heat as an sgkronecker against plain\n"
                           "stepping, on one rank, or with -lyapunov K X M + M X K = f f^T on a sparse product.\n\n";

#include "support/mesh/square.h"
#include "sys/compat.h"

enum { STEPS = 64, REPEATS = 5 };

/* Implicit Euler from zero, with f = 1, to t = 1. */
static PetscErrorCode Step(const Domain *square, Vec f, MatSolverType package, Vec u)
{
  KSP ksp;
  Mat S;
  Vec b;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(square->stiffness, MAT_COPY_VALUES, &S));
  PetscCall(MatAXPY(S, STEPS, square->mass, SAME_NONZERO_PATTERN));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
  PetscCall(KSPSetOperators(ksp, S, S));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCCHOLESKY));
  PetscCall(PCFactorSetMatSolverType(pc, package));
  if (!strcmp(package, MATSOLVERPETSC)) PetscCall(PCFactorSetMatOrderingType(pc, MATORDERINGND));
  PetscCall(VecDuplicate(f, &b));
  PetscCall(VecZeroEntries(u));
  for (int step = 0; step < STEPS; step++) {
    PetscCall(MatMult(square->mass, u, b));
    PetscCall(VecAYPX(b, STEPS, f));
    PetscCall(KSPSolve(ksp, b, u));
  }
  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Mat A, Vec b, Vec x, PetscInt *iterations)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)A), &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetIterationNumber(ksp, iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAllSteps(const Domain *square, Vec f, PetscInt *iterations, Vec u)
{
  PetscScalar *all, *one;
  Mat D, A;
  Vec x, b;

  PetscFunctionBeginUser;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, STEPS, STEPS, 2, NULL, &D));
  for (PetscInt i = 0; i < STEPS; i++)
    PetscCall(MatSetValues(D, 1, &i, 2, (PetscInt[]){i - 1, i}, (PetscScalar[]){-STEPS, STEPS}, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(D, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(D, MAT_FINAL_ASSEMBLY));
  PetscCall(MatCreateSGKronecker(PETSC_COMM_SELF, 2, 2, NULL, (Mat[]){D, square->mass, NULL, square->stiffness}, &A));
  PetscCall(MatCreateVecs(A, &x, &b));
  for (int solved = 0; solved < 2; solved++) {
    if (solved) PetscCall(Solve(A, b, x, iterations));
    PetscCall(VecGetArray(solved ? x : b, &all));
    PetscCall(VecGetArray(solved ? u : f, &one));
    for (PetscInt i = 0; i < STEPS && !solved; i++) PetscCall(PetscArraycpy(all + i * square->size, one, square->size));
    if (solved) PetscCall(PetscArraycpy(one, all + (STEPS - 1) * square->size, square->size));
    PetscCall(VecRestoreArray(solved ? u : f, &one));
    PetscCall(VecRestoreArray(solved ? x : b, &all));
  }
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&D));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Heat(const Domain *square, Vec f)
{
  double seconds[] = {INFINITY, INFINITY};
  PetscReal difference, size;
  PetscInt iterations = 0;
  Vec u[2];

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(square->mass, &u[0], &u[1]));
  for (int run = 0; run < 3 * REPEATS; run++) {
    const int whole = run % 3 == 2;
    const double start = MPI_Wtime();

    PetscCall(whole ? SolveAllSteps(square, f, &iterations, u[1])
                    : Step(square, f, run % 3 ? MATSOLVERPETSC : MATSOLVERCHOLMOD, u[0]));
    seconds[whole] = fmin(seconds[whole], MPI_Wtime() - start);
  }
  PetscCall(VecAXPY(u[1], -1, u[0]));
  PetscCall(VecNorm(u[1], NORM_2, &difference));
  PetscCall(VecNorm(u[0], NORM_2, &size));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "stepping: %.5f\nseconds: %.5f\niterations: %" PetscInt_FMT "\ndifference: %.1e\n", seconds[0],
                        seconds[1], iterations, (double)(difference / size)));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&u[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Lyapunov(const Domain *square, Vec f)
{
  const double start = MPI_Wtime();
  PetscInt iterations, unknowns;
  Vec x, b;
  Mat A;
  DM dm;

  PetscFunctionBeginUser;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 1, &dm));
  for (PetscInt p = 0; p < 2; p++) PetscCall(DMSGSetAxisMatrices(dm, p, square->stiffness, square->mass));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatSGOperatorSetCoefficients(A, NULL, 0));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(DMSGAddMeshLoad(dm, DMSG_VALUE, 1, (Vec[]){f, f}, NULL, NULL, b));
  PetscCall(Solve(A, b, x, &iterations));
  PetscCall(VecGetSize(x, &unknowns));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "unknowns: %" PetscInt_FMT "\niterations: %" PetscInt_FMT "\nseconds: %.3f\n",
                        unknowns, iterations, MPI_Wtime() - start));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscBool lyapunov = PETSC_FALSE;
  PetscInt cells = 64;
  Domain square;
  Vec f;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-cells", &cells, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-lyapunov", &lyapunov, NULL));
  PetscCall(DomainFromSquare(cells, &square));
  PetscCall(MatCreateVecs(square.mass, NULL, &f));
  PetscCall(MatGetRowSum(square.mass, f));
  PetscCall((lyapunov ? Lyapunov : Heat)(&square, f));
  PetscCall(VecDestroy(&f));
  PetscCall(DomainDestroy(&square));
  PetscCall(PetscFinalize());
  return 0;
}
