/* What a 1D kernel works on. A kernel reads like the scalar algorithm for one pole, but each number is an SGLanes:
   the same row of SG_LANES different poles, which make a "bundle". A tile is some bundles of equal length. */
#pragma once

#include "simd/lanes.h"

/* SG_MAX_LEVELS is for levels that double, as those of hats and of multigrid do; see also SG_MAX_AXIS_LEVELS. */
enum { SG_MAX_LEVELS = 30, SG_MAX_ARRAYS = 2 };

/* Bundles of SG_LANES poles, all with levels 1 to top, in one or more arrays. Unused lanes hold zeros. */
typedef struct {
  PetscInt top;
  PetscInt bundles;
  const PetscInt *size;                /* size[l]: rows on level l */
  ptrdiff_t stride;                    /* numbers from one row to the next */
  const ptrdiff_t *step;               /* step[l]: numbers from one bundle to the next */
  double *const *first[SG_MAX_ARRAYS]; /* first[f][l]: row 0 of bundle 0 */
  SGLanes *scratch;
} SGTile;

/* One level of one bundle. */
typedef struct {
  double *first;
  ptrdiff_t stride;
} SGRows;

#define SGRow(rows, k) (*(SGLanes *)((rows).first + (ptrdiff_t)(k) * (rows).stride))

SG_INLINE SGRows SGTileRows(const SGTile *tile, PetscInt array, PetscInt level, PetscInt bundle)
{
  return (SGRows){tile->first[array][level] + bundle * tile->step[level], tile->stride};
}

SG_INLINE SGRows SGRowsFrom(SGRows rows, ptrdiff_t k)
{
  return (SGRows){rows.first + k * rows.stride, rows.stride};
}

SG_INLINE SGRows SGContiguousRows(SGLanes *first)
{
  return (SGRows){(double *)first, SGLaneCount()};
}

/* Updates every bundle of the tile in place. */
typedef void SGKernel(const void *context, const SGTile *tile);

/* Numbers of scratch that slabs have beyond what their poles would have as a bundle. An estimate: 128 KB. */
enum { SG_SLAB_SCRATCH = 16384 };

/* Poles of two levels or more as they lie in memory: on each level l, "outer" slabs [2^(l-1)][inner]. Either inner is
   1, 2 or 4, or it is a multiple of SG_LANES and there are four levels or more. "Fresh" arrays are not yet set, and
   the kernel starts from the source instead; inner is then 1. */
typedef struct {
  PetscInt top;
  ptrdiff_t inner, outer;
  double *first[SG_MAX_ARRAYS][SG_MAX_LEVELS + 1];
  const double *source[SG_MAX_LEVELS + 1]; /* array 0, or what stands for it if they are fresh */
  int fresh;
  double *scratch;
  size_t scratchSize;
} SGSlabs;

typedef void SGSlabKernel(const void *context, const SGSlabs *slabs);
