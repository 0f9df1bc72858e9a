/* Moves one field of a user's vector, within a box, to a layout that can be swept, and back. */
#pragma once

#include "stencil/grid.h"
#include "sweep/sweep.h"

typedef struct {
  SGGrid grid;
  SGBox box;
  PetscInt field;
  SGLayout layout;     /* NULL if the box is empty */
  PetscInt nodes;      /* of the box among this rank's rows */
  SGExchange exchange; /* from those to the layout; NULL on one rank */
} SGPencils;

/* A zeroed struct is empty. Does nothing if it is already set up in this way. Collective. */
PETSC_INTERN PetscErrorCode SGPencilsSetUp(MPI_Comm comm, const SGGrid *grid, const SGBox *box, PetscInt field,
                                           SGPencils *pencils);
PETSC_INTERN PetscErrorCode SGPencilsReset(SGPencils *pencils);

/* Borrows an array and fills it from the local rows, each times scale[row] unless that is NULL. Collective. */
PETSC_INTERN PetscErrorCode SGPencilsLoad(const SGPencils *pencils, const PetscScalar rows[], const double scale[],
                                          SGArray *array);

/* The reverse, which gives the array back. Rows outside the box are left alone. Collective. */
PETSC_INTERN PetscErrorCode SGPencilsStore(const SGPencils *pencils, SGArray *array, const double scale[],
                                           PetscScalar rows[]);
