/* The error of a function of a DMSG against an exact solution. Both functions are collective. */
#pragma once

#include <petscsg.h>

/* The largest difference at the grid points or, if any axis is spectral, at seeded random points. */
PetscErrorCode ComputeMaximumError(DM dm, Vec u, DMSGFunction *exact, void *ctx, PetscReal *error);

/* The relative error in L2, against the exact solution's interpolant on a space with some more levels. */
PetscErrorCode ComputeRelativeError(DM dm, Vec u, DMSGFunction *exact, void *ctx, PetscInt levels, PetscReal *error);
