/* A sum of Kronecker products of forms on the intervals, in prewavelets and with the mass matrix divided out. */
#pragma once

#include "form/cells.h"
#include "sweep/updown.h"

typedef struct _n_SGSeparable *SGSeparable;

/* Empty at first. It borrows the space. Not collective, like all but the last. */
PETSC_INTERN PetscErrorCode SGSeparableCreate(SGSpace space, PetscBool transpose, SGSeparable *sum);
PETSC_INTERN PetscErrorCode SGSeparableDestroy(SGSeparable *sum);

/* Adds scale times the product of value[p] over all directions, where NULL stands for the mass matrix. With slopes it
   adds instead, for each direction, that product with slope[p] in place of value[p]. SG_RISING stands for the mean of
   that order and its reverse. The cells are copied. */
PETSC_INTERN PetscErrorCode SGSeparableAdd(SGSeparable sum, SGOrder order, PetscScalar scale, SGCell *const value[],
                                           SGCell *const slope[]);

/* Ends the additions. */
PETSC_INTERN PetscErrorCode SGSeparableSetUp(SGSeparable sum);

/* z = M^-1 A x on local parts. Collective. */
PETSC_INTERN PetscErrorCode SGSeparableApply(SGSeparable sum, const PetscScalar x[], PetscScalar z[]);
