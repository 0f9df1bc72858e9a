/* A multilevel preconditioner for one distributed vector. The matrices may be nonsymmetric or singular. */
#pragma once

#include "multilevel/hierarchy.h"

typedef struct {
  Vec load, solution, work;
  Vec shift;      /* what the smoother adds to the diagonal, or NULL; if additive, the inverse diagonal */
  Mat shifted[2]; /* the smoother's matrix, and its transpose, which is made on first use */
} SGCycleLevel;

typedef struct {
  SGHierarchy *hierarchy;
  PetscBool additive;
  PetscBool transpose; /* in the current application */
  SGCycleLevel level[SG_MAX_LEVELS + 1];
  double gain;  /* by which it magnifies errors, if its owner has measured that; else 0 */
  Vec rowScale; /* that the finest matrix was scaled by, or NULL; the cycle owns it */
  Mat inverse;  /* of the coarsest matrix; NULL if that is too large, and is only smoothed */
} SGCycle;

/* Takes over the hierarchy. Collective, as are the next two, which take an SGCycle. */
PETSC_INTERN PetscErrorCode SGCycleCreate(SGHierarchy *hierarchy, PetscBool additive, SGCycle **cycle);
PETSC_INTERN PetscErrorCode SGCycleView(void *context, PetscViewer ascii);
PETSC_INTERN PetscErrorCode SGCycleDestroy(void *context);

/* Applies the SGCycle, or its transpose, to y in place. Collective. */
PETSC_INTERN PetscErrorCode SGCycleSolve(void *context, PetscBool transpose, Vec y);

/* A dense pseudo-inverse of the coarsest matrix. "scale" is the restricted magnitude of the finest diagonal.
   Collective. */
PETSC_INTERN PetscErrorCode SGInvertCoarsest(const SGHierarchy *hierarchy, Vec scale, Mat *inverse);

/* Below this share of that scale, an entry of a coarse matrix may be only the rounding of the Galerkin products. */
static const double SGGalerkinRounding = 50 * PETSC_MACHINE_EPSILON;
