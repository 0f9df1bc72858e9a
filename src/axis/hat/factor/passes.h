/* The passes of levels.simd.c over one level, or one grid, of a bundle. */
#pragma once

#include "axis/hat/factor/pairs.h"
#include "axis/hat/nodes.h"

/* What a pass over a level does. The compiler knows it. */
enum {
  MULTIPLY = 1, /* applies the bands of the level's prewavelets */
  TRANSFER = 2, /* refines values, or restricts loads */
  COLLECT = 4,  /* the level takes its share of the loads of its grid */
  HATS = 8,     /* applies the bands of the coarse grid's hats */
  SOLVE = 16,   /* begins to solve for the function that has the coarse loads */
  DISCARD = 32, /* and does not keep the loads */
  ADD = 64      /* once it has been read, the level gains what the solve then overwrites */
};

/* Row k of a climb. The window has prewavelets k - 2 to k + 2, and then the coarse values k - 1 to k + 2. */
SG_INLINE void ClimbRow(int what, Band band, ptrdiff_t k, Pair entering, Pair window[9], Rows w, Rows coarse, Rows fine)
{
  const Pair *x = window + 2, *c = window + 6;

  Slide(window, 5, entering);
  Slide(window + 5, 4, Get(coarse, k + 2));
  if (what & MULTIPLY) Put(w, k, Dot(Next(band, 9 * k), 0, 9, window));
  if (!(what & TRANSFER)) return;
  Put(fine, 2 * k, Axpy(c[0], SGPrewaveletEven, Sum(x[-1], x[0])));
  Put(fine, 2 * k + 1, Axpy(Axpy(x[0], 0.5, Sum(c[0], c[1])), SGPrewaveletFar, Sum(x[-1], x[1])));
}

/* With the values of the coarse grid, turns the level's n coefficients into their loads, or finds the fine values. */
SG_INLINE void Climb(const SGHatFactor *f, int what, ptrdiff_t n, Rows w, Rows coarse, Rows fine)
{
  const Band band = BandAt(f, wavelet, n, w.pair);
  const Pair last = Ghost(&f->interval, 1, w, n, 0), beyond = Ghost(&f->interval, 1, w, n, 1);
  Pair window[9] = {[1] = Ghost(&f->interval, 0, w, n, 1),
                    Ghost(&f->interval, 0, w, n, 0),
                    Get(w, 0),
                    Get(w, 1),
                    [6] = Get(coarse, n - 1),
                    Get(coarse, 0),
                    Get(coarse, 1)};

  Put(coarse, n + 1, window[8]); /* periodic, like node -1; otherwise the bands have zeros there */
  for (ptrdiff_t k = 0; k < n - 2; k++) ClimbRow(what, band, k, Get(w, k + 2), window, w, coarse, fine);
  ClimbRow(what, band, n - 2, last, window, w, coarse, fine);
  ClimbRow(what, band, n - 1, beyond, window, w, coarse, fine);
  if (what & TRANSFER) Put(fine, 2 * n, Axpy(window[7], SGPrewaveletEven, Sum(window[2], last)));
}

/* What a descent keeps in registers. */
typedef struct {
  int what;
  Band finer, hat, pivot;
  Rows w, from, to, work;
  Pair eliminated;
  Pair x[4], c[3];                 /* windows of prewavelets, and of values */
  Pair odd, restricted, collected; /* the next odd node's load, and what earlier nodes give the next two results */
} Descent;

/* The load of a coarse node, given what is restricted to it and the entering prewavelet and value. */
SG_INLINE void DescendNode(Descent *d, ptrdiff_t j, Pair load, Pair entering, ptrdiff_t nextValue)
{
  if (d->what & MULTIPLY) {
    Slide(d->x, 4, entering);
    const Pair own = Dot(Next(d->finer, 4 * j), 0, 4, d->x);
    load = d->what & TRANSFER ? Sum(load, own) : own;
  }
  if (d->what & HATS) {
    Slide(d->c, 3, Get(d->from, nextValue));
    load = Sum(load, Dot(Next(d->hat, 3 * j), 0, 3, d->c));
  }
  if (!(d->what & DISCARD)) Put(d->to, j, load);
  if (!(d->what & SOLVE)) return;
  d->eliminated = Less(load, Next(d->pivot, 4 * j), SG_FORWARD, d->eliminated);
  Put(d->work, j, Times(Next(d->pivot, 4 * j), SG_INVERSE_PIVOT, d->eliminated));
}

/* Coarse node k and prewavelet k. The loads are those of the next two fine nodes, as a prewavelet sees them. */
SG_INLINE void DescendRow(Descent *d, ptrdiff_t k, Pair entering, Pair even, Pair odd)
{
  const Pair load = Axpy(d->restricted, 0.5, d->odd), share = Scale(SGPrewaveletEven, even);

  if (d->what & TRANSFER) d->restricted = Axpy(Get(d->from, 2 * k + 2), 0.5, d->odd);
  if (d->what & COLLECT) Put(d->w, k, Sum(Axpy(d->collected, SGPrewaveletFar, odd), Sum(d->odd, share)));
  if (d->what & ADD) Put(d->w, k, Sum(d->x[3], Get(d->work, k)));
  d->collected = Axpy(share, SGPrewaveletFar, d->odd);
  d->odd = odd;
  DescendNode(d, k, load, entering, k + 1);
}

/* The load of the whole hat at an end, with its mirror image or its periodic other half. */
SG_INLINE Pair EndLoad(const SGInterval *interval, int end, Rows loads, ptrdiff_t n)
{
  if (interval->side[end] == SG_SIDE_PERIODIC) return Sum(Get(loads, 0), Get(loads, 2 * n));
  return Scale(1 + SGReflection(interval, end), Get(loads, 2 * n * end));
}

/* Finds the loads of the grid below a level. "from" has the loads of the level's own grid or, for HATS, the values of
   the one below. It may be "to". A solve is left in "work" for Substitute(). */
SG_INLINE void Descend(const SGHatFactor *f, int what, PetscInt level, Rows w, Rows from, Rows to, Rows work)
{
  const SGInterval *interval = &f->interval;
  const ptrdiff_t n = (ptrdiff_t)1 << (level - 1), first = SGFirstBand(level - 1);
  const Rows odd = {
      {from.u.first + from.u.stride, 2 * from.u.stride}, {from.v.first + from.v.stride, 2 * from.v.stride}, w.pair};
  const Pair zero = {0}, last = Ghost(interval, 1, w, n, 0);
  Descent d = {what,
               BandAt(f, finer, first, w.pair),
               BandAt(f, hat, first, w.pair),
               what & SOLVE ? BandAt(f, pivot, first, w.pair) : (Band){0},
               w,
               from,
               to,
               work,
               .x = {[2] = Ghost(interval, 0, w, n, 0), Get(w, 0)}};
  Pair lastEven = zero, lastOdd = zero;

  if (what & HATS) d.c[2] = Get(from, 0);
  if (what & TRANSFER) {
    d.odd = Get(from, 1);
    d.restricted = Get(from, 0);
    d.collected =
        Axpy(Scale(SGPrewaveletEven, EndLoad(interval, 0, from, n)), SGPrewaveletFar, Ghost(interval, 0, odd, n, 0));
    lastEven = EndLoad(interval, 1, from, n);
    lastOdd = Ghost(interval, 1, odd, n, 0);
  }
  for (ptrdiff_t k = 0; k < n - 1; k++)
    DescendRow(&d, k, Get(w, k + 1), what & TRANSFER ? Get(from, 2 * k + 2) : zero,
               what & TRANSFER ? Get(odd, k + 1) : zero);
  DescendRow(&d, n - 1, last, lastEven, lastOdd);
  DescendNode(&d, n, d.restricted, zero, n);
}

/* Completes a solve on a grid, and subtracts the solution from "values" or else leaves it there. */
SG_INLINE void Substitute(const SGHatFactor *f, PetscInt grid, int subtract, Rows work, Rows values)
{
  const ptrdiff_t n = (ptrdiff_t)1 << grid;
  const Band table = BandAt(f, pivot, SGFirstBand(grid), work.pair);
  const Pair last = Get(work, n);
  Pair x = last;

  if (subtract) Put(values, n, Axpy(Get(values, n), -1, x));
  for (ptrdiff_t j = n - 2; j >= 0; j -= 2) {
    const Pair next = Get(work, j + 1), odd = Less(next, Next(table, 4 * j + 4), SG_BACKWARD, x);
    const Band band = Next(table, 4 * j);

    /* A single factor would wait for its results, so it takes two steps at once. */
    if (work.pair) x = Less(Get(work, j), band, SG_BACKWARD, odd);
    else
      x = Axpy(Less(Get(work, j), band, SG_BACKWARD, next), band.value[SG_BACKWARD] * band.value[4 + SG_BACKWARD], x);
    Put(values, j + 1, subtract ? Axpy(Get(values, j + 1), -1, odd) : odd);
    Put(values, j, subtract ? Axpy(Get(values, j), -1, x) : x);
  }
  const Pair gap = Scale(subtract ? -1 : 1, Axpy(x, -1, last));
  for (ptrdiff_t j = 0; j <= n && f->interval.side[0] == SG_SIDE_PERIODIC; j++)
    Put(values, j, Less(Get(values, j), Next(table, 4 * j), SG_JOIN, gap));
}

/* Replaces the values of a function by the coefficients of its n finest prewavelets. */
SG_INLINE void FindCoefficients(const SGHatFactor *f, ptrdiff_t n, Rows values)
{
  for (ptrdiff_t k = 0; k < n; k++)
    Put(values, k, Axpy(Get(values, 2 * k + 1), -0.5, Sum(Get(values, 2 * k), Get(values, 2 * k + 2))));
  SGTridiagonalSolve(&f->surplus, &f->interval, 1, values.u, n);
  if (values.pair) SGTridiagonalSolve(&f->surplus, &f->interval, 1, values.v, n);
}
