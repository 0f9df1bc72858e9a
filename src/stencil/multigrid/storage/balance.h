/* Scales down the rows that far outweigh their columns, as those of a Neumann side do if they are written as difference
   quotients. Restriction by the transpose of the prolongation would let them swamp the coarse rows. */
#pragma once

#include "stencil/multigrid/storage/links.h"

/* Scales the rows of an assembled matrix, and assembles it again. "scale" becomes one array of their factors, or is
   left empty if all are 1. Collective. */
PETSC_INTERN PetscErrorCode SGLinksBalance(SGLinks *A, SGSlabArrays *scale);

/* Multiplies a vector by the factors, if there are any. Not collective. */
PETSC_INTERN void SGBalanceVector(const SGSlab *slab, const SGSlabArrays *scale, void *x);
