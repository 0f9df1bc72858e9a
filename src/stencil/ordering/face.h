/* One face of a grid, from the graph of its surface. Not collective. */
#pragma once

#include "sys/compat.h"

/* The rows that have fewer entries than an inner one: the list of row i is its own global number, and then those of its
   neighbours. The rows are in rising order. */
typedef struct {
  PetscInt count;
  PetscInt *start, *list;
} SGSurface;

/* The plane, or in 2D the line, at which the last direction starts. */
typedef struct {
  PetscInt size[2];  /* size[0] is 0 if none was found */
  PetscInt leans[2]; /* whether a node is also joined to the next one in this direction on the plane below */
} SGFace;

/* The caller frees *rows, which are those of the face in natural order. */
PETSC_INTERN PetscErrorCode SGFindFace(const SGSurface *surface, PetscInt dim, SGFace *face, PetscInt **rows);
