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

SG_SIMD_FUNCTION(void, SGCopyRows, (PetscInt count, SGRows from, SGRows to), (count, from, to))
{
  for (PetscInt i = 0; i < count; i++) SGRow(to, i) = SGRow(from, i);
}
