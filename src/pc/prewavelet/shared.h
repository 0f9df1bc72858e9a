/* The sine transform of the blocks that ranks share, in the directions in which their boxes are not whole. */
#pragma once

#include "axis/hat/sine/sine.h"
#include "layout/layout.h"

/* The parts of such blocks that visit a rank, one after another in an array of "size" numbers. */
typedef struct {
  PetscInt parts, size, largest;
  SGSineBox *part;
  SGSineSide *side;
  SGExchange exchange; /* NULL if no block is shared */
} SGSharedBlocks;

/* How many leading refinements of a shared block are left for its boxes to transform. */
PETSC_INTERN PetscInt SGSharedBlockSidesAtHome(SGPartition partition, PetscInt block);

/* For Dirichlet sides. Raises top to what SGSineBasisInitialize() needs for the parts. Collective. */
PETSC_INTERN PetscErrorCode SGSharedBlocksCreate(SGLayout layout, PetscInt top[SG_MAX_LANE_BITS],
                                                 SGSharedBlocks *shared);
/* Does not use the layout, which may be gone. Accepts a zeroed struct. */
PETSC_INTERN PetscErrorCode SGSharedBlocksDestroy(SGSharedBlocks *shared);

/* Analysis, or its transpose. Touches the shared blocks alone. The arrays may be the same. Collective. */
PETSC_INTERN PetscErrorCode SGSharedBlocksTransform(SGLayout layout, const SGSharedBlocks *shared,
                                                    const SGSineBasis *basis, PetscBool transpose,
                                                    const PetscScalar in[], PetscScalar out[]);
