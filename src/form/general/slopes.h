/* The change from prewavelets to functions whose slopes are orthogonal, in chosen directions. */
#pragma once

#include "space/space.h"

typedef struct {
  PetscInt dim;
  SGSweep (*sweep)[2]; /* [direction][transposed]; there is no kernel where the prewavelets will do */
  void **storage;
} SGSlopes;

/* Not collective. */
PETSC_INTERN PetscErrorCode SGSlopesCreate(SGSpace space, SGSlopes *slopes);
PETSC_INTERN PetscErrorCode SGSlopesDestroy(SGSlopes *slopes);

static inline PetscBool SGSlopesMatter(const SGSlopes *slopes, PetscInt direction)
{
  return (PetscBool)(direction >= 0 && slopes->sweep[direction]->kernel);
}

/* In place: coefficients to the new basis or, transposed, loads back from it. Collective. */
PETSC_INTERN PetscErrorCode SGSlopesChange(SGSpace space, const SGSlopes *slopes, const PetscBool chosen[],
                                           PetscBool transpose, PetscScalar local[]);
