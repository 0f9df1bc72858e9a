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

/* "parts" is a constant throughout: 1 for real numbers, whose imaginary parts the compiler drops, or 2. */
typedef struct {
  SGLanes real, imaginary;
} Number;

SG_INLINE Number Load(int parts, SGRows rows, ptrdiff_t k, ptrdiff_t gap)
{
  return (Number){SGRow(rows, k), parts > 1 ? SGRow(rows, k + gap) : (SGLanes){0}};
}

SG_INLINE void Store(int parts, SGRows rows, ptrdiff_t k, ptrdiff_t gap, Number a)
{
  SGRow(rows, k) = a.real;
  if (parts > 1) SGRow(rows, k + gap) = a.imaginary;
}

SG_INLINE Number Times(int parts, Number a, Number b)
{
  if (parts == 1) return (Number){a.real * b.real, a.imaginary};
  return (Number){a.real * b.real - a.imaginary * b.imaginary, a.real * b.imaginary + a.imaginary * b.real};
}

/* c - a b */
SG_INLINE Number LessProduct(int parts, Number c, Number a, Number b)
{
  if (parts == 1) return (Number){c.real - a.real * b.real, c.imaginary};
  return (Number){c.real - a.real * b.real + a.imaginary * b.imaginary,
                  c.imaginary - a.real * b.imaginary - a.imaginary * b.real};
}

/* Null vectors belong to real shifts, so a complex pivot is taken as it is. */
SG_INLINE Number Inverse(int parts, Number pivot, SGLanes diagonal, double singular)
{
  if (parts == 1) return (Number){InversePivot(pivot.real, diagonal, singular), pivot.imaginary};
  const SGLanes scale = 1 / (pivot.real * pivot.real + pivot.imaginary * pivot.imaginary);
  return (Number){pivot.real * scale, -pivot.imaginary * scale};
}

/* Row i of the work array holds the eliminated right-hand side, then the entries right of the unit diagonal. */
SG_INLINE void Eliminate(const SGBandSystem *system, int parts, PetscInt w, Number shift, SGRows pole, PetscInt gap,
                         SGRows work)
{
  const double *K = system->K, *M = system->M, singular = system->singular;
  const PetscInt *order = system->order, n = system->size;
  Number row[2 * w + 1];

  for (PetscInt i = 0; i < n; i++, K += 2 * w + 1, M += 2 * w + 1, work = SGRowsFrom(work, parts * (w + 1))) {
    Number right = Load(parts, pole, order[i], gap);

    for (PetscInt o = 0; o <= 2 * w; o++) row[o] = (Number){K[o] + shift.real * M[o], shift.imaginary * M[o]};
    const SGLanes diagonal = K[w] + shift.real * M[w];
    for (PetscInt o = 0; o < w; o++) {
      if (i + o < w) continue;
      const SGRows above = SGRowsFrom(work, -parts * (w - o) * (w + 1));

      right = LessProduct(parts, right, row[o], Load(parts, above, 0, 1));
      for (PetscInt e = 1; e <= w; e++)
        row[o + e] = LessProduct(parts, row[o + e], row[o], Load(parts, above, parts * e, 1));
    }
    const Number inverse = Inverse(parts, row[w], diagonal, i + 1 < n ? 1e-15 : singular);
    Store(parts, work, 0, 1, Times(parts, right, inverse));
    for (PetscInt e = 1; e <= w; e++) Store(parts, work, parts * e, 1, Times(parts, row[w + e], inverse));
  }
}

SG_INLINE void Substitute(const SGBandSystem *system, int parts, PetscInt w, SGRows pole, PetscInt gap, SGRows work)
{
  const PetscInt *order = system->order, n = system->size;

  for (PetscInt i = n - 1; i >= 0; i--) {
    const SGRows row = SGRowsFrom(work, (ptrdiff_t)i * parts * (w + 1));
    Number x = Load(parts, row, 0, 1);

    for (PetscInt e = w; e >= 1; e--)
      if (i + e < n)
        x = LessProduct(parts, x, Load(parts, row, parts * e, 1), Load(parts, row, parts * e * (w + 1), 1));
    Store(parts, row, 0, 1, x);
    Store(parts, pole, order[i], gap, x);
  }
}

/* A division takes so long that one chain of them leaves the processor idle. So a tridiagonal system is eliminated from
   both ends at once, and the two chains meet in the middle row, whose pivot is the last. */
SG_INLINE SGLanePair EliminateRow(const SGBandSystem *system, SGLanes shift, PetscInt i, int towards, SGLanePair before,
                                  SGRows pole, SGLanes work[])
{
  const double *K = system->K + 3 * (ptrdiff_t)i + 1, *M = system->M + 3 * (ptrdiff_t)i + 1;
  const SGLanes behind = K[-towards] + shift * M[-towards], diagonal = K[0] + shift * M[0];
  const SGLanes inverse = InversePivot(diagonal - behind * before.second, diagonal, 1e-15);

  work[2 * (ptrdiff_t)i] = (SGRow(pole, system->order[i]) - behind * before.first) * inverse;
  work[2 * (ptrdiff_t)i + 1] = (K[towards] + shift * M[towards]) * inverse;
  return (SGLanePair){work[2 * (ptrdiff_t)i], work[2 * (ptrdiff_t)i + 1]};
}

static void SolveTridiagonal(const SGBandSystem *system, SGLanes shift, SGRows pole, SGLanes *restrict work)
{
  const PetscInt *order = system->order, n = system->size, middle = n / 2;
  const double *K = system->K + 3 * (ptrdiff_t)middle, *M = system->M + 3 * (ptrdiff_t)middle;
  SGLanePair down = {{0}, {0}}, up = down;

  for (PetscInt i = 0, j = n - 1; i < middle; i++, j--) {
    down = EliminateRow(system, shift, i, 1, down, pole, work);
    if (j > middle) up = EliminateRow(system, shift, j, -1, up, pole, work);
  }
  const SGLanes lower = K[0] + shift * M[0], diagonal = K[1] + shift * M[1], upper = K[2] + shift * M[2];
  SGLanes above = (SGRow(pole, order[middle]) - lower * down.first - upper * up.first) *
                  InversePivot(diagonal - lower * down.second - upper * up.second, diagonal, system->singular);
  SGLanes below = SGRow(pole, order[middle]) = above;
  for (ptrdiff_t i = middle - 1, j = middle + 1; i >= 0; i--, j++) {
    SGRow(pole, order[i]) = above = work[2 * i] - work[2 * i + 1] * above;
    if (j < n) SGRow(pole, order[j]) = below = work[2 * j] - work[2 * j + 1] * below;
  }
}

SG_INLINE void SolveBundles(const SGBandSystem *system, int parts, PetscInt width, const SGTile *tile)
{
  for (PetscInt b = 0; b < tile->bundles; b++) {
    const SGRows pole = SGTileRows(tile, 1, 1, b), work = SGContiguousRows(tile->scratch);

    Eliminate(system, parts, width, Load(parts, SGTileRows(tile, 0, 1, b), 0, 1), pole, tile->size[1], work);
    Substitute(system, parts, width, pole, tile->size[1], work);
  }
}

SG_KERNEL(SGBandSolve)(const void *context, const SGTile *tile)
{
  const SGBandSystem *system = context;

  for (PetscInt b = 0; b < tile->bundles && system->width == 1; b++)
    SolveTridiagonal(system, SGRow(SGTileRows(tile, 0, 1, b), 0), SGTileRows(tile, 1, 1, b), tile->scratch);
  if (system->width == 2) SolveBundles(system, 1, 2, tile);
  else if (system->width != 1) SolveBundles(system, 1, system->width, tile);
}

SG_KERNEL(SGBandSolveComplex)(const void *context, const SGTile *tile)
{
  const SGBandSystem *system = context;

  if (system->width == 1) SolveBundles(system, 2, 1, tile);
  else SolveBundles(system, 2, system->width, tile);
}
