static const char help[] =
    "Solves -laplace u + c u^3 = f in 4 dimensions with SNES. The cube is taken at the grid points.\n\n";

#include "support/check.h"
#include <petscsg.h>
#include <petscsnes.h>

typedef struct {
  PetscInt dim;
  PetscReal c;
  Mat mass, laplacian;
  Vec values, cube;
} Problem;

/* The solution s is the product of sin(pi x_p), so f = dim pi^2 s + c s^3 is a sum of two products. */
static PetscErrorCode Factor(PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[], PetscScalar f[],
                             void *ctx)
{
  const Problem *problem = ctx;
  const PetscReal scale = direction ? 1 : term ? problem->c : problem->dim * PetscSqr(PETSC_PI);

  for (PetscInt k = 0; k < n; k++) f[k] = scale * PetscPowRealInt(PetscSinReal(PETSC_PI * x[k]), term ? 3 : 1);
  return 0;
}

static PetscErrorCode Apply(SNES snes, Vec u, Vec F, void *ctx)
{
  const Problem *problem = ctx;
  PetscScalar *value;
  PetscInt n;
  DM dm;

  PetscFunctionBeginUser;
  PetscCall(SNESGetDM(snes, &dm));
  PetscCall(DMSGCoefficientsToValues(dm, u, problem->values));
  PetscCall(VecGetLocalSize(problem->values, &n));
  PetscCall(VecGetArray(problem->values, &value));
  for (PetscInt k = 0; k < n; k++) value[k] *= problem->c * value[k] * value[k];
  PetscCall(VecRestoreArray(problem->values, &value));
  PetscCall(DMSGValuesToCoefficients(dm, problem->values, problem->cube));
  PetscCall(MatMult(problem->mass, problem->cube, F));
  PetscCall(MatMultAdd(problem->laplacian, u, F, F));
  PetscFunctionReturn(0);
}

/* The Jacobian is applied by differences. The Laplacian, which never changes, gives its preconditioner. */
static PetscErrorCode Jacobian(PETSC_UNUSED SNES snes, PETSC_UNUSED Vec u, Mat J, PETSC_UNUSED Mat P,
                               PETSC_UNUSED void *ctx)
{
  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

static PetscErrorCode Report(DM dm, SNES snes, Vec u, PetscInt dim)
{
  PetscInt unknowns, steps, iterations;
  PetscScalar integral;

  PetscFunctionBeginUser;
  PetscCall(VecGetSize(u, &unknowns));
  PetscCall(SNESGetIterationNumber(snes, &steps));
  PetscCall(SNESGetLinearSolveIterations(snes, &iterations));
  PetscCall(DMSGIntegrate(dm, u, &integral));
  PetscCall(PetscPrintf(
      PETSC_COMM_WORLD,
      "unknowns: %" PetscInt_FMT "\nsteps: %" PetscInt_FMT "\niterations: %" PetscInt_FMT "\nerror_mean: %.6e\n",
      unknowns, steps, iterations, (double)PetscAbsReal(integral / PetscPowRealInt(2 / PETSC_PI, dim) - 1)));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  Problem problem = {.c = 50};
  DM dm;
  Vec u, b;
  SNES snes;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Semilinear problem", NULL);
  PetscCall(PetscOptionsReal("-cubic", "The coefficient c", NULL, problem.c, &problem.c, NULL));
  PetscOptionsEnd();
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 4, 7, &dm));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMGetDimension(dm, &problem.dim));
  PetscCall(DMCreateMatrix(dm, &problem.laplacian));
  PetscCall(DMCreateMassMatrix(dm, dm, &problem.mass));
  PetscCall(DMSGCreatePointVector(dm, &problem.values));
  PetscCall(MatCreateVecs(problem.laplacian, &u, &b));
  PetscCall(VecDuplicate(u, &problem.cube));
  PetscCall(DMSGComputeProductLoad(dm, 2, Factor, &problem, b));

  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetDM(snes, dm));
  PetscCall(SNESSetFunction(snes, NULL, Apply, &problem));
  PetscCall(SNESSetJacobian(snes, NULL, problem.laplacian, Jacobian, NULL));
  PetscCall(SNESSetUseMatrixFree(snes, PETSC_TRUE, PETSC_FALSE));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, b, u));
  PetscCall(CheckNonlinearSolve(snes));
  PetscCall(Report(dm, snes, u, problem.dim));

  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&problem.cube));
  PetscCall(VecDestroy(&problem.values));
  PetscCall(MatDestroy(&problem.mass));
  PetscCall(MatDestroy(&problem.laplacian));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
