/* A basis of one direction on one level, in which its mass matrix is the identity and its K is upper triangular but for
   blocks [a b; -b a] of two rows. If K is symmetric, it becomes diagonal. */
#pragma once

#include "axis/factor.h"
#include "pc/fdm/kernels/dense.h"

typedef struct {
  PetscInt size;
  SGDenseMatrix change[2];  /* of loads into the basis, and of coefficients back */
  double *real, *imaginary; /* the eigenvalues: a - ib in the first row of a block, and a + ib in the second */
  PetscInt *block;          /* by row: the number of its block, rising by 1; all 0 if K is diagonal */
  double *upper;            /* K, row after row; NULL if it is diagonal */
} SGSchurBasis;

/* The factors are assembled, and K may be NULL for zero. Not collective. */
PETSC_INTERN PetscErrorCode SGSchurBasisCreate(SGFactor K, SGFactor M, PetscInt level, PetscBool skew,
                                               PetscBool transpose, SGSchurBasis **basis);
PETSC_INTERN PetscErrorCode SGSchurBasisDestroy(SGSchurBasis **basis);

/* Whether a row is the first of a block of two. */
static inline PetscBool SGOpensPair(const SGSchurBasis *basis, PetscInt row)
{
  return (PetscBool)(basis->upper && row + 1 < basis->size && basis->block[row + 1] == basis->block[row]);
}
