/* Products of sequential AIJ matrices that are the same on every rank, row by row. */
#pragma once

#include "multilevel/aij.h"

/* A sparse row under construction: dense values, and the list of the columns that have been touched. */
typedef struct {
  PetscInt count, *column;
  PetscScalar *value;
  PetscBool *touched;
} SGAccumulator;

/* Adds a multiple of one row of A. */
static inline void SGAccumulatorAdd(SGAccumulator *sum, PetscScalar scale, const SGSparse *A, PetscInt row)
{
  const PetscInt end = A->start[row + 1];
  PetscInt count = sum->count;

  for (PetscInt k = A->start[row]; k < end; k++) {
    const PetscInt j = A->column[k];

    sum->column[count] = j; /* kept only if it is new: a branch here would be mispredicted */
    count += !sum->touched[j];
    sum->touched[j] = PETSC_TRUE;
    sum->value[j] += scale * A->value[k];
  }
  sum->count = count;
}

/* Adds up one row of a product in sum, and moves the columns to keep to the front of its list. */
typedef PetscErrorCode SGRowFunction(void *context, PetscInt row, SGAccumulator *sum, PetscInt *kept);

/* A replicated matrix with as many rows as "work", whose row lengths say how the ranks share the rows. Collective. */
PETSC_INTERN PetscErrorCode SGComputeRows(MPI_Comm comm, const SGSparse *work, PetscInt columns,
                                          SGRowFunction *function, void *context, Mat *product);

/* R A P; a NULL R stands for P^T. The ranks share the work. Collective. */
PETSC_INTERN PetscErrorCode SGTripleProduct(MPI_Comm comm, Mat R, Mat A, Mat P, Mat *coarse);
