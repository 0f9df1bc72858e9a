/* Solves with one sequential matrix for many right-hand sides, SG_LANES at a time. */
#pragma once

#include <petscsgcombi.h>
#include "multilevel/lanecg.h"
#include "multilevel/cholesky.h"
#include "multilevel/hierarchy.h"

typedef struct {
  PetscBool singular;  /* exactly, or to within rounding */
  PetscBool failed;    /* that, or no convergence */
  PetscInt iterations; /* the most that a V-cycle solve has taken */
} SGInverseOutcome;

typedef struct SGInverse SGInverse;
struct SGInverse {
  Mat A;
  double rightHandSides; /* in one application of the preconditioner, with idle lanes */

  /* Optional: the inverse of R A P, set up already. A cycle then goes through it, and needs no hierarchy of its own. */
  const SGInverse *coarser;
  SGSparse P, R;

  /* Either the factor, or the cycle with the factor on its coarsest level, or PETSc's LU. */
  SGCholesky cholesky;
  const SGSupernodal *factor;
  SGHierarchy *hierarchy;
  SGLaneCycle cycle;
  SGLevelMatrices restriction;
  PetscInt *diagonals;
  Mat lu;
  Vec luWork[2];

  double flops; /* for one unknown of one right-hand side */
  SGInverseOutcome *outcome;
};

/* Keeps a reference to the matrix, and does no work yet. */
PETSC_INTERN PetscErrorCode SGInverseCreate(Mat A, SGInverse **inverse);

/* A factor may take up to this many bytes. The tolerance is that of the V-cycle solver. */
PETSC_INTERN PetscErrorCode SGInverseSetUp(SGInverse *inverse, PCSGCombiFactorSolver solver, PetscReal tolerance,
                                           double bytes);
/* Part of the set-up, and a way out after a cycle has failed. */
PETSC_INTERN PetscErrorCode SGInverseUseLU(SGInverse *inverse);
PETSC_INTERN PetscErrorCode SGInverseDestroy(SGInverse **inverse);

/* Overwrites the right-hand sides with the solutions, or leaves them and sets the outcome. */
PETSC_INTERN void SGInverseSolve(const SGInverse *inverse, PetscBool transpose, SGRows rhs, SGLanes *work);
PETSC_INTERN size_t SGInverseWorkRows(const SGInverse *inverse);
