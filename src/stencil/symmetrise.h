/* Row scalings that make a stencil symmetric. */
#pragma once

#include "stencil/pencils.h"
#include "stencil/stencil.h"

/* Sets rowScale[row] within the pencils' field and box. If any row scaling makes those rows symmetric, this one does.
   It is unusable if it varies so much that a solve would lose its accuracy. Collective. */
PETSC_INTERN PetscErrorCode SGFindSymmetricScaling(const SGStencil *stencil, const SGPencils *pencils,
                                                   double rowScale[], PetscBool *usable);

/* Its kernels, which find the scaling w for which the matrix divided by w is symmetric, one line at a time.
   Array 0 holds a(i, i + 1). Array 1 goes from a(i, i - 1) to w(i) / w(i - 1), which is 1 where a link is missing. */
PETSC_INTERN SGKernel SGLinkRatios;

/* Array 0 holds those ratios. Array 1 is w, which is extended from the middle row to the whole pole. */
PETSC_INTERN SGKernel SGChainRatios;
