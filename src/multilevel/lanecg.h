/* Conjugate gradients with a multigrid V-cycle, for SG_LANES right-hand sides at once, on one rank. */
#pragma once

#include "multilevel/sparse.h"
#include "multilevel/supernodal.h"

typedef struct {
  SGSparse A, P, R;         /* P and R lead from and to the level below */
  const PetscInt *diagonal; /* where each row of A has its diagonal entry */
} SGLaneLevel;

typedef struct {
  PetscInt levels;
  SGLaneLevel level[SG_MAX_LEVELS + 1]; /* level 1 is solved by the factor */
  const SGSupernodal *coarsest;
  double tolerance; /* on each lane's error in the energy norm, relative to its solution */
} SGLaneCycle;

/* The rows of work space that SGLaneCG() needs. */
PETSC_INTERN size_t SGLaneCGWorkSize(const SGLaneCycle *cycle);

/* Overwrites the right-hand sides with the solutions. Returns the number of iterations, or -1 if it fails. */
PETSC_INTERN int SGLaneCG(const SGLaneCycle *cycle, SGRows rhs, SGLanes *work);
