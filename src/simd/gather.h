/* Copies poles between memory and a tile whose rows, and then bundles, are contiguous on each level. */
#pragma once

#include "simd/tile.h"

/* Where one level of each pole of a bundle lies. */
typedef struct {
  double *first[SG_LANES];
  PetscInt stride[SG_LANES];
} SGLanePlace;

typedef enum { SG_GATHER, SG_SCATTER } SGMove; /* into the tile, or out of it */

/* Any poles, of which the first poles[level] have that level. place[bundle * top + level - 1] locates them. The lanes
   beyond those are zeroed. */
PETSC_INTERN void SGMovePoles(SGMove move, const SGTile *tile, PetscInt array, const PetscInt poles[],
                              const SGLanePlace place[]);

/* The poles in arrays [slab][row][inner], located by a second tile whose stride, inner, is 1, 2 or 4. */
PETSC_INTERN void SGMoveSlabs(SGMove move, const SGTile *tile, PetscInt array, const SGTile *slabs);
