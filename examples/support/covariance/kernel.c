/* The covariance of the random load. */
#include "kernel.h"

/* Beyond CHEAP_RANK columns, or CHEAP_ENTRIES numbers, the kernel itself is the cheaper load. Round numbers. */
enum { MAX_RANK = 1000, CHEAP_RANK = 100, CHEAP_ENTRIES = 30000000 };

PetscErrorCode KernelFromOptions(const Domain *domain, Kernel *k)
{
  const char *const types[] = {"one", "gaussian", "exponential"};
  const char *const loads[] = {"auto", "lowrank", "kernel", "interpolate"}; /* the last two are one */
  const char *const exact[] = {"none", "disk", "lowrank", "full"};
  char mesh[2] = "", coordinates[2] = ""; /* enough to see whether a file is named */

  PetscFunctionBeginUser;
  *k = (Kernel){.domain = domain, .length = 1, .rtol = 1e-8, .samples = 4000};
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Covariance of the load", NULL);
  PetscCall(PetscOptionsEList("-kernel", "Covariance of f", NULL, types, 3, types[0], &k->type, NULL));
  PetscCall(PetscOptionsReal("-length", "l in exp(-r^2 / l) or exp(-r / l)", NULL, k->length, &k->length, NULL));
  k->load = k->type == KERNEL_EXPONENTIAL ? LOAD_KERNEL : LOAD_AUTO;
  PetscCall(
      PetscOptionsEList("-load", "How the kernel is approximated", NULL, loads, 4, loads[k->load], &k->load, NULL));
  PetscCall(
      PetscOptionsReal("-lowrank_rtol", "Tolerance of the pivoted Cholesky factor", NULL, k->rtol, &k->rtol, NULL));
  PetscCall(PetscOptionsEList("-exact", "Solution to compare with", NULL, exact, 4, exact[0], &k->exact, NULL));
  PetscCall(
      PetscOptionsRangeInt("-samples", "Node pairs for the error", NULL, k->samples, &k->samples, NULL, 1, 10000000));
  PetscOptionsEnd();
  PetscCheck(k->length > 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-length must be positive");
  PetscCall(PetscOptionsGetString(NULL, NULL, "-mesh", mesh, sizeof mesh, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-coordinates", coordinates, sizeof coordinates, NULL));
  PetscCheck(*mesh || *coordinates || k->type == KERNEL_ONE, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "This kernel needs distances; give -mesh FILE, or -coordinates FILE with -stiffness");
  PetscFunctionReturn(0);
}

PetscErrorCode EvaluateKernel(PETSC_UNUSED PetscInt dim, PetscInt n, const PetscInt nodes[], PetscScalar f[], void *ctx)
{
  const Kernel *kernel = ctx;

  for (PetscInt k = 0; k < n; k++, nodes += 2) {
    PetscReal square = 0;

    for (int c = 0; c < 3 && kernel->type != KERNEL_ONE; c++)
      square += PetscSqr(kernel->domain->point[nodes[0]][c] - kernel->domain->point[nodes[1]][c]);
    f[k] = PetscExpReal(-(kernel->type == KERNEL_GAUSSIAN ? square : PetscSqrtReal(square)) / kernel->length);
  }
  return 0;
}

PetscErrorCode CreateLoadFactor(Kernel *kernel, Load load, Mat *F)
{
  const PetscInt size = kernel->domain->size;
  const PetscInt rank = load == LOAD_LOWRANK ? MAX_RANK : PetscMin(CHEAP_RANK, CHEAP_ENTRIES / size + 1);
  PetscReal error;
  Mat L;

  PetscFunctionBeginUser;
  *F = NULL;
  if (load >= LOAD_KERNEL) PetscFunctionReturn(0);
  PetscCall(PetscSGPivotedCholesky(size, EvaluateKernel, kernel, kernel->rtol, rank, &L, &error));
  const PetscBool reached = (PetscBool)(error <= PetscMax(kernel->rtol, 1e-12));
  PetscCheck(reached || load == LOAD_AUTO, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "At rank %d the kernel's error is still %g; use -load kernel and -exact full, or raise -lowrank_rtol",
             MAX_RANK, (double)error);
  if (reached) PetscCall(MatMatMult(kernel->domain->mass, L, MAT_INITIAL_MATRIX, PETSC_DEFAULT, F));
  PetscCall(MatDestroy(&L));
  PetscFunctionReturn(0);
}
