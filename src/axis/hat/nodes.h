/* Steps between the prewavelets of a level and its nodes 0 to 2 n, where n counts the prewavelets. Both end nodes are
   kept whatever the sides are, and the load at an end is that of a half hat. */
#pragma once

#include "axis/hat/interval.h"

/* A prewavelet's value at the two nearest odd nodes. */
static const double SGPrewaveletFar = 0.1;

#ifdef SG_LANES
/* The values of the prewavelets w plus the function with the values "coarse" on the level below. */
SG_INLINE void SGRefineValues(const SGInterval *interval, const SGLanes coarse[], SGRows w, PetscInt n, SGLanes fine[])
{
  const SGLanes last = SGGhost(interval, 1, w, n, 0);
  SGLanes left = SGGhost(interval, 0, w, n, 0), centre = SGRow(w, 0);

  for (ptrdiff_t k = 0; k < n; k++) {
    const SGLanes right = k + 1 < n ? SGRow(w, k + 1) : last;

    fine[2 * k] = coarse[k] + SGPrewaveletEven * (left + centre);
    fine[2 * k + 1] = 0.5 * (coarse[k] + coarse[k + 1]) + centre + SGPrewaveletFar * (left + right);
    left = centre;
    centre = right;
  }
  fine[2 * n] = coarse[n] + SGPrewaveletEven * (left + last);
}

/* The load of the whole hat at an end, with its mirror image or its periodic other half. */
SG_INLINE SGLanes SGEndLoad(const SGInterval *interval, int end, const SGLanes loads[], PetscInt n)
{
  if (interval->side[end] == SG_SIDE_PERIODIC) return loads[0] + loads[2 * n];
  return (1 + SGReflection(interval, end)) * loads[2 * n * end];
}

SG_INLINE void SGPrewaveletLoads(const SGInterval *interval, SGLanes loads[], PetscInt n, SGRows w)
{
  const SGRows odd = {(double *)(loads + 1), 2 * SG_LANES};
  SGLanes left = SGGhost(interval, 0, odd, n, 0), even = SGEndLoad(interval, 0, loads, n);

  for (ptrdiff_t k = 0; k < n; k++) {
    const SGLanes right = k + 1 < n ? loads[2 * k + 3] : SGGhost(interval, 1, odd, n, 0);
    const SGLanes next = k + 1 < n ? loads[2 * k + 2] : SGEndLoad(interval, 1, loads, n), centre = loads[2 * k + 1];

    SGRow(w, k) = centre + SGPrewaveletEven * (even + next) + SGPrewaveletFar * (left + right);
    left = centre;
    even = next;
  }
}

/* In place, to nodes 0 to n of the level below. */
SG_INLINE void SGRestrictLoads(SGLanes loads[], PetscInt n)
{
  loads[0] += 0.5 * loads[1];
  for (ptrdiff_t k = 1; k < n; k++) loads[k] = loads[2 * k] + 0.5 * (loads[2 * k - 1] + loads[2 * k + 1]);
  loads[n] = loads[2 * n] + 0.5 * loads[2 * n - 1];
}

/* The transpose of SGSpreadCoarsest() for values. */
SG_INLINE void SGCollectCoarsest(const SGInterval *interval, const SGLanes loads[3], SGRows rows)
{
  for (PetscInt k = 0; k < SGNodeCount(interval, 1); k++) SGRow(rows, k) = loads[k + SGFirstNode(interval)];
  if (interval->side[1] == SG_SIDE_PERIODIC) SGRow(rows, 0) += loads[2];
}
#endif
