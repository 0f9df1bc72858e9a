/* Takes the Dirichlet rows of a matrix out of a solve, whether or not their columns were zeroed. */
#pragma once

#include "stencil/rows.h"

typedef struct {
  PetscInt total; /* on all ranks */
  PetscInt count, *row;
  PetscScalar *inverse; /* of their diagonal entries */
  /* The entries of other rows in their columns. The star forest fetches each entry's unknown; NULL if there are none.
   */
  PetscInt couplings, *coupledRow;
  PetscScalar *coupling, *fetched;
  PetscSF sf;
} SGDirichlet;

/* Solves in place for the rows that are not fixed. The fixed ones are zero on entry and ignored on return. */
typedef PetscErrorCode SGInnerSolve(void *context, PetscBool transpose, Vec y);

/* fixed[] marks the Dirichlet rows among the local columns. Collective. */
PETSC_INTERN PetscErrorCode SGDirichletCreate(const SGLocalRows *local, const char fixed[], SGDirichlet *dirichlet);
PETSC_INTERN PetscErrorCode SGDirichletDestroy(SGDirichlet *dirichlet);

/* Block substitution: y is the inverse, or its transpose, times x if the inner solve is exact. Collective. */
PETSC_INTERN PetscErrorCode SGDirichletSolve(const SGDirichlet *dirichlet, SGInnerSolve *solve, void *context,
                                             PetscBool transpose, Vec x, Vec y);

/* Solves the Dirichlet rows alone, and leaves the rest of y. Not collective. */
PETSC_INTERN PetscErrorCode SGDirichletImpose(const SGDirichlet *dirichlet, Vec x, Vec y);
