/* Which ranks solve which component grid. */
#pragma once

#include "form/term_list.h"

/* A block's component is split evenly over ranks first to first + count - 1; count is 0 if its coefficient is. */
typedef struct {
  PetscReal coefficient;
  PetscMPIInt first, count;
} SGPlacement;

/* One placement for each block, to be freed with PetscFree(). No rank is in two different groups of several. No MPI. */
PETSC_INTERN PetscErrorCode SGPlaceComponents(SGPartition partition, const SGTermList *form, PetscBool mayShare,
                                              SGPlacement **placement);

/* The first unknown of a block that a rank of its group holds; the rank after the group gives the block's size. */
PETSC_INTERN PetscInt SGComponentStart(SGPartition partition, const SGPlacement placement[], PetscInt block,
                                       PetscMPIInt rank);
