/* An array of local unknowns that travels to wherever a sweep needs it. */
#pragma once

#include "layout/layout.h"

typedef struct {
  PetscScalar *home, *ghosts;
  PetscInt group;    /* whose fibres are complete on this rank; what is away as a ghost is stale at home */
  PetscBool changed; /* since it left home */
  SGTransfer transfer;
} SGArray;

/* Wraps the local part of a Vec, or any array of that size. Not collective. */
PETSC_INTERN PetscErrorCode SGArrayOpen(SGLayout layout, PetscScalar home[], SGArray *array);
/* Brings the array home and ends the wrapping. Collective. */
PETSC_INTERN PetscErrorCode SGArrayClose(SGLayout layout, SGArray *array);

/* An array on a borrowed, uninitialised array, and its end: nothing is sent home. Not collective. */
PETSC_INTERN PetscErrorCode SGArrayBorrow(SGLayout layout, SGArray *array);
PETSC_INTERN PetscErrorCode SGArrayGiveBack(SGLayout layout, SGArray *array);

/* Completes the fibres of a group on this rank; group 0 is home. Collective. */
PETSC_INTERN PetscErrorCode SGArrayMove(SGLayout layout, SGArray *array, PetscInt group);
/* The same in two halves. Between them, batches without ghosts are ready. */
PETSC_INTERN PetscErrorCode SGArrayMoveBegin(SGLayout layout, SGArray *array, PetscInt group);
PETSC_INTERN PetscErrorCode SGArrayMoveEnd(SGLayout layout, SGArray *array, PetscInt group);
