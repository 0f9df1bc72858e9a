/* The sine transform of a box in all its directions, without a transposition.

   A direction whose rows are at least a vector wide is transformed lane by lane. Those that lie within a vector take
   one product with a matrix, "within". At most one direction lies across: each vector holds R of its positions, j, and
   vector a has positions R a + j. With c = j + 1/2 - R/2, sin(t (R a + j + 1/2)) splits into
     cos(t c) sin(R t (a + 1/2)) + sin(t c) cos(R t (a + 1/2)).
   So the part that is even in c needs a sine transform over a, lane by lane, and the odd part a cosine transform, which
   is the sine transform of the sibling slot once the signs alternate. The R modes that descend from a slot have angles
   t + 2 pi q / R. They follow from a "rotation" by t c and a product with a matrix, "across", that is the same for all
   slots but the last. */
#include "axis/hat/sine/sine.h"
#include <string.h>

/* Numbers that go through all the steps of the direction across before the next ones, so as to stay in L1: 16 KB, half
   of a typical one. Not measured. */
enum { BATCH = 2048 };

#define BY_HALVES(j, width) ((j) + (j) / (SG_LANES / 2) * SG_LANES)
#define SIGN(j, one) ((j) < SG_LANES / 2 ? (one) : -(one))
#define COSINES(j, width) (((j) < SG_LANES / 2 ? (j) : SG_LANES - 1 - (j)) / (width))
#define SINES(j, width) (((j) < SG_LANES / 2 ? SG_LANES - 1 - (j) : (j)) / (width))

static const SGLanes halfSigns = {SG_EACH_LANE(SIGN, 1)};

/* The first half of one vector and the second half of another. */
SG_INLINE SGLanes Halves(SGLanes first, SGLanes second)
{
  return SGShuffleBy(first, second, BY_HALVES, 1);
}

SG_INLINE void Prefetch(const double in[], const double out[], ptrdiff_t k)
{
  __builtin_prefetch(in + k + SG_AHEAD);
  __builtin_prefetch(out + k + SG_AHEAD);
}

SG_INLINE SGLanes Multiply(const SGLanes column[SG_LANES], const double x[])
{
  SGLanes sum[2] = {column[0] * x[0], column[1] * x[1]};

#pragma GCC unroll 6
  for (int j = 2; j < SG_LANES; j++) sum[j % 2] += column[j] * x[j];
  return sum[0] + sum[1];
}

SG_INLINE void MultiplyAll(const SGLanes matrix[SG_LANES], ptrdiff_t size, const double in[], double out[])
{
  SGLanes column[SG_LANES];

#pragma GCC unroll 8
  for (int j = 0; j < SG_LANES; j++) column[j] = matrix[j];
  for (ptrdiff_t k = 0; k < size; k += SG_LANES) {
    Prefetch(in, out, k);
    SGLanesAt(out + k) = Multiply(column, in + k);
  }
}

/* The even part to the first half of each vector, and the odd part, with alternating signs, to the second. */
SG_INLINE void Separate(int transpose, int inner, ptrdiff_t size, const double in[], double out[])
{
  for (ptrdiff_t k = 0; k < size; k += 2 * SG_LANES) {
    const SGLanes even = SGLanesAt(in + k), odd = SGLanesAt(in + k + SG_LANES);

    for (int half = 0; half < 2; half++) Prefetch(in, out, k + half * (ptrdiff_t)SG_LANES);
    SGLanesAt(out + k) = SGReverse(even, inner) + halfSigns * even;
    SGLanesAt(out + k + SG_LANES) = odd + (transpose ? -halfSigns : halfSigns) * SGReverse(odd, inner);
  }
}

SG_INLINE SGLanes Rotate(int transpose, int inner, const double rotation[], SGLanes x)
{
  const SGLanes table = SGLanesAt(rotation), cosines = SGShuffleChunks(table, table, COSINES, inner);
  const SGLanes sines = SGShuffleChunks(table, table, SINES, inner);

  return cosines * x + (transpose ? halfSigns : -halfSigns) * (sines * SGReverse(x, inner));
}

/* The direction across, in one box. Its tables start at its level. */
typedef struct {
  const double *rotation, *scale;
  const SGLanes *matrix[2];
  ptrdiff_t rows; /* vectors in a slab */
} Across;

/* Each vector takes its cosine transform from its sibling, and is rotated. The last two of a slab have their own. */
SG_INLINE void RotateSlab(int transpose, int inner, const Across *across, double slab[])
{
  const ptrdiff_t count = SG_LANES / inner;

  for (ptrdiff_t a = 0; a < across->rows; a += 2) {
    const double *rotation = across->rotation + a * count;
    SGLanes x = SGLanesAt(slab + a * SG_LANES), y = SGLanesAt(slab + (a + 1) * SG_LANES);

    if (transpose) x = Rotate(1, inner, rotation, x), y = Rotate(1, inner, rotation + count, y);
    if (a + 2 < across->rows) {
      const SGLanes old = x;

      x = Halves(x, transpose ? -y : y);
      y = Halves(y, transpose ? old : -old);
    }
    if (!transpose) x = Rotate(0, inner, rotation, x), y = Rotate(0, inner, rotation + count, y);
    SGLanesAt(slab + a * SG_LANES) = x;
    SGLanesAt(slab + (a + 1) * SG_LANES) = y;
  }
}

SG_INLINE void ScaleSlab(int inner, const Across *across, double slab[])
{
  for (ptrdiff_t a = 0; a < across->rows; a++)
    SGLanesAt(slab + a * SG_LANES) *= SGStretch(across->scale + a * (SG_LANES / inner), inner);
}

/* Between the transforms over the vectors and the modes. Each step passes through memory, from where the next can take
   single numbers at no cost. */
SG_INLINE void Finish(int transpose, int inner, const Across *across, ptrdiff_t size, double x[])
{
  const ptrdiff_t slab = across->rows * SG_LANES;

  for (double *at = x; at < x + size; at += slab) {
    if (transpose) ScaleSlab(inner, across, at);
    else RotateSlab(0, inner, across, at);
  }
  for (double *at = x; at < x + size; at += slab) {
    double *last = at + slab - SG_LANES;

    MultiplyAll(across->matrix[0], slab - SG_LANES, at, at);
    SGLanesAt(last) = Multiply(across->matrix[1], last);
  }
  for (double *at = x; at < x + size; at += slab) {
    if (transpose) RotateSlab(1, inner, across, at);
    else ScaleSlab(inner, across, at);
  }
}

/* "modes" is where the work is done. */
SG_INLINE void TransformAcross(int transpose, int inner, const SGSineBasis *basis, const Across *across, ptrdiff_t size,
                               double nodal[], double modes[], double scratch[])
{
  const ptrdiff_t slab = across->rows * SG_LANES, batch = size < BATCH ? size : slab < BATCH ? BATCH : slab;
  SGSineArray array = {NULL, batch / slab, across->rows, SG_LANES, 1};

  for (ptrdiff_t at = 0; at < size; at += batch) {
    array.first = modes + at;
    if (transpose) Finish(1, inner, across, batch, array.first);
    else Separate(0, inner, batch, nodal + at, array.first);
    SGSineTransformRows(basis, transpose, &array, (SGLanes *)scratch);
    if (transpose) Separate(1, inner, batch, array.first, nodal + at);
    else Finish(0, inner, across, batch, array.first);
  }
}

/* The directions that start within a vector: sides 0 to count - 1. */
SG_INLINE void TransformNarrow(int transpose, const SGSineBasis *basis, const SGSineBox *box, int count, double nodal[],
                               double modes[], double scratch[])
{
  int pattern = 0;

  for (int k = 0; k < count; k++) pattern |= 1 << (box->side[k].low + box->side[k].bits - 1);
  if (pattern < SG_LANES) {
    MultiplyAll(basis->within[pattern].column[transpose], box->size, transpose ? modes : nodal,
                transpose ? nodal : modes);
    return;
  }
  const SGSineSide *side = &box->side[count - 1];
  const ptrdiff_t n = (ptrdiff_t)1 << side->bits;
  const Across across = {
      basis->rotation[side->low] + n,
      basis->scale + n,
      {basis->across[0][pattern % SG_LANES].column[transpose], basis->across[1][pattern % SG_LANES].column[transpose]},
      n << side->low >> SG_LANE_BITS};
  if (side->low == 0) TransformAcross(transpose, 1, basis, &across, box->size, nodal, modes, scratch);
  else if (side->low == 1 || SG_LANES == 4)
    TransformAcross(transpose, 2, basis, &across, box->size, nodal, modes, scratch);
  else TransformAcross(transpose, 4, basis, &across, box->size, nodal, modes, scratch);
}

SG_INLINE void Transform(int transpose, const SGSineBasis *basis, const SGSineBox *box, double nodal[], double modes[],
                         double scratch[])
{
  int narrow = 0;

  if (!box->transformed) {
    if (nodal != modes) memcpy(transpose ? nodal : modes, transpose ? modes : nodal, box->size * sizeof *modes);
    return;
  }
  while (narrow < box->transformed && box->side[narrow].low < SG_LANE_BITS) narrow++;
  if (!transpose) TransformNarrow(0, basis, box, narrow, nodal, modes, scratch);
  for (const SGSineSide *side = box->side + narrow; side < box->side + box->transformed; side++) {
    const ptrdiff_t rows = (ptrdiff_t)1 << side->bits, columns = (ptrdiff_t)1 << side->low;
    const SGSineArray array = {modes, box->size >> (side->low + side->bits), rows, columns, 0};

    SGSineTransformRows(basis, transpose, &array, (SGLanes *)scratch);
  }
  if (transpose) TransformNarrow(1, basis, box, narrow, nodal, modes, scratch);
}

SG_SIMD_FUNCTION(void, SGSineAnalyseBox,
                 (const SGSineBasis *basis, const SGSineBox *box, const double loads[], double modes[],
                  double scratch[]),
                 (basis, box, loads, modes, scratch))
{
  Transform(0, basis, box, (double *)loads, modes, scratch);
}

SG_SIMD_FUNCTION(void, SGSineSynthesiseBox,
                 (const SGSineBasis *basis, const SGSineBox *box, double modes[], double coefficients[],
                  double scratch[]),
                 (basis, box, modes, coefficients, scratch))
{
  Transform(1, basis, box, coefficients, modes, scratch);
}
