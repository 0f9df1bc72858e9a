/* The step that boomeramg.c leaves to jacobi_interpolation.c. */
#pragma once

#include "multilevel/hierarchy.h"

/* Replaces step->P by the result of the truncated Jacobi passes. The matrices are replicated. Collective. */
PETSC_INTERN PetscErrorCode SGSmoothProlongation(MPI_Comm comm, Mat A, const SGHierarchySettings *settings,
                                                 SGCoarseningStep *step);
