/* The coarsest matrix may be singular, so it is inverted by its singular values. A value at rounding level is left out
   only if the finest matrix annihilates its vector: that of a weakly grounded network is as small, and matters most. */
#include "multilevel/cycle.h"
#include <petscblaslapack.h>

/* Of |A x| to |diagonal x|. The rounding of the coarse matrix leaves a true null vector a few digits below this. */
static const double annihilated = 1e-11;

/* v is a whole vector of the coarsest level, with this stride, still to be multiplied by the weights. */
static PetscErrorCode IsNullVector(const SGHierarchy *h, const double v[], PetscInt stride, const double weight[],
                                   PetscBool *isNull)
{
  PetscReal image, size;
  PetscInt first, end;
  PetscScalar *entry;
  Vec x, y;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(h->A[1], &x, NULL));
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArrayWrite(x, &entry));
  for (PetscInt i = first; i < end; i++) entry[i - first] = weight[i] * v[i * stride];
  PetscCall(VecRestoreArrayWrite(x, &entry));
  for (PetscInt l = 2; l <= h->levels; l++, x = y) {
    PetscCall(MatCreateVecs(h->P[l], NULL, &y));
    PetscCall(MatMult(h->P[l], x, y));
    PetscCall(VecDestroy(&x));
  }
  PetscCall(VecDuplicate(x, &y));
  PetscCall(MatMult(h->A[h->levels], x, y));
  PetscCall(VecNorm(y, NORM_INFINITY, &image));
  PetscCall(MatGetDiagonal(h->A[h->levels], y));
  PetscCall(VecPointwiseMult(y, y, x));
  PetscCall(VecNorm(y, NORM_INFINITY, &size));
  *isNull = image <= annihilated * size ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives every rank the weights scale^(-1/2), followed by the matrix, by columns, with those weights on both sides. */
static PetscErrorCode GatherScaled(Mat A, Vec scale, PetscInt n, double weight[])
{
  const PetscScalar *value;
  const PetscInt *column;
  PetscInt first, end, count;
  double *a = weight + n;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    PetscCall(VecGetValues(scale, 1, &i, &weight[i]));
    weight[i] = weight[i] > 0 ? 1 / sqrt(weight[i]) : 0;
    PetscCall(MatGetRow(A, i, &count, &column, &value));
    for (PetscInt k = 0; k < count; k++) a[i + n * column[k]] = value[k];
    PetscCall(MatRestoreRow(A, i, &count, &column, &value));
  }
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, weight, (int)(n + n * n), MPI_DOUBLE, MPI_SUM, PetscObjectComm((PetscObject)A)));
  for (PetscInt k = 0; k < n * n; k++) a[k] *= weight[k % n] * weight[k / n];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGInvertCoarsest(const SGHierarchy *hierarchy, Vec scale, Mat *inverse)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)scale);
  PetscInt n, first, end;
  PetscBLASInt info;
  double *weight, *sigma, *work, *entry[2];
  Mat factor[2];

  PetscFunctionBegin;
  PetscCall(VecGetSize(scale, &n));
  PetscCall(VecGetOwnershipRange(scale, &first, &end));
  PetscCall(PetscCalloc3(n + n * n, &weight, n + n * n, &sigma, 5 * n, &work));
  double *u = weight + n, *vt = sigma + n;
  PetscBLASInt size = (PetscBLASInt)n, workSize = 5 * size;
  PetscCall(GatherScaled(hierarchy->A[1], scale, n, weight));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  LAPACKgesvd_("O", "S", &size, &size, u, &size, sigma, NULL, &size, vt, &size, work, &workSize, &info);
  PetscCall(PetscFPTrapPop());
  /* Ranks on different processors may round differently, and must agree on signs and on what is small. */
  PetscCallMPI(MPI_Bcast(u, size * size, MPI_DOUBLE, 0, comm));
  PetscCallMPI(MPI_Bcast(sigma, size + size * size, MPI_DOUBLE, 0, comm));
  PetscCheck(!info, comm, PETSC_ERR_LIB, "The coarsest matrix has no singular values; check the matrix for overflow");
  /* The two factors stay apart. Their product would spread the rounding of its largest term over all directions. */
  for (int f = 0; f < 2; f++) {
    PetscCall(MatCreateDense(comm, end - first, end - first, n, n, NULL, &factor[f]));
    PetscCall(MatDenseGetArray(factor[f], &entry[f]));
  }
  for (PetscInt k = 0; k < n; k++) {
    PetscBool isNull = PETSC_FALSE;

    if (sigma[k] < SGGalerkinRounding) PetscCall(IsNullVector(hierarchy, vt + k, n, weight, &isNull));
    const double reciprocal = isNull ? 0 : 1 / fmax(sigma[k], 0.01 * PETSC_MACHINE_EPSILON);
    for (PetscInt i = first; i < end; i++) {
      entry[0][i - first + (end - first) * k] = weight[k] * u[k + n * i];
      entry[1][i - first + (end - first) * k] = weight[i] * vt[k + n * i] * reciprocal;
    }
  }
  for (int f = 0; f < 2; f++) {
    PetscCall(MatDenseRestoreArray(factor[f], &entry[f]));
    PetscCall(MatAssemblyBegin(factor[f], MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(factor[f], MAT_FINAL_ASSEMBLY));
  }
  PetscCall(MatCreateComposite(comm, 2, factor, inverse));
  PetscCall(MatCompositeSetType(*inverse, MAT_COMPOSITE_MULTIPLICATIVE));
  for (int f = 0; f < 2; f++) PetscCall(MatDestroy(&factor[f]));
  PetscCall(PetscFree3(weight, sigma, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
