/* A mesh of a surface, which may lie in space, or of a solid. Every rank holds all of it. */
#pragma once

#include "shape.h"

typedef struct {
  char name[PETSC_MAX_PATH_LEN]; /* of its file */
  PetscInt dim, cells, nodes;
  PetscReal (*point)[3];  /* of each node, in the order of the file */
  unsigned char *type;    /* of each cell, for ShapeOfType() */
  PetscInt *start, *node; /* cell c has the nodes node[start[c]] to node[start[c + 1] - 1] */
} Mesh;

typedef enum { NODE_UNUSED, NODE_INNER, NODE_BOUNDARY } NodePlace;

/* Keeps the first of the cells that have the same corners. Gmsh repeats a cell for each physical group that it is in.
 */
PetscErrorCode MeshDropRepeatedCells(Mesh *mesh);

/* The boundary is made of the faces that belong to one cell only, so it needs no physical groups. */
PetscErrorCode MeshFindBoundary(const Mesh *mesh, NodePlace place[]);

/* Counts the connected parts. Fails if one has no boundary. */
PetscErrorCode MeshCountParts(const Mesh *mesh, const NodePlace place[], PetscInt *parts);

/* The lowest corner of the box round the nodes in use, and its longest side. */
PetscReal MeshMeasure(const Mesh *mesh, const NodePlace place[], PetscReal low[3]);

/* Warns of what is a valid mesh, but seldom the one that was meant. */
PetscErrorCode MeshWarn(const Mesh *mesh, const NodePlace place[], PetscInt parts);

/* In a forest whose trees are the connected parts of a graph, the root above v. Shortens the path to it. */
PetscInt FindRoot(PetscInt parent[], PetscInt v);

PetscErrorCode MeshDestroy(Mesh *mesh);

static inline PetscReal Dot3(const PetscReal a[3], const PetscReal b[3])
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
