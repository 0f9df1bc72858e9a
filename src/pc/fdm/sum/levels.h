/* Nested spaces on an axis of any length. */
#pragma once

#include "pc/fdm/kernels/projection.h"
#include "pc/fdm/sum/axis.h"

PETSC_INTERN PetscErrorCode SGAxisLevelsCreate(const SGGridAxis *axis, SGAxisLevels *levels);
PETSC_INTERN PetscErrorCode SGAxisLevelsDestroy(SGAxisLevels *levels);

/* For each node, a typical ratio of stiffness to mass on the level where it is dropped. */
PETSC_INTERN PetscErrorCode SGAxisLevelsWeights(const SGGridAxis *axis, const SGAxisLevels *levels, double weight[]);
