/* The sine basis of an interval's prewavelets, and what couples its levels.

   On a level with n prewavelets and Dirichlet sides, the coefficient vectors sin(t (i + 1/2)), t = k pi / n,
   diagonalise both its mass and its stiffness block. Scaled, they are orthonormal in L2 up to the unit mass.

   Modes are stored in the order of their aliasing tree: slot j of one level meets slots 2j and 2j + 1 of the next and
   their descendants, and nothing else. If slot j has frequency k, they have k and k + 2n. The last slot has k = n;
   its second child has k = 2n and meets no coarser level.

   Other sides give the same tree, with these differences.
   - Two natural sides: cosines, and the last slot has k = 0. It meets no coarser level, and of the finer ones only the
     first child of the next last slot, and that child's descendants.
   - One of each: the first half of the tree of an interval twice as long, measured from the Dirichlet side.
   - Periodic: the even part about the middle and then the odd part, as cosines and sines on half the interval.
   Level 1 then has two or three modes. Mode j meets slot j of level 2 and its descendants; the constant comes last,
   and meets nothing. */
#pragma once

#include "axis/types.h"
#include "simd/tile.h"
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

typedef enum {
  SG_SINES,
  SG_COSINES,
  SG_QUARTER_WAVES,
  SG_MIRRORED_QUARTER_WAVES,
  SG_FOURIER,
  SG_SINE_KINDS
} SGSineKind;

static inline SGSineKind SGSineKindOf(const SGInterval *interval)
{
  if (interval->side[0] == SG_SIDE_PERIODIC) return SG_FOURIER;
  if (interval->side[0] == interval->side[1]) return interval->side[0] == SG_SIDE_DIRICHLET ? SG_SINES : SG_COSINES;
  return interval->side[0] == SG_SIDE_DIRICHLET ? SG_QUARTER_WAVES : SG_MIRRORED_QUARTER_WAVES;
}

/* The interval has length 1. Slot j of level l is node 2^(l-1) + j, and the modes of level 1 end with node 1. */
typedef struct {
  SGSineKind kind;
  PetscInt coarsest;   /* modes on level 1 */
  double coarse[3][3]; /* [mode][unknown] */
  double *eigenvalue;  /* by node: of stiffness against mass */
  double *scale;       /* by node: the factor of the mode's sines */
  double *twiddle;     /* by node of the tree for Dirichlet sides, pairs: exp(i t / 2) */
  /* From SGSineLevelStart() on: the mode, interpolated to the level below, as a multiple of the nodal sine there; and
     its stiffness with the nodal sines that each child interpolates to. */
  double *toCoarse, *toChild[2];
  double *passes; /* likewise: 1 if coarser levels meet the second child, or 0; NULL if that is 1 throughout */
  /* The rest is for sine_box.simd.c, which describes it, and exists for Dirichlet sides only. */
  double *rotation[SG_MAX_LANE_BITS];
  SGLaneMatrix *within, *across[2];
} SGSineBasis;

static inline ptrdiff_t SGSineLevelStart(PetscInt level)
{
  if (level <= SG_SINE_PERIOD_BITS) return (ptrdiff_t)(level - 1) * SG_SINE_PERIOD;
  return ((ptrdiff_t)1 << (level - 1)) + (ptrdiff_t)(SG_SINE_PERIOD_BITS - 1) * SG_SINE_PERIOD;
}

/* top[i] is the highest level that will lie from bit i of a box's index on; none is higher than top[0]. */
PETSC_INTERN size_t SGSineBasisSize(SGSineKind kind, const PetscInt top[SG_MAX_LANE_BITS]);
PETSC_INTERN void SGSineBasisInitialize(SGSineKind kind, const PetscInt top[SG_MAX_LANE_BITS], double storage[],
                                        SGSineBasis *basis);

/* For each mode of levels 1 to top in turn: the sum of the squares of its coefficients, and the square of its value at
   a natural side. */
PETSC_INTERN void SGSineSquaredLengths(const SGSineBasis *basis, PetscInt top, double squares[]);
PETSC_INTERN void SGSineSquaredEnds(const SGSineBasis *basis, PetscInt top, double squares[]);

/* Arrays [slab][row][column] whose rows are one level, and at least a vector wide. */
typedef struct {
  double *first;
  ptrdiff_t slabs, rows, columns;
  int plain; /* take sines without their scale */
} SGSineArray;

/* For Dirichlet sides: prewavelet loads to the modes' loads, or by the transpose, the modes' coefficients to prewavelet
   coefficients. The scratch has a vector for each row. */
PETSC_INTERN void SGSineTransformRows(const SGSineBasis *basis, int transpose, const SGSineArray *array,
                                      SGLanes *scratch);

/* The same for any sides, on whole poles. The context is the basis. Each needs one length of scratch. */
PETSC_INTERN SGKernel SGSineAnalysisKernel, SGSineSynthesisKernel;

/* A direction in which a box lies above level 1. The box has 2^bits of its slots, from "first" on, which lie "columns"
   apart. That is 2^low, or an odd multiple of it after a direction with three modes on level 1. */
typedef struct {
  unsigned char direction, level, low, bits;
  PetscInt first, columns;
} SGSineSide;

/* A run of a block that is whole in its leading directions, has 2^bits slots of the next from a multiple of that on,
   and has one slot of each of the rest. An array that holds one whose size is less than a vector, or no power of two,
   has room for a vector more; in the input to a transform, or to SGSineGiveToAncestors(), that is zero. */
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
  return 2 * ((size_t)size + 2 * (size_t)SG_MAX_LANES);
}

/* The transform in the directions of a box, all with Dirichlet sides. The arrays may be the same; synthesis overwrites
   the modes. */
PETSC_INTERN void SGSineAnalyseBox(const SGSineBasis *basis, const SGSineBox *box, const double loads[], double modes[],
                                   double scratch[]);
PETSC_INTERN void SGSineSynthesiseBox(const SGSineBasis *basis, const SGSineBox *box, double modes[],
                                      double coefficients[], double scratch[]);

typedef struct {
  const SGSineBasis *basis;
  double alpha; /* the diffusion over the square of the length */
} SGSineDirection;

/* Subtract from a box its stiffness with its ancestors, and the reverse. The array of ancestors has a vector of finite
   numbers beyond each. */
PETSC_INTERN void SGSineTakeFromAncestors(const SGSineDirection direction[], const SGSineBox *box,
                                          const double ancestors[], double modes[], double scratch[]);
PETSC_INTERN void SGSineGiveToAncestors(const SGSineDirection direction[], const SGSineBox *box, const double modes[],
                                        double ancestors[], double scratch[]);
