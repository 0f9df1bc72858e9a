/* Gaussian elimination without pivoting. Every pole has its own matrix, so the factors are made as they are used: that
   is cheaper than reading stored ones. Replacing a vanishing pivot pins one unknown of a singular pole, which still
   solves a consistent system exactly and keeps a semidefinite one symmetric and definite. */
#include "pc/fdm/kernels/band.h"

typedef long long Bits __attribute__((vector_size(sizeof(SGLanes))));

SG_INLINE SGLanes InversePivot(SGLanes pivot, SGLanes diagonal, double singular)
{
  const Bits magnitude = (Bits){0} + __LONG_LONG_MAX__;
  const Bits vanishes = ((Bits)pivot & magnitude) <= ((Bits)(singular * diagonal) & magnitude);
  const Bits empty = ((Bits)diagonal & magnitude) == 0;
  const Bits substitute = (Bits)diagonal | (empty & (Bits)((SGLanes){0} + 1));

  return 1 / (SGLanes)((vanishes & substitute) | (~vanishes & (Bits)pivot));
}

/* Row i of the work array holds the eliminated right-hand side, then the entries right of the unit diagonal. */
SG_INLINE void Eliminate(const SGBandSystem *system, PetscInt w, SGLanes shift, SGRows pole, SGLanes *restrict work)
{
  const double *K = system->K, *M = system->M, singular = system->singular;
  const PetscInt *order = system->order, n = system->size;

  for (PetscInt i = 0; i < n; i++, K += 2 * w + 1, M += 2 * w + 1, work += w + 1) {
    SGLanes row[2 * SG_MAX_BAND + 1], right = SGRow(pole, order[i]);

    for (PetscInt o = 0; o <= 2 * w; o++) row[o] = K[o] + shift * M[o];
    const SGLanes diagonal = K[w] + shift * M[w];
    for (PetscInt o = 0; o < w; o++) {
      if (i + o < w) continue;
      const SGLanes *above = work - (w - o) * (w + 1);

      right -= row[o] * above[0];
      for (PetscInt e = 1; e <= w; e++) row[o + e] -= row[o] * above[e];
    }
    const SGLanes inverse = InversePivot(w ? row[w] : diagonal, diagonal, i + 1 < n ? 1e-15 : singular);
    work[0] = right * inverse;
    for (PetscInt e = 1; e <= w; e++) work[e] = row[w + e] * inverse;
  }
}

SG_INLINE void Substitute(const SGBandSystem *system, PetscInt w, SGRows pole, SGLanes *restrict work)
{
  const PetscInt *order = system->order, n = system->size;

  for (PetscInt i = n - 1; i >= 0; i--) {
    SGLanes *row = work + (ptrdiff_t)i * (w + 1), x = row[0];

    for (PetscInt e = w; e >= 1; e--)
      if (i + e < n) x -= row[e] * row[e * (w + 1)];
    SGRow(pole, order[i]) = row[0] = x;
  }
}

SG_INLINE void SolveBundles(const SGBandSystem *system, PetscInt width, const SGTile *tile)
{
  for (PetscInt b = 0; b < tile->bundles; b++) {
    const SGRows pole = SGTileRows(tile, 1, 1, b);

    Eliminate(system, width, SGRow(SGTileRows(tile, 0, 1, b), 0), pole, tile->scratch);
    Substitute(system, width, pole, tile->scratch);
  }
}

SG_KERNEL(SGBandSolve)(const void *context, const SGTile *tile)
{
  const SGBandSystem *system = context;

  if (system->width == 1) SolveBundles(system, 1, tile);
  else if (system->width == 2) SolveBundles(system, 2, tile);
  else SolveBundles(system, system->width, tile);
}
