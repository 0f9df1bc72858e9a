/* The plan by which the constant coefficients and the separable terms of a list are applied. */
#pragma once

#include "form/term_list.h"

typedef struct _n_SGSeparable *SGSeparable;

/* It borrows the space and the constant coefficients, which count only if all axes are orthogonal. An axis that is not
   needs its factor in every term. Collective, like the rest. */
PETSC_INTERN PetscErrorCode SGSeparableCreate(SGSpace space, const SGHelmholtz *constant, const SGTermList *list,
                                              PetscBool transpose, SGSeparable *sum);
PETSC_INTERN PetscErrorCode SGSeparableDestroy(SGSeparable *sum);

/* y = A x on local parts, which differ, in prewavelets. */
PETSC_INTERN PetscErrorCode SGSeparableApply(SGSeparable sum, const PetscScalar x[], PetscScalar y[]);
