/* Solves with a constant, diagonally dominant tridiagonal stencil on one level of increments, ghosts included. */
#pragma once

#include "axis/hat/interval.h"

/* The pivots of these stencils reach their limit, to rounding, within this many rows. */
enum { SG_PIVOTS = 16 };

typedef struct {
  double centre, neighbour;
  double inversePivot[SG_PIVOTS];
} SGTridiagonal;

/* Periodic ends are first treated as natural ones. */
SG_INLINE double SGEliminationEnd(const SGInterval *interval, int end)
{
  return interval->side[end] == SG_SIDE_DIRICHLET ? -1 : 1;
}

static inline SGTridiagonal SGTridiagonalFactor(const SGInterval *interval, double centre, double neighbour)
{
  SGTridiagonal t = {centre, neighbour, {1 / (centre + SGEliminationEnd(interval, 0) * neighbour)}};

  for (int k = 1; k < SG_PIVOTS; k++) t.inversePivot[k] = 1 / (centre - neighbour * neighbour * t.inversePivot[k - 1]);
  return t;
}

SG_INLINE double SGInversePivot(const SGTridiagonal *t, PetscInt row)
{
  return t->inversePivot[row < SG_PIVOTS ? row : SG_PIVOTS - 1];
}

#ifdef SG_LANES
/* Adds the multiple of the homogeneous solution z^k - z^(n-1-k) that turns natural ends into periodic ones. */
SG_INLINE void SGJoinEnds(const SGTridiagonal *t, SGRows rows, PetscInt n)
{
  const double z = -t->neighbour * t->inversePivot[SG_PIVOTS - 1];
  const PetscInt reach = n < 2 * SG_PIVOTS ? n : 2 * SG_PIVOTS;
  double last = 1;

  for (PetscInt k = 1; k < reach; k++) last *= z;
  SGLanes term = (SGRow(rows, n - 1) - SGRow(rows, 0)) / (1 / z - last * z - last + 1);
  for (PetscInt k = 0; k < reach; k++, term *= z) {
    SGRow(rows, k) += term;
    SGRow(rows, n - 1 - k) -= term;
  }
}

/* rows = scale * T^-1 rows, for n >= 2. */
SG_INLINE void SGTridiagonalSolve(const SGTridiagonal *t, const SGInterval *interval, double scale, SGRows rows,
                                  PetscInt n)
{
  const double b = t->neighbour;
  const double lastPivot = t->centre + b * (SGEliminationEnd(interval, 1) - b * SGInversePivot(t, n - 2));
  SGLanes x = {0};

  for (PetscInt k = 0; k < n - 1; k++)
    SGRow(rows, k) = x = scale * SGInversePivot(t, k) * SGRow(rows, k) - b * SGInversePivot(t, k) * x;
  SGRow(rows, n - 1) = x = (scale * SGRow(rows, n - 1) - b * x) * (1 / lastPivot);
  for (PetscInt k = n - 2; k >= 0; k--) SGRow(rows, k) = x = SGRow(rows, k) - b * SGInversePivot(t, k) * x;
  if (interval->side[0] == SG_SIDE_PERIODIC) SGJoinEnds(t, rows, n);
}
#endif
