/* This rank's rows of an AIJ matrix, read in place. */
#pragma once

#include <petscmat.h>
#include <petscsf.h>
#include "sys/compat.h"

/* Entry k lies in local column base + column[k]. */
typedef struct {
  Mat matrix;
  const PetscInt *start, *column;
  const PetscScalar *value;
  PetscInt base;
} SGRowPart;

/* Local columns are this rank's own, numbered like its rows, and then the ghosts. */
typedef struct {
  MPI_Comm comm;
  Mat matrix;
  PetscInt size, first, rows, ghosts, parts;
  SGRowPart part[2];
  const PetscInt *ghostColumn;
  PetscSF ghostSF;
} SGLocalRows;

/* Loops over the entries of a row, as part->value[k]. */
#define SGForEachEntry(local, row, part, k)                                                                            \
  for (const SGRowPart *part = (local)->part; part < (local)->part + (local)->parts; part++)                           \
    for (PetscInt k = part->start[row]; k < part->start[(row) + 1]; k++)

static inline PetscInt SGGlobalColumn(const SGLocalRows *local, PetscInt column)
{
  return column < local->rows ? local->first + column : local->ghostColumn[column - local->rows];
}

/* The matrix is square, with columns distributed like its rows. It is copied unless it is AIJ, or if it has
   a block size but only one field; that copy has no blocks. Collective. */
PETSC_INTERN PetscErrorCode SGLocalRowsOpen(Mat A, SGLocalRows *local);
PETSC_INTERN PetscErrorCode SGLocalRowsClose(SGLocalRows *local);

/* An AIJ copy with a block size of one and no stored zeros. Collective. */
PETSC_INTERN PetscErrorCode SGLocalRowsCopyWithoutBlocks(const SGLocalRows *local, Mat *copy);

/* Completes an array over the local columns from its owners. Collective. */
PETSC_INTERN PetscErrorCode SGLocalRowsFillGhosts(const SGLocalRows *local, MPI_Datatype type, size_t bytes,
                                                  void *array);
