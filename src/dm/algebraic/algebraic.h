/* The algebraic directions of a DMSG. */
#pragma once

#include <petscdm.h>
#include "space/frame.h"
#include "space/space.h"

/* What the user gave for one direction. With no stiffness matrix, it is an interval. */
typedef struct {
  Mat stiffness, mass;
  PetscBool hasProlongations;
  PetscInt count;
  Mat prolongation[SG_MAX_LEVELS];
} SGAxisSource;

typedef struct {
  SGHierarchySettings settings;
  PetscBool givenCoarseSize; /* else the hierarchy runs down to the least one, and the set-up picks the base size */
  SGAxisSource *source;      /* SG_MAX_DIM of them, or NULL if every direction is an interval */
} SGAlgebraic;

/* Gives a shallow copy its own references. */
PETSC_INTERN PetscErrorCode SGAlgebraicRetain(SGAlgebraic *algebraic);
PETSC_INTERN PetscErrorCode SGAlgebraicDestroy(SGAlgebraic *algebraic);

/* The first direction that has the same axis as this one, and so its hierarchy. */
PETSC_INTERN PetscInt DMSGFirstEqualAxis(DM dm, PetscInt direction);

PETSC_INTERN PetscErrorCode DMSGSetUpAlgebraic(DM dm);
PETSC_INTERN PetscErrorCode DMSGViewAlgebraic(DM dm, PetscViewer ascii);

/* Fails unless dm is a DMSG with an algebraic direction that is set up. Not collective. */
PETSC_INTERN PetscErrorCode DMSGGetFrame(DM dm, SGFrame *frame);
