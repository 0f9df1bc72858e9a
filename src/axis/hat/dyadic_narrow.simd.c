/* A pass of dyadic.h over rows narrower than a vector. Each vector holds several rows, and their neighbours are
   shuffles of it and the vectors beside it. */
#include "axis/hat/dyadic.h"

#define BY_ONE(j, width) ((j) + (width))
#define BY_TWO(j, width) ((j) + 2 * (width))
#define BACK_BY_ONE(j, width) ((j) + SG_LANES - (width))
#define BACK_BY_TWO(j, width) ((j) + SG_LANES - 2 * (width))

/* The lane that is "by" lanes away within a slab of n, taken from the second vector if it is a mirror image. */
#define WITHIN(j, by, n, width)                                                                                        \
  ((j) % (n) + (by) < 0 || (j) % (n) + (by) >= (n)                                                                     \
       ? SG_LANES + (j) - (j) % (n) + (((j) + (by) + (n)) % (n) ^ ((n) - (width)))                                     \
       : (j) + (by))
#define IN_2(j, rows) WITHIN(j, (rows), 2, 1)
#define IN_4(j, rows) WITHIN(j, (rows), 4, 1)
#define IN_ALL(j, rows) WITHIN(j, (rows), SG_LANES, 1)
#define PAIRS_IN_4(j, rows) WITHIN(j, 2 * (rows), 4, 2)
#define PAIRS_IN_ALL(j, rows) WITHIN(j, 2 * (rows), SG_LANES, 2)
#define HALVES(j, rows) WITHIN(j, SG_LANES / 2 * (rows), SG_LANES, SG_LANES / 2)

/* Shuffles what a row's neighbours read of it. */
#define ShuffleRows(SHUFFLE, a, b, SOURCE, argument)                                                                   \
  (SGDyadicRow)                                                                                                        \
  {                                                                                                                    \
    .u = SHUFFLE((a).u, (b).u, SOURCE, argument), .v = SHUFFLE((a).v, (b).v, SOURCE, argument),                        \
    .toBefore = SHUFFLE((a).toBefore, (b).toBefore, SOURCE, argument),                                                 \
    .toAfter = SHUFFLE((a).toAfter, (b).toAfter, SOURCE, argument)                                                     \
  }

SG_INLINE SGDyadicPlace Place(ptrdiff_t k)
{
  return (SGDyadicPlace){k, k, 2 * k, SG_LANES};
}

SG_INLINE SGDyadicRow Reflect(SGDyadicRow row, int width)
{
  return SGDyadicMirror(ShuffleRows(SGShuffleChunks, row, row, SG_REVERSE, width));
}

SG_INLINE void ComputeBetween(SGPass pass, const SGDyadicLevel *level, SGDyadicRow left, SGDyadicRow own,
                              SGDyadicRow right, ptrdiff_t k)
{
  const SGDyadicRow r[5] = {ShuffleRows(SGShuffleChunks, left, own, BACK_BY_TWO, pass.width),
                            ShuffleRows(SGShuffleChunks, left, own, BACK_BY_ONE, pass.width), own,
                            ShuffleRows(SGShuffleChunks, own, right, BY_ONE, pass.width),
                            ShuffleRows(SGShuffleChunks, own, right, BY_TWO, pass.width)};

  SGDyadicCompute(pass, level, r, Place(k));
}

/* Slabs of several vectors. */
SG_INLINE void PassLong(SGPass pass, const SGDyadicLevel *level)
{
  const ptrdiff_t slab = level->rows * pass.width;

  for (ptrdiff_t k = 0, end = slab; end <= level->slabs * slab; k = end, end += slab) {
    SGDyadicRow own = SGDyadicLoad(pass, level, Place(k)), left = Reflect(own, pass.width);

    do {
      const SGDyadicRow right = SGDyadicLoad(pass, level, Place(k + SG_LANES));

      ComputeBetween(pass, level, left, own, right, k);
      left = own;
      own = right;
    } while ((k += SG_LANES) < end - SG_LANES);
    ComputeBetween(pass, level, left, own, Reflect(own, pass.width), k);
  }
}

#define NearRows(own, image, SOURCE, r)                                                                                \
  ((r)[0] = ShuffleRows(SGShuffleBy, own, image, SOURCE, -2),                                                          \
   (r)[1] = ShuffleRows(SGShuffleBy, own, image, SOURCE, -1),                                                          \
   (r)[3] = ShuffleRows(SGShuffleBy, own, image, SOURCE, 1), (r)[4] = ShuffleRows(SGShuffleBy, own, image, SOURCE, 2))

/* Slabs of at least two rows that fit a vector. */
SG_INLINE void PassShort(SGPass pass, const SGDyadicLevel *level, int slab)
{
  for (ptrdiff_t k = 0; k < level->slabs * slab; k += SG_LANES) {
    const SGDyadicRow own = SGDyadicLoad(pass, level, Place(k)), image = SGDyadicMirror(own);
    SGDyadicRow r[5] = {[2] = own};

    if (slab == 2) NearRows(own, image, IN_2, r);
    else if (slab == 4 && pass.width == 1) NearRows(own, image, IN_4, r);
    else if (slab == 4) NearRows(own, image, PAIRS_IN_4, r);
    else if (pass.width == 1) NearRows(own, image, IN_ALL, r);
    else if (pass.width == 2) NearRows(own, image, PAIRS_IN_ALL, r);
    else NearRows(own, image, HALVES, r);
    SGDyadicCompute(pass, level, r, Place(k));
  }
}

SG_INLINE void PassOfWidth(SGPass pass, SGDyadicLevel level)
{
  const ptrdiff_t slab = level.rows * pass.width;

  if (slab > SG_LANES) PassLong(pass, &level);
  else if (pass.way != SG_TOP && level.rows == 1)
    for (ptrdiff_t k = 0; k < level.slabs * slab; k += SG_LANES) SGDyadicHat(pass, &level, Place(k));
  else if (pass.width == 1 && slab == 2) PassShort(pass, &level, 2);
  else if (pass.width <= 2 && slab < SG_LANES) PassShort(pass, &level, 4);
  else PassShort(pass, &level, SG_LANES);
}

SG_INLINE void Pass(SGWay way, SGStepKind kind, const SGDyadicLevel *level)
{
  if (kind == SG_STEP_FIRST) PassOfWidth((SGPass){way, SG_STEP_FIRST, 1}, *level);
  else if (level->columns == 1) PassOfWidth((SGPass){way, SG_STEP_MIDDLE, 1}, *level);
  else if (level->columns == 2 || SG_LANES == 4) PassOfWidth((SGPass){way, SG_STEP_MIDDLE, 2}, *level);
  else PassOfWidth((SGPass){way, SG_STEP_MIDDLE, 4}, *level);
}

/* Few rows are narrow in the last direction, so a last step goes as a middle one. */
SG_SIMD_FUNCTION(void, SGDyadicPassNarrow, (SGWay way, SGStepKind kind, const SGDyadicLevel *level), (way, kind, level))
{
  if (way == SG_UP) Pass(SG_UP, kind, level);
  else if (way == SG_TOP) Pass(SG_TOP, kind, level);
  else Pass(SG_DOWN, kind, level);
}
