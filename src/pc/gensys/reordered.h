/* A copy in natural order of a grid's matrix whose rows are in another. The order outlives a set-up, so that the next
   matrix with the same pattern is only permuted. */
#pragma once

#include "pc/assembled/assembled.h"
#include "stencil/grid.h"
#include "stencil/ordering/ordering.h"

/* A zeroed struct is empty. */
typedef struct {
  PetscInt dim, nodes;
  PetscReal *coordinates; /* from PCSetCoordinates(), or NULL */
  PetscBool searched;     /* in the present pattern */
  SGOrdering ordering;
  PetscSF sf; /* NULL if there is no order */
  SGAssembled copy;
  SGGrid grid;
  PetscInt64 farEntries; /* that the copy leaves out */
  Vec work[2];
} SGReordered;

/* The kinds of order to look for, as bits. */
enum { SG_ORDER_FULL_BOX = 1, SG_ORDER_LOOSE = 2 };

PETSC_INTERN PetscErrorCode PCSetCoordinates_SGGenSys(PC pc, PetscInt dim, PetscInt nodes, PetscReal coordinates[]);

/* Looks for an order. If there is one, opens the copy, which SGAssembledEnd() must close. Collective. */
PETSC_INTERN PetscErrorCode SGReorderedSearch(const SGAssembled *matrix, unsigned kinds, SGReordered *reordered);

/* Opens the copy in the order that is known, or forgets that order if it no longer suits the matrix. Collective. */
PETSC_INTERN PetscErrorCode SGReorderedUpdate(const SGAssembled *matrix, SGReordered *reordered);

/* Keeps the coordinates. Collective. */
PETSC_INTERN PetscErrorCode SGReorderedForget(SGReordered *reordered);

/* From x to work[0], and from work[1] to y. Rows that have no node are left alone. Collective. */
PETSC_INTERN PetscErrorCode SGReorderedLoad(const SGReordered *reordered, Vec x);
PETSC_INTERN PetscErrorCode SGReorderedStore(const SGReordered *reordered, Vec y);
