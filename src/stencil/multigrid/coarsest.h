/* Solves the coarsest level, which one rank holds, by PETSc's sparse LU in double precision. It may be singular. */
#pragma once

#include "stencil/multigrid/storage/links.h"
#include <petscmat.h>

/* A zeroed struct is empty. */
typedef struct {
  const SGSlab *slab;
  Mat matrix, factor;
  Vec scale, load, solution;
  Vec null; /* the scaled constants, normalised, if the matrix is symmetric and all its rows sum to 0; else zero */
} SGCoarsest;

/* Borrows A's slab. May be called again when A's values have changed. None of these is collective. */
PETSC_INTERN PetscErrorCode SGCoarsestSetUp(const SGLinks *A, SGCoarsest *coarsest);
PETSC_INTERN PetscErrorCode SGCoarsestReset(SGCoarsest *coarsest);
PETSC_INTERN PetscErrorCode SGCoarsestSolve(const SGCoarsest *coarsest, PetscBool transpose, const void *b, void *x);
