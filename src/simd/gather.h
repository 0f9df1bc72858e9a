/* Copies poles between memory and a tile by transposing. */
#pragma once

#include "simd/tile.h"

typedef enum { SG_GATHER, SG_SCATTER } SGMove; /* into the tile, or out of it */

/* The poles in arrays [slab][row][inner], located by a second tile whose stride, inner, is 1, 2 or 4. On each level the
   rows of the first, and then its bundles, are contiguous. */
PETSC_INTERN void SGMoveSlabs(SGMove move, const SGTile *tile, PetscInt array, const SGTile *slabs);

/* At least SG_LANES rows of one bundle, whose first lanes are contiguous poles. A gather zeroes the other lanes. */
PETSC_INTERN void SGMoveContiguous(SGMove move, SGRows rows, ptrdiff_t size, int lanes, double *const pole[]);
