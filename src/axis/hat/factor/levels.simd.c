/* A factor on a long pole, level by level. Values climb from coarse grids to fine ones, loads descend, and the bands
   turn the first into the second: on the top level for the whole factor, on each level for a part. Hartmann and Pflaum,
   "A sparse grid discretization with variable coefficient in high dimensions", section 6.

   B = LU comes from the prewavelets less their B-projections on the grid below, which are B-orthogonal to it. U finds a
   function's coefficients in that basis, and L takes the loads of the function that has them. Each projection is a
   tridiagonal solve. */
#include "axis/hat/factor/passes.h"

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
  if (top < 2) return;
  for (PetscInt l = top - 1; l > 1; l--)
    Descend(p.f, MULTIPLY | TRANSFER | COLLECT, l, Level(&p, l), p.nodes, p.nodes, p.spare);
  CollectCoarsest(&p, p.nodes);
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

  if (top < 2) return;
  Descend(p.f, MULTIPLY | SOLVE, top, Level(&p, top), p.nodes, p.nodes, p.spare);
  for (PetscInt l = top - 1;; l--) {
    Substitute(p.f, l, 0, p.spare, p.spare);
    if (l < 2) break;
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
