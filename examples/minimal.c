/* Solves -Laplace u = f in the 6-dimensional unit cube for u = prod sin(pi x_p), and prints u at the centre. */
#include <petscsg.h>

static PetscErrorCode Sine(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt direction, PetscInt n, const PetscReal x[],
                           PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = PetscSinReal(PETSC_PI * x[k]);
  return 0;
}

int main(int argc, char **argv)
{
  const PetscReal centre[6] = {0.5, 0.5, 0.5, 0.5, 0.5, 0.5};
  DMSGAxisType axes[6];
  PetscScalar value;
  DM dm;
  Mat A;
  Vec u, b;
  KSP ksp;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 6, 7, &dm));              /* 6 dimensions, level 7 */
  for (PetscInt p = 0; p < 6; p++) axes[p] = DMSG_AXIS_POLYNOMIAL; /* the solution is smooth */
  PetscCall(DMSGSetAxes(dm, axes));
  PetscCall(DMCreateMatrix(dm, &A)); /* the Laplacian */
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(DMSGComputeProductLoad(dm, 1, Sine, NULL, b));
  PetscCall(VecScale(b, 6 * PETSC_PI * PETSC_PI));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(DMSGEvaluate(dm, u, 1, centre, &value));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "centre: %.6f\n", (double)value));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
