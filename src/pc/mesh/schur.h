/* The generalised real Schur form of the one or two small matrices of a sum. */
#pragma once

#include "pc/mesh/sum.h"

/* A dense Schur form of more columns than this takes minutes. */
enum { SG_MOST_SCHUR_COLUMNS = 1200 };

/* Each small matrix of "triangular" is left S right, for that of the sum. They are upper triangular but for blocks of
   two columns: partner[i] is the other column of the block, or i. The caller destroys the results. Not collective. */
PETSC_INTERN PetscErrorCode SGMeshSumTriangularise(const SGMeshSum *sum, SGMeshSum *triangular, Mat *left, Mat *right,
                                                   PetscInt partner[]);
