/* Each set of connected columns gets its own form. The transformations are orthogonal, so this is stable where
   eigenvectors are not, as for a time derivative.
   Gardiner, Laub, Amato and Moler, Solution of the Sylvester matrix equation A X B^T + C X D^T = E, ACM Trans. Math.
   Software 18, 1992. */
#include "pc/mesh/schur.h"
#include <petscblaslapack.h>

enum { LEFT = 2, RIGHT, MATRICES };

/* dense[] are n x n, by columns. */
static PetscErrorCode Factor(PetscInt size, double *const dense[MATRICES], double imaginary[])
{
  const PetscBLASInt n = (PetscBLASInt)size, length = 64 * n + 64;
  PetscBLASInt sorted, info, unused;
  double *real, *beta, *work;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(n, &real, n, &beta, length, &work));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  PetscCallBLAS("LAPACKgges", LAPACKgges_("V", "V", "N", NULL, &n, dense[0], &n, dense[1], &n, &sorted, real, imaginary,
                                          beta, dense[LEFT], &n, dense[RIGHT], &n, work, &length, &unused, &info));
  PetscCall(PetscFPTrapPop());
  PetscCall(PetscFree3(real, beta, work));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB,
             "The QZ iteration on the small factors failed with code %d; check their entries", (int)info);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransformComponent(const SGMeshSum *sum, PetscInt n, const PetscInt column[],
                                         const Mat result[MATRICES], PetscInt partner[])
{
  const size_t entries = (size_t)n * n;
  double *dense[MATRICES], *imaginary, *byRows;

  PetscFunctionBegin;
  PetscCall(PetscCalloc6(entries, &dense[0], entries, &dense[1], entries, &dense[LEFT], entries, &dense[RIGHT], n,
                         &imaginary, entries, &byRows));
  for (PetscInt t = 0; t < sum->terms; t++) {
    PetscCall(MatGetValues(sum->factor[t][SG_SMALL_SIDE], n, column, n, column, byRows));
    for (size_t e = 0; e < entries; e++) dense[t][e] = byRows[e % n * n + e / n];
  }
  const PetscErrorCode code = Factor(n, dense, imaginary);
  for (int k = 0; k < MATRICES && !code; k++) {
    for (size_t e = 0; e < entries; e++) byRows[e] = dense[k][k == LEFT ? e : e % n * n + e / n];
    PetscCall(MatSetValues(result[k], n, column, n, column, byRows, INSERT_VALUES));
  }
  for (PetscInt i = 0; i < n; i++) partner[column[i]] = column[i];
  for (PetscInt i = 0; i + 1 < n; i++) {
    if (dense[0][i * n + i + 1] == 0) continue;
    partner[column[i]] = column[i + 1];
    partner[column[i + 1]] = column[i];
  }
  PetscCall(PetscFree6(dense[0], dense[1], dense[LEFT], dense[RIGHT], imaginary, byRows));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshSumTriangularise(const SGMeshSum *sum, SGMeshSum *triangular, Mat *left, Mat *right,
                                      PetscInt partner[])
{
  PetscInt columns, *first, *size, *member;
  Mat result[MATRICES];

  PetscFunctionBegin;
  PetscCall(MatGetSize(sum->factor[0][SG_SMALL_SIDE], &columns, NULL));
  PetscCall(PetscCalloc3(columns, &first, columns, &size, columns, &member));
  PetscCall(SGMeshSumFindComponents(sum, first));
  for (PetscInt i = 0; i < columns; i++) size[first[i]]++;
  for (PetscInt i = 0; i < columns; i++) size[i] = size[first[i]];
  for (int k = 0; k < MATRICES; k++) PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, columns, columns, 0, size, &result[k]));
  for (PetscInt i = 0; i < columns; i++) {
    if (first[i] != i) continue;
    for (PetscInt j = i, n = 0; n < size[i]; j++)
      if (first[j] == i) member[n++] = j;
    PetscCall(TransformComponent(sum, size[i], member, result, partner));
  }
  PetscCall(PetscFree3(first, size, member));
  *triangular = (SGMeshSum){0};
  for (int k = 0; k < MATRICES; k++) {
    PetscCall(MatAssemblyBegin(result[k], MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(result[k], MAT_FINAL_ASSEMBLY));
    if (k < sum->terms) PetscCall(SGMeshSumAppend(triangular, sum->factor[k][SG_MESH_SIDE], result[k]));
    if (k < LEFT) PetscCall(MatDestroy(&result[k]));
  }
  *left = result[LEFT];
  *right = result[RIGHT];
  PetscFunctionReturn(PETSC_SUCCESS);
}
