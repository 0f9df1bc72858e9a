/* The step of helmholtz.simd.c between Dirichlet sides, one level at a time: what it does to a row.

   K u is a sum over cells of flux times difference. A level with n prewavelets has n cells, each with one of them in
   its middle. On the way up, the flux of the levels so far is refined from cells to half cells. The top level adds its
   own mean flux. On the way down, each level finds the whole flux on its half cells: it takes its loads from their sums
   and their jumps, and passes the means on. The mass stencils ride along on the way down. */
#pragma once

#include "axis/hat/helmholtz.h"

typedef enum { SG_UP, SG_TOP, SG_DOWN } SGWay;

/* One level of some poles, as arrays [slab][row][column]. Rows of the arrays lie "stride" apart. */
typedef struct {
  const double *source; /* of u in a first step */
  double *u, *v, *flux, *halfFlux;
  ptrdiff_t slabs, rows, columns, stride;
  ptrdiff_t ahead; /* how far to prefetch */
  double mass[3], shift;
  double sigma;  /* turns a difference across a half cell into a flux */
  double own[3]; /* bands of -shift M, and on the top level of K too */
} SGDyadicLevel;

/* What the next rows of a column need of the last two, which by then are overwritten. */
typedef struct {
  SGLanes u[2], v[2], toAfter;
} SGWake;

/* The fewest rows of a top level that the wide pass takes, and how many it takes at a time. */
enum { SG_DYADIC_ROWS = 4 };

/* For rows of whole vectors, with a wake for each vector, and for rows of 1, 2 or 4 numbers. A first step has 1. */
PETSC_INTERN void SGDyadicPassWide(SGWay way, SGStepKind kind, const SGDyadicLevel *level, SGWake wake[]);
PETSC_INTERN void SGDyadicPassNarrow(SGWay way, SGStepKind kind, const SGDyadicLevel *level);

/* What the compiler knows of a pass. The width is that of a row, up to SG_LANES. */
typedef struct {
  SGWay way;
  SGStepKind kind;
  int width;
} SGPass;

/* A row's inputs, and what it adds to the new v of the row before, itself and the row after. Below the top, v has the
   shift in it. */
typedef struct {
  SGLanes u, v, toBefore, toSelf, toAfter, mean;
} SGDyadicRow;

/* Where a vector lies in the arrays and in the fluxes. Its second half cells come "next" after its first. */
typedef struct {
  ptrdiff_t array, flux, half, next;
} SGDyadicPlace;

SG_INLINE SGLanePair SGLoadHalves(SGPass pass, const SGDyadicLevel *level, SGDyadicPlace at)
{
  return SGUnzip(SGLanesAt(level->halfFlux + at.half), SGLanesAt(level->halfFlux + at.half + at.next), pass.width);
}

SG_INLINE void SGStoreHalves(SGPass pass, const SGDyadicLevel *level, SGDyadicPlace at, SGLanes first, SGLanes second)
{
  const SGLanePair halves = SGZip(first, second, pass.width);

  SGLanesAt(level->halfFlux + at.half) = halves.first;
  SGLanesAt(level->halfFlux + at.half + at.next) = halves.second;
}

/* Each array is asked for in the first pass that uses it. */
SG_INLINE void SGDyadicPrefetch(SGPass pass, const SGDyadicLevel *level, SGDyadicPlace at)
{
  const int first = pass.kind == SG_STEP_FIRST;

  if (first && pass.way != SG_DOWN) __builtin_prefetch(level->source + level->ahead + at.array);
  if (pass.way != (first ? SG_UP : SG_DOWN)) __builtin_prefetch(level->u + level->ahead + at.array);
  if (pass.way != SG_UP) __builtin_prefetch(level->v + level->ahead + at.array);
}

SG_INLINE SGDyadicRow SGDyadicLoad(SGPass pass, const SGDyadicLevel *level, SGDyadicPlace at)
{
  const int first = pass.kind == SG_STEP_FIRST;
  SGDyadicRow row = {.u = SGLanesAt((first ? level->source : level->u) + at.array)};

  if (pass.way == SG_UP) return row;
  if (!first) row.v = SGLanesAt(level->v + at.array);
  if (pass.way == SG_TOP) {
    row.mean = SGLanesAt(level->flux + at.flux);
    const SGLanes pull = SGPrewaveletEven * row.mean;
    row.toBefore = first ? -pull : level->mass[1] * row.v - pull;
    row.toAfter = first ? pull : level->mass[1] * row.v + pull;
    row.toSelf = first ? level->own[0] * row.u : level->own[0] * row.u + level->mass[0] * row.v;
    return row;
  }
  const SGLanePair halves = SGLoadHalves(pass, level, at);
  const SGLanes sum = halves.first + halves.second, jump = halves.first - halves.second;

  if (!first) row.v -= level->shift * row.u;
  const SGLanes toBoth = SGPrewaveletSurplus[1] * jump + (first ? level->own[1] * row.u : level->mass[1] * row.v);
  row.toBefore = toBoth - SGPrewaveletEven / 2 * sum;
  row.toAfter = toBoth + SGPrewaveletEven / 2 * sum;
  row.toSelf = SGPrewaveletSurplus[0] * jump + (first ? level->own[0] * row.u : level->mass[0] * row.v);
  row.mean = 0.5 * sum;
  return row;
}

/* The image of a row beyond a side. */
SG_INLINE SGDyadicRow SGDyadicMirror(SGDyadicRow row)
{
  return (SGDyadicRow){.u = -row.u, .v = -row.v, .toBefore = -row.toAfter, .toAfter = -row.toBefore};
}

/* Stores the results of the middle one of five rows. */
SG_INLINE void SGDyadicCompute(SGPass pass, const SGDyadicLevel *level, const SGDyadicRow r[5], SGDyadicPlace at)
{
  const SGLanes near = r[1].u + r[3].u, far = r[0].u + r[4].u;
  const SGLanes ownMean = SGPrewaveletEven / 2 * level->sigma * (r[3].u - r[1].u);
  const double *mass = level->mass;

  SGDyadicPrefetch(pass, level, at);
  if (pass.way == SG_UP) {
    const SGLanes mean = SGLanesAt(level->flux + at.flux) + ownMean;
    const SGLanes jump = level->sigma * SGPrewaveletSurplus[0] * r[2].u + level->sigma * SGPrewaveletSurplus[1] * near;

    SGStoreHalves(pass, level, at, mean + jump, mean - jump);
    return;
  }
  SGLanes v = r[1].toAfter + r[3].toBefore + r[2].toSelf;
  if (pass.way == SG_TOP) v += level->own[1] * near;
  if (pass.way == SG_TOP || pass.kind == SG_STEP_FIRST) v += level->own[2] * far;
  if (pass.kind != SG_STEP_FIRST) v += mass[2] * (r[0].v + r[4].v);
  if (pass.kind != SG_STEP_LAST) SGLanesAt(level->u + at.array) = mass[0] * r[2].u + mass[1] * near + mass[2] * far;
  SGLanesAt(level->v + at.array) = v;
  SGLanesAt(level->flux + at.flux) = pass.way == SG_TOP ? r[2].mean + ownMean : r[2].mean;
}

/* The whole of it on level 1, which is one hat. */
SG_INLINE void SGDyadicHat(SGPass pass, const SGDyadicLevel *level, SGDyadicPlace at)
{
  const int first = pass.kind == SG_STEP_FIRST;
  const SGLanes u = SGLanesAt((first ? level->source : level->u) + at.array);

  SGDyadicPrefetch(pass, level, at);
  if (pass.way == SG_UP) {
    SGStoreHalves(pass, level, at, level->sigma * u, -level->sigma * u);
    return;
  }
  const SGLanePair halves = SGLoadHalves(pass, level, at);
  const SGLanes v = halves.first - halves.second + level->own[0] * u;
  if (first) SGLanesAt(level->u + at.array) = level->mass[0] * u;
  SGLanesAt(level->v + at.array) = first ? v : SGLanesAt(level->v + at.array) + v;
}
