/* The inner kernel of a matrix product, on a matrix that was packed once. A call to GEMM would pack it again for every
   bundle. */
#include "pc/fdm/kernels/dense.h"

SG_KERNEL(SGDenseMultiply)(const void *context, const SGTile *tile)
{
  const SGDenseMatrix *matrix = context;
  const PetscInt n = matrix->size;
  SGLanes *x = tile->scratch;

  for (PetscInt b = 0; b < tile->bundles; b++) {
    const SGRows pole = SGTileRows(tile, 0, 1, b);
    const double *entry = matrix->panels;

    for (PetscInt j = 0; j < n; j++) x[j] = SGRow(pole, j);
    for (PetscInt first = 0; first < n; first += SG_PANEL_ROWS) {
      SGLanes sum[SG_PANEL_ROWS] = {{0}};

      for (PetscInt j = 0; j < n; j++, entry += SG_PANEL_ROWS)
        for (PetscInt r = 0; r < SG_PANEL_ROWS; r++) sum[r] += entry[r] * x[j];
      for (PetscInt r = 0; r < SG_PANEL_ROWS; r++)
        if (first + r < n) SGRow(pole, first + r) = sum[r];
    }
  }
}
