/* Dyadic hats on an interval: level l has nodes 0 to 2^l, less those that the sides fix.

   Level 1 is nodal in every basis. Above it, level l adds one function at each odd node: a hat, or the prewavelet
   with nodal values (0.1, -0.6, 1, -0.6, 0.1). Near an end a prewavelet is reflected, oddly at a Dirichlet side and
   evenly at a natural one, or wrapped round. So one set of stencils serves all sides, and only ghost values differ. */
#pragma once

#include "axis/types.h"
#include "simd/tile.h"

/* Bands of one level's prewavelet matrices: mass in units of the mesh width h, stiffness in units of 1/h. */
static const double SGPrewaveletMass[3] = {4.32 / 6, 0.8 / 6, -0.08 / 6};
static const double SGPrewaveletStiffness[3] = {6.12, 2.56, 0.14};

/* Bands of the map from prewavelets to the hierarchical surpluses of their level, and a prewavelet's value at the two
   nearest nodes of the level below. */
static const double SGPrewaveletSurplus[2] = {1.6, 0.4};
static const double SGPrewaveletEven = -0.6;

SG_INLINE PetscInt SGFirstNode(const SGInterval *interval)
{
  return interval->side[0] == SG_SIDE_DIRICHLET;
}

SG_INLINE PetscInt SGNodeCount(const SGInterval *interval, PetscInt level)
{
  return ((PetscInt)1 << level) + (interval->side[1] == SG_SIDE_NATURAL) - SGFirstNode(interval);
}

SG_INLINE PetscInt SGIncrementCount(const SGInterval *interval, PetscInt level)
{
  return level == 1 ? SGNodeCount(interval, 1) : (PetscInt)1 << (level - 1);
}

/* The node of its level at which an increment's function sits. */
SG_INLINE PetscInt SGIncrementNode(const SGInterval *interval, PetscInt level, PetscInt index)
{
  return level == 1 ? index + SGFirstNode(interval) : 2 * index + 1;
}

SG_INLINE double SGMeshWidth(const SGInterval *interval, PetscInt level)
{
  return interval->length / (double)((PetscInt)1 << level);
}

/* The mass of the middle hat of level 1. Kernels divide by it, which makes them the identity on poles of one unknown.
 */
SG_INLINE double SGUnitMass(const SGInterval *interval)
{
  return interval->length / 3;
}

/* The factor of the mirror image at an end. */
SG_INLINE double SGReflection(const SGInterval *interval, int end)
{
  return interval->side[end] == SG_SIDE_DIRICHLET ? -1 : interval->side[end] == SG_SIDE_NATURAL;
}

/* A matrix on level 1, which has at most three functions. */
typedef struct {
  double entry[3][3];
} SGCoarseMatrix;

#ifdef SG_LANES
/* The value "depth" rows beyond an end of a level of n > depth increments; depth 0 is the nearest. */
SG_INLINE SGLanes SGGhost(const SGInterval *interval, int end, SGRows rows, PetscInt n, PetscInt depth)
{
  if (interval->side[end] == SG_SIDE_PERIODIC) return SGRow(rows, end ? depth : n - 1 - depth);
  return SGReflection(interval, end) * SGRow(rows, end ? n - 1 - depth : depth);
}

/* Spreads level 1 over nodes 0 to 2, with a natural end multiplied by endWeight. That is 1 for values. It is 2 for
   loads, which makes them those of the reflected function, so that they obey the interior stencils. */
SG_INLINE void SGSpreadCoarsest(const SGInterval *interval, SGRows rows, double endWeight, SGLanes node[3])
{
  const PetscInt first = SGFirstNode(interval);

  node[0] = first ? (SGLanes){0} : (interval->side[0] == SG_SIDE_NATURAL ? endWeight : 1) * SGRow(rows, 0);
  node[1] = SGRow(rows, 1 - first);
  if (interval->side[1] == SG_SIDE_NATURAL) node[2] = endWeight * SGRow(rows, 2 - first);
  else node[2] = interval->side[1] == SG_SIDE_PERIODIC ? node[0] : (SGLanes){0};
}

SG_INLINE SGLanes SGCoarseRow(const SGCoarseMatrix *matrix, PetscInt row, PetscInt n, const SGLanes x[])
{
  SGLanes sum = matrix->entry[row][0] * x[0];

  for (PetscInt j = 1; j < n; j++) sum += matrix->entry[row][j] * x[j];
  return sum;
}
#endif
