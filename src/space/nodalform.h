/* A bilinear form as a sum of Kronecker products of 1D matrices in the nodal basis of each level. On the full grid
   with levels l it is sum_t coefficient[t] (x)_p matrix[family[t * dim + p]][l_p]. */
#pragma once

#include "multilevel/aij.h"

typedef Mat SGLevelMatrices[SG_MAX_LEVELS + 1];

PETSC_INTERN PetscErrorCode SGLevelMatricesDestroy(SGLevelMatrices matrix);

typedef struct {
  PetscInt dim, terms, families;
  PetscScalar *coefficient;
  PetscInt *family;
  SGLevelMatrices *matrix; /* sequential AIJ, the same on every rank; NULL above the levels in use */
  PetscBool kroneckerSum;  /* symmetric and definite, and each term differs from one product in one direction at most */
} SGNodalForm;

/* Empty, with room for so many terms. Not collective, like the rest. */
PETSC_INTERN PetscErrorCode SGNodalFormCreate(PetscInt dim, PetscInt room, SGNodalForm *form);

/* Keeps references to the matrices, unless the form has them already. */
PETSC_INTERN PetscErrorCode SGNodalFormAddFamily(SGNodalForm *form, const SGLevelMatrices matrices, PetscInt *family);
PETSC_INTERN PetscErrorCode SGNodalFormTranspose(SGNodalForm *form);
PETSC_INTERN PetscErrorCode SGNodalFormDestroy(SGNodalForm *form);
