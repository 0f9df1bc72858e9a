/* Sparse matrices times SG_LANES vectors at once: one index and one weight feed a whole vector operation. */
#pragma once

#include "simd/tile.h"
#include <petscmacros.h>

/* Compressed rows with ascending columns. */
typedef struct {
  PetscInt rows, columns;
  const PetscInt *start, *column;
  const double *value;
} SGSparse;

#ifdef SG_LANES
/* The sum over entries begin to end - 1 of the entry times its row of x. Four chains hide the latency of addition. */
SG_INLINE SGLanes SGSparseSum(const SGSparse *A, PetscInt begin, PetscInt end, const SGLanes x[])
{
  const PetscInt *column = A->column;
  const double *value = A->value;
  SGLanes a = {0}, b = {0}, c = {0}, d = {0};
  PetscInt k = begin;

  for (; k + 4 <= end; k += 4) {
    a += value[k] * x[column[k]];
    b += value[k + 1] * x[column[k + 1]];
    c += value[k + 2] * x[column[k + 2]];
    d += value[k + 3] * x[column[k + 3]];
  }
  for (; k < end; k++) a += value[k] * x[column[k]];
  return (a + b) + (c + d);
}
#endif

/* y = A x, and y += A x. The two must not overlap. */
PETSC_INTERN void SGSparseMult(const SGSparse *A, const SGLanes *x, SGRows y);
PETSC_INTERN void SGSparseMultAdd(const SGSparse *A, const SGLanes *x, SGRows y);
/* y = A^T x. */
PETSC_INTERN void SGSparseMultTranspose(const SGSparse *A, const SGLanes *x, SGLanes *y);

PETSC_INTERN void SGCopyRows(PetscInt count, SGRows from, SGRows to);
