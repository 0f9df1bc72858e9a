/* A sum of Kronecker products on orthonormal axes, each with few factors that are not the identity. */
#pragma once

#include "space/helmholtz.h"

typedef struct _n_SGFibreSum *SGFibreSum;

/* Begins with the constant coefficients. It borrows the space. Collective, like the rest. */
PETSC_INTERN PetscErrorCode SGFibreSumCreate(SGSpace space, const SGHelmholtz *constant, PetscBool transpose,
                                             SGFibreSum *sum);
PETSC_INTERN PetscErrorCode SGFibreSumDestroy(SGFibreSum *sum);

/* Offers the exact product of value[p], where NULL is the identity. With slopes it is the sum, over each direction that
   has a value, of that product with the slope in its place. The sum declines if sweeps would be faster. */
PETSC_INTERN PetscErrorCode SGFibreSumOffer(SGFibreSum sum, double scale, const SGFactor value[],
                                            const SGFactor slope[], PetscBool *taken);
/* Follows the last offer. */
PETSC_INTERN PetscErrorCode SGFibreSumSetUp(SGFibreSum sum);

/* y = A x on local parts, which must differ. */
PETSC_INTERN PetscErrorCode SGFibreSumApply(SGFibreSum sum, const PetscScalar x[], PetscScalar y[]);
