/* Solves with one sequential matrix for many right-hand sides, in the form of a sweep kernel. */
#pragma once

#include <petscsgcombi.h>
#include "multilevel/lanecg.h"
#include "mat/kronecker/kronecker.h"
#include "multilevel/cholesky.h"
#include "multilevel/hierarchy.h"

typedef struct {
  PetscBool failed;    /* a zero pivot, or no convergence */
  PetscInt iterations; /* the most that a V-cycle solve has taken */
} SGInverseOutcome;

typedef struct {
  Mat A;
  double rightHandSides; /* in one application of the preconditioner, with idle lanes */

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
} SGInverse;

/* Keeps a reference to the matrix, and does no work yet. */
PETSC_INTERN PetscErrorCode SGInverseCreate(Mat A, SGInverse **inverse);

/* A factor may take up to this many bytes. The tolerance is that of the V-cycle solver. */
PETSC_INTERN PetscErrorCode SGInverseSetUp(SGInverse *inverse, PCSGCombiFactorSolver solver, PetscReal tolerance,
                                           double bytes);
PETSC_INTERN PetscErrorCode SGInverseDestroy(SGInverse **inverse);
