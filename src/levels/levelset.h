/* A downward-closed set of level vectors. Each one names a block of unknowns.

   A level vector is stored by its refinements, the directions in which its level exceeds 1, so that nothing costs
   O(d) per block. Its stage is |l|_1 - d. Blocks are numbered by stage and then lexicographically by refinement, so
   equal sets have equal numberings however they were made. Every rank holds the whole set. */
#pragma once

#include "simd/tile.h"
#include "sys/compat.h"

/* A file keeps a level in one byte. Only an axis whose levels grow slowly can have this many. */
enum { SG_MAX_AXIS_LEVELS = 255 };

/* How many unknowns each level of one direction puts in a block. */
typedef struct {
  PetscInt levels;
  PetscInt size[SG_MAX_AXIS_LEVELS + 1]; /* size[1] to size[levels], all positive */
} SGExtent;

typedef struct {
  uint16_t direction, level; /* short, since a set can have ten million */
  PetscInt below;            /* the block one level down in this direction */
} SGRefinement;

typedef struct _n_SGLevelSet *SGLevelSet;
struct _n_SGLevelSet {
  PetscInt references;
  PetscInt dim, blocks, stages;
  PetscInt *start; /* block b has refinement[start[b]] to refinement[start[b + 1] - 1], by rising direction */
  SGRefinement *refinement;
  PetscInt *stageStart; /* stage s has blocks stageStart[s] to stageStart[s + 1] - 1 */
  PetscInt *top;        /* top[p]: the highest level in direction p */
};

/* Refuses a list of count level vectors, of dim entries each, with a level below 1 or above "most". */
PETSC_INTERN PetscErrorCode SGCheckLevels(MPI_Comm comm, PetscInt dim, PetscInt count, const PetscInt levels[],
                                          PetscInt most);
/* From such a list, in any order. Refuses one that is not downward closed. */
PETSC_INTERN PetscErrorCode SGLevelSetCreate(MPI_Comm comm, PetscInt dim, PetscInt count, const PetscInt levels[],
                                             SGLevelSet *set);
/* For a caller that knows the order: it fills start, refinement (but for "below") and stageStart, and then links. */
PETSC_INTERN PetscErrorCode SGLevelSetAllocate(PetscInt dim, PetscInt stages, PetscInt blocks, size_t refinements,
                                               SGLevelSet *set);
/* Collective, with the same set on all ranks, which share the work. Destroys a set that it refuses. */
PETSC_INTERN PetscErrorCode SGLevelSetLink(MPI_Comm comm, SGLevelSet *set);
/* The one block (1, ..., 1): a plain tensor grid. */
PETSC_INTERN PetscErrorCode SGLevelSetCreateSingle(PetscInt dim, SGLevelSet *set);
PETSC_INTERN PetscErrorCode SGLevelSetDestroy(SGLevelSet *set);

/* The block with these dim levels, or -1. */
PETSC_INTERN PetscInt SGLevelSetFind(SGLevelSet set, const PetscInt levels[]);
PETSC_INTERN void SGLevelSetGetLevels(SGLevelSet set, PetscInt block, PetscInt levels[]);

/* The block's refinement in a direction, or NULL if its level there is 1. */
static inline const SGRefinement *SGLevelSetRefinement(SGLevelSet set, PetscInt block, PetscInt direction)
{
  for (PetscInt e = set->start[block]; e < set->start[block + 1]; e++)
    if (set->refinement[e].direction == direction) return &set->refinement[e];
  return NULL;
}
