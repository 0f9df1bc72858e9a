/* Readers whose errors give the file's name, the place and the cause. Every rank reads the whole file. */
#pragma once

#include "../mesh/mesh.h"
#include <petscmat.h>

/* The cells of the highest dimension in a Gmsh file. MeshDestroy() follows, even after a failure. */
PetscErrorCode ReadGmsh(const char name[], Mesh *mesh);

/* A sequential AIJ matrix from a Matrix Market or PETSc binary file. */
PetscErrorCode ReadMatrix(const char name[], Mat *A);
