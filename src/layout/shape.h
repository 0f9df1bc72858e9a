/* The directions in which a block has more than one unknown, fastest first. */
#pragma once

#include "layout/partition.h"

/* Each of those directions at least doubles the block, whose size fits a PetscInt. */
enum { SG_MAX_SHAPE = 64 };

typedef struct {
  PetscInt count;
  PetscInt direction[SG_MAX_SHAPE], level[SG_MAX_SHAPE], size[SG_MAX_SHAPE];
} SGShape;

/* Lists the refined directions and those whose first level has several unknowns. */
static inline void SGGetShape(SGPartition partition, PetscInt block, SGShape *shape)
{
  const SGLevelSet set = partition->set;
  const SGRefinement *r = set->refinement + set->start[block], *last = set->refinement + set->start[block + 1];
  const PetscBool onlyRefined = partition->coarsest[set->dim] == 1 ? PETSC_TRUE : PETSC_FALSE;

  shape->count = 0;
  for (PetscInt p = 0; onlyRefined ? r < last : p < set->dim; p++) {
    if (onlyRefined) p = r->direction;
    const PetscInt level = r < last && r->direction == p ? r++->level : 1, size = partition->extent[p].size[level];

    if (level == 1 && size == 1) continue;
    shape->direction[shape->count] = p;
    shape->level[shape->count] = level;
    shape->size[shape->count++] = size;
  }
}

/* Steps a multi-index to the next unknown of the block. */
static inline void SGShapeAdvance(const SGShape *shape, PetscInt index[])
{
  for (PetscInt k = 0; k < shape->count && ++index[k] == shape->size[k]; k++) index[k] = 0;
}

static inline void SGShapeUnravel(const SGShape *shape, PetscInt position, PetscInt index[])
{
  for (PetscInt k = 0; k < shape->count; position /= shape->size[k++]) index[k] = position % shape->size[k];
}
