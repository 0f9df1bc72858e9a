/* The plan by which the separable terms of a list are applied, with the mass matrices of the orthogonal axes divided
   out. */
#pragma once

#include "form/term_list.h"

typedef struct _n_SGSeparable *SGSeparable;

/* It borrows the space. An axis that is not orthogonal needs its factor in every term. The constant coefficients count
 * only if all axes are orthonormal. Collective, like the rest. */
PETSC_INTERN PetscErrorCode SGSeparableCreate(SGSpace space, const SGHelmholtz *constant, const SGTermList *list,
                                              PetscBool transpose, SGSeparable *sum);
PETSC_INTERN PetscErrorCode SGSeparableDestroy(SGSeparable *sum);

/* z = M^-1 A x on local parts, which differ, in prewavelets. */
PETSC_INTERN PetscErrorCode SGSeparableApply(SGSeparable sum, const PetscScalar x[], PetscScalar z[]);
