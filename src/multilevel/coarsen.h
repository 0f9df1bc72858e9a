/* The steps that make a hierarchy. */
#pragma once

#include "multilevel/hierarchy.h"

/* While a hierarchy is built, its steps are listed from the finest level down. */
typedef struct {
  Mat P;
  Mat coarseMatrix;
  IS coarseNodes;
} SGCoarseningStep;

/* One BoomerAMG set-up. Collective. */
PETSC_INTERN PetscErrorCode SGBoomerAMGCoarsen(Mat A, const SGHierarchySettings *settings, SGCoarseningStep steps[],
                                               PetscInt *count);

/* Only the coarse nodes and the prolongation of the first step, which stay NULL if A cannot be coarsened. A is
   sequential. */
PETSC_INTERN PetscErrorCode SGBoomerAMGInterpolate(Mat A, const SGHierarchySettings *settings, SGCoarseningStep *step);

/* Replaces step->P by the result of the truncated Jacobi passes. The matrices are replicated. Collective. */
PETSC_INTERN PetscErrorCode SGSmoothProlongation(MPI_Comm comm, Mat A, const SGHierarchySettings *settings,
                                                 SGCoarseningStep *step);
