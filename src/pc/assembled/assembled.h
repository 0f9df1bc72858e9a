/* What sgfdm and sggensys know of an assembled matrix, whichever way they go on to solve with it. */
#pragma once

#include <petscksp.h>
#include "stencil/dirichlet.h"
#include "stencil/summary.h"

/* A zeroed struct is empty. */
typedef struct {
  SGLocalRows local; /* only during a set-up */
  char *fixed;       /* likewise: the Dirichlet rows among the local columns */
  SGDirichlet dirichlet;
  SGMatrixSummary summary;
  PetscBool current;      /* the last set-up was completed for a matrix with that summary */
  PetscBool guessWasZero; /* during a solve whose guess has been changed */
} SGAssembled;

/* Refuses a matrix that cannot be served, and fails the PC if an entry is not finite. If there is anything to set up,
   it sets *changed and opens the rows, and SGAssembledEnd() must follow. Collective. */
PETSC_INTERN PetscErrorCode SGAssembledBegin(PC pc, SGAssembled *assembled, PetscBool *changed);
/* The same for a matrix made from one that has been accepted: it always opens the rows. Collective. */
PETSC_INTERN PetscErrorCode SGAssembledOpen(Mat A, SGAssembled *assembled);
PETSC_INTERN PetscErrorCode SGAssembledEnd(SGAssembled *assembled);
PETSC_INTERN PetscErrorCode SGAssembledReset(SGAssembled *assembled);

/* A matrix whose Dirichlet columns were not zeroed is symmetric only on vectors that vanish in those rows. For a method
   that needs symmetry, these start the solve from a guess whose residual does. */
PETSC_INTERN PetscErrorCode SGAssembledPreSolve(SGAssembled *assembled, KSP ksp, Vec b, Vec x);
PETSC_INTERN PetscErrorCode SGAssembledPostSolve(SGAssembled *assembled, KSP ksp);

/* Sets the failed reason, or raises an error if the PC is set to. */
PETSC_INTERN PetscErrorCode SGFailOnNaN(PC pc);
