/* One direction's factor of a Kronecker term, a bilinear form B on the interval, as its kernels read it.

   Grid l has the nodes 0 to 2^l. Both end nodes are kept whatever the sides are, and the load at an end is that of a
   half hat. The 2^(l-1) prewavelets of level l lie in the cells of grid l - 1, and meet only a few of its hats. */
#pragma once

#include "axis/factor.h"
#include "axis/hat/mass.h"

/* A form on the two half hats of a cell: entry[test][trial]. Arrays of them hold cell k of grid l at 2^l + k. */
typedef struct {
  double entry[2][2];
} SGCell;

/* Bands of B. Beyond an end, a trial function stands for its ghost. */
typedef struct {
  double (*wavelet)[9]; /* prewavelet k against prewavelets k - 2 to k + 2, and then against hats k - 1 to k + 2 */
  double (*finer)[4];   /* hat j against prewavelets j - 2 to j + 1 */
  double (*hat)[3];     /* hat j against hats j - 1 to j + 1 */
  double (*pivot)[4];   /* the elimination of "hat", by the indices below; only for B = LU */
} SGBands;

/* The multipliers of the two substitutions, and what a unit gap between periodic ends takes from the solution. */
enum { SG_FORWARD, SG_INVERSE_PIVOT, SG_BACKWARD, SG_JOIN };

/* Where the bands of a grid's nodes start. Those of level l's prewavelets start at 2^(l-1). */
SG_INLINE ptrdiff_t SGFirstBand(PetscInt grid)
{
  return ((ptrdiff_t)1 << grid) + grid;
}

/* As in SGUpDown. The last two are U and L. */
typedef enum { SG_UP, SG_DOWN, SG_BOTH, SG_UPPER, SG_LOWER, SG_PARTS } SGPart;

/* Poles of up to this many levels are multiplied by a dense matrix. */
enum { SG_DENSE_LEVELS = 4, SG_DENSE_ROWS = (1 << SG_DENSE_LEVELS) + 1 };

/* A value V and a slope S act on the arrays (u, v) as V + e S acts on u + e v, where e^2 = 0. That gives
   (V u, V v + S u): the product rule, which sums the terms that have S in one direction and V in the others. So one
   algorithm serves a single factor and a pair, even where it divides. A slope alone has the identity for its value. */
typedef enum { SG_VALUE_ALONE, SG_VALUE_AND_SLOPE, SG_SLOPE_ALONE } SGFactorKind;

typedef struct {
  SGInterval interval;
  SGFactorKind kind;
  PetscBool divided; /* by the mass matrix */
  SGBands bands[2];  /* the second is for the slope of a pair, like the second dense matrix */
  SGMassSolve mass;
  SGTridiagonal surplus; /* from prewavelets to the surpluses of their level */
  double dense[SG_PARTS][2][SG_DENSE_ROWS][SG_DENSE_ROWS];
} SGHatFactor;

typedef struct {
  const SGHatFactor *factor;
  SGPart part;
} SGFactorStep;

/* The context is an SGFactorStep. It needs two lengths of scratch. */
PETSC_INTERN SGKernel SGFactorKernel;

/* In place by the bands, on one array or on a pair. It needs a length of scratch for each, and does not divide. */
PETSC_INTERN SGKernel SGFactorBandKernel;

/* Fills a part's dense matrices from the bands, which reach level top. */
PETSC_INTERN void SGHatFactorTabulate(SGHatFactor *factor, SGPart part, PetscInt top);
