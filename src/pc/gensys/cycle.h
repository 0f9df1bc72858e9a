/* One pass over the generating system of a hierarchy of sparse matrices, for one distributed vector. The matrices may
   be nonsymmetric or singular. For many vectors on one rank and a definite matrix, see multilevel/lanecg.h. */
#pragma once

#include "stencil/dirichlet.h"
#include "multilevel/hierarchy.h"
#include <petscpc.h>

typedef struct {
  Vec load, solution, residual;
  Vec scaling;    /* the inverse diagonal, or on a coarsest level that is solved, the scaling of that solve */
  Mat transposed; /* made on first use */
} SGCycleLevel;

/* A zeroed struct is empty. */
typedef struct {
  SGHierarchy *hierarchy;
  PetscBool additive;
  SGCycleLevel level[SG_MAX_LEVELS + 1];
  double gain;  /* by which it magnifies errors, if that was measured; else 0 */
  Vec rowScale; /* that the finest matrix was scaled by, or NULL; the cycle owns it */
  PC coarse;    /* NULL if the coarsest level is too large to solve */
} SGCycle;

/* Takes over the hierarchy. The cycle is empty on entry, but for its row scaling. Collective. */
PETSC_INTERN PetscErrorCode SGCycleSetUp(SGHierarchy *hierarchy, PetscBool additive, SGCycle *cycle);
/* A cycle of one level, which is the AIJ matrix A solved by sparse LU. It stays empty if A is singular. Collective. */
PETSC_INTERN PetscErrorCode SGCycleSetUpDirect(Mat A, SGCycle *cycle);
PETSC_INTERN PetscErrorCode SGCycleReset(SGCycle *cycle);
PETSC_INTERN SGInnerSolve SGCycleSolve;
