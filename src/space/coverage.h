/* How much of a smooth solution a sparse set holds, and a choice of base size that makes it enough. */
#pragma once

#include "axis/nodes.h"

/* Multigrid goes down to this many nodes, and the search for a base size starts there. It suffices on a disk. */
enum { SG_LEAST_BASE_SIZE = 10 };

/* The share of the full product's energy that the set lacks, for the product of the stiffness matrices and a constant
   load. It is -1 if some matrix is singular, or symmetric and not definite. Collective. */
PETSC_INTERN PetscErrorCode SGEstimateSetError(MPI_Comm comm, SGLevelSet set, const SGAxis axis[], PetscReal *error);

/* Raises the base size of the axes that allow it until the regular set's error meets the tolerance or, if it is
   limited, the set is large. Collective. */
PETSC_INTERN PetscErrorCode SGChooseBaseSize(MPI_Comm comm, PetscInt dim, const SGAxis axis[], const PetscReal weight[],
                                             double tolerance, PetscBool limited);
