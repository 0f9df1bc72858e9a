/* Nested spaces on an axis of any length. */
#pragma once

#include "pc/fdm/kernels/projection.h"
#include "stencil/fit/sum.h"

PETSC_INTERN PetscErrorCode SGLineLevelsCreate(const SGBandPair *axis, SGLineLevels *levels);
PETSC_INTERN PetscErrorCode SGLineLevelsDestroy(SGLineLevels *levels);

/* For each node, a typical ratio of stiffness to mass on the level where it is dropped. */
PETSC_INTERN PetscErrorCode SGLineLevelsWeights(const SGBandPair *axis, const SGLineLevels *levels, double weight[]);
