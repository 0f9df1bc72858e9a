static const char help[] = "The heat equation in 6 dimensions with TS: M u' + A u = 0, by implicit steps.\n\n";

#include "support/check.h"
#include "support/evolution.h"
#include <petscsg.h>

/* Two eigenfunctions: the product of sin(pi x_p), and the same with sin(2 pi x_0). */
static PetscErrorCode Exact(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar u[], void *ctx)
{
  const PetscReal rate = PetscSqr(PETSC_PI) * *(PetscReal *)ctx;

  for (PetscInt k = 0; k < n; k++, x += dim) {
    u[k] = PetscExpReal(-rate * dim) * (1 + PetscExpReal(-3 * rate) * PetscCosReal(PETSC_PI * x[0]));
    for (PetscInt p = 0; p < dim; p++) u[k] *= PetscSinReal(PETSC_PI * x[p]);
  }
  return 0;
}

static PetscErrorCode CountIterations(PETSC_UNUSED KSP ksp, PetscInt iteration, PETSC_UNUSED PetscReal norm, void *ctx)
{
  PetscInt *most = ctx;

  *most = PetscMax(*most, iteration);
  return 0;
}

static PetscErrorCode Report(DM dm, TS ts, Vec u, PetscInt mostIterations)
{
  PetscReal t, norm, error;
  PetscInt unknowns, steps;
  Vec exact;

  PetscFunctionBeginUser;
  PetscCall(TSGetTime(ts, &t));
  PetscCall(TSGetStepNumber(ts, &steps));
  PetscCall(VecGetSize(u, &unknowns));
  PetscCall(VecDuplicate(u, &exact));
  PetscCall(DMSGInterpolate(dm, Exact, &t, exact));
  PetscCall(DMSGComputeNorms(dm, exact, &norm, NULL));
  PetscCall(VecAXPY(exact, -1, u));
  PetscCall(DMSGComputeNorms(dm, exact, &error, NULL));
  PetscCall(VecDestroy(&exact));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "unknowns: %" PetscInt_FMT "\nsteps: %" PetscInt_FMT "\niterations: %" PetscInt_FMT "\n",
                        unknowns, steps, mostIterations));
  if (norm > 0) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "error_l2: %.6e\n", (double)(error / norm)));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscReal start = 0;
  PetscInt mostIterations = 0; /* in one linear solve */
  Evolution heat;
  DM dm;
  Vec u;
  TS ts;
  KSP ksp;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 6, 6, &dm));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMCreateMatrix(dm, &heat.A));
  PetscCall(DMCreateMassMatrix(dm, dm, &heat.M));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(DMSGInterpolate(dm, Exact, &start, u));

  PetscCall(CreateStepper(&heat, &ts));
  PetscCall(TSSetType(ts, TSTHETA)); /* the implicit midpoint rule */
  PetscCall(TSSetTimeStep(ts, 5e-4));
  PetscCall(TSSetMaxTime(ts, 1e-2));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSGetKSP(ts, &ksp));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPMonitorSet(ksp, CountIterations, &mostIterations, NULL));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(AcceptRoundingLevel(ksp));
  PetscCall(TSSolve(ts, u));
  PetscCall(CheckTimeSteps(ts));
  PetscCall(Report(dm, ts, u, mostIterations));

  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&heat.M));
  PetscCall(MatDestroy(&heat.A));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
