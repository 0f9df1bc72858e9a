/* The inner kernel of a matrix product, on a matrix that was packed once. A call to GEMM would pack it again for every
   bundle. */
#include "pc/fdm/kernels/dense.h"

/* A matrix of one panel, whose size is a constant, so that a pole stays in registers. */
SG_INLINE void MultiplySmall(const double panel[], int n, const SGTile *tile)
{
  for (PetscInt b = 0; b < tile->bundles; b++) {
    const SGRows pole = SGTileRows(tile, 0, 1, b);
    SGLanes sum[SG_PANEL_ROWS] = {{0}};

#pragma GCC unroll 8
    for (int j = 0; j < n; j++) {
      const SGLanes x = SGRow(pole, j);

#pragma GCC unroll 8
      for (int r = 0; r < n; r++) sum[r] += panel[j * SG_PANEL_ROWS + r] * x;
    }
#pragma GCC unroll 8
    for (int r = 0; r < n; r++) SGRow(pole, r) = sum[r];
  }
}

SG_INLINE void MultiplyPanel(const double entry[], PetscInt n, int rows, const SGLanes x[], SGRows result)
{
  SGLanes sum[SG_PANEL_ROWS] = {{0}};

  for (PetscInt j = 0; j < n; j++, entry += SG_PANEL_ROWS)
    for (int r = 0; r < (rows > 1 ? SG_PANEL_ROWS : 1); r++) sum[r] += entry[r] * x[j];
  for (int r = 0; r < SG_PANEL_ROWS; r++)
    if (r < rows) SGRow(result, r) = sum[r];
}

/* Levels of hats have 2^l - 1 or 2^l + 1 nodes, which are the sizes with versions of their own. */
SG_KERNEL(SGDenseMultiply)(const void *context, const SGTile *tile)
{
  const SGDenseMatrix *matrix = context;
  const PetscInt n = matrix->size;
  SGLanes *x = tile->scratch;

  if (n == 3) MultiplySmall(matrix->panels, 3, tile);
  else if (n == 5) MultiplySmall(matrix->panels, 5, tile);
  else if (n == 7) MultiplySmall(matrix->panels, 7, tile);
  else {
    for (PetscInt b = 0; b < tile->bundles; b++) {
      const SGRows pole = SGTileRows(tile, 0, 1, b);

      for (PetscInt j = 0; j < n; j++) x[j] = SGRow(pole, j);
      for (PetscInt first = 0; first < n; first += SG_PANEL_ROWS) {
        const double *panel = matrix->panels + (size_t)first * n;

        if (first + 1 == n) MultiplyPanel(panel, n, 1, x, SGRowsFrom(pole, first));
        else
          MultiplyPanel(panel, n, first + SG_PANEL_ROWS < n ? SG_PANEL_ROWS : (int)(n - first), x,
                        SGRowsFrom(pole, first));
      }
    }
  }
}
