/* Solves with a supernodal Cholesky factor for SG_LANES right-hand sides at once. */
#pragma once

#include "simd/tile.h"
#include <petscmacros.h>
#include <stdint.h>

/* Supernode s has columns first[s] to first[s + 1] - 1, and rows row[rowStart[s]] onwards, its own columns first. Its
   entries are a dense panel by columns at value + valueStart[s]. Row k of the factor is row order[k] of the matrix. */
typedef struct {
  int64_t size, supernodes;
  const int64_t *order, *first, *rowStart, *row, *valueStart;
  const double *value;
} SGSupernodal;

/* Overwrites the right-hand sides with the solutions. The work space has as many rows. */
PETSC_INTERN void SGSupernodalSolve(const SGSupernodal *L, SGRows rhs, SGLanes *work);
