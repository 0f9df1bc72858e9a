/* A binary tree of compact clusters of nodes, made from a matrix's graph alone. */
#pragma once

#include "multilevel/aij.h"

/* Cluster k of the 2^depth on one depth holds the places from this one up to that of cluster k + 1. */
static inline PetscInt SGClusterStart(PetscInt places, PetscInt depth, PetscInt k)
{
  return (PetscInt)(((PetscInt64)places * k) >> depth);
}

typedef struct {
  SGSparse graph;
  PetscInt depth; /* down to which the clusters are compact */
  PetscInt *node; /* at each place */
} SGClusters;

/* The tree starts as its root. It borrows the graph, which is the same on every rank. */
PETSC_INTERN PetscErrorCode SGClustersCreate(Mat graph, SGClusters *clusters);
PETSC_INTERN PetscErrorCode SGClustersDestroy(SGClusters *clusters);

/* Halves the clusters until they reach this depth. No rank count changes the result. Collective. */
PETSC_INTERN PetscErrorCode SGClustersRefine(MPI_Comm comm, SGClusters *clusters, PetscInt depth);
