/* The symbol of the five-point mass stencil is (0.32 h / 6)(2 + cos t)(7 - cos t): two tridiagonal solves. */
#include "axis/hat/mass.h"

SG_INLINE void MultiplyCoarsest(const SGCoarseMatrix *matrix, const SGTile *tile)
{
  const PetscInt n = tile->size[1];

  for (PetscInt b = 0; b < tile->bundles; b++) {
    const SGRows rows = SGTileRows(tile, 0, 1, b);
    SGLanes x[3] = {{0}};

    for (PetscInt k = 0; k < n; k++) x[k] = SGRow(rows, k);
    for (PetscInt k = 0; k < n; k++) SGRow(rows, k) = SGCoarseRow(matrix, k, n, x);
  }
}

SG_KERNEL(SGMassSolveKernel)(const void *context, const SGTile *tile)
{
  const SGMassSolve *solve = context;

  if (tile->size[1] > 1) MultiplyCoarsest(&solve->coarse, tile);
  for (PetscInt l = 2; l <= tile->top; l++) {
    const double scale = SGUnitMass(&solve->interval) / (0.32 / 6 * SGMeshWidth(&solve->interval, l));

    for (PetscInt b = 0; b < tile->bundles; b++) {
      SGTridiagonalSolve(&solve->factor[0], &solve->interval, scale, SGTileRows(tile, 0, l, b), tile->size[l]);
      SGTridiagonalSolve(&solve->factor[1], &solve->interval, 1, SGTileRows(tile, 0, l, b), tile->size[l]);
    }
  }
}

SG_KERNEL(SGCoarseTransposeKernel)(const void *context, const SGTile *tile)
{
  const SGMassSolve *solve = context;
  SGCoarseMatrix transpose;

  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) transpose.entry[i][j] = solve->coarse.entry[j][i];
  MultiplyCoarsest(&transpose, tile);
}
