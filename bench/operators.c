/* Whole solves with the operators of operators/cases.c: the set-up, and the steps to a residual of 1e-8. */
#include "operators/cases.h"

/* Over one unit of time. The first four steps are implicit half steps, which damp the kink of a payoff. */
static PetscErrorCode Step(KSP ksp, Mat M, PetscInt steps, Vec b, Vec u)
{
  Vec middle;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(u, &middle));
  PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  for (PetscInt k = 0; k < steps + 2; k++) {
    PetscCall(KSPSolve(ksp, b, middle));
    PetscCall(VecAXPBY(u, k < 4 ? 1 : 2, k < 4 ? 0 : -1, middle));
    PetscCall(MatMult(M, u, b));
  }
  PetscCall(VecDestroy(&middle));
  PetscFunctionReturn(0);
}

static PetscErrorCode Run(const Case *problem, PetscBool report)
{
  PetscInt unknowns, iterations;
  PetscReal norm;
  PCType type;
  Mat A, M;
  Vec b, u;
  KSP ksp;
  PC pc;
  DM dm;

  PetscFunctionBeginUser;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, problem->dim, 3, &dm));
  if (report) PetscCall(DMSetFromOptions(dm));
  if (problem->shape) PetscCall(problem->shape(dm));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(DMCreateMassMatrix(dm, dm, &M));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(problem->build(dm, A, b));
  if (problem->steps) PetscCall(MatAYPX(A, 0.5 / (PetscReal)problem->steps, M, DIFFERENT_NONZERO_PATTERN));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, problem->method));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, 1e9, 5000));
  PetscCall(KSPSetErrorIfNotConverged(ksp, report));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(report ? KSPSetFromOptions(ksp) : PCSetType(pc, PCSG_COMBI));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  const double start = MPI_Wtime();
  PetscCall(problem->steps && report ? Step(ksp, M, problem->steps, b, u) : KSPSolve(ksp, b, u));
  const double seconds = MPI_Wtime() - start;
  PetscCall(VecGetSize(u, &unknowns));
  PetscCall(KSPGetTotalIterations(ksp, &iterations));
  PetscCall(PCGetType(pc, &type));
  PetscCall(MatMult(M, u, b));
  PetscCall(VecDot(u, b, &norm));
  if (report)
    PetscCall(PetscPrintf(
        PETSC_COMM_WORLD, "unknowns: %" PetscInt_FMT "\niterations: %.1f\nseconds: %.4g\nnorm: %.7g\ntype: %s\n",
        unknowns, (double)iterations / (double)(problem->steps ? problem->steps + 2 : 1), seconds, sqrt(norm), type));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&M));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const Case *problem = cases;
  char name[64] = "";

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-case", name, sizeof name, NULL));
  while (problem->name && strcmp(problem->name, name) != 0) problem++;
  PetscCheck(problem->name, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "Give a -case that operators/cases.c lists");
  /* A tiny solve first loads the code of PETSc and LAPACK, which would otherwise count. */
  PetscCall(Run(&cases[0], PETSC_FALSE));
  PetscCall(Run(problem, PETSC_TRUE));
  PetscCall(PetscFinalize());
  return 0;
}
