/* The step from a grid to its even nodes along one axis. Odd node 2 I + 1 lies between coarse nodes I and I + 1, and
   its data are kept at node I of the coarse slab. None of the kernels is collective. */
#pragma once

#include "stencil/multigrid/storage/links.h"

/* The prolongation P. Restriction is its transpose. */
typedef struct {
  const SGSlab *fine, *coarse;
  int axis;
  float *below, *above; /* an odd node's weights; zero where there is no such node */
} SGHalving;

/* Needed only in the set-up, for each odd node. */
typedef struct {
  float *ground;   /* 1 - below - above */
  float *diagonal; /* of A */
  float *sum;      /* its entry of A P 1 */
} SGOddRows;

/* In some coarse planes, splits the odd nodes' rows into their links to each other, which go to "among", and how they
   are tied below, above and to the ground. Only negative links count, so "among" is an M-matrix. */
PETSC_INTERN void SGHalvingSplit(const SGHalving *h, const SGLinks *A, SGPlanes planes, const SGLinks *among,
                                 float ground[]);

/* Scales those three ties to a sum of 1. */
PETSC_INTERN void SGHalvingNormalise(const SGHalving *h, float ground[]);

/* Fills in the diagonal and the sum, from the weights and the ground with their ghosts. */
PETSC_INTERN void SGHalvingOddRows(const SGHalving *h, const SGLinks *A, const SGOddRows *odd);

/* This rank's rows of P^T A P. Everything that it reads needs its ghosts. */
PETSC_INTERN void SGHalvingProduct(const SGHalving *h, const SGLinks *A, const SGOddRows *odd, const SGLinks *product);

/* coarse = P^T fine, from fine's ghosts along the axis too. */
PETSC_INTERN void SGHalvingRestrict(const SGHalving *h, const void *fine, void *coarse);

/* Sets or adds fine = P coarse, from coarse's ghosts along the axis too. */
PETSC_INTERN void SGHalvingProlong(const SGHalving *h, const void *coarse, PetscBool add, void *fine);

/* Where the fine line begins that holds line j of the coarse slab's plane k. */
static inline ptrdiff_t SGHalvingFineLine(const SGHalving *h, PetscInt j, PetscInt k)
{
  const PetscInt plane = h->axis == 2 ? 2 * (h->coarse->first + k) - h->fine->first : k;

  return (h->axis == 1 ? 2 * j : j) * h->fine->stride[1] + plane * h->fine->stride[2];
}

/* How many nodes of that coarse line have an odd node after them. */
static inline PetscInt SGHalvingOddNodes(const SGHalving *h, PetscInt j, PetscInt k)
{
  const PetscInt odd = h->fine->size[h->axis] / 2;

  return h->axis == 0 ? odd : (h->axis == 1 ? j : h->coarse->first + k) < odd ? h->coarse->size[0] : 0;
}
