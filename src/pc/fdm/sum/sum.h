/* A Kronecker sum of grid axes: over every direction p, K of axis p times M of all the others. */
#pragma once

#include "pc/fdm/sum/pair.h"
#include "stencil/grid.h"

/* Each K contains the same shift, which counts once in the sum. */
typedef struct {
  PetscInt dim;
  SGBandPair axis[SG_GRID_MAX_DIM];
  PetscInt line; /* the direction of the banded solves: the only one whose K may be nonsymmetric */
} SGKroneckerSum;

/* Chooses the line, and symmetrises what must be. If the sum is to be symmetric, that is every axis. */
PETSC_INTERN PetscErrorCode SGKroneckerSumChooseLine(SGKroneckerSum *sum, PetscBool symmetric);

/* Replaces each axis that is slow to transform, but uniform up to a diagonal scaling, by a uniform one. */
PETSC_INTERN PetscErrorCode SGKroneckerSumMakeUniform(SGKroneckerSum *sum, PetscBool *changed);

PETSC_INTERN PetscErrorCode SGKroneckerSumCopy(const SGKroneckerSum *sum, SGKroneckerSum *copy);
PETSC_INTERN PetscErrorCode SGKroneckerSumDestroy(SGKroneckerSum *sum);
