/* Finds the blocks of a level set by their refinements. For the files of this folder. */
#pragma once

#include "levels/levelset.h"

/* The refinements of one level vector. */
typedef struct {
  const SGRefinement *refinement;
  PetscInt count, stage;
} Key;

/* A block has at least 2^refinements blocks below it, so no set that fits in memory comes near this. */
enum { MAX_REFINEMENTS = 64 };

/* Neither of two different keys of one stage is a prefix of the other, so the first difference decides. */
static inline int CompareWithinStage(const SGRefinement a[], const SGRefinement b[], PetscInt count)
{
  for (PetscInt e = 0; e < count; e++) {
    if (a[e].direction != b[e].direction) return a[e].direction < b[e].direction ? -1 : 1;
    if (a[e].level != b[e].level) return a[e].level < b[e].level ? -1 : 1;
  }
  return 0;
}

static inline PetscInt FindKey(SGLevelSet set, Key key)
{
  if (key.stage >= set->stages) return -1;
  for (PetscInt low = set->stageStart[key.stage], high = set->stageStart[key.stage + 1]; low < high;) {
    const PetscInt middle = low + (high - low) / 2;
    const int order = CompareWithinStage(key.refinement, set->refinement + set->start[middle], key.count);

    if (!order) return middle;
    if (order < 0) high = middle;
    else low = middle + 1;
  }
  return -1;
}

/* SGLevelSetLink() for a set that may differ between the ranks. Not collective. */
PETSC_INTERN PetscErrorCode SGLevelSetLinkAlone(MPI_Comm comm, SGLevelSet *set);
