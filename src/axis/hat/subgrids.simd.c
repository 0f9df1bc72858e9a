#include "axis/hat/subgrids.h"
#include "axis/hat/nodes.h"

SG_INLINE SGRows OddNodes(const SGInterval *interval, SGRows rows)
{
  return (SGRows){SGRowsFrom(rows, 1 - SGFirstNode(interval)).first, 2 * rows.stride};
}

SG_KERNEL(SGPrewaveletsToSubgrids)(const void *interval, const SGTile *tile)
{
  const PetscInt first = SGFirstNode(interval);

  for (PetscInt b = 0; b < tile->bundles && tile->top > 1; b++) {
    SGLanes *values = tile->scratch, *other = values + ((ptrdiff_t)1 << tile->top) + 1;

    SGSpreadCoarsest(interval, SGTileRows(tile, 0, 1, b), 1, values);
    for (PetscInt l = 2, n = 2; l <= tile->top; l++, n *= 2) {
      const SGRows rows = SGTileRows(tile, 0, l, b);
      SGLanes *coarse = values;

      SGRefineValues(interval, coarse, OddNodes(interval, rows), n, values = other);
      other = coarse;
      for (PetscInt k = 0; k < tile->size[l]; k++) SGRow(rows, k) = values[k + first];
    }
  }
}

SG_KERNEL(SGPrewaveletsToSubgridsTranspose)(const void *interval, const SGTile *tile)
{
  const PetscInt first = SGFirstNode(interval);
  SGLanes *loads = tile->scratch;

  for (PetscInt b = 0; b < tile->bundles && tile->top > 1; b++) {
    for (ptrdiff_t k = 0; k <= (ptrdiff_t)1 << tile->top; k++) loads[k] = (SGLanes){0};
    for (PetscInt l = tile->top, n = (PetscInt)1 << (l - 1); l >= 1; l--, n /= 2) {
      const SGRows rows = SGTileRows(tile, 0, l, b);

      for (PetscInt k = 0; k < tile->size[l]; k++) loads[k + first] += SGRow(rows, k);
      if (l == 1) break;
      SGPrewaveletLoads(interval, loads, n, OddNodes(interval, rows));
      SGRestrictLoads(loads, n);
    }
    SGCollectCoarsest(interval, loads, SGTileRows(tile, 0, 1, b));
  }
}
