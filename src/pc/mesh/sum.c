#include "pc/mesh/sum.h"

PetscErrorCode SGMeshSumAppend(SGMeshSum *sum, Mat mesh, Mat small)
{
  PetscFunctionBegin;
  PetscCall(PetscRealloc((size_t)(sum->terms + 1) * sizeof *sum->factor, &sum->factor));
  PetscCall(PetscObjectReference((PetscObject)(sum->factor[sum->terms][SG_MESH_SIDE] = mesh)));
  PetscCall(PetscObjectReference((PetscObject)(sum->factor[sum->terms++][SG_SMALL_SIDE] = small)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshSumDrop(SGMeshSum *sum, PetscInt t)
{
  PetscFunctionBegin;
  sum->terms--;
  for (int side = 0; side < 2; side++) {
    PetscCall(MatDestroy(&sum->factor[t][side]));
    sum->factor[t][side] = sum->factor[sum->terms][side];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshSumDestroy(SGMeshSum *sum)
{
  PetscFunctionBegin;
  while (sum->terms) PetscCall(SGMeshSumDrop(sum, 0));
  PetscCall(PetscFree(sum->factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshSumTranspose(const SGMeshSum *sum, SGMeshSum *transpose)
{
  PetscFunctionBegin;
  *transpose = *sum;
  PetscCall(PetscMalloc1(sum->terms, &transpose->factor));
  for (PetscInt k = 0; k < 2 * sum->terms; k++)
    PetscCall(MatTranspose(sum->factor[k / 2][k % 2], MAT_INITIAL_MATRIX, &transpose->factor[k / 2][k % 2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshSumIsSymmetric(const SGMeshSum *sum, PetscBool *symmetric)
{
  PetscFunctionBegin;
  *symmetric = PETSC_TRUE;
  for (PetscInt k = 0; k < 2 * sum->terms && *symmetric; k++)
    PetscCall(SGMatIsNearlySymmetric(sum->factor[k / 2][k % 2], symmetric));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMatAddMultiple(Mat *y, double a, Mat x)
{
  Mat sum;

  PetscFunctionBegin;
  PetscCall(MatDuplicate(*y ? *y : x, MAT_COPY_VALUES, &sum));
  PetscCall(*y ? MatAXPY(sum, a, x, UNKNOWN_NONZERO_PATTERN) : MatScale(sum, a));
  PetscCall(MatDestroy(y));
  *y = sum;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMatCreateIdentity(PetscInt size, Mat *identity)
{
  PetscFunctionBegin;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, size, size, 1, NULL, identity));
  for (PetscInt i = 0; i < size; i++) PetscCall(MatSetValue(*identity, i, i, 1, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*identity, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*identity, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshSumGetShape(const SGMeshSum *sum, PetscBool *below, PetscBool *above)
{
  SGSparse S;

  PetscFunctionBegin;
  *below = *above = PETSC_FALSE;
  for (PetscInt t = 0; t < sum->terms; t++) {
    PetscCall(SGMatGetSparse(sum->factor[t][SG_SMALL_SIDE], &S));
    for (PetscInt i = 0; i < S.rows; i++)
      for (PetscInt e = S.start[i]; e < S.start[i + 1]; e++)
        if (S.value[e] != 0 && S.column[e] != i) *(S.column[e] < i ? below : above) = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt Root(PetscInt first[], PetscInt i)
{
  while (first[i] != i) i = first[i] = first[first[i]];
  return i;
}

PetscErrorCode SGMeshSumFindComponents(const SGMeshSum *sum, PetscInt first[])
{
  SGSparse S = {0};

  PetscFunctionBegin;
  for (PetscInt t = 0; t < sum->terms; t++) {
    PetscCall(SGMatGetSparse(sum->factor[t][SG_SMALL_SIDE], &S));
    for (PetscInt i = 0; !t && i < S.rows; i++) first[i] = i;
    for (PetscInt i = 0; i < S.rows; i++) {
      for (PetscInt e = S.start[i]; e < S.start[i + 1]; e++) {
        const PetscInt a = Root(first, i), b = Root(first, S.column[e]);

        if (S.value[e] != 0) first[PetscMax(a, b)] = PetscMin(a, b);
      }
    }
  }
  for (PetscInt i = 0; i < S.rows; i++) first[i] = first[first[i]];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshSumTruncate(SGMeshSum *sum, PetscBool keepLower)
{
  PetscScalar *value;
  SGSparse S;
  Mat copy;

  PetscFunctionBegin;
  for (PetscInt t = 0; t < sum->terms; t++) {
    PetscCall(MatDuplicate(sum->factor[t][SG_SMALL_SIDE], MAT_COPY_VALUES, &copy));
    PetscCall(MatDestroy(&sum->factor[t][SG_SMALL_SIDE]));
    PetscCall(SGMatGetSparse(sum->factor[t][SG_SMALL_SIDE] = copy, &S));
    PetscCall(MatSeqAIJGetArray(copy, &value));
    for (PetscInt i = 0; i < S.rows; i++)
      for (PetscInt e = S.start[i]; e < S.start[i + 1]; e++)
        if (S.column[e] > i || (S.column[e] < i && !keepLower)) value[e] = 0;
    PetscCall(MatSeqAIJRestoreArray(copy, &value));
  }
  sum->approximate = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
