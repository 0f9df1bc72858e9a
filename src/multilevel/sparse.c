#include "multilevel/sparse.h"

SG_VECTORISED void SGSparseMult(const SGSparse *A, const SGLanes x[], SGRows y)
{
  const SGSparse a = *A;

  for (PetscInt i = 0; i < a.rows; i++) SGRow(y, i) = SGSparseSum(&a, a.start[i], a.start[i + 1], x);
}

SG_VECTORISED void SGSparseMultAdd(const SGSparse *A, const SGLanes x[], SGRows y)
{
  const SGSparse a = *A;

  for (PetscInt i = 0; i < a.rows; i++) SGRow(y, i) += SGSparseSum(&a, a.start[i], a.start[i + 1], x);
}

SG_VECTORISED void SGCopyRows(PetscInt count, SGRows from, SGRows to)
{
  for (PetscInt i = 0; i < count; i++) SGRow(to, i) = SGRow(from, i);
}
