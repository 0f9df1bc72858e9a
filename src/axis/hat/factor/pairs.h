/* The arithmetic of passes.h, which acts on u + e v; see SGFactorKind. For files NAME.simd.c only. */
#pragma once

#include "axis/hat/factor/bands.h"

/* For a single factor nothing stores v, so the compiler drops it. */
typedef struct {
  SGLanes u, v;
} Pair;

/* Of the pole's level, or of a grid's nodes in the scratch. */
typedef struct {
  SGRows u, v;
  int pair;
} Rows;

/* Rows of one table of bands, in both factors. */
typedef struct {
  const double *value, *slope;
} Band;

#define BandAt(f, table, row, pair) ((Band){(f)->bands[0].table[row], (f)->bands[pair].table[row]})

SG_INLINE Band Next(Band band, ptrdiff_t entries)
{
  return (Band){band.value + entries, band.slope + entries};
}

SG_INLINE Pair Get(Rows rows, ptrdiff_t k)
{
  return (Pair){SGRow(rows.u, k), rows.pair ? SGRow(rows.v, k) : (SGLanes){0}};
}

SG_INLINE void Put(Rows rows, ptrdiff_t k, Pair x)
{
  SGRow(rows.u, k) = x.u;
  if (rows.pair) SGRow(rows.v, k) = x.v;
}

SG_INLINE Pair Ghost(const SGInterval *interval, int end, Rows rows, ptrdiff_t n, PetscInt depth)
{
  return (Pair){SGGhost(interval, end, rows.u, n, depth),
                rows.pair ? SGGhost(interval, end, rows.v, n, depth) : (SGLanes){0}};
}

SG_INLINE Pair Sum(Pair x, Pair y)
{
  return (Pair){x.u + y.u, x.v + y.v};
}

SG_INLINE Pair Scale(double a, Pair x)
{
  return (Pair){a * x.u, a * x.v};
}

/* y + a x. */
SG_INLINE Pair Axpy(Pair y, double a, Pair x)
{
  return (Pair){y.u + a * x.u, y.v + a * x.v};
}

/* Entry i of a band times x. */
SG_INLINE Pair Times(Band band, int i, Pair x)
{
  return (Pair){band.value[i] * x.u, band.slope[i] * x.u + band.value[i] * x.v};
}

/* y minus that. */
SG_INLINE Pair Less(Pair y, Band band, int i, Pair x)
{
  return (Pair){y.u - band.value[i] * x.u, y.v - band.slope[i] * x.u - band.value[i] * x.v};
}

/* Entries first to first + count - 1 of a band times as many rows. */
SG_INLINE Pair Dot(Band band, int first, int count, const Pair x[])
{
  SGLanes u = band.value[first] * x[0].u, v = band.value[first] * x[0].v, mixed = band.slope[first] * x[0].u;

#pragma GCC unroll 9
  for (int i = 1; i < count; i++) {
    u += band.value[first + i] * x[i].u;
    v += band.value[first + i] * x[i].v;
    mixed += band.slope[first + i] * x[i].u;
  }
  return (Pair){u, v + mixed};
}

/* Moves a window of rows on by one. */
SG_INLINE void Slide(Pair window[], int count, Pair entering)
{
#pragma GCC unroll 4
  for (int i = 1; i < count; i++) window[i - 1] = window[i];
  window[count - 1] = entering;
}
