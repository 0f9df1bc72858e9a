/* A sum of products of two sequential AIJ matrices: one on a mesh, and a small one that couples its copies, the
   "columns". Nothing here is collective. */
#pragma once

#include "multilevel/aij.h"

enum { SG_MESH_SIDE, SG_SMALL_SIDE };

/* A zeroed one is empty. The matrices may be shared, and never change. */
typedef struct {
  PetscInt terms;
  Mat (*factor)[2];
  PetscBool approximate; /* it only stands for the sum that was given */
} SGMeshSum;

/* Keeps references. */
PETSC_INTERN PetscErrorCode SGMeshSumAppend(SGMeshSum *sum, Mat mesh, Mat small);
/* The last term takes its place. */
PETSC_INTERN PetscErrorCode SGMeshSumDrop(SGMeshSum *sum, PetscInt t);
PETSC_INTERN PetscErrorCode SGMeshSumDestroy(SGMeshSum *sum);
PETSC_INTERN PetscErrorCode SGMeshSumTranspose(const SGMeshSum *sum, SGMeshSum *transpose);
PETSC_INTERN PetscErrorCode SGMeshSumIsSymmetric(const SGMeshSum *sum, PetscBool *symmetric);

/* Whether any small matrix has an entry below its diagonal, and above it. */
PETSC_INTERN PetscErrorCode SGMeshSumGetShape(const SGMeshSum *sum, PetscBool *below, PetscBool *above);

/* Leaves triangular small matrices or at most two terms, if need be by approximation. Of two, the one whose mesh
   matrix is more like a mass matrix comes first. A sum that is zero is left with no terms. */
PETSC_INTERN PetscErrorCode SGMeshSumSimplify(SGMeshSum *sum);

/* Keeps the diagonals of the small matrices, or their lower triangles too. */
PETSC_INTERN PetscErrorCode SGMeshSumTruncate(SGMeshSum *sum, PetscBool keepLower);

/* For each column, the first that is connected with it, directly or not. */
PETSC_INTERN PetscErrorCode SGMeshSumFindComponents(const SGMeshSum *sum, PetscInt first[]);

/* *y += a x, where *y is NULL or may be shared. */
PETSC_INTERN PetscErrorCode SGMatAddMultiple(Mat *y, double a, Mat x);
PETSC_INTERN PetscErrorCode SGMatCreateIdentity(PetscInt size, Mat *identity);
