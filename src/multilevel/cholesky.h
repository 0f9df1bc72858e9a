/* The Cholesky factor of a sequential AIJ matrix, in steps. */
#pragma once

#include "multilevel/supernodal.h"
#include "multilevel/aij.h"

typedef struct _n_SGCholesky *SGCholesky;

/* Orders a symmetric matrix, and counts the entries and the flops of its factor. */
PETSC_INTERN PetscErrorCode SGCholeskyCreate(Mat A, SGCholesky *cholesky, double *entries, double *flops);

/* Orders again by nested dissection, if the factorisation is long enough to repay that. */
PETSC_INTERN PetscErrorCode SGCholeskyReorder(SGCholesky cholesky, double *entries, double *flops);

/* Gives NULL if the matrix is not positive definite. The factor belongs to the SGCholesky. */
PETSC_INTERN PetscErrorCode SGCholeskyFactor(SGCholesky cholesky, const SGSupernodal **factor);

/* Shares the factor that someone else holds of this very matrix, unless the matrix has changed since. If there is none,
   it only sets the SGCholesky to NULL. */
PETSC_INTERN PetscErrorCode SGCholeskyFind(Mat A, SGCholesky *cholesky, const SGSupernodal **factor, double *entries);
PETSC_INTERN PetscErrorCode SGCholeskyDestroy(SGCholesky *cholesky);
