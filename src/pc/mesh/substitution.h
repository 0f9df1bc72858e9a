/* Solves with a simplified sum on one rank, one column after another. Nothing here is collective. */
#pragma once

#include "pc/mesh/solvers.h"
#include "pc/mesh/sum.h"

typedef struct _n_SGSubstitution *SGSubstitution;

/* Adds its systems to the solvers. It may truncate the sum, which must have a term. */
PETSC_INTERN PetscErrorCode SGSubstitutionCreate(SGMeshSum *sum, SGMeshSolvers *solvers, SGSubstitution *substitution);
PETSC_INTERN PetscErrorCode SGSubstitutionDestroy(SGSubstitution *substitution);

/* b and x hold one column after another, and do not overlap. */
PETSC_INTERN PetscErrorCode SGSubstitutionSolve(SGSubstitution substitution, const PetscScalar b[], PetscScalar x[]);
