/* What studies and adaptivity share: the user's solve on one space after another. All of it is collective. */
#pragma once

#include "dm/sgimpl.h"

typedef struct {
  DM dm;
  Vec u;
  Vec whole; /* on a closure: u plus the Dirichlet data, if the solve lifted any */
} SGSolution;

/* The arguments that both take. It belongs among their checks. */
PETSC_INTERN PetscErrorCode SGCheckSolver(DM dm, KSP ksp, DMSGSolveFunction *solve);

/* KSPReset(), after which -ksp_view and its like still hold. */
PETSC_INTERN PetscErrorCode SGResetSolver(KSP ksp);

/* Calls solve, and fails on all ranks if it fails on any or does not converge. */
PETSC_INTERN PetscErrorCode SGSolutionSolve(SGSolution *solution, KSP ksp, DMSGSolveFunction *solve, void *ctx);

/* The vector of the larger space becomes the same function. */
PETSC_INTERN PetscErrorCode SGProlong(Vec coarse, Vec fine);

/* The current solution replaces the previous one, and is left empty. */
PETSC_INTERN PetscErrorCode SGSolutionRetire(SGSolution *current, SGSolution *previous);
PETSC_INTERN PetscErrorCode SGSolutionDestroy(SGSolution *solution);
