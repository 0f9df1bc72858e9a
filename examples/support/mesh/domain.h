/* The Laplacian on one domain, from a mesh or from matrix files. Every rank holds all of it. */
#pragma once

#include "mesh.h"
#include <petscsg.h>

typedef struct {
  PetscInt size;         /* nodes that are not on the boundary */
  Mat stiffness, mass;   /* sequential */
  PetscReal (*point)[3]; /* of each unknown; NULL if the coordinates are not known */
  Mesh mesh;             /* empty for matrix files, as is what follows */
  NodePlace *place;      /* of each node of the mesh */
  PetscInt *unknown;     /* at each node of the mesh, or -1 */
  PetscInt parts;        /* that share no node */
} Domain;

/* From -mesh, or from -stiffness, -mass and -coordinates. Prints what kind of mesh it is, with any warnings. */
PetscErrorCode DomainFromOptions(Domain *domain);

/* Finite elements of the mesh's own order, with zero boundary values. DomainDestroy() follows, even after a failure. */
PetscErrorCode DomainFromMesh(const char name[], Domain *domain);

/* The same from matrix files. The mass matrix (the identity by default) and the coordinates may be left empty. */
PetscErrorCode DomainFromMatrices(const char stiffness[], const char mass[], const char coordinates[], Domain *domain);

/* The matrices of -div(a grad u) and of a u on a mesh, where a takes points of 3 coordinates and is 1 if NULL. The row
   sums of the mass matrix are the load of a. The caller destroys both, even after a failure; mass may be NULL. */
PetscErrorCode DomainAssemble(const Domain *domain, DMSGFunction *a, void *ctx, Mat *stiffness, Mat *mass);

/* The unknown at a node of the input, counted from 0; -1 on the boundary. */
PetscErrorCode DomainFindUnknown(const Domain *domain, PetscInt node, PetscInt *unknown);

/* Rank 0 writes sequential vectors of the unknowns: as text, with a line for each node of the input and a column for
   each field, or, on a mesh only, to a .vtu file. */
PetscErrorCode DomainWriteFields(const Domain *domain, PetscInt count, const Vec fields[], const char *const names[],
                                 const char file[]);

PetscErrorCode DomainDestroy(Domain *domain);
