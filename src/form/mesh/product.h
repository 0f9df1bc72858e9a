/* The plan by which a sum of products is applied on a space of fields. */
#pragma once

#include "form/term_list.h"

typedef struct _n_SGFieldProduct *SGFieldProduct;

/* From the terms of SGTermListExpand(). It borrows the space. Collective, like the rest. */
PETSC_INTERN PetscErrorCode SGFieldProductCreate(SGSpace space, const SGTermList *products, PetscBool transpose,
                                                 SGFieldProduct *plan);
PETSC_INTERN PetscErrorCode SGFieldProductDestroy(SGFieldProduct *plan);

/* y = A x on local parts. */
PETSC_INTERN PetscErrorCode SGFieldProductApply(SGFieldProduct plan, const PetscScalar x[], PetscScalar y[]);
