/* A DMSG within a closure, which has Neumann sides in place of some of its Dirichlet ones. All of this is collective.
 */
#pragma once

#include "dm/domain.h"

/* The two spaces, with a work array of coefficients or loads for the hats of each. */
typedef struct {
  SGDiscretisation inner, outer;
  SGLayout layout[2]; /* of the two arrays */
  PetscScalar *interior, *whole;
  PetscSF inclusion;
} SGClosure;

/* The DM of a vector. Fails unless that is a closure of dm. */
PETSC_INTERN PetscErrorCode SGGetClosure(DM dm, Vec whole, DM *closure);

/* For the closure that the vector belongs to. The hats are those of SG_SURPLUSES or of SG_GENSYS. */
PETSC_INTERN PetscErrorCode SGClosureOpen(DM dm, Vec whole, SGBasis hats, SGClosure *closure);
PETSC_INTERN PetscErrorCode SGClosureClose(SGClosure *closure);

/* From the interior's array into the closure's, and back. */
PETSC_INTERN PetscErrorCode SGClosureMerge(const SGClosure *closure, MPI_Op operation);
PETSC_INTERN PetscErrorCode SGClosureSelect(const SGClosure *closure);

static inline PetscBool SGIsFreed(SGSpace inner, SGSpace outer, PetscInt p, int end)
{
  return (PetscBool)(inner->axis[p]->interval.side[end] == SG_SIDE_DIRICHLET &&
                     outer->axis[p]->interval.side[end] == SG_SIDE_NATURAL);
}
