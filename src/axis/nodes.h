/* The levels of an axis as sets of nodes with sparse prolongations between them. Every rank holds all of it. */
#pragma once

#include "axis/axis.h"

struct _n_SGNodes {
  SGAxis axis; /* borrowed */
  /* The kind's. */
  SGLevelMatrices prolongation; /* from level l - 1 to level l */
  IS coarse[SG_MAX_LEVELS + 1]; /* borrowed: where the nodes of level l - 1 lie in level l, if that is known */
  Mat mass;                     /* of the finest level, or NULL */
  /* What follows from those. */
  SGLevelMatrices restriction;       /* the transposed prolongations */
  SGSparse P[SG_MAX_LEVELS + 1];     /* the arrays of the prolongations */
  SGSparse R[SG_MAX_LEVELS + 1];     /* and of the restrictions */
  PetscInt *node[SG_MAX_LEVELS + 1]; /* each level's nodes, numbered as on the finest; NULL if they are not nested */
  /* Made on first use. */
  SGLevelMatrices interpolation;    /* for data that does not vanish on the boundary */
  SGLevelMatrices interpolatedMass; /* from a level's nodal values, so interpolated, to its loads */
  PetscBool hasGains;
  double gain[SG_MAX_LEVELS + 1]; /* each level's share of a smooth solution's energy; see space/coverage.h */
};

/* The axis keeps them. Fails if its kind has none. Not collective. */
PETSC_INTERN PetscErrorCode SGAxisGetNodes(SGAxis axis, SGNodes *nodes);
PETSC_INTERN PetscErrorCode SGNodesDestroy(SGNodes *nodes);

/* Fills the levels of a matrix from the finest mass matrix, with the given prolongations on the trial side. Fails if
   there is no mass matrix. Collective, like the next. */
PETSC_INTERN PetscErrorCode SGNodesCoarsenMass(SGNodes nodes, const SGLevelMatrices prolongation, SGLevelMatrices mass);
PETSC_INTERN PetscErrorCode SGNodesSetUpInterpolation(SGNodes nodes);

/* The sweeps of a form with these matrices and these prolongations of its trial functions, in the generating system.
   The caller frees the storage. Not collective. */
PETSC_INTERN PetscErrorCode SGNodesCreateSweeps(SGNodes nodes, const SGLevelMatrices matrix,
                                                const SGLevelMatrices prolongation, PetscInt top, SGUpDown *sweeps,
                                                void **storage);

static inline PetscInt SGFinestSize(SGAxis axis)
{
  return axis->gensys.size[axis->levels];
}
