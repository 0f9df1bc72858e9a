/* A pass of dyadic.h over rows of whole vectors. It takes a few rows at a time across all columns, which memory sees as
   a few streams, and slides down them in registers. */
#include "axis/hat/dyadic.h"

SG_INLINE SGDyadicPlace Place(const SGDyadicLevel *level, ptrdiff_t row, ptrdiff_t column)
{
  return (SGDyadicPlace){row * level->stride + column, row * level->columns + column, 2 * row * level->columns + column,
                         level->columns};
}

/* Slabs follow one another, so rows are counted through them. */
SG_INLINE int StartsSlab(const SGDyadicLevel *level, int count, ptrdiff_t row)
{
  return count == 2 || !(row & (level->rows - 1));
}

/* Rows k to k + count - 1 of a column. r[0] to r[3] hold the two before and the first two, and then the same for the
   next rows. */
SG_INLINE void PassRows(SGPass pass, const SGDyadicLevel *level, int count, ptrdiff_t k, ptrdiff_t column,
                        SGDyadicRow r[8])
{
#pragma GCC unroll 2
  for (int j = 2; j < count; j++) {
    r[j + 2] = SGDyadicLoad(pass, level, Place(level, k + j, column));
    SGDyadicCompute(pass, level, r + j - 2, Place(level, k + j - 2, column));
  }
  if (StartsSlab(level, count, k + count)) {
    r[count + 2] = SGDyadicMirror(r[count + 1]);
    r[count + 3] = SGDyadicMirror(r[count]);
  } else {
    r[count + 2] = SGDyadicLoad(pass, level, Place(level, k + count, column));
    r[count + 3] = SGDyadicLoad(pass, level, Place(level, k + count + 1, column));
  }
  SGDyadicCompute(pass, level, r + count - 2, Place(level, k + count - 2, column));
  SGDyadicCompute(pass, level, r + count - 1, Place(level, k + count - 1, column));
#pragma GCC unroll 4
  for (int j = 0; j < 4; j++) r[j] = r[j + count];
}

/* Rows first to end - 1 of a column of one slab, "count" at a time. */
SG_INLINE void PassColumn(SGPass pass, const SGDyadicLevel *level, int count, ptrdiff_t first, ptrdiff_t end,
                          ptrdiff_t column, SGWake *wake)
{
  SGDyadicRow r[8];

  r[2] = SGDyadicLoad(pass, level, Place(level, first, column));
  r[3] = SGDyadicLoad(pass, level, Place(level, first + 1, column));
  if (StartsSlab(level, count, first)) {
    r[0] = SGDyadicMirror(r[3]);
    r[1] = SGDyadicMirror(r[2]);
  } else {
    r[0] = (SGDyadicRow){.u = wake->u[0], .v = wake->v[0]};
    r[1] = (SGDyadicRow){.u = wake->u[1], .v = wake->v[1], .toAfter = wake->toAfter};
  }
  do PassRows(pass, level, count, first, column, r);
  while (count > 2 && (first += count) < end);
  if (StartsSlab(level, count, end)) return;
  if (pass.way == SG_UP) wake->u[1] = r[1].u;
  else *wake = (SGWake){{r[0].u, r[1].u}, {r[0].v, r[1].v}, r[1].toAfter};
}

SG_INLINE void PassChunks(SGPass pass, const SGDyadicLevel *level, int count, SGWake wake[])
{
  ptrdiff_t chunk = level->rows;

  while (chunk > count && chunk * level->stride > SG_AHEAD) chunk /= 2;
  for (ptrdiff_t first = 0; first < level->slabs * level->rows; first += chunk)
    for (ptrdiff_t column = 0; column < level->columns; column += SG_LANES)
      PassColumn(pass, level, count, first, first + chunk, column, wake + (size_t)column / SG_LANES);
}

SG_INLINE void Pass(SGWay way, SGStepKind kind, SGDyadicLevel level, SGWake wake[])
{
  const SGPass pass = {way, kind, SG_LANES};

  if (way != SG_TOP && level.rows == 1) {
    for (ptrdiff_t slab = 0; slab < level.slabs; slab++)
      for (ptrdiff_t k = 0; k < level.columns; k += SG_LANES) SGDyadicHat(pass, &level, Place(&level, slab, k));
  } else if (way != SG_TOP && level.rows == 2) PassChunks(pass, &level, 2, wake);
  else PassChunks(pass, &level, SG_DYADIC_ROWS, wake);
}

SG_SIMD_FUNCTION(void, SGDyadicPassWide, (SGWay way, SGStepKind kind, const SGDyadicLevel *level, SGWake wake[]),
                 (way, kind, level, wake))
{
  if (way == SG_UP) Pass(SG_UP, SG_STEP_MIDDLE, *level, wake);
  else if (way == SG_TOP && kind == SG_STEP_LAST) Pass(SG_TOP, SG_STEP_LAST, *level, wake);
  else if (way == SG_TOP) Pass(SG_TOP, SG_STEP_MIDDLE, *level, wake);
  else if (kind == SG_STEP_LAST) Pass(SG_DOWN, SG_STEP_LAST, *level, wake);
  else Pass(SG_DOWN, SG_STEP_MIDDLE, *level, wake);
}
