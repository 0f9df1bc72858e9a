#include "stencil/symmetrise.h"

SG_KERNEL(SGLinkRatios)(PETSC_UNUSED const void *context, const SGTile *tile)
{
  for (PetscInt b = 0; b < tile->bundles; b++) {
    const SGRows up = SGTileRows(tile, 0, 1, b), down = SGTileRows(tile, 1, 1, b);

    for (PetscInt i = 1; i < tile->size[1]; i++) {
      SGLanes ratio = SGRow(down, i), divisor = SGRow(up, i - 1);

      for (int lane = 0; lane < SG_LANES; lane++)
        if (ratio[lane] == 0 || divisor[lane] == 0) ratio[lane] = divisor[lane] = 1;
      SGRow(down, i) = ratio / divisor;
    }
  }
}

SG_KERNEL(SGChainRatios)(PETSC_UNUSED const void *context, const SGTile *tile)
{
  const PetscInt n = tile->size[1];

  for (PetscInt b = 0; b < tile->bundles; b++) {
    const SGRows ratio = SGTileRows(tile, 0, 1, b), w = SGTileRows(tile, 1, 1, b);

    for (PetscInt i = n / 2 + 1; i < n; i++) SGRow(w, i) = SGRow(w, i - 1) * SGRow(ratio, i);
    for (PetscInt i = n / 2; i > 0; i--) {
      SGLanes divisor = SGRow(ratio, i);

      for (int lane = 0; lane < SG_LANES; lane++) divisor[lane] += divisor[lane] == 0; /* an unused lane */
      SGRow(w, i - 1) = SGRow(w, i) / divisor;
    }
  }
}
