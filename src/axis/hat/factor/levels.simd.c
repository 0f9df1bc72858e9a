/* A factor on a long pole, level by level. Values climb from coarse grids to fine ones, loads descend, and the bands
   turn the first into the second: on the top level for the whole factor, on each level for a part. Hartmann and Pflaum,
   "A sparse grid discretization with variable coefficient in high dimensions", section 6.

   B = LU comes from the prewavelets less their B-projections on the grid below, which are B-orthogonal to it. U finds a
   function's coefficients in that basis, and L takes the loads of the function that has them. Each projection is a
   tridiagonal solve. */
#include "axis/hat/factor/bands.h"
#include "axis/hat/nodes.h"

/* Everything here acts on u + e v; see SGFactorKind. For a single factor nothing stores v, so the compiler drops it. */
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

/* One bundle, and two arrays for the nodes of a grid below its top, with one more. */
typedef struct {
  const SGHatFactor *f;
  const SGTile *tile;
  PetscInt bundle;
  Rows nodes, spare;
} Pole;

SG_INLINE Rows Level(const Pole *p, PetscInt l)
{
  return (Rows){SGTileRows(p->tile, 0, l, p->bundle), SGTileRows(p->tile, p->nodes.pair, l, p->bundle), p->nodes.pair};
}

SG_INLINE void Swap(Pole *p)
{
  const Rows nodes = p->nodes;

  p->nodes.u.first = p->spare.u.first;
  p->nodes.v.first = p->spare.v.first;
  p->spare.u.first = nodes.u.first;
  p->spare.v.first = nodes.v.first;
}

SG_INLINE void SpreadCoarsest(const Pole *p)
{
  const Rows w = Level(p, 1);
  SGLanes u[3], v[3];

  SGSpreadCoarsest(&p->f->interval, w.u, 1, u);
  SGSpreadCoarsest(&p->f->interval, w.v, 1, v);
  for (int j = 0; j < 3; j++) Put(p->nodes, j, (Pair){u[j], v[j]});
}

/* The transpose of that. */
SG_INLINE void CollectCoarsest(const Pole *p, Rows loads)
{
  const SGInterval *interval = &p->f->interval;
  const Rows w = Level(p, 1);

  if (interval->side[0] != SG_SIDE_DIRICHLET)
    Put(w, 0, interval->side[0] == SG_SIDE_PERIODIC ? EndLoad(interval, 0, loads, 1) : Get(loads, 0));
  Put(w, 1 - SGFirstNode(interval), Get(loads, 1));
  if (interval->side[1] == SG_SIDE_NATURAL) Put(w, 2 - SGFirstNode(interval), Get(loads, 2));
}

SG_INLINE void Up(Pole p)
{
  const PetscInt top = p.tile->top;

  if (top > 1) Descend(p.f, MULTIPLY, top, Level(&p, top), p.nodes, p.nodes, p.spare);
  for (PetscInt k = 0; k < p.tile->size[top]; k++) Put(Level(&p, top), k, (Pair){0});
  for (PetscInt l = top - 1; l > 1; l--)
    Descend(p.f, MULTIPLY | TRANSFER | COLLECT, l, Level(&p, l), p.nodes, p.nodes, p.spare);
  if (top > 1) CollectCoarsest(&p, p.nodes);
}

/* Down, or L. */
SG_INLINE void Down(Pole p, int project)
{
  const PetscInt top = p.tile->top;
  Pair c[5] = {0};

  SpreadCoarsest(&p);
  for (int j = 0; j < 3; j++) c[j + 1] = Get(p.nodes, j);
  for (int j = 0; j < 3; j++) Put(p.spare, j, Dot(BandAt(p.f, hat, SGFirstBand(1) + j, p.nodes.pair), 0, 3, c + j));
  CollectCoarsest(&p, p.spare);
  for (PetscInt l = 2; l <= top; l++, Swap(&p)) {
    if (project) {
      Descend(p.f, MULTIPLY | SOLVE | DISCARD, l, Level(&p, l), p.spare, p.spare, p.spare);
      Substitute(p.f, l - 1, 1, p.spare, p.nodes);
    }
    if (l < top) Climb(p.f, MULTIPLY | TRANSFER, p.tile->size[l], Level(&p, l), p.nodes, p.spare);
    else Climb(p.f, MULTIPLY, p.tile->size[l], Level(&p, l), p.nodes, p.spare);
  }
}

SG_INLINE void Both(Pole p)
{
  const PetscInt top = p.tile->top;

  SpreadCoarsest(&p);
  for (PetscInt l = 2; l < top; l++, Swap(&p)) Climb(p.f, TRANSFER, p.tile->size[l], Level(&p, l), p.nodes, p.spare);
  Descend(p.f, MULTIPLY | HATS, top, Level(&p, top), p.nodes, p.spare, p.spare);
  Climb(p.f, MULTIPLY, p.tile->size[top], Level(&p, top), p.nodes, p.spare);
  for (PetscInt l = top - 1; l > 1; l--) Descend(p.f, TRANSFER | COLLECT, l, Level(&p, l), p.spare, p.spare, p.spare);
  CollectCoarsest(&p, p.spare);
}

/* Each level gains its part of the projection of the finer ones. */
SG_INLINE void Upper(Pole p)
{
  const PetscInt top = p.tile->top;

  if (top == 1) return;
  Descend(p.f, MULTIPLY | SOLVE, top, Level(&p, top), p.nodes, p.nodes, p.spare);
  for (PetscInt l = top - 1;; l--) {
    Substitute(p.f, l, 0, p.spare, p.spare);
    if (l == 1) break;
    FindCoefficients(p.f, p.tile->size[l], p.spare);
    Descend(p.f, MULTIPLY | TRANSFER | SOLVE | ADD, l, Level(&p, l), p.nodes, p.nodes, p.spare);
  }
  for (PetscInt k = 0; k < p.tile->size[1]; k++)
    Put(Level(&p, 1), k, Sum(Get(Level(&p, 1), k), Get(p.spare, k + SGFirstNode(&p.f->interval))));
}

SG_INLINE void Run(const SGFactorStep *step, const SGTile *tile, int pair)
{
  const ptrdiff_t stride = (1 + pair) * SG_LANES, room = stride * (((ptrdiff_t)1 << (tile->top - 1)) + 2);
  double *scratch = (double *)tile->scratch;
  Pole p = {step->factor,
            tile,
            0,
            {{scratch, stride}, {scratch + SG_LANES, stride}, pair},
            {{scratch + room, stride}, {scratch + room + SG_LANES, stride}, pair}};

  for (; p.bundle < tile->bundles; p.bundle++) {
    if (step->part == SG_UP) Up(p);
    else if (step->part == SG_UPPER) Upper(p);
    else if (step->part == SG_BOTH && tile->top > 1) Both(p);
    else Down(p, step->part == SG_LOWER);
  }
}

SG_KERNEL(SGFactorBandKernel)(const void *context, const SGTile *tile)
{
  const SGFactorStep *step = context;

  if (step->factor->kind == SG_VALUE_AND_SLOPE) Run(step, tile, 1);
  else Run(step, tile, 0);
}
