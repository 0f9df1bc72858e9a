/* Operators of applications, each with a load. They use only functions that every release has. */
#pragma once

#include <petscsg.h>

typedef struct {
  const char *name;
  PetscInt dim; /* the default */
  KSPType method;
  PetscErrorCode (*shape)(DM dm); /* sets the box and the sides, unless it is the unit cube with Dirichlet sides */
  PetscErrorCode (*build)(DM dm, Mat A, Vec b); /* A comes as the Laplacian */
  PetscInt steps;                               /* Crank-Nicolson steps from the load, or 0 for one solve */
} Case;

/* The last has no name. */
extern const Case cases[];
