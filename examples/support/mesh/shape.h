/* The cells of order 1 and 2 that Gmsh writes, with their shape functions. */
#pragma once

#include <petscsys.h>

enum { SHAPE_NODES = 27, SHAPE_FACES = 6, SHAPE_POINTS = 64, SHAPE_TYPES = 20 };

typedef struct {
  int dim, order;
  int corners, nodes;           /* the corners are the first nodes */
  int faces;                    /* of a surface cell, its edges */
  unsigned onFace[SHAPE_FACES]; /* bit k is set if node k lies on it */
  int vtkType, vtkNodes;        /* VTK lacks the middle of a pyramid's base */
  int vtkOrder[SHAPE_NODES];    /* our number for each of VTK's nodes */
} Shape;

/* The shape functions at the points of a rule that is exact for the mass matrix of an undistorted cell. */
typedef struct {
  int points;
  PetscReal weight[SHAPE_POINTS];
  PetscReal value[SHAPE_POINTS][SHAPE_NODES], gradient[SHAPE_POINTS][SHAPE_NODES][3];
} Rule;

/* By Gmsh's number of the element type; NULL for a point, a line, or a cell of higher order. */
const Shape *ShapeOfType(PetscInt type);

PetscErrorCode ShapeTabulate(PetscInt type, Rule *rule);
