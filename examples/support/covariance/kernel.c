/* The covariance of the random load. */
#include "problem.h"

enum { MAX_RANK = 1000 };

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

PetscErrorCode CreateLoadFactor(Kernel *kernel, Mat *F)
{
  PetscReal error;
  Mat L;

  PetscFunctionBeginUser;
  PetscCall(PetscSGPivotedCholesky(kernel->domain->size, EvaluateKernel, kernel, kernel->rtol, MAX_RANK, &L, &error));
  PetscCheck(error <= PetscMax(kernel->rtol, 1e-12), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "At rank %d the kernel's error is still %g; use -load interpolate, or raise -lowrank_rtol", MAX_RANK,
             (double)error);
  PetscCall(MatMatMult(kernel->domain->mass, L, MAT_INITIAL_MATRIX, PETSC_DEFAULT, F));
  PetscCall(MatDestroy(&L));
  PetscFunctionReturn(0);
}
