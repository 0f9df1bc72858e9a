/* Copies poles between memory and a tile whose rows, and then bundles, are contiguous on each level. */
#pragma once

#include "simd/tile.h"

/* Where one level of each pole of a bundle lies. */
typedef struct {
  double *first[SG_LANES];
  PetscInt stride[SG_LANES];
} SGLanePlace;

/* Any poles. place[bundle * top + level - 1] locates them; lanes beyond the last pole are zeroed. */
PETSC_INTERN void SGGatherPoles(const SGTile *tile, PetscInt array, PetscInt poles, const SGLanePlace place[]);
PETSC_INTERN void SGScatterPoles(const SGTile *tile, PetscInt array, PetscInt poles, const SGLanePlace place[]);

/* The poles in arrays [slab][row][inner], located by a second tile whose stride, inner, is 1, 2 or 4. */
PETSC_INTERN void SGGatherSlabs(const SGTile *tile, PetscInt array, const SGTile *slabs);
PETSC_INTERN void SGScatterSlabs(const SGTile *tile, PetscInt array, const SGTile *slabs);
