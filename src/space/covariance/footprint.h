/* The product of a few coarse functions with others, at the finest nodes where the first do not vanish. It costs in
   proportion to those nodes, and not to the mesh. */
#pragma once

#include "space/covariance/panels.h"

typedef struct {
  SGPanels z;                       /* the functions on every level; all zero between calls */
  PetscInt *row[SG_MAX_LEVELS + 1]; /* the rows in use on each level */
  char *used[SG_MAX_LEVELS + 1];    /* and a mark on each; all clear between calls */
} SGFootprint;

typedef struct {
  PetscInt level;
  double weight;
} SGWeightedLevel;

PETSC_INTERN PetscErrorCode SGFootprintCreate(SGNodes nodes, SGFootprint *footprint);
PETSC_INTERN PetscErrorCode SGFootprintDestroy(SGFootprint *footprint);

/* Adds sum_k z_k w_k at each node, where z_k is function[k] of a level, and w_k is the weighted sum of lane k on two
   levels of w, with level <= low <= high. It overwrites w. */
PETSC_INTERN void SGFootprintAdd(SGFootprint *footprint, PetscInt level, PetscInt count, const PetscInt function[],
                                 SGPanels *w, SGWeightedLevel low, SGWeightedLevel high, double sum[]);
