/* Solves a model on component grids directly, with transforms and line matrices that the components share. Nothing here
   is collective. */
#pragma once

#include "pc/model/sum.h"

typedef struct _n_SGDirect *SGDirect;

/* With room for so many components. The sum must outlive it. */
PETSC_INTERN PetscErrorCode SGDirectCreate(const SGModelSum *sum, PetscBool transpose, PetscInt count,
                                           SGDirect *direct);
PETSC_INTERN PetscErrorCode SGDirectDestroy(SGDirect *direct);

/* Sets up component k, on the grid of these levels. The elimination does not pivot, so it may lose its accuracy unless
   the component is definite. If the caller asks whether it is, one that is not gets no solver. */
PETSC_INTERN PetscErrorCode SGDirectAdd(SGDirect direct, PetscInt k, const PetscInt levels[], PetscBool *definite);

/* Replaces the loads by this multiple of the solution, both with direction 0 fastest. */
PETSC_INTERN PetscErrorCode SGDirectSolve(SGDirect direct, PetscInt k, double scale, PetscScalar x[]);
