/* The domain of a DMSG, which a map may bend, and functions on it. */
#pragma once

#include "dm/sgimpl.h"
#include "form/coefficient.h"
#include "form/general/quadrature.h"

static inline PetscBool SGIsMapped(DM dm)
{
  return (PetscBool)(((const DM_SG *)dm->data)->map != NULL);
}

/* Calls the map, and fails with the point if a result is not finite. Not collective. */
PETSC_INTERN PetscErrorCode SGCallMap(DM dm, PetscInt n, const PetscReal x[], PetscReal y[], PetscReal jacobian[]);

/* A user's function on the domain, and the function on the box that has it as its context. That takes up to
   SG_QUADRATURE_BATCH points and checks the values. */
typedef struct {
  DM dm;
  DMSGFunction *f;
  void *ctx;
} SGDomainFunction;
PETSC_INTERN DMSGFunction SGCallOnDomain;

/* The values of f at the local grid points of the box. Collective. */
PETSC_INTERN PetscErrorCode SGSampleOnBox(SGSpace space, DMSGFunction *f, void *ctx, PetscScalar values[]);

/* The local coefficients of u in another basis. Collective. */
PETSC_INTERN PetscErrorCode SGGetCoefficients(const SGDiscretisation *on, Vec u, SGBasis basis,
                                              PetscScalar coefficients[]);

/* Adds scale times loads, which are in another basis than b. Collective. */
PETSC_INTERN PetscErrorCode SGAddLoads(const SGDiscretisation *on, SGBasis basis, PetscScalar scale,
                                       const PetscScalar loads[], Vec b);
