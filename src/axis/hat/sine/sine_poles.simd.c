/* The transform of whole poles, for any sides. */
#include "axis/hat/sine/transform.h"

/* One level of a tile. */
typedef struct {
  SGRows rows; /* of the first bundle */
  ptrdiff_t n, bundles, step;
  SGLanes *scratch;
} Level;

/* Between n rows and the n / 2 complex ones that Fold() would make of them and their mirror image. */
SG_INLINE void Pair(int transpose, ptrdiff_t n, SGRows rows, SGLanes c[])
{
#pragma GCC unroll 8
  for (ptrdiff_t j = 0; j < n / 2; j++) {
    if (transpose) SGRow(rows, n - 1 - j) = c[2 * j], SGRow(rows, j) = -c[2 * j + 1];
    else c[2 * j] = SGRow(rows, n - 1 - j), c[2 * j + 1] = -SGRow(rows, j);
  }
}

/* The n odd frequencies of a level of 2n, which begin at node 2 of the tree. */
SG_INLINE void TransformQuarterWaves(int transpose, Tables tables, ptrdiff_t n, int count, SGRows nodal, SGRows modes,
                                     SGLanes scratch[])
{
  SGLanes registers[LEAF], *c = count ? registers : scratch;

  if (!transpose) Pair(0, n, nodal, c);
  if (count) TransformLeaf(transpose, tables, 2, c, modes, count);
  else TransformOdd(transpose, tables, 2, c, modes, n);
  if (transpose) Pair(1, n, nodal, c);
}

/* The even part about the middle to the first half, and the odd part to the second; this is its own transpose. */
SG_INLINE void SeparateHalves(ptrdiff_t n, SGRows rows)
{
#pragma GCC unroll 8
  for (ptrdiff_t j = 0; j < n / 2; j++) {
    const SGLanes a = SGRow(rows, j), b = SGRow(rows, n - 1 - j);

    SGRow(rows, j) = a + b;
    SGRow(rows, n - 1 - j) = a - b;
  }
}

/* Sines or cosines, whose scales begin at scale[n]. */
SG_INLINE void TransformWhole(int transpose, int cosines, const double twiddle[], const double scale[], ptrdiff_t n,
                              int count, SGRows rows, SGLanes scratch[])
{
  const Tables tables = {twiddle, scale, -1, cosines};

  if (count == 1) SGRow(rows, 0) *= scale[1];
  else if (count) TransformShort(transpose, tables, count, rows, rows, count);
  else TransformLong(transpose, tables, n, rows, scratch);
}

/* count is the number of rows that are transformed together if they fit the registers, and else 0. */
SG_INLINE void TransformBundles(int transpose, const SGSineBasis *basis, Level level, int count)
{
  const SGSineKind kind = basis->kind;
  const ptrdiff_t n = count ? count : kind == SG_FOURIER ? level.n / 2 : level.n;
  const double *twiddle = basis->twiddle, *scale = basis->scale;

  for (ptrdiff_t b = 0; b < level.bundles; b++) {
    const SGRows rows = {level.rows.first + b * level.step, level.rows.stride};

    if (count != 1 && (kind == SG_QUARTER_WAVES || kind == SG_MIRRORED_QUARTER_WAVES)) {
      const SGRows mirror = {SGRowsFrom(rows, n - 1).first, -rows.stride};

      TransformQuarterWaves(transpose, (Tables){twiddle, scale - n, -1, 0}, n, count,
                            kind == SG_QUARTER_WAVES ? rows : mirror, rows, level.scratch);
      continue;
    }
    const ptrdiff_t half = kind == SG_FOURIER ? n : 0;
    if (half && !transpose) SeparateHalves(2 * n, rows);
    for (ptrdiff_t first = 0; first <= half; first += n)
      TransformWhole(transpose, kind != SG_SINES && !first, twiddle, scale + half + first, n, count,
                     SGRowsFrom(rows, first), level.scratch);
    if (half && transpose) SeparateHalves(2 * n, rows);
  }
}

SG_INLINE void TransformCoarsest(int transpose, const SGSineBasis *basis, const SGTile *tile, int count)
{
  double matrix[3][3];

  for (int i = 0; i < count; i++)
    for (int j = 0; j < count; j++) matrix[i][j] = transpose ? basis->coarse[j][i] : basis->coarse[i][j];
  for (PetscInt b = 0; b < tile->bundles; b++) {
    const SGRows rows = SGTileRows(tile, 0, 1, b);
    const SGLanes x[3] = {SGRow(rows, 0), SGRow(rows, 1), SGRow(rows, count - 1)};

#pragma GCC unroll 3
    for (int i = 0; i < count; i++) {
      const SGLanes sum = matrix[i][0] * x[0] + matrix[i][1] * x[1];

      SGRow(rows, i) = count == 2 ? sum : sum + matrix[i][2] * x[2];
    }
  }
}

SG_INLINE void TransformPoles(int transpose, const SGSineBasis *basis, const SGTile *tile)
{
  if (basis->coarsest == 2) TransformCoarsest(transpose, basis, tile, 2);
  if (basis->coarsest == 3) TransformCoarsest(transpose, basis, tile, 3);
  for (PetscInt l = 2; l <= tile->top; l++) {
    const Level level = {SGTileRows(tile, 0, l, 0), tile->size[l], tile->bundles, tile->step[l], tile->scratch};
    const ptrdiff_t count = basis->kind == SG_FOURIER ? level.n / 2 : level.n;

    if (count == 1) TransformBundles(transpose, basis, level, 1);
    else if (count == 2) TransformBundles(transpose, basis, level, 2);
    else if (count == 4) TransformBundles(transpose, basis, level, 4);
    else if (count == 8) TransformBundles(transpose, basis, level, 8);
    else if (count == LEAF) TransformBundles(transpose, basis, level, LEAF);
    else TransformBundles(transpose, basis, level, 0);
  }
}

SG_KERNEL(SGSineAnalysisKernel)(const void *basis, const SGTile *tile)
{
  TransformPoles(0, basis, tile);
}

SG_KERNEL(SGSineSynthesisKernel)(const void *basis, const SGTile *tile)
{
  TransformPoles(1, basis, tile);
}
