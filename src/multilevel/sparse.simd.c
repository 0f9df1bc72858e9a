#include "multilevel/sparse.h"

SG_SIMD_FUNCTION(void, SGSparseMult, (const SGSparse *A, const SGLanes x[], SGRows y), (A, x, y))
{
  const SGSparse a = *A;

  for (PetscInt i = 0; i < a.rows; i++) SGRow(y, i) = SGSparseSum(&a, a.start[i], a.start[i + 1], x);
}

SG_SIMD_FUNCTION(void, SGSparseMultAdd, (const SGSparse *A, const SGLanes x[], SGRows y), (A, x, y))
{
  const SGSparse a = *A;

  for (PetscInt i = 0; i < a.rows; i++) SGRow(y, i) += SGSparseSum(&a, a.start[i], a.start[i + 1], x);
}

SG_SIMD_FUNCTION(void, SGSparseMultTranspose, (const SGSparse *A, const SGLanes x[], SGLanes y[]), (A, x, y))
{
  const SGSparse a = *A;

  for (PetscInt j = 0; j < a.columns; j++) y[j] = (SGLanes){0};
  for (PetscInt i = 0; i < a.rows; i++) {
    const SGLanes known = x[i];

    for (PetscInt k = a.start[i]; k < a.start[i + 1]; k++) y[a.column[k]] += a.value[k] * known;
  }
}

SG_SIMD_FUNCTION(void, SGCopyRows, (PetscInt count, SGRows from, SGRows to), (count, from, to))
{
  for (PetscInt i = 0; i < count; i++) SGRow(to, i) = SGRow(from, i);
}
