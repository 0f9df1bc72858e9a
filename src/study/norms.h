/* The squared norms of a solution's blocks, and those that they predict for the blocks next to its level set. */
#pragma once

#include "mat/operator/operator.h"

/* What is known of one level of one direction. */
typedef struct {
  double from, to; /* the norms summed over all pairs of blocks that make one step to it */
  double largest;  /* the largest norm on it or above it */
} SGLevelNorms;

typedef struct {
  const SGModel *model;
  SGLevelSet set;
  PetscBool learns; /* some axis has no decay of its own */
  double *own;      /* per block */
  double *filled;   /* the same, but where a block vanishes by symmetry, what it would have without the symmetry */
  double *envelope; /* the largest in a block or above it: a block is worth what it leads to */
  double *surprise; /* its ratio to what its parents predict */
  SGLevelNorms *level[SG_MAX_DIM];
  PetscBool alternates[SG_MAX_DIM]; /* every other block in this direction vanishes, or nearly */
} SGNorms;

/* Sets energy[b] to the part of the form's energy of u that falls on block b. Collective. */
PETSC_INTERN PetscErrorCode SGSplitEnergy(const SGDiscretisation *on, const SGHelmholtz *form, Vec u, double energy[]);

/* u is a vector of the model's space or of a closure, which "on" describes. Collective. */
PETSC_INTERN PetscErrorCode SGNormsCreate(const SGModel *model, const SGDiscretisation *on, Vec u, SGNorms *norms);
PETSC_INTERN PetscErrorCode SGNormsDestroy(SGNorms *norms);

/* The ratio of a block's energy to its norm. */
PETSC_INTERN double SGBlockQuotient(const SGModel *model, const PetscInt levels[]);

typedef struct {
  double norm;     /* -1 if the block lacks a parent */
  double surprise; /* the factor by which it is likely to be too low */
  double series;   /* the ratio of the energy of the block and of those beyond it to its own */
} SGPrediction;

/* The levels come back as they were. */
PETSC_INTERN SGPrediction SGPredict(const SGNorms *norms, PetscInt levels[]);
