/* What sggensys keeps of a grid whose rows are in no natural order. It outlives a set-up, so that the next matrix with
   the same pattern is only permuted. */
#pragma once

#include <petscpc.h>
#include "stencil/ordering/ordering.h"

/* A zeroed struct is empty. */
typedef struct {
  PetscInt dim, nodes;
  PetscReal *coordinates; /* from PCSetCoordinates(), or NULL */
  PetscBool searched;     /* in the present pattern */
  SGOrdering ordering;
  PetscSF sf;
  PC inner;
  Vec work[2];
} SGReordered;

PETSC_INTERN PetscErrorCode PCSetCoordinates_SGGenSys(PC pc, PetscInt dim, PetscInt nodes, PetscReal coordinates[]);

/* Keeps the coordinates. Collective. */
PETSC_INTERN PetscErrorCode SGReorderedForget(SGReordered *reordered);
