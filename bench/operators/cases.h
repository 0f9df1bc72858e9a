/* Operators of applications, each with a load. They use only functions that every release has. */
#pragma once

#include <petscsg.h>

typedef struct {
  const char *name;
  KSPType method;
  PetscInt dim;                   /* the default */
  PetscInt steps;                 /* Crank-Nicolson steps from the load, or 0 for one solve */
  PetscErrorCode (*shape)(DM dm); /* sets the box and the sides, unless it is the unit cube with Dirichlet sides */
  PetscErrorCode (*build)(DM dm, Mat A, Vec b); /* A comes as the Laplacian */
} Case;

/* The last has no name. */
extern const Case cases[];
