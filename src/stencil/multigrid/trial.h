/* A trial solve, which tells whether the levels have missed much. */
#pragma once

#include "stencil/multigrid/level.h"

/* The most that it takes. With the set-up, they cost about a third of the algebraic route. */
enum { SG_TRIAL_STEPS = 16 };

/* Sets *steps to those that the trial took to succeed, or to 0 if it failed. They are CG's if "conjugate" is set, which
   needs a matrix that is nearly symmetric, and otherwise Richardson's. Collective. */
PETSC_INTERN PetscErrorCode SGStencilLevelTry(const SGStencilLevel *finest, PetscBool conjugate, PetscInt *steps);
