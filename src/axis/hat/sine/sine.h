/* The sine basis of a Dirichlet interval's prewavelets, and what couples its levels.

   On a level with n prewavelets, the coefficient vectors sin(t (i + 1/2)), t = k pi / n, diagonalise both its mass
   and its stiffness block. Scaled, they are orthonormal in L2 up to the unit mass, and level 1 is unchanged.

   Modes are stored in the order of their aliasing tree: slot j of one level meets slots 2j and 2j + 1 of the next and
   their descendants, and nothing else. If slot j has frequency k, they have k and k + 2n. The last slot has k = n;
   its second child has k = 2n and meets no coarser level. */
#pragma once

#include "simd/lanes.h"
#include <petscsystypes.h>
#include <petscmacros.h>

/* The tables of the couplings repeat a short level to this length, so that a kernel can read across slabs. It is
   the most that one step reads: 2^3 vectors of 8. */
enum { SG_SINE_PERIOD_BITS = 6, SG_SINE_PERIOD = 1 << SG_SINE_PERIOD_BITS };

/* A linear map on the lanes of a vector, by columns, and its transpose. */
typedef struct SGLaneMatrix SGLaneMatrix;
#ifdef SG_LANES
struct SGLaneMatrix {
  SGLanes column[2][SG_LANES];
};
#endif

/* The interval has length 1. Slot j of level l is node 2^(l-1) + j. */
typedef struct {
  double *eigenvalue; /* by node: of stiffness against mass */
  double *scale;      /* by node: the factor of the mode's sines */
  double *twiddle;    /* by node, pairs: exp(i t / 2) */
  /* From SGSineLevelStart() on: the mode, interpolated to the level below, as a multiple of the nodal sine there; and
     its stiffness with the nodal sines that each child interpolates to. */
  double *toCoarse, *toChild[2];
  /* The rest is for sine_box.simd.c, which describes it. */
  double *rotation[SG_MAX_LANE_BITS];
  SGLaneMatrix *within, *across[2];
} SGSineBasis;

static inline ptrdiff_t SGSineLevelStart(PetscInt level)
{
  if (level <= SG_SINE_PERIOD_BITS) return (ptrdiff_t)(level - 1) * SG_SINE_PERIOD;
  return ((ptrdiff_t)1 << (level - 1)) + (ptrdiff_t)(SG_SINE_PERIOD_BITS - 1) * SG_SINE_PERIOD;
}

/* top[i] is the highest level that will lie from bit i of a box's index on; none is higher than top[0]. */
PETSC_INTERN size_t SGSineBasisSize(const PetscInt top[SG_MAX_LANE_BITS]);
PETSC_INTERN void SGSineBasisInitialize(const PetscInt top[SG_MAX_LANE_BITS], double storage[], SGSineBasis *basis);

/* Arrays [slab][row][column] whose rows are one level, and at least a vector wide. */
typedef struct {
  double *first;
  ptrdiff_t slabs, rows, columns;
  int plain; /* take sines without their scale */
} SGSineArray;

/* Prewavelet loads to the modes' loads, or by the transpose, the modes' coefficients to prewavelet coefficients. The
   scratch has a vector for each row. */
PETSC_INTERN void SGSineTransformRows(const SGSineBasis *basis, int transpose, const SGSineArray *array,
                                      SGLanes *scratch);

/* A direction in which a box lies above level 1. The box has 2^bits of its slots, from "first" on, and they are counted
   by the bits of the box's index from "low" on. */
typedef struct {
  unsigned char direction, level, low, bits;
  PetscInt first;
} SGSineSide;

/* A run of a block whose size is a power of two, and which starts at a multiple of that. An array that holds one has
   room for a vector at least; in the input to a transform, or to SGSineGiveToAncestors(), the rest is zero. */
typedef struct {
  PetscInt size;
  unsigned char sides;
  unsigned char transformed; /* this many leading sides are whole, and are the ones to transform */
  const SGSineSide *side;    /* by rising direction */
  const PetscInt *ancestor;  /* for each side in turn: offsets of the ancestors on its levels 1 to level - 1 */
} SGSineBox;

/* Numbers of scratch for the functions below. */
static inline size_t SGSineBoxScratch(PetscInt size)
{
  return 2 * ((size_t)size + SG_MAX_LANES);
}

/* The transform in all directions of a box. The arrays may be the same; synthesis overwrites the modes. */
PETSC_INTERN void SGSineAnalyseBox(const SGSineBasis *basis, const SGSineBox *box, const double loads[], double modes[],
                                   double scratch[]);
PETSC_INTERN void SGSineSynthesiseBox(const SGSineBasis *basis, const SGSineBox *box, double modes[],
                                      double coefficients[], double scratch[]);

/* Subtract from a box its stiffness with its ancestors, and the reverse. alpha has each direction's diffusion over the
   square of its length. The array of ancestors has a vector of finite numbers beyond each. */
PETSC_INTERN void SGSineTakeFromAncestors(const SGSineBasis *basis, const double alpha[], const SGSineBox *box,
                                          const double ancestors[], double modes[], double scratch[]);
PETSC_INTERN void SGSineGiveToAncestors(const SGSineBasis *basis, const double alpha[], const SGSineBox *box,
                                        const double modes[], double ancestors[], double scratch[]);
