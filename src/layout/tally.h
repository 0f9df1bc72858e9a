/* Refuses a space on which no solve could run, before anything of its size is allocated. */
#pragma once

#include "levels/levelset.h"

typedef struct {
  double unknowns, blocks, longestLevel; /* for the caller to count */
  double ranks, availableBytes;
} SGTally;

/* Collective. */
PETSC_INTERN PetscErrorCode SGTallyBegin(MPI_Comm comm, SGTally *tally);
PETSC_INTERN PetscBool SGTallyFits(const SGTally *tally);
PETSC_INTERN PetscErrorCode SGTallyCheck(MPI_Comm comm, const SGTally *tally);

/* The whole of that for a set that exists. Collective. */
PETSC_INTERN PetscErrorCode SGLevelSetCheckSize(MPI_Comm comm, SGLevelSet set, const SGExtent extent[]);
