/* On a mesh times spectral axes: what the blocks round a level set would bring, measured by the residual there. */
#pragma once

#include "study/solve.h"

typedef struct {
  SGLevelSet set;  /* the solution's, and the blocks round it */
  double *gain;    /* per block: the squared error that it would remove */
  double *size;    /* per block: its unknowns, or 0 if the solution has it */
  double estimate; /* of the relative error in the energy norm, against the finest mesh times all polynomials */
  double unsolved; /* the same for the residual within the set, which an exact solve would not leave */
} SGResiduals;

/* It calls solve on the larger space, with a KSP that stops at once, to learn the matrix and the load there. The
   residuals are zeroed or from an earlier call. Collective. */
PETSC_INTERN PetscErrorCode SGResidualsMeasure(const SGSolution *solution, DMSGSolveFunction *solve, void *ctx,
                                               SGResiduals *residuals);
PETSC_INTERN PetscErrorCode SGResidualsDestroy(SGResiduals *residuals);

/* Lists the level vectors of the next set, with at most "room" more unknowns, or gives NULL if nothing fits. The caller
   frees them. Not collective. */
PETSC_INTERN PetscErrorCode SGResidualsChoose(SGResiduals *residuals, PetscReal tolerance, double room, PetscInt *count,
                                              PetscInt **levels);
