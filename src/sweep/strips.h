/* Copies any poles between an array and a tile whose bundles lie side by side in each row. */
#pragma once

#include "layout/array.h"
#include "simd/gather.h"

/* Fewer than SG_LANES adjacent columns of a pole set, in some adjacent slabs. */
typedef struct {
  const PetscInt *offset; /* of the set's levels */
  PetscInt top, inner;
  PetscInt firstSlab, slabs, firstColumn, columns;
} SGStrip;

/* The poles of the strips follow one another in array f of the tile, and their tops do not rise. If "padded" is set,
   they leave some of its last bundle free, which is zeroed. */
PETSC_INTERN void SGMoveStrips(SGMove move, const SGTile *tile, PetscInt f, PetscBool padded, PetscInt count,
                               const SGStrip strip[], SGLayout layout, const SGArray *array);
