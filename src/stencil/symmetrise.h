/* Row scalings that make a stencil symmetric. */
#pragma once

#include "stencil/pencils.h"
#include "stencil/stencil.h"

/* Sets rowScale[row] within the pencils' field and box. If any row scaling makes those rows symmetric, this one does.
   It is unusable if it varies so much that a solve would lose its accuracy. Collective. */
PETSC_INTERN PetscErrorCode SGFindSymmetricScaling(const SGStencil *stencil, const SGPencils *pencils,
                                                   double rowScale[], PetscBool *usable);
