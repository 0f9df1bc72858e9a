/* What the route stencil keeps from one set-up to the next, so that it redoes only the numbers. */
#pragma once

#include "stencil/multigrid/multigrid.h"
#include <petscksp.h>

/* What makes a matrix hard for the route. */
typedef struct {
  double jumps, skew; /* as in SGSurvey */
  double contrast;    /* of the diagonal; 0 if nothing is known */
  double deficit;     /* as in SGMatrixSummary */
} SGHardness;

/* A zeroed struct is empty. */
typedef struct {
  SGGrid grid;
  SGStencilMultigrid *multigrid; /* for each of the grid's fields, or NULL */
  PetscBool flexible;            /* during a solve whose method does not mind a cycle's rounding errors */
  SGHardness tried;              /* at the last trial */
  PetscInt steps;                /* that it took; 0 if it failed */
} SGGenSysStencil;

/* Frees the levels, and keeps the verdict of the last trial. */
PETSC_INTERN PetscErrorCode SGGenSysStencilFree(SGGenSysStencil *route);

/* Call before each solve, and with NULL after it. */
PETSC_INTERN PetscErrorCode SGGenSysStencilFollowSolver(SGGenSysStencil *route, KSP ksp);
