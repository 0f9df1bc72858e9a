/* sgkronecker: a sum of Kronecker products, sum_t c_t B_t1 (x) ... (x) B_tk, that is never assembled. */
#pragma once

#include <petscmat.h>

#define MATSG_KRONECKER "sgkronecker"

/* Makes the matrix, with PETSc's default split of rows and columns. Collective.
     comm - its ranks
     factors, terms, coefficients, matrices - as in MatSGKroneckerSetTerms()
     A - the result, which the caller destroys */
PETSC_EXTERN PetscErrorCode MatCreateSGKronecker(MPI_Comm comm, PetscInt factors, PetscInt terms,
                                                 const PetscScalar coefficients[], const Mat matrices[], Mat *A);

/* Sets the terms. The last factor's index varies fastest in a vector. Collective.
     A - the sgkronecker; local sizes from MatSetSizes() are kept
     factors, terms - the number of factors in a term, and of terms
     coefficients - c_t, or NULL for ones
     matrices - B_tp is matrices[t * factors + p], of any type and shape. It lives on A's communicator, or is
       sequential and the same on every rank. NULL stands for the identity, if another term gives its size. A keeps
       references; after changing a factor's entries, assemble A again */
PETSC_EXTERN PetscErrorCode MatSGKroneckerSetTerms(Mat A, PetscInt factors, PetscInt terms,
                                                   const PetscScalar coefficients[], const Mat matrices[]);

/* Gets the terms, with any scaling and shift. Not collective.
     A - the sgkronecker, which owns the arrays
     factors, terms, coefficients, matrices - get what MatSGKroneckerSetTerms() takes; any may be NULL */
PETSC_EXTERN PetscErrorCode MatSGKroneckerGetTerms(Mat A, PetscInt *factors, PetscInt *terms,
                                                   const PetscScalar *coefficients[], const Mat *matrices[]);
