/* What the quadrature learns of an integrand beforehand. Collective, unless it says otherwise. */
#pragma once

#include "form/general/grids.h"

/* Fails unless the rule with one point for each lone function sees most of the integrand. If the weights of those
   points now follow its profiles, it says so. */
PETSC_INTERN PetscErrorCode SGCheckInteraction(const SGGrids *grids, PetscBool *profiled);

/* Fills grids->offset. Not collective. */
PETSC_INTERN PetscErrorCode SGFindOffsets(SGGrids *grids);

/* Whether the integrand is small on the Dirichlet sides of a direction. */
PETSC_INTERN PetscErrorCode SGIsSmallAtWalls(SGSpace space, SGIntegrand *integrand, PetscInt direction,
                                             PetscBool *small);
