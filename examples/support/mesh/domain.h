/* The problem on one domain, from a mesh or from matrix files. Every rank holds all of it. */
#pragma once

#include <petscmat.h>

/* Triangles, which may lie in space, or tetrahedra. The vertices are in the order of the file. */
typedef struct {
  const char *name;
  PetscInt dim, cells, vertices;
  PetscInt *corner; /* dim + 1 for each cell */
  PetscReal (*point)[3];
} Mesh;

typedef struct {
  PetscInt size;         /* nodes that are not on the boundary */
  Mat stiffness, mass;   /* sequential */
  PetscReal (*point)[3]; /* NULL if the coordinates are unknown */
  Mesh mesh;             /* empty for matrix files */
  PetscInt *unknown;     /* for each vertex of the mesh, and -1 on its boundary; NULL for matrix files */
} Domain;

/* The caller frees the mesh's arrays, even after a failure. */
PetscErrorCode ReadGmsh(const char name[], Mesh *mesh);

/* A sequential AIJ matrix from a Matrix Market or PETSc binary file. */
PetscErrorCode ReadMatrix(const char name[], Mat *A);

/* Linear elements with zero boundary values. */
PetscErrorCode DomainFromMesh(const char name[], Domain *domain);

/* The mass matrix (the identity by default) and the coordinates, one row a node, may be left empty. */
PetscErrorCode DomainFromMatrices(const char stiffness[], const char mass[], const char coordinates[], Domain *domain);

/* The unknown at a node of the input, counted from 0; -1 on the boundary. */
PetscErrorCode DomainFindUnknown(const Domain *domain, PetscInt node, PetscInt *unknown);

/* Writes a sequential vector of nodal values as one number a line or, on a mesh only, to a .vtu file. */
PetscErrorCode DomainWriteField(const Domain *domain, Vec field, const char fieldName[], const char file[]);
PetscErrorCode DomainDestroy(Domain *domain);
