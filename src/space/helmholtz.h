/* The form sum_p alpha_p (d_p u, d_p v) + lambda (u, v), with a Robin term on each natural side, and the
   fused product with it that orthogonal axes offer. */
#pragma once

#include "space/space.h"

typedef struct {
  PetscReal alpha[SG_MAX_DIM];
  PetscReal robin[SG_MAX_DIM][2];
  PetscReal lambda;
} SGHelmholtz;

static inline SGDiffusion SGHelmholtzDiffusion(SGSpace space, const SGHelmholtz *form, PetscInt direction)
{
  return (SGDiffusion){space->set->top[direction], form->alpha[direction], form->robin[direction]};
}

/* y = a x + b y, coefficient by coefficient. */
PETSC_INTERN void SGHelmholtzCombine(PetscReal a, const SGHelmholtz *x, PetscReal b, SGHelmholtz *y);

/* y = A x on local parts, in O(d N). Collective. */
PETSC_INTERN PetscErrorCode SGHelmholtzApply(SGSpace space, SGBasis basis, const SGHelmholtz *form,
                                             const PetscScalar x[], PetscScalar y[]);
/* y = A x + M z in prewavelets, at no more cost. z may be NULL, and y may be x. With z and a zero form it takes any
   axes, and M is then the mass matrix of the orthogonal ones. Collective. */
PETSC_INTERN PetscErrorCode SGHelmholtzApplyWithMass(SGSpace space, const SGHelmholtz *form, const PetscScalar x[],
                                                     const PetscScalar z[], PetscScalar y[]);
/* Collective. */
PETSC_INTERN PetscErrorCode SGHelmholtzDiagonal(SGSpace space, SGBasis basis, const SGHelmholtz *form,
                                                PetscScalar diagonal[]);
