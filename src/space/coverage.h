/* How much of a smooth solution a sparse set of chains holds, and a choice of base size that makes it enough. */
#pragma once

#include "axis/matrix/chain.h"

/* The share of the full product's energy that the set lacks, for the product of the stiffness matrices and a constant
   load. It is -1 if some matrix is not symmetric positive definite. Collective. */
PETSC_INTERN PetscErrorCode SGEstimateSetError(MPI_Comm comm, SGLevelSet set, const SGChain chain[], PetscReal *error);

/* Raises the base size of the marked chains until the regular set's error is small, or the set is large. Collective. */
PETSC_INTERN PetscErrorCode SGChooseBaseSize(MPI_Comm comm, PetscInt dim, const SGChain chain[],
                                             const PetscBool marked[], const PetscReal weight[]);
