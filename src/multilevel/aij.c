#include "multilevel/aij.h"
#include "sys/check.h"

PetscErrorCode SGMatAsAIJ(Mat A, Mat *aij)
{
  PetscBool isAij;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)A, &isAij, MATSEQAIJ, MATMPIAIJ, ""));
  if (isAij) {
    PetscCall(PetscObjectReference((PetscObject)A));
    *aij = A;
  } else PetscCall(MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, aij));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCheckReplicable(MPI_Comm comm, Mat A, const char name[])
{
  PetscMPIInt ranks, relation;
  PetscInt rows, columns;
  PetscBool assembled;

  PetscFunctionBegin;
  PetscCall(SGCheckObjectNamed((PetscObject)A, MAT_CLASSID, NULL, name));
  PetscCall(MatAssembled(A, &assembled));
  PetscCheck(assembled, comm, PETSC_ERR_ARG_WRONGSTATE, "Argument '%s' is not assembled; call MatAssemblyEnd() first",
             name);
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)A), &ranks));
  PetscCallMPI(MPI_Comm_compare(comm, PetscObjectComm((PetscObject)A), &relation));
  PetscCheck(ranks == 1 || relation != MPI_UNEQUAL, comm, PETSC_ERR_ARG_NOTSAMECOMM,
             "Argument '%s' lives on other ranks; create it on the same communicator or on PETSC_COMM_SELF", name);
  PetscCall(MatGetSize(A, &rows, &columns));
  SGCheckSame(ranks);
  SGCheckSame(rows);
  SGCheckSame(columns);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A - A^T is applied to one vector with no pattern, in one pass and without a transpose. */
PetscErrorCode SGMatIsNearlySymmetric(Mat matrix, PetscBool *symmetric)
{
  PetscScalar *probe, *skew, *scale;
  SGSparse A;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(matrix, &A));
  PetscCall(PetscCalloc3(A.rows, &probe, A.rows, &skew, A.rows, &scale));
  for (PetscInt i = 0; i < A.rows; i++) probe[i] = 2 + sin((double)i);
  for (PetscInt i = 0; i < A.rows; i++) {
    for (PetscInt k = A.start[i]; k < A.start[i + 1]; k++) {
      if (A.column[k] != i) {
        skew[i] += A.value[k] * probe[A.column[k]];
        skew[A.column[k]] -= A.value[k] * probe[i];
      }
      scale[i] += fabs(A.value[k]);
    }
  }
  *symmetric = PETSC_TRUE;
  for (PetscInt i = 0; i < A.rows; i++)
    if (!(fabs(skew[i]) <= 1e-11 * scale[i])) *symmetric = PETSC_FALSE;
  PetscCall(PetscFree3(probe, skew, scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMatReplicate(Mat A, Mat *whole)
{
  PetscInt rows, columns;
  PetscBool sequential;
  IS allRows, allColumns;
  Mat aij, *gathered;

  PetscFunctionBegin;
  PetscCall(SGMatAsAIJ(A, whole));
  PetscCall(PetscObjectTypeCompare((PetscObject)*whole, MATSEQAIJ, &sequential));
  if (sequential) PetscFunctionReturn(PETSC_SUCCESS);
  aij = *whole;
  PetscCall(MatGetSize(aij, &rows, &columns));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, rows, 0, 1, &allRows));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, columns, 0, 1, &allColumns));
  PetscCall(MatCreateSubMatrices(aij, 1, &allRows, &allColumns, MAT_INITIAL_MATRIX, &gathered));
  PetscCall(MatDuplicate(gathered[0], MAT_COPY_VALUES, whole));
  PetscCall(MatDestroySubMatrices(1, &gathered));
  PetscCall(ISDestroy(&allRows));
  PetscCall(ISDestroy(&allColumns));
  PetscCall(MatDestroy(&aij));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMatGetSparse(Mat A, SGSparse *sparse)
{
  PetscScalar *value;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &sparse->rows, &sparse->columns));
  PetscCall(MatSeqAIJGetCSRAndMemType(A, &sparse->start, &sparse->column, &value, NULL));
  sparse->value = value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeArray(SGDestroyArgument argument)
{
  void *array = SGDestroyedContext(argument);

  return PetscFree(array);
}

static PetscErrorCode HandOver(Mat A, const char name[], void *array)
{
  PetscContainer container;

  PetscFunctionBegin;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, array));
  PetscCall(PetscContainerSetUserDestroy(container, FreeArray));
  PetscCall(PetscObjectCompose((PetscObject)A, name, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt *start, *column;
  PetscScalar *value;
} Rows;

static PetscErrorCode HandOverRows(Mat A, Rows rows)
{
  PetscFunctionBegin;
  PetscCall(HandOver(A, "sg_start", rows.start));
  PetscCall(HandOver(A, "sg_column", rows.column));
  PetscCall(HandOver(A, "sg_value", rows.value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the entries in columns first to end - 1 in place, numbered from 0, and moves the others to new arrays. */
static PetscErrorCode SplitRows(PetscInt rows, PetscInt first, PetscInt end, Rows own, Rows *other)
{
  PetscInt others = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < own.start[rows]; k++) others += own.column[k] < first || own.column[k] >= end;
  PetscCall(PetscCalloc1(rows + 1, &other->start));
  PetscCall(PetscMalloc1(others + 1, &other->column));
  PetscCall(PetscMalloc1(others + 1, &other->value));
  for (PetscInt row = 0, k = 0, moved = 0; row < rows; row++) {
    for (; k < own.start[row + 1]; k++) {
      if (own.column[k] < first || own.column[k] >= end) {
        other->column[moved] = own.column[k];
        other->value[moved++] = own.value[k];
      } else {
        own.column[k - moved] = own.column[k] - first;
        own.value[k - moved] = own.value[k];
      }
    }
    own.start[row + 1] -= moved;
    other->start[row + 1] = moved;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MatCreateMPIAIJWithArrays() would copy the rows, one insertion at a time. */
PetscErrorCode SGMatFromRows(MPI_Comm comm, PetscInt rows, PetscInt localColumns, PetscInt start[], PetscInt column[],
                             PetscScalar value[], Mat *A)
{
  const Rows own = {start, column, value};
  PetscMPIInt size;
  PetscInt end;
  Mat block[2];
  Rows other;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (size == 1) {
    PetscCall(MatCreateSeqAIJWithArrays(comm, rows, localColumns, start, column, value, A));
    PetscCall(HandOverRows(*A, own));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCallMPI(MPI_Scan(&localColumns, &end, 1, MPIU_INT, MPI_SUM, comm));
  PetscCall(SplitRows(rows, end - localColumns, end, own, &other));
  PetscCall(MatCreateMPIAIJWithSplitArrays(comm, rows, localColumns, PETSC_DETERMINE, PETSC_DETERMINE, start, column,
                                           value, other.start, other.column, other.value, A));
  PetscCall(MatMPIAIJGetSeqAIJ(*A, &block[0], &block[1], NULL));
  PetscCall(HandOverRows(block[0], own));
  PetscCall(HandOverRows(block[1], other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLevelMatricesDestroy(SGLevelMatrices matrix)
{
  PetscFunctionBegin;
  for (PetscInt l = 0; l <= SG_MAX_LEVELS; l++) PetscCall(MatDestroy(&matrix[l]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
