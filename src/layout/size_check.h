/* Refuses a space on which no solve could run, before anything of its size is allocated. */
#pragma once

#include "levels/levelset.h"

typedef struct {
  double unknowns, blocks, longestLevel; /* for the caller to count */
  double ranks, availableBytes;
} SGSpaceSize;

/* Begin clears the counts and finds the memory; Check raises an error unless they fit. Both are collective. */
PETSC_INTERN PetscErrorCode SGSpaceSizeBegin(MPI_Comm comm, SGSpaceSize *counted);
PETSC_INTERN PetscBool SGSpaceSizeFits(const SGSpaceSize *counted);
PETSC_INTERN PetscErrorCode SGSpaceSizeCheck(MPI_Comm comm, const SGSpaceSize *counted);

/* Counts and checks a set that already exists. Collective. */
PETSC_INTERN PetscErrorCode SGLevelSetCheckSize(MPI_Comm comm, SGLevelSet set, const SGExtent extent[]);
