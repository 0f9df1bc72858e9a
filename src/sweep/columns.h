/* Between separate arrays, the "columns", and a bundle that has one of them in each lane. */
#pragma once

#include "simd/tile.h"
#include <petscmacros.h>

/* The sum of weight[k] times column[index[k]], for k < count. */
typedef struct {
  PetscInt count;
  const PetscInt *index;
  const double *weight;
} SGMixture;

/* Fills n rows of a bundle with a mixture for each of its first lanes, and the rest with zeros. */
PETSC_INTERN void SGMixColumns(PetscInt n, PetscInt lanes, const SGMixture mixture[], double *const column[],
                               SGLanes *bundle);

/* Adds each of the first lanes to its column. */
PETSC_INTERN void SGAddToColumns(PetscInt n, PetscInt lanes, const SGLanes *bundle, double *const column[]);
