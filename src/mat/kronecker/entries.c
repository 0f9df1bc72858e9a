/* The entries of an sgkronecker matrix: single rows, the diagonal, and all of them assembled. */
#include "mat/kronecker/kronecker.h"
#include "sys/hash.h"
#include "sys/memory.h"
#include <petsc/private/matimpl.h>

/* Appends one row of a term, or only counts its entries if column is NULL. The factors multiply in from the last,
   each making copies of the entries so far. */
static PetscErrorCode ExpandTerm(const SGKronecker *kronecker, PetscInt t, PetscInt row, PetscInt column[],
                                 PetscScalar value[], PetscInt *length)
{
  PetscInt stride = 1;

  PetscFunctionBegin;
  *length = 1;
  if (column) {
    column[0] = 0;
    value[0] = kronecker->coefficient[t];
  }
  for (PetscInt p = kronecker->dim - 1; p >= 0; row /= kronecker->rows[p], stride *= kronecker->columns[p--]) {
    const PetscInt i = row % kronecker->rows[p], *columns = &i;
    const PetscScalar one = 1, *values = &one;
    PetscInt count = 1;

    if (kronecker->factor[t * kronecker->dim + p]) {
      SGSparse B;

      PetscCall(SGMatGetSparse(kronecker->factor[t * kronecker->dim + p], &B));
      count = B.start[i + 1] - B.start[i];
      columns = B.column + B.start[i];
      values = B.value + B.start[i];
    }
    for (PetscInt k = count * *length - 1; column && k >= 0; k--) {
      column[k] = column[k % *length] + stride * columns[k / *length];
      value[k] = value[k % *length] * values[k / *length];
    }
    *length *= count;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt MergeEqualColumns(PetscInt length, PetscInt column[], PetscScalar value[])
{
  PetscInt kept = 0;

  for (PetscInt k = 0; k < length; k++) {
    if (kept && column[kept - 1] == column[k]) value[kept - 1] += value[k];
    else {
      column[kept] = column[k];
      value[kept++] = value[k];
    }
  }
  return kept;
}

PetscErrorCode SGKroneckerGetRow(Mat A, PetscInt row, PetscInt *length, PetscInt **columnOut, PetscScalar **valueOut)
{
  const SGKronecker *kronecker = A->data;
  PetscInt count, total = 0, *column;
  PetscScalar *value;
  size_t capacity = 1;

  PetscFunctionBegin;
  for (PetscInt t = 0; t < kronecker->terms; t++, capacity += (size_t)count)
    PetscCall(ExpandTerm(kronecker, t, row, NULL, NULL, &count));
  PetscCall(PetscMalloc1(capacity, &column));
  PetscCall(PetscMalloc1(capacity, &value));
  for (PetscInt t = 0; t < kronecker->terms; t++, total += count) {
    /* An empty row in an early factor would discard, too late, what the later factors have written. */
    PetscCall(ExpandTerm(kronecker, t, row, NULL, NULL, &count));
    if (count) PetscCall(ExpandTerm(kronecker, t, row, column + total, value + total, &count));
  }
  if (kronecker->terms > 1) PetscCall(PetscSortIntWithScalarArray(total, column, value));
  total = MergeEqualColumns(total, column, value);
  if (length) *length = total;
  if (columnOut) *columnOut = column;
  else PetscCall(PetscFree(column));
  if (valueOut) *valueOut = value;
  else PetscCall(PetscFree(value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGKroneckerRestoreRow(PETSC_UNUSED Mat A, PETSC_UNUSED PetscInt row, PETSC_UNUSED PetscInt *length,
                                     PetscInt **column, PetscScalar **value)
{
  PetscFunctionBegin;
  if (column) PetscCall(PetscFree(*column));
  if (value) PetscCall(PetscFree(*value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Refuses, without a pass over the rows, a matrix whose average share for a rank cannot fit. It has at least the
   entries of its fullest term and at most those of all. If that leaves a doubt, some rows show how terms overlap. */
static PetscErrorCode CheckSparseSize(Mat A, MPI_Comm comm)
{
  const double sampleSize = 1e6; /* entries: chosen to take a fraction of a second */
  const SGKronecker *kronecker = A->data;
  double fullest = 0, all = 0, apart = 0, merged = 0, available;
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)A), &ranks));
  for (PetscInt t = 0; t < kronecker->terms; t++) {
    double entries = 1.0 / ranks;

    for (PetscInt p = 0; p < kronecker->dim; p++) {
      Mat factor = kronecker->factor[t * kronecker->dim + p];
      SGSparse B;

      if (factor) PetscCall(SGMatGetSparse(factor, &B));
      entries *= factor ? B.start[B.rows] : kronecker->rows[p];
    }
    fullest = fmax(fullest, entries);
    all += entries;
  }
  PetscCall(SGCheckAssembly(comm, MATAIJ, fullest));
  PetscCall(SGMemoryPerRank(comm, &available));
  if (all <= fmin(available / (sizeof(PetscScalar) + sizeof(PetscInt)), (double)PETSC_MAX_INT))
    PetscFunctionReturn(PETSC_SUCCESS);
  for (uint64_t k = 0; apart + (double)k < sampleSize; k++) {
    PetscInt row = (PetscInt)(SGHash(k) % (uint64_t)A->rmap->N), length;

    for (PetscInt t = 0; t < kronecker->terms; t++, apart += length)
      PetscCall(ExpandTerm(kronecker, t, row, NULL, NULL, &length));
    PetscCall(SGKroneckerGetRow(A, row, &length, NULL, NULL));
    merged += length;
  }
  PetscCall(SGCheckAssembly(comm, MATAIJ, all * merged / fmax(apart, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc calls this before it reads every row, as in MatAXPY() into an assembled matrix. All ranks count alike. */
PetscErrorCode SGKroneckerBeginRows(Mat A)
{
  return CheckSparseSize(A, PETSC_COMM_SELF);
}

/* PETSc's own conversion does not preallocate, and so copies the matrix again and again. With a block size, a row of
   blocks gets the room of its longest row, and grows if that is too little. */
static PetscErrorCode Preallocate(Mat A, Mat B)
{
  const PetscInt height = PetscAbs(A->rmap->bs), width = PetscAbs(A->cmap->bs);
  const size_t rows = (size_t)(A->rmap->n / height);
  PetscInt *counts, length, *column;
  double entries = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(4 * rows, &counts));
  for (PetscInt i = 0, row = A->rmap->rstart; i < A->rmap->n; i++, row++, entries += length) {
    PetscInt count[4] = {0}; /* in this rank's columns and in the others; the same for the upper triangle */

    PetscCall(SGKroneckerGetRow(A, row, &length, &column, NULL));
    for (PetscInt k = 0; k < length; k++) {
      const int remote = column[k] < A->cmap->rstart || column[k] >= A->cmap->rend;

      if (k && column[k] / width == column[k - 1] / width) continue;
      count[remote]++;
      count[2 + remote] += column[k] / width >= row / height;
    }
    for (size_t k = 0, at = (size_t)(i / height); k < 4; k++, at += rows) counts[at] = PetscMax(counts[at], count[k]);
    PetscCall(PetscFree(column));
  }
  PetscErrorCode code = SGCheckAssembly(PetscObjectComm((PetscObject)A), MATAIJ, entries);
  if (!code)
    code = MatXAIJSetPreallocation(B, PETSC_DECIDE, counts, counts + rows, counts + 2 * rows, counts + 3 * rows);
  PetscCall(PetscFree(counts));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGKroneckerConvert(Mat A, MatType type, MatReuse reuse, Mat *result)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)A);
  const int dense = strstr(type, MATDENSE) != NULL, graph = !strcmp(type, MATMPIADJ);
  Mat B = reuse == MAT_REUSE_MATRIX ? *result : NULL;
  PetscInt length, *column;
  PetscScalar *value;

  PetscFunctionBegin;
  if (dense) PetscCall(SGCheckAssembly(comm, type, (double)A->rmap->n * (double)A->cmap->N));
  else PetscCall(CheckSparseSize(A, comm));
  if (!B) {
    PetscCall(MatCreate(comm, &B));
    PetscCall(MatSetSizes(B, A->rmap->n, A->cmap->n, A->rmap->N, A->cmap->N));
    PetscCall(MatSetBlockSizesFromMats(B, A, A));
    PetscCall(MatSetType(B, graph ? MATAIJ : type));
    const PetscErrorCode code = dense ? PETSC_SUCCESS : Preallocate(A, B);
    if (code) PetscCall(MatDestroy(&B));
    PetscCall(code);
    PetscCall(MatSetUp(B));
    PetscCall(MatSetOption(B, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
    if (strstr(type, MATSBAIJ)) PetscCall(MatSetOption(B, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
  }
  for (PetscInt row = A->rmap->rstart; row < A->rmap->rend; row++) {
    PetscCall(SGKroneckerGetRow(A, row, &length, &column, &value));
    PetscCall(MatSetValues(B, 1, &row, length, column, value, INSERT_VALUES));
    PetscCall(SGKroneckerRestoreRow(A, row, &length, &column, &value));
  }
  PetscCall(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
  if (graph) PetscCall(MatConvert(B, type, MAT_INPLACE_MATRIX, &B));
  if (reuse == MAT_INPLACE_MATRIX) PetscCall(MatHeaderReplace(A, &B));
  else *result = B;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscScalar Entry(const SGSparse *B, PetscInt i, PetscInt j)
{
  if (!B->start) return i == j;
  for (PetscInt k = B->start[i]; k < B->start[i + 1] && B->column[k] <= j; k++)
    if (B->column[k] == j) return B->value[k];
  return 0;
}

/* Rectangular factors may make a square product, so a diagonal entry need not come from the factors' diagonals. */
PetscErrorCode SGKroneckerGetDiagonal(Mat A, Vec diagonal)
{
  const SGKronecker *kronecker = A->data;
  const PetscInt dim = kronecker->dim;
  PetscScalar *entry;
  SGSparse *B;
  PetscInt first, end;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(kronecker->terms * dim, &B));
  for (PetscInt k = 0; k < kronecker->terms * dim; k++)
    if (kronecker->factor[k]) PetscCall(SGMatGetSparse(kronecker->factor[k], &B[k]));
  PetscCall(VecGetOwnershipRange(diagonal, &first, &end));
  PetscCall(VecGetArrayWrite(diagonal, &entry));
  for (PetscInt row = first; row < end; row++) {
    entry[row - first] = 0;
    for (PetscInt t = 0; t < kronecker->terms && row < PetscMin(A->rmap->N, A->cmap->N); t++) {
      PetscScalar product = kronecker->coefficient[t];

      for (PetscInt p = dim - 1, i = row, j = row; p >= 0; i /= kronecker->rows[p], j /= kronecker->columns[p--])
        product *= Entry(&B[t * dim + p], i % kronecker->rows[p], j % kronecker->columns[p]);
      entry[row - first] += product;
    }
  }
  PetscCall(VecRestoreArrayWrite(diagonal, &entry));
  PetscCall(PetscFree(B));
  PetscFunctionReturn(PETSC_SUCCESS);
}
