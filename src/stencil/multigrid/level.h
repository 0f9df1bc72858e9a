/* The chain of grids of stencil multigrid. Each step halves one axis, or moves a grid to fewer ranks. A round of steps
   halves the axes that are strong, and only the grid that begins a round is smoothed. */
#pragma once

#include "stencil/multigrid/coarsest.h"
#include "stencil/multigrid/halving.h"
#include "stencil/multigrid/smoother.h"
#include "stencil/multigrid/survey.h"

/* What leads on from a level, if it is not the halving of an axis. */
enum { SG_STEP_MOVE = 3, SG_STEP_SOLVE };

typedef struct SGStencilLevel {
  SGSlab slab;
  SGLinks A; /* after the set-up, only where it is smoothed or the finest */
  SGSlabArrays vectors, workArray, weights;
  float *b, *x;
  int step;
  PetscBool twice;     /* the coarser levels correct it twice */
  SGSurvey survey;     /* over all ranks; only where a round begins */
  SGSmoother smoother; /* empty within a round */
  SGHalving halving;
  SGCoarsest coarsest;
  struct SGStencilLevel *coarser;
} SGStencilLevel;

/* A level without a matrix. */
PETSC_INTERN PetscErrorCode SGStencilLevelCreate(const SGSlab *slab, SGStencilLevel **level);

/* Destroys the coarser levels too. */
PETSC_INTERN PetscErrorCode SGStencilLevelDestroy(SGStencilLevel **level);

/* Surveys the level's matrix, which is assembled. Collective. */
PETSC_INTERN PetscErrorCode SGStencilLevelSurvey(SGStencilLevel *level);

/* The axis across the layers if a surveyed level has some, and otherwise -1. Ranks had better not cut that axis. */
PETSC_INTERN int SGStencilLevelLayers(const SGStencilLevel *level);

/* Builds everything below a surveyed level. After a change of values it keeps each coarser level that the same steps
 * lead to. Collective. */
PETSC_INTERN PetscErrorCode SGStencilLevelSetUp(SGStencilLevel *finest);

/* Makes the vectors of all levels doubles, or floats, as a set-up needs them. Not collective. */
PETSC_INTERN PetscErrorCode SGStencilLevelSetPrecision(SGStencilLevel *finest, PetscBool doubles);

/* One cycle from b to x. Collective. */
PETSC_INTERN PetscErrorCode SGStencilLevelCycle(const SGStencilLevel *level, PetscBool transpose);
