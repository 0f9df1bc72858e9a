/* Smoothing by incomplete LU. A rank factors its slab alone, which cuts the links to other ranks and across periodic
   sides. So each cut has a seam: a thin grid around it, whose own factorisation smooths what the first one left. Every
   step shrinks the error in the energy norm, and the second smoothing takes them in reverse, so a cycle is definite. */
#pragma once

#include "stencil/multigrid/sweeps.h"

typedef struct {
  SGLinks kept;        /* empty for a star, whose links do not change */
  SGSlabArrays pivots; /* one array */
} SGIncompleteLU;

typedef struct {
  int axis;
  PetscInt start; /* of its nodes along that axis of the level's slab */
  SGSlab slab;
  SGLinks A;
  SGIncompleteLU lu;
  SGSlabArrays load, solution;
} SGSeam;

/* A zeroed struct is empty. */
typedef struct {
  const SGLinks *A;
  SGIncompleteLU lu;
  int seams;
  SGSeam seam[4]; /* those along axis 2 come last */
} SGSmoother;

/* Borrows A. May be called again when its values have changed. "work" is an array on its slab. Not collective. */
PETSC_INTERN PetscErrorCode SGSmootherSetUp(const SGLinks *A, float work[], SGSmoother *smoother);
PETSC_INTERN PetscErrorCode SGSmootherReset(SGSmoother *smoother);

/* Follows a change in the words of A's slab. */
PETSC_INTERN PetscErrorCode SGSmootherRetype(SGSmoother *smoother);

/* Smooths from a zero guess, and leaves the residual in r. Collective. */
PETSC_INTERN PetscErrorCode SGSmoothFirst(const SGSmoother *smoother, PetscBool transpose, void *b, void *x, void *r);

/* The adjoint of that, which improves x. Collective. */
PETSC_INTERN PetscErrorCode SGSmoothSecond(const SGSmoother *smoother, PetscBool transpose, const void *b, void *x,
                                           void *work);
