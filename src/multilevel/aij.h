/* Between PETSc's matrices and plain compressed rows. */
#pragma once

#include <petscmat.h>
#include "multilevel/sparse.h"
#include "sys/compat.h"

/* A new reference to A if it is AIJ, else an AIJ copy. Collective. */
PETSC_INTERN PetscErrorCode SGMatAsAIJ(Mat A, Mat *aij);

/* Fails unless the argument of this name is an assembled matrix that is sequential or lives on comm's ranks.
   Between SGBeginChecks() and its end, the ranks must also agree on which, and on its size. */
PETSC_INTERN PetscErrorCode SGCheckReplicable(MPI_Comm comm, Mat A, const char name[]);

/* Whether a sequential AIJ matrix is symmetric, up to the rounding of Galerkin products. */
PETSC_INTERN PetscErrorCode SGMatIsNearlySymmetric(Mat A, PetscBool *symmetric);

/* All of A as a sequential AIJ matrix on each of its ranks; a new reference if it is one already. Collective. */
PETSC_INTERN PetscErrorCode SGMatReplicate(Mat A, Mat *whole);

/* The arrays of a sequential AIJ matrix, valid until it changes. */
PETSC_INTERN PetscErrorCode SGMatGetSparse(Mat A, SGSparse *sparse);

/* An AIJ matrix from this rank's rows, whose global column numbers ascend. It takes over the three arrays, each of
   which comes from its own PetscMalloc(). Collective. */
PETSC_INTERN PetscErrorCode SGMatFromRows(MPI_Comm comm, PetscInt rows, PetscInt localColumns, PetscInt start[],
                                          PetscInt column[], PetscScalar value[], Mat *A);

/* A matrix for each of levels 1, 2, ..., and NULL above them. */
typedef Mat SGLevelMatrices[SG_MAX_LEVELS + 1];
PETSC_INTERN PetscErrorCode SGLevelMatricesDestroy(SGLevelMatrices matrix);
