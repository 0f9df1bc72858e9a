/* The product of a hierarchical matrix with a panel. Its blocks are too small and its panels too narrow for BLAS. */
#include "space/covariance/kernel_matrix.h"

/* Rows of a block that share each load of the panel. */
enum { STRIP = 4 };

/* y += a x, or x += a^T y, for a strip of the array a[row][length]. */
SG_INLINE void MultStrip(int rows, PetscInt length, const double a[], const SGLanes x[], SGLanes y[])
{
  SGLanes sum[STRIP];

  for (int k = 0; k < rows; k++) sum[k] = y[k];
  for (PetscInt j = 0; j < length; j++)
    for (int k = 0; k < rows; k++) sum[k] += a[k * (size_t)length + j] * x[j];
  for (int k = 0; k < rows; k++) y[k] = sum[k];
}

SG_INLINE void MultStripTransposed(int rows, PetscInt length, const double a[], const SGLanes y[], SGLanes x[])
{
  SGLanes known[STRIP];

  for (int k = 0; k < rows; k++) known[k] = y[k];
  for (PetscInt j = 0; j < length; j++) {
    SGLanes sum = x[j];

    for (int k = 0; k < rows; k++) sum += a[k * (size_t)length + j] * known[k];
    x[j] = sum;
  }
}

static void Mult(PetscInt rows, PetscInt length, const double a[], const SGLanes x[], SGLanes y[])
{
  PetscInt k = 0;

  for (; k + STRIP <= rows; k += STRIP) MultStrip(STRIP, length, a + k * (size_t)length, x, y + k);
  for (; k < rows; k++) MultStrip(1, length, a + k * (size_t)length, x, y + k);
}

static void MultTransposed(PetscInt rows, PetscInt length, const double a[], const SGLanes y[], SGLanes x[])
{
  PetscInt k = 0;

  for (; k + STRIP <= rows; k += STRIP) MultStripTransposed(STRIP, length, a + k * (size_t)length, y + k, x);
  for (; k < rows; k++) MultStripTransposed(1, length, a + k * (size_t)length, y + k, x);
}

static void MultBlock(SGKernelBlock b, const double value[], PetscBool transpose, const SGLanes x[], SGLanes y[])
{
  if (b.rank == SG_DENSE_BLOCK) {
    if (transpose) MultTransposed(b.rows, b.columns, value, x + b.row, y + b.column);
    else Mult(b.rows, b.columns, value, x + b.column, y + b.row);
    return;
  }
  const double *right = value + (size_t)b.rank * (size_t)b.rows;
  SGLanes middle[SG_MAX_BLOCK_RANK];

  for (PetscInt k = 0; k < b.rank; k++) middle[k] = (SGLanes){0};
  if (transpose) {
    Mult(b.rank, b.rows, value, x + b.row, middle);
    MultTransposed(b.rank, b.columns, right, middle, y + b.column);
  } else {
    Mult(b.rank, b.columns, right, x + b.column, middle);
    MultTransposed(b.rank, b.rows, value, middle, y + b.row);
  }
}

SG_SIMD_FUNCTION(void, SGKernelMatrixMult,
                 (const SGKernelMatrix *matrix, PetscBool transpose, const SGLanes x[], SGLanes y[]),
                 (matrix, transpose, x, y))
{
  for (PetscInt i = 0; i < matrix->size; i++) y[i] = matrix->diagonal[i] * x[i];
  for (const SGKernelPart *part = matrix->part; part < matrix->part + matrix->parts; part++) {
    const double *value = part->value;

    for (size_t k = 0; k < part->blocks; k++) {
      const SGKernelBlock b = part->block[k];

      MultBlock(b, value, transpose, x, y);
      if (matrix->symmetric && b.row != b.column) MultBlock(b, value, (PetscBool)!transpose, x, y);
      value += SGKernelBlockValues(b);
    }
  }
}
