/* What the loads and the results on a mesh share. */
#pragma once

#include "dm/sgimpl.h"

/* Fails unless the argument of this name has an entry for each node of the mesh, and is sequential or on the axis's
   ranks. It belongs between SGBeginChecks() and its end. */
PETSC_INTERN PetscErrorCode SGCheckMeshVector(SGAxis mesh, Vec vector, const char name[]);

/* A sequential copy of all of such a vector, which must be finite. The caller destroys it. Collective. */
PETSC_INTERN PetscErrorCode SGReplicateMeshVector(SGAxis mesh, Vec vector, Vec *whole);

/* By function: the values of an orthonormal axis's functions at x. Not collective. */
PETSC_INTERN PetscErrorCode SGFunctionValues(SGAxis axis, PetscInt top, PetscReal x, PetscScalar value[]);
