/* The times were fitted to profiles of diffusion and Fokker-Planck problems in 2 to 6 dimensions, on a core with
   AVX-512. Only their ratios matter. */
#include "pc/combi/direct/shape.h"

/* A typical number of solves with one set-up. */
static const double solves = 10;

static double TransformSetUpTime(double nodes, PetscBool skew)
{
  return nodes > 1 ? 1e4 + nodes * nodes * (skew ? 250 + 2 * nodes : 100 + 0.3 * nodes) : 0;
}

/* The half-width of one direction's matrices. */
static double Reach(SGSpace space, const PetscInt levels[], PetscInt p)
{
  const double most = (double)SGComponentNodes(space, levels, p) - 1;

  if (!space->axis[p]->kind->hasStencils) return most;
  return fmin(most, space->axis[p]->interval.side[0] == SG_SIDE_PERIODIC ? 2 : 1);
}

/* The band is narrowest if the direction that is longest for its reach varies slowest. */
static void PutLongestLast(SGSpace space, const PetscInt levels[], SGShape *shape)
{
  PetscInt *last = shape->banded + shape->bands - 1;

  for (PetscInt *p = shape->banded; p < last; p++) {
    const PetscInt direction = *p;

    if ((double)SGComponentNodes(space, levels, *p) / (1 + Reach(space, levels, *p)) <=
        (double)SGComponentNodes(space, levels, *last) / (1 + Reach(space, levels, *last)))
      continue;
    *p = *last;
    *last = direction;
  }
}

static double RoundUp(double count)
{
  return SG_MAX_LANES * ceil(count / SG_MAX_LANES);
}

static double WholeTime(const SGCost *cost)
{
  return SGCostTime(cost, solves);
}

/* Returns the time of a whole use. */
static double Estimate(const SGSumPattern *pattern, const PetscInt levels[], SGShape *shape)
{
  const SGSpace space = pattern->space;
  double size = 1, width = 0, diagonals = 1, lines = 1, perUnknown = 2, shared = 0;
  PetscBool triangular = PETSC_FALSE;

  PutLongestLast(space, levels, shape);
  for (PetscInt k = 0; k < shape->bands; k++) {
    width += size * Reach(space, levels, shape->banded[k]);
    diagonals *= 1 + 2 * Reach(space, levels, shape->banded[k]);
    size *= (double)SGComponentNodes(space, levels, shape->banded[k]);
  }
  for (PetscInt p = 0; p < space->dim; p++) {
    const double nodes = (double)SGComponentNodes(space, levels, p);

    if (nodes == 1 || SGIsBanded(shape, p)) continue;
    lines *= nodes;
    perUnknown += pattern->skew[p] ? 1.5 + 0.15 * nodes : 0.6 + 0.07 * nodes;
    shared += TransformSetUpTime(nodes, pattern->skew[p]);
    if (pattern->skew[p]) triangular = PETSC_TRUE;
  }
  const double unknowns = RoundUp(size) * lines, block = RoundUp(fmax(width, 1)),
               stored = fmin(diagonals, 2 * width + 1);
  /* The components that share a transform grow in number with the directions. */
  SGCost common = {1e3 + 20 * lines + 2 * size, 200 + perUnknown * unknowns, 32 * lines + 4 * size,
                   shared / pow(2, fmin(2 * (double)space->dim - 3, 12))};
  if (shape->bands > 1) {
    common.setUp += (double)(pattern->coupledParts + 2) * diagonals * size;
    common.bytes += 16 * stored * size;
  }
  SGCost anew = common, byBlocks = common;
  anew.solve += (triangular ? 20 + 2 * width * width : 14 + 0.6 * width * width) * size *
                ceil(lines / (triangular ? SG_MAX_LANES / 2 : SG_MAX_LANES));
  if (shape->bands > 1) anew.bytes += (16 + 8 * SG_MAX_LANES / 4.0) * (2 * width + 1) * size;
  byBlocks.setUp += unknowns * (10 + block * (2 + fmin(block, 100 + block / 2) / 20 + stored / 10));
  byBlocks.solve += unknowns * (2 + 0.7 * block + 0.2 * stored);
  byBlocks.bytes += 8 * block * unknowns;
  shape->byBlocks = (PetscBool)(!triangular && WholeTime(&byBlocks) < WholeTime(&anew));
  shape->cost = shape->byBlocks ? byBlocks : anew;
  return WholeTime(&shape->cost);
}

void SGChooseShape(const SGSumPattern *pattern, const PetscInt levels[], SGShape *shape)
{
  const SGSpace space = pattern->space;
  PetscInt longest = -1, most = 0;

  shape->bands = 0;
  for (PetscInt p = 0; p < space->dim; p++) {
    /* A triangular transform costs about twice as much, and a band without stencils is full. */
    const PetscInt weight =
        SGComponentNodes(space, levels, p) * (pattern->skew[p] ? 2 : 1) * (space->axis[p]->kind->hasStencils ? 2 : 1);

    if (pattern->coupled[p]) shape->banded[shape->bands++] = p;
    else if (weight > most) longest = p, most = weight;
  }
  const double without = shape->bands ? Estimate(pattern, levels, shape) : INFINITY;
  if (longest < 0) return;
  SGShape with = *shape;
  with.banded[with.bands++] = longest;
  if (Estimate(pattern, levels, &with) < without) *shape = with;
}
