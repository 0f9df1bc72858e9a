/* Where the rows of a matrix lie on a structured grid. */
#pragma once

#include <petscdm.h>
#include "stencil/rows.h"

enum { SG_GRID_MAX_DIM = 32, SG_MAX_REACH = 8, SG_RUN_LENGTH = 128 };

typedef struct {
  PetscInt corner[SG_GRID_MAX_DIM], size[SG_GRID_MAX_DIM];
} SGBox;

/* A node's fields are adjacent rows. This rank has nodes first to first + nodes - 1 of the box "part", in which
   direction 0 varies fastest. A dimension of 0 means that there is no grid. */
typedef struct {
  PetscInt dim, fields;
  SGBox whole, part;
  PetscInt first, nodes;
} SGGrid;

/* Up to SG_RUN_LENGTH local nodes that follow each other in direction 0. */
typedef struct {
  PetscInt node, length;        /* the first one's local number, and how many there are */
  PetscInt before;              /* the nodes in earlier runs */
  PetscInt at[SG_GRID_MAX_DIM]; /* the first one's place, from the corner of the box that is being walked */
} SGRun;

/* Walks this rank's nodes within a box: for (SGRun run = {0}; SGGridNextRun(grid, box, &run);) ... */
PETSC_INTERN PetscBool SGGridNextRun(const SGGrid *grid, const SGBox *box, SGRun *run);

/* The number of a run's first node in the natural order of its box. */
PETSC_INTERN PetscInt SGRunIndex(PetscInt dim, const SGBox *box, const SGRun *run);

/* A grid in natural order, of which this rank has the given rows. */
PETSC_INTERN SGGrid SGGridNatural(PetscInt dim, const PetscInt size[], PetscInt fields, PetscInt firstRow,
                                  PetscInt rows);

/* No grid unless the DM is a DMDA whose vectors are distributed like the rows. The DM may be NULL. Collective. */
PETSC_INTERN PetscErrorCode SGGridFromDM(DM dm, const SGLocalRows *local, SGGrid *grid);

/* The natural-order grid on which the pattern is the simplest stencil. It may be no stencil at all. Collective. */
PETSC_INTERN PetscErrorCode SGGridRecognise(const SGLocalRows *local, SGGrid *grid);

/* Writes "100 x 37". */
PETSC_INTERN PetscErrorCode SGFormatSizes(PetscInt dim, const PetscInt size[], char text[], size_t capacity);

/* A step along an axis of n nodes, taken the short way round. */
static inline PetscInt SGShortStep(PetscInt step, PetscInt n)
{
  return 2 * step > n ? step - n : 2 * step < -n ? step + n : step;
}
