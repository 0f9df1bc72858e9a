/* A DST-II whose output is in tree order, vectorised across poles. FFTW's real-to-real transforms are scalar, several
   times slower (bench/sine.c), and would need a permutation besides.

   Folding a level about its middle separates the odd frequencies from the even ones, which are the same problem at half
   the size. The m odd ones are Re sum_j c_j exp(i (j + 1/2) t) for m / 2 complex numbers c_j, where exp(i m t) is the
   same for all of them. On each half of them exp(i m t / 2) is +w or -w, which folds the sum again:
   c_j +- conj(w c_(m/2-1-j)). Every step is orthogonal up to a factor, and synthesis is the transpose.

   Cosines differ in the first fold alone, since the odd ones are sines about the middle. Quarter waves are the odd
   frequencies by themselves, and a Fourier transform is a fold and then cosines and sines. */
#pragma once

#include "axis/hat/sine/sine.h"
#include <math.h>

#ifdef SG_LANES
/* Rows that fit the registers, of which AVX2 has 16. */
enum { LEAF = 16 };

/* Plain sines read their scales from a few ones. */
typedef struct {
  const double *twiddle, *scale;
  ptrdiff_t scaleMask;
  int cosines;
} Tables;

/* (a, b) to (a + conj(w b), a - conj(w b)), or the transpose. Each argument is a pair of rows. */
SG_INLINE void Butterfly(int transpose, const double w[2], const SGLanes a[2], const SGLanes b[2], SGLanes sum[2],
                         SGLanes other[2])
{
  const SGLanes re = transpose ? a[0] - b[0] : b[0], im = transpose ? a[1] - b[1] : b[1];
  const SGLanes turned[2] = {w[0] * re - w[1] * im, w[1] * re + w[0] * im};

  sum[0] = a[0] + (transpose ? b[0] : turned[0]);
  sum[1] = transpose ? a[1] + b[1] : a[1] - turned[1];
  other[0] = transpose ? turned[0] : a[0] - turned[0];
  other[1] = transpose ? -turned[1] : a[1] + turned[1];
}

/* The first steps below a tree node of m <= LEAF rows, in registers. */
SG_INLINE void Split(int transpose, const double twiddle[], ptrdiff_t node, SGLanes c[], int m, int steps)
{
  #pragma GCC unroll 3
  for (int step = 0; step < steps; step++) {
    const int depth = transpose ? steps - 1 - step : step, size = m >> depth;
    SGLanes next[LEAF];

  #pragma GCC unroll 4
    for (int pair = 0; pair < m / 4; pair++) {
      const int k = pair / (size / 4), own = k * size + 2 * (pair % (size / 4));
      const int mirror = (2 * k + 1) * size - 2 - own, second = own + size / 2;

      Butterfly(transpose, twiddle + 2 * ((node << depth) + k), c + own, c + (transpose ? second : mirror), next + own,
                next + (transpose ? mirror : second));
    }
  #pragma GCC unroll 16
    for (int j = 0; j < m; j++) c[j] = next[j];
  }
}

/* One or two steps on a longer node, in place. Entries j and last - j of each part that they leave make up a small
   node of their own. */
SG_INLINE void SplitLong(int transpose, const double twiddle[], ptrdiff_t node, SGLanes c[], ptrdiff_t m, int steps)
{
  const ptrdiff_t part = m >> steps;
  const int count = 4 << steps;

  for (ptrdiff_t j = 0; j < part / 2; j += 2) {
    SGLanes small[LEAF];

  #pragma GCC unroll 16
    for (int k = 0; k < count; k++) small[k] = c[k / 4 * part + (k & 2 ? part - 2 - j : j) + k % 2];
    Split(transpose, twiddle, node, small, count, steps);
  #pragma GCC unroll 16
    for (int k = 0; k < count; k++) c[k / 4 * part + (k & 2 ? part - 2 - j : j) + k % 2] = small[k];
  }
}

/* Between the m <= LEAF complex rows of a tree node and its m modes. The last step is a rotation. */
SG_INLINE void TransformLeaf(int transpose, Tables tables, ptrdiff_t node, SGLanes rows[], SGRows modes, int m)
{
  const double *half = tables.twiddle + 2 * node * m, *scale = tables.scale + (node * m & tables.scaleMask);
  SGLanes c[LEAF];

  #pragma GCC unroll 16
  for (int j = 0; j < m; j++) c[j] = transpose ? scale[j] * SGRow(modes, j) : rows[j];
  if (!transpose) Split(0, tables.twiddle, node, c, m, __builtin_ctz(m / 2));
  #pragma GCC unroll 8
  for (ptrdiff_t j = 0; j < m; j += 2) {
    const SGLanes first = c[j], second = c[j + 1];

    c[j] = half[2 * j] * first - half[2 * j + 1] * second;
    c[j + 1] = -half[2 * j + 1] * first - half[2 * j] * second;
  }
  if (transpose) Split(1, tables.twiddle, node, c, m, __builtin_ctz(m / 2));
  #pragma GCC unroll 16
  for (int j = 0; j < m; j++) *(transpose ? &rows[j] : &SGRow(modes, j)) = transpose ? c[j] : scale[j] * c[j];
}

/* The same for m >= LEAF. Depth first, so that most steps run in cache. */
SG_INLINE void TransformOdd(int transpose, Tables tables, ptrdiff_t node, SGLanes c[], SGRows modes, ptrdiff_t m)
{
  const int steps = __builtin_ctzll(m / LEAF);

  if (!transpose && steps % 2) SplitLong(0, tables.twiddle, node, c, m, 1);
  for (ptrdiff_t leaf = 0; leaf < m / LEAF; leaf++) {
    const ptrdiff_t own = (node << steps) + leaf;
    const int finished = __builtin_ctzll((transpose ? leaf + 1 : leaf) | m / LEAF) / 2 * 2;

    for (int up = finished; up > 0 && !transpose; up -= 2)
      SplitLong(0, tables.twiddle, own >> up, c + leaf * LEAF, (ptrdiff_t)LEAF << up, 2);
    TransformLeaf(transpose, tables, own, c + leaf * LEAF, SGRowsFrom(modes, leaf * LEAF), LEAF);
    for (int up = 2; up <= finished && transpose; up += 2)
      SplitLong(1, tables.twiddle, own >> up, c + (leaf >> up << up) * LEAF, (ptrdiff_t)LEAF << up, 2);
  }
  if (transpose && steps % 2) SplitLong(1, tables.twiddle, node, c, m, 1);
}

/* Between 2m rows, and the m complex rows of their odd frequencies with the m rows of their even ones. */
SG_INLINE void Fold(int transpose, int cosines, SGRows whole, SGLanes odd[], SGLanes even[], ptrdiff_t m)
{
  #pragma GCC unroll 4
  for (ptrdiff_t j = 0; j < m / 2; j++) {
    if (transpose) {
      const SGLanes outerSum = cosines ? even[j] : -odd[2 * j + 1], outerDifference = cosines ? odd[2 * j] : even[j];
      const SGLanes innerSum = cosines ? even[m - 1 - j] : odd[2 * j];
      const SGLanes innerDifference = cosines ? -odd[2 * j + 1] : even[m - 1 - j];

      SGRow(whole, j) = outerSum + outerDifference;
      SGRow(whole, 2 * m - 1 - j) = outerSum - outerDifference;
      SGRow(whole, m - 1 - j) = innerSum + innerDifference;
      SGRow(whole, m + j) = innerSum - innerDifference;
    } else {
      const SGLanes a = SGRow(whole, j), b = SGRow(whole, m - 1 - j), c = SGRow(whole, m + j);
      const SGLanes d = SGRow(whole, 2 * m - 1 - j);

      odd[2 * j] = cosines ? a - d : b + c;
      odd[2 * j + 1] = cosines ? c - b : -a - d;
      even[j] = cosines ? a + d : a - d;
      even[m - 1 - j] = cosines ? b + c : b - c;
    }
  }
}

/* The last two slots come from the two rows that all the folds leave. */
SG_INLINE void TransformLastPair(int transpose, Tables tables, ptrdiff_t n, SGRows pair, SGRows modes)
{
  const double *scale = tables.scale + ((2 * n - 2) & tables.scaleMask), odd = M_SQRT1_2 * scale[0], even = scale[1];
  const SGLanes a = transpose ? odd * SGRow(modes, 0) : SGRow(pair, 0);
  const SGLanes b = transpose ? even * SGRow(modes, 1) : tables.cosines ? -SGRow(pair, 1) : SGRow(pair, 1);

  SGRow(transpose ? pair : modes, 0) = transpose ? a + b : odd * (a + b);
  SGRow(transpose ? pair : modes, 1) = !transpose ? even * (a - b) : tables.cosines ? b - a : a - b;
}

/* Between the count <= LEAF rows that the longer folds of a level of n leave, and its last slots. A fold that leaves m
   odd modes fills slots n - 2m onwards. Their tree node is the last but one of its level. */
SG_INLINE void TransformShort(int transpose, Tables tables, ptrdiff_t n, SGRows rows, SGRows modes, int count)
{
  const int folds = __builtin_ctz(count / 2);
  SGLanes even[LEAF / 2], odd[LEAF / 2];
  const SGRows pair = folds ? SGContiguousRows(even) : rows;

  if (transpose) TransformLastPair(1, tables, n, pair, SGRowsFrom(modes, count - 2));
  #pragma GCC unroll 3
  for (int fold = 0; fold < folds; fold++) {
    const int m = transpose ? 2 << fold : count >> (fold + 1);
    const SGRows whole = 2 * m == count ? rows : SGContiguousRows(even);

    if (!transpose) Fold(0, tables.cosines, whole, odd, even, m);
    TransformLeaf(transpose, tables, 2 * (n >> __builtin_ctz(m)) - 2, odd, SGRowsFrom(modes, count - 2 * m), m);
    if (transpose) Fold(1, tables.cosines, whole, odd, even, m);
  }
  if (!transpose) TransformLastPair(0, tables, n, pair, SGRowsFrom(modes, count - 2));
}

SG_INLINE void TransformLong(int transpose, Tables tables, ptrdiff_t n, SGRows rows, SGLanes scratch[])
{
  const int folds = __builtin_ctzll(n / LEAF);
  const SGRows even = SGContiguousRows(scratch);

  if (transpose) TransformShort(1, tables, n, even, SGRowsFrom(rows, n - LEAF), LEAF);
  for (int fold = 0; fold < folds; fold++) {
    const int depth = transpose ? folds - fold : fold + 1;
    const ptrdiff_t m = n >> depth;

    if (!transpose) Fold(0, tables.cosines, depth == 1 ? rows : even, scratch + n / 2, scratch, m);
    TransformOdd(transpose, tables, ((ptrdiff_t)2 << depth) - 2, scratch + n / 2, SGRowsFrom(rows, n - 2 * m), m);
    if (transpose) Fold(1, tables.cosines, depth == 1 ? rows : even, scratch + n / 2, scratch, m);
  }
  if (!transpose) TransformShort(0, tables, n, even, SGRowsFrom(rows, n - LEAF), LEAF);
}
#endif
