/* What one pass over its entries tells of a matrix. */
#pragma once

#include "stencil/rows.h"

typedef struct {
  PetscBool finite;
  PetscBool laplacianLike; /* no row is far from diagonally dominant, or sums to the wrong sign */
  PetscBool mMatrix;       /* in every row, the other entries oppose the diagonal in sign and do not outweigh it */
  PetscInt zeroDiagonal;   /* the first such row, or -1 */
  PetscInt zeroRow;        /* likewise */
  double deficit;          /* the largest row sum of the wrong sign, as a share of the row's other entries */
  double dominance;        /* the magnitudes of the free rows' sums over their diagonals, added up */
  double coupling;         /* the same for their entries in other fields */
  double weight;           /* the same for all that is beside their diagonals */
  double diagonal[2];      /* the least and the largest of the free rows; 1 if there are none */
  uint64_t fingerprint;    /* of the pattern, the values and their distribution */
} SGMatrixSummary;

/* Also sets fixed[row] for each row with nothing beside its diagonal. Collective. */
PETSC_INTERN PetscErrorCode SGLocalRowsSummarise(const SGLocalRows *local, SGMatrixSummary *summary, char fixed[]);
