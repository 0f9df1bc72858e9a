/* Puts segments of grid lines together, on one rank. */
#pragma once

#include "stencil/ordering/ordering.h"

/* Says that so many nodes of one segment have their next neighbours along an axis in another. */
typedef struct {
  PetscInt from, to;
  PetscInt shift[3]; /* from the first node of the one to that of the other */
  PetscInt votes;
  PetscInt sure; /* their rows are those of inner nodes, without a fault or a well */
} SGJoint;

/* Sets the key of each segment's first node, so that no two segments overlap, and the size of the grid. That is 0 if it
   would have more than "mostNodes". Overwrites the joints. */
PETSC_INTERN PetscErrorCode SGJoinSegments(PetscInt segments, const PetscInt length[], PetscInt joints, SGJoint joint[],
                                           double mostNodes, PetscInt size[3], PetscInt64 key[]);
