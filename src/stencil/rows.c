#include "stencil/rows.h"
#include "multilevel/aij.h"

static PetscErrorCode Open(Mat A, SGLocalRows *local)
{
  PetscBool distributed, done;
  PetscLayout map;
  PetscInt rows;

  PetscFunctionBegin;
  *local = (SGLocalRows){.comm = PetscObjectComm((PetscObject)A), .parts = 1};
  PetscCall(SGMatAsAIJ(A, &local->matrix));
  PetscCall(MatGetLayouts(local->matrix, &map, NULL));
  PetscCall(MatGetSize(A, &local->size, NULL));
  PetscCall(MatGetLocalSize(A, &local->rows, NULL));
  PetscCall(PetscLayoutGetRange(map, &local->first, NULL));
  PetscCall(PetscObjectBaseTypeCompare((PetscObject)local->matrix, MATMPIAIJ, &distributed));
  local->part[0].matrix = local->matrix;
  if (distributed) {
    PetscCall(MatMPIAIJGetSeqAIJ(local->matrix, &local->part[0].matrix, &local->part[1].matrix, &local->ghostColumn));
    PetscCall(MatGetSize(local->part[1].matrix, NULL, &local->ghosts));
    PetscCall(PetscSFCreate(local->comm, &local->ghostSF));
    PetscCall(PetscSFSetGraphLayout(local->ghostSF, map, local->ghosts, NULL, PETSC_OWN_POINTER, local->ghostColumn));
    local->part[1].base = local->rows;
    local->parts = 2;
  }
  for (SGRowPart *part = local->part; part < local->part + local->parts; part++) {
    PetscCall(MatGetRowIJ(part->matrix, 0, PETSC_FALSE, PETSC_FALSE, &rows, &part->start, &part->column, &done));
    PetscCall(MatSeqAIJGetArrayRead(part->matrix, &part->value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A scalar problem may be stored in blocks. Then a row's ties to other fields at other nodes oppose its diagonal, like
   all the rest. In a system they are derivatives, which add up to zero in any ordering, or the small entries of a mass
   matrix. Small ties count only if the last row of a block is tied to the next far more than any row to its like. */
static PetscErrorCode HasFalseBlocks(const SGLocalRows *local, PetscBool *falseBlocks)
{
  struct {
    double opposed, magnitude, adjacent, alike;
  } sum = {0};
  PetscInt size;

  PetscFunctionBegin;
  *falseBlocks = PETSC_FALSE;
  PetscCall(MatGetBlockSize(local->matrix, &size));
  if (size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt row = 0; row < local->rows; row++) {
    const PetscInt field = row % size;
    double diagonal = 0, atNode = 0, elsewhere = 0, magnitude = 0;

    SGForEachEntry (local, row, part, k) {
      const PetscInt distance = SGGlobalColumn(local, part->base + part->column[k]) - local->first - row;

      if (distance == size) sum.alike += fabs(part->value[k]);
      if (distance == 1 && field == size - 1) sum.adjacent += fabs(part->value[k]);
      if (!distance) diagonal = part->value[k];
      else if (distance >= -field && distance < size - field) atNode += part->value[k];
      else if (distance % size) {
        elsewhere += part->value[k];
        magnitude += fabs(part->value[k]);
      }
    }
    if (diagonal == 0) continue;
    sum.opposed += fmax(0, fmin(-elsewhere / diagonal, -(elsewhere + atNode) / diagonal));
    sum.magnitude += magnitude / fabs(diagonal);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 4, MPI_DOUBLE, MPI_SUM, local->comm));
  /* In a random ordering, at least half of a scalar row is such ties. The shares lie midway between the two cases. */
  *falseBlocks = (PetscBool)(sum.opposed > sum.magnitude / 2 &&
                             (sum.opposed > (double)local->size / 4 || sum.adjacent > 4 * sum.alike));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The zeros that fill the blocks are left out, since they would hide the stencil. */
PetscErrorCode SGLocalRowsCopyWithoutBlocks(const SGLocalRows *local, Mat *copy)
{
  PetscInt entries = 0, *start, *column;
  MatNullSpace nullSpace;
  PetscScalar *value;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < local->parts; p++) entries += local->part[p].start[local->rows];
  PetscCall(PetscCalloc1(local->rows + 1, &start));
  PetscCall(PetscMalloc1(entries, &column));
  PetscCall(PetscMalloc1(entries, &value));
  for (PetscInt row = 0, n = 0; row < local->rows; start[++row] = n) {
    SGForEachEntry (local, row, part, k) {
      if (part->value[k] == 0) continue;
      column[n] = SGGlobalColumn(local, part->base + part->column[k]);
      value[n++] = part->value[k];
    }
    PetscCall(PetscSortIntWithScalarArray(n - start[row], column + start[row], value + start[row]));
  }
  PetscCall(SGMatFromRows(local->comm, local->rows, local->rows, start, column, value, copy));
  PetscCall(MatGetNullSpace(local->matrix, &nullSpace));
  PetscCall(MatSetNullSpace(*copy, nullSpace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLocalRowsOpen(Mat A, SGLocalRows *local)
{
  PetscBool falseBlocks;
  Mat scalar;

  PetscFunctionBegin;
  PetscCall(Open(A, local));
  PetscCall(HasFalseBlocks(local, &falseBlocks));
  if (!falseBlocks) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGLocalRowsCopyWithoutBlocks(local, &scalar));
  PetscCall(SGLocalRowsClose(local));
  PetscCall(Open(scalar, local));
  PetscCall(MatDestroy(&scalar));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLocalRowsClose(SGLocalRows *local)
{
  PetscBool done;

  PetscFunctionBegin;
  for (SGRowPart *part = local->part; part < local->part + local->parts; part++) {
    PetscCall(MatSeqAIJRestoreArrayRead(part->matrix, &part->value));
    PetscCall(MatRestoreRowIJ(part->matrix, 0, PETSC_FALSE, PETSC_FALSE, NULL, &part->start, &part->column, &done));
  }
  PetscCall(PetscSFDestroy(&local->ghostSF));
  PetscCall(MatDestroy(&local->matrix));
  local->parts = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLocalRowsFillGhosts(const SGLocalRows *local, MPI_Datatype type, size_t bytes, void *array)
{
  PetscFunctionBegin;
  if (!local->ghostSF) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSFBcastBegin(local->ghostSF, type, array, (char *)array + bytes * local->rows, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(local->ghostSF, type, array, (char *)array + bytes * local->rows, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
