/* A matrix on a slab, as an array for each neighbour in the 3 x 3 x 3 box, and one of row sums:

     (A x)_i = sum_i x_i + the sum over the neighbours j of link_ij (x_j - x_i).

   A diagonal in single precision would lose the row sums, and with them all that ties a good conductor to its
   surroundings. This form keeps them at any contrast. */
#pragma once

#include "stencil/multigrid/storage/slab.h"

/* Step (x, y, z) is neighbour 13 + x + 3 y + 9 z. So the lower neighbours come before the centre, in the order of the
   nodes, and the one opposite to n is 26 - n. A set of them has a bit for each. */
enum { SG_CENTRE = 13, SG_BOX = 27, SG_STAR = 1 << 4 | 1 << 10 | 1 << 12 | 1 << 14 | 1 << 16 | 1 << 22 };

/* What a step along an axis adds to the number of a neighbour. */
static inline int SGNeighbourStride(int axis)
{
  return axis == 0 ? 1 : axis == 1 ? 3 : 9;
}

static inline int SGNeighbourStep(int neighbour, int axis)
{
  return neighbour / SGNeighbourStride(axis) % 3 - 1;
}

static inline ptrdiff_t SGNeighbourShift(const SGSlab *slab, int neighbour)
{
  return SGNeighbourStep(neighbour, 0) + SGNeighbourStep(neighbour, 1) * slab->stride[1] +
         SGNeighbourStep(neighbour, 2) * slab->stride[2];
}

/* A zeroed struct is empty. */
typedef struct {
  const SGSlab *slab;
  unsigned neighbours; /* has the opposite of each member, and not the centre */
  PetscBool symmetric; /* then a lower link points into the array of the opposite one */
  float *link[SG_BOX]; /* NULL outside the set */
  float *sum, *columnSum;
  int stored; /* the first arrays of the storage: the sums and the links */
  SGSlabArrays storage;
} SGLinks;

/* Borrows the slab. Does nothing if the matrix exists, and otherwise makes it zero. */
PETSC_INTERN PetscErrorCode SGLinksCreate(const SGSlab *slab, unsigned neighbours, PetscBool symmetric, SGLinks *A);
PETSC_INTERN PetscErrorCode SGLinksDestroy(SGLinks *A);

/* Follows the writing of a rank's own rows: fills the ghosts and the column sums. Collective. */
PETSC_INTERN PetscErrorCode SGLinksAssemble(SGLinks *A);

/* The matrix or its transpose, on the same arrays. */
PETSC_INTERN SGLinks SGLinksView(const SGLinks *A, PetscBool transpose);

static inline PetscBool SGLinksStores(const SGLinks *A, int neighbour)
{
  return A->link[neighbour] && (neighbour > SG_CENTRE || !A->symmetric) ? PETSC_TRUE : PETSC_FALSE;
}
