static const char help[] = "Solves elliptic problems with variable coefficients, boundary data and curved domains.\n\n";

#include "diffusion/solve.h"
#include "support/check.h"
#include "support/report.h"

/* The coefficients, loads and exact solutions are in support/problems/. */
enum { PROBLEMS = 6 };

static PetscErrorCode ReadOptions(Run *run)
{
  const Problem *const problems[PROBLEMS] = {&helmholtz, &curved, &oscillating, &bump, &mapped, &peak};
  const char *names[PROBLEMS], *const loads[] = {"quadrature", "interpolate"};
  PetscInt problem = 0, load = 0;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < PROBLEMS; k++) names[k] = problems[k]->name;
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Diffusion problem", NULL);
  PetscCall(PetscOptionsEList("-problem", "Problem", NULL, names, PROBLEMS, names[0], &problem, NULL));
  PetscCall(PetscOptionsEList("-load", "How f is integrated", NULL, loads, 2, loads[0], &load, NULL));
  PetscOptionsEnd();
  *run = (Run){problems[problem], (PetscBool)load, 0};
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscReal error;
  PetscInt dim;
  Run run;
  DM dm;
  Vec u;
  KSP ksp;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(ReadOptions(&run));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, run.problem->dim, 5, &dm));
  PetscCall(DMSGSetMap(dm, run.problem->map, run.problem->ctx));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMGetDimension(dm, &dim));
  PetscCheck(run.problem->anyDim || dim == run.problem->dim, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "Problem %s has dimension %" PetscInt_FMT " only; drop -dm_sg_dim", run.problem->name, run.problem->dim);
  if (run.problem->cutAxes) PetscCall(run.problem->cutAxes(dm));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-10, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetComputeSingularValues(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(AcceptRoundingLevel(ksp));
  PetscCall(DMSGStudyFromOptions(dm, ksp, Solve, Error, &run));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(Solve(dm, ksp, u, &run));
  PetscCall(Error(dm, u, &error, &run));
  PetscCall(ReportSolve(ksp));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "error_max: %.6e\nenergy: %.10e\n", (double)error, (double)run.energy));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
