/* A kernel's values on all pairs of some nodes, as a hierarchical matrix: dense blocks for clusters that touch, and
   blocks of low rank, or none, for the rest. */
#pragma once

#include "space/covariance/clusters.h"
#include "space/nodes.h"

enum { SG_DENSE_BLOCK = -1, SG_MAX_BLOCK_RANK = 48 };

/* A dense block stores its rows. Another stores "rank" columns and then as many rows, whose products add up to it. */
typedef struct {
  PetscInt row, column, rows, columns, rank;
} SGKernelBlock;

static inline size_t SGKernelBlockValues(SGKernelBlock b)
{
  return b.rank == SG_DENSE_BLOCK ? (size_t)b.rows * (size_t)b.columns : (size_t)b.rank * (size_t)(b.rows + b.columns);
}

/* The blocks that one rank has computed, and their numbers one after another. */
typedef struct {
  size_t blocks, values;
  SGKernelBlock *block;
  double *value;
} SGKernelPart;

/* Every rank holds all of it. */
typedef struct {
  PetscInt size;
  PetscBool symmetric; /* only the blocks on and above the diagonal are stored */
  PetscMPIInt parts;
  SGKernelPart *part;
  double *diagonal; /* added to the blocks; zero until the caller sets it */
} SGKernelMatrix;

/* A function of two nodes. */
typedef struct {
  PetscSGNodeFunction *f;
  void *context;
  PetscBool symmetric;
} SGKernelFunction;

/* Entry (a, b) is scale[a] k(node[a], node[b]) scale[b]. The points are in the order of a cluster tree. */
typedef struct {
  SGKernelFunction kernel;
  const PetscInt *node;
  const double *scale;
  SGSparse neighbours; /* of each point */
} SGKernelPoints;

/* The depth of the tree's leaves. */
PETSC_INTERN PetscInt SGKernelMatrixDepth(PetscInt size);

/* Each block's error is about the tolerance times the whole matrix's norm. Destroy it even after a failure.
   Collective. */
PETSC_INTERN PetscErrorCode SGKernelMatrixCreate(MPI_Comm comm, const SGKernelPoints *points, double tolerance,
                                                 SGKernelMatrix *matrix);
PETSC_INTERN PetscErrorCode SGKernelMatrixDestroy(SGKernelMatrix *matrix);

/* y = K x or K^T x, for two panels that do not overlap. */
PETSC_INTERN void SGKernelMatrixMult(const SGKernelMatrix *matrix, PetscBool transpose, const SGLanes *x, SGLanes *y);
