/* Where the nodes of a user's grid lie in the slabs. Most of a rank's nodes are in its own slab if the grid is in
   natural order; the rest go through a star forest, so any distribution will do. */
#pragma once

#include "stencil/grid.h"
#include "stencil/multigrid/storage/slab.h"

/* Nodes that follow each other on a rank and along direction 0 of the grid, and lie in one slab. */
typedef struct {
  PetscInt node, length;
  PetscBool remote;
  ptrdiff_t at; /* of the first: in this rank's slab, or among the remote nodes */
} SGNodeRange;

/* A zeroed struct is empty. */
typedef struct {
  SGSlab slab;
  SGArena arena;
  int uncut;      /* as it was asked for */
  int axis[3];    /* of the slab, for each direction of the grid */
  ptrdiff_t step; /* in the slab, from node to node of a range */
  PetscInt ranges, remoteNodes;
  SGNodeRange *range; /* in the order of the nodes; none crosses the end of an SGRun */
  PetscSF sf;         /* from the slabs to the remote nodes; NULL if no rank has any */
  double *remote;     /* room for a number for each of them */
} SGPlacement;

/* The grid has at most three directions. If "uncut" is not -1, slabs are cut across another direction than that one,
   provided that it has planes for as many ranks. Collective. */
PETSC_INTERN PetscErrorCode SGPlacementCreate(MPI_Comm comm, const SGGrid *grid, const PetscBool periodic[], int uncut,
                                              SGPlacement *placement);
PETSC_INTERN PetscErrorCode SGPlacementDestroy(SGPlacement *placement);

/* In these, "words" is that of the arrays' numbers, as in SGSlab. */

/* Writes scale * values[i * stride] for node i of a range, to an array on the slab or to one of the remote nodes. */
PETSC_INTERN void SGPlacementPut(const SGPlacement *placement, const SGNodeRange *range, int words, double scale,
                                 const double values[], PetscInt stride, float array[], float remote[]);

/* Takes such remote numbers to their slabs. Collective. */
PETSC_INTERN PetscErrorCode SGPlacementSend(const SGPlacement *placement, int words, const float remote[],
                                            float array[]);

/* From scale * values[node * stride] to an array on the slab, and back. Collective. */
PETSC_INTERN PetscErrorCode SGPlacementLoad(const SGPlacement *placement, int words, double scale,
                                            const double values[], PetscInt stride, float array[]);
PETSC_INTERN PetscErrorCode SGPlacementStore(const SGPlacement *placement, int words, double scale, const float array[],
                                             PetscInt stride, double values[]);
