/* Coefficients pass from fine levels to coarse ones, and loads the other way, through a "carry": one number per node
   of the level at hand, both ends included. See Niedermeier and Zimmer, "Implementational aspects of prewavelet sparse
   grid methods". A carry that grows is kept at the end of the scratch, so that it can grow in place. */
#include "axis/hat/bases.h"
#include "axis/hat/tridiagonal.h"

SG_INLINE SGTridiagonal FactorSurplus(const SGInterval *interval)
{
  return SGTridiagonalFactor(interval, SGPrewaveletSurplus[0], SGPrewaveletSurplus[1]);
}

SG_INLINE void PrewaveletSurpluses(const SGInterval *interval, SGRows rows, PetscInt n)
{
  const SGLanes last = SGGhost(interval, 1, rows, n, 0);
  SGLanes left = SGGhost(interval, 0, rows, n, 0);

  for (PetscInt k = 0; k < n; k++) {
    const SGLanes centre = SGRow(rows, k), right = k + 1 < n ? SGRow(rows, k + 1) : last;

    SGRow(rows, k) = SGPrewaveletSurplus[0] * centre + SGPrewaveletSurplus[1] * (left + right);
    left = centre;
  }
}

/* Sets sums[k], k = 0 to n, to the sum of the increments on both sides of node k of the level below. */
SG_INLINE void NeighbourSums(const SGInterval *interval, SGRows rows, PetscInt n, SGLanes sums[])
{
  sums[0] = SGGhost(interval, 0, rows, n, 0) + SGRow(rows, 0);
  for (PetscInt k = 1; k < n; k++) sums[k] = SGRow(rows, k - 1) + SGRow(rows, k);
  sums[n] = SGRow(rows, n - 1) + SGGhost(interval, 1, rows, n, 0);
}

SG_INLINE void AddCarriedSurpluses(double sign, const SGLanes carry[], SGRows rows, PetscInt n)
{
  for (PetscInt k = 0; k < n; k++)
    SGRow(rows, k) += sign * (carry[2 * k + 1] - 0.5 * (carry[2 * k] + carry[2 * k + 2]));
}

/* The carry holds the nodal values that the prewavelets above a level have on it. */
SG_INLINE void ChangeCoefficients(int toPrewavelet, const SGInterval *interval, const SGTile *tile)
{
  const SGTridiagonal surplus = FactorSurplus(interval);
  const double sign = toPrewavelet ? -1 : 1;
  SGLanes *carry = tile->scratch, *sums = carry + tile->size[tile->top] + 1;

  for (PetscInt b = 0; b < tile->bundles && tile->top > 1; b++) {
    for (PetscInt l = tile->top; l > 1; l--) {
      const SGRows rows = SGTileRows(tile, 0, l, b);
      const PetscInt n = tile->size[l], carried = l < tile->top;

      if (!toPrewavelet) NeighbourSums(interval, rows, n, sums);
      if (!toPrewavelet) PrewaveletSurpluses(interval, rows, n);
      if (carried) AddCarriedSurpluses(sign, carry, rows, n);
      if (toPrewavelet) SGTridiagonalSolve(&surplus, interval, 1, rows, n);
      if (toPrewavelet) NeighbourSums(interval, rows, n, sums);
      for (PetscInt k = 0; k <= n; k++) carry[k] = (carried ? carry[2 * k] : (SGLanes){0}) + SGPrewaveletEven * sums[k];
    }
    for (PetscInt k = 0; k < tile->size[1]; k++)
      SGRow(SGTileRows(tile, 0, 1, b), k) += sign * carry[k + SGFirstNode(interval)];
  }
}

/* From the loads of the hats of one level and of the odd hats of the next, those of all hats of the next. */
SG_INLINE SGLanes *RefineLoads(const SGInterval *interval, SGLanes coarse[], SGRows odd, PetscInt n)
{
  SGLanes *fine = coarse - n, left = SGGhost(interval, 0, odd, n, 0);

  for (PetscInt k = 0; k < n; k++) {
    fine[2 * k] = coarse[k] - 0.5 * (left + SGRow(odd, k));
    fine[2 * k + 1] = left = SGRow(odd, k);
  }
  fine[2 * n] = coarse[n] - 0.5 * (left + SGGhost(interval, 1, odd, n, 0));
  return fine;
}

/* The carry holds the loads of all hats of the level below. */
SG_INLINE void ChangeLoads(int toPrewavelet, const SGInterval *interval, const SGTile *tile)
{
  const SGTridiagonal surplus = FactorSurplus(interval);
  SGLanes *end = tile->scratch + tile->size[tile->top], *evens = end + 1;

  for (PetscInt b = 0; b < tile->bundles && tile->top > 1; b++) {
    SGLanes *carry = end - 2;

    SGSpreadCoarsest(interval, SGTileRows(tile, 0, 1, b), 2, carry);
    for (PetscInt l = 2; l <= tile->top; l++) {
      const SGRows rows = SGTileRows(tile, 0, l, b);
      const PetscInt n = tile->size[l];

      for (PetscInt k = 0; k < n; k++) evens[k] = SGPrewaveletEven * (carry[k] + carry[k + 1]);
      for (PetscInt k = 0; k < n && !toPrewavelet; k++) SGRow(rows, k) -= evens[k];
      if (!toPrewavelet) SGTridiagonalSolve(&surplus, interval, 1, rows, n);
      if (l < tile->top) carry = RefineLoads(interval, carry, rows, n);
      if (toPrewavelet) PrewaveletSurpluses(interval, rows, n);
      for (PetscInt k = 0; k < n && toPrewavelet; k++) SGRow(rows, k) += evens[k];
    }
  }
}

SG_KERNEL(SGPrewaveletToHierarchical)(const void *interval, const SGTile *tile)
{
  ChangeCoefficients(0, interval, tile);
}

SG_KERNEL(SGHierarchicalToPrewavelet)(const void *interval, const SGTile *tile)
{
  ChangeCoefficients(1, interval, tile);
}

SG_KERNEL(SGPrewaveletToHierarchicalTranspose)(const void *interval, const SGTile *tile)
{
  ChangeLoads(1, interval, tile);
}

SG_KERNEL(SGHierarchicalToPrewaveletTranspose)(const void *interval, const SGTile *tile)
{
  ChangeLoads(0, interval, tile);
}

/* The carry holds the values at the nodes of the level below. */
SG_INLINE void ChangeValues(int toValues, const SGInterval *interval, const SGTile *tile)
{
  for (PetscInt b = 0; b < tile->bundles && tile->top > 1; b++) {
    SGLanes *carry = tile->scratch + tile->size[tile->top] - 2;

    SGSpreadCoarsest(interval, SGTileRows(tile, 0, 1, b), 1, carry);
    for (PetscInt l = 2; l <= tile->top; l++) {
      const SGRows rows = SGTileRows(tile, 0, l, b);
      const PetscInt n = tile->size[l];

      for (PetscInt k = 0; k < n; k++) {
        const SGLanes left = carry[k], mean = 0.5 * (left + carry[k + 1]), given = SGRow(rows, k);

        SGRow(rows, k) = toValues ? given + mean : given - mean;
        if (l == tile->top) continue;
        carry[2 * k - n] = left;
        carry[2 * k + 1 - n] = toValues ? given + mean : given;
      }
      if (l < tile->top) carry -= n;
    }
  }
}

SG_KERNEL(SGValuesToHierarchical)(const void *interval, const SGTile *tile)
{
  ChangeValues(0, interval, tile);
}

SG_KERNEL(SGHierarchicalToValues)(const void *interval, const SGTile *tile)
{
  ChangeValues(1, interval, tile);
}

/* Row of the even node to the right of odd node 2k + 1, or -1 if that is a Dirichlet end. */
SG_INLINE PetscInt RightRow(const SGInterval *interval, PetscInt k, PetscInt rows)
{
  const PetscInt row = 2 * k + 2 - SGFirstNode(interval);

  return row < rows ? row : interval->side[1] == SG_SIDE_PERIODIC ? 0 : -1;
}

SG_KERNEL(SGGenSysToHierarchical)(const void *interval, const SGTile *tile)
{
  const PetscInt first = SGFirstNode(interval);

  for (PetscInt b = 0; b < tile->bundles; b++) {
    for (PetscInt l = tile->top; l > 1; l--) {
      const SGRows fine = SGTileRows(tile, 0, l, b), coarse = SGTileRows(tile, 0, l - 1, b);

      for (PetscInt k = 0; k < (PetscInt)1 << (l - 1); k++) {
        const PetscInt left = 2 * k - first, right = RightRow(interval, k, tile->size[l]);

        if (left >= 0) SGRow(fine, left + 1) -= 0.5 * SGRow(fine, left);
        if (right >= 0) SGRow(fine, left + 1) -= 0.5 * SGRow(fine, right);
      }
      for (PetscInt k = 0; k < tile->size[l - 1]; k++) SGRow(coarse, k) += SGRow(fine, 2 * k + first);
    }
  }
}

SG_KERNEL(SGGenSysToHierarchicalTranspose)(const void *interval, const SGTile *tile)
{
  const PetscInt first = SGFirstNode(interval);

  for (PetscInt b = 0; b < tile->bundles; b++) {
    for (PetscInt l = 2; l <= tile->top; l++) {
      const SGRows fine = SGTileRows(tile, 0, l, b), coarse = SGTileRows(tile, 0, l - 1, b);

      for (PetscInt k = 0; k < tile->size[l - 1]; k++) SGRow(fine, 2 * k + first) = SGRow(coarse, k);
      for (PetscInt k = 0; k < (PetscInt)1 << (l - 1); k++) {
        const PetscInt left = 2 * k - first, right = RightRow(interval, k, tile->size[l]);

        if (left >= 0) SGRow(fine, left) -= 0.5 * SGRow(fine, left + 1);
        if (right >= 0) SGRow(fine, right) -= 0.5 * SGRow(fine, left + 1);
      }
    }
  }
}
