/* A chain of tensor-product subspaces of a fitted grid, as sparse matrices. */
#pragma once

#include "pc/fdm/fitted.h"
#include "multilevel/hierarchy.h"

/* The fitted sums have been made, and the rows are open. If the fit has a row scaling, the hierarchy is that of the
   scaled matrix, and *rowScale is a new Vec on the fit's array. Collective. */
PETSC_INTERN PetscErrorCode SGHierarchyCreateOnGrid(const SGAssembled *assembled, const SGFitted *fitted,
                                                    SGHierarchy **hierarchy, Vec *rowScale);
