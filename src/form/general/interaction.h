/* What the quadrature learns of an integrand from seeded points. Collective. */
#pragma once

#include "form/general/grids.h"

/* Fails unless the rule with one point for each lone function sees most of the integrand. It may change the weights of
   those points. */
PETSC_INTERN PetscErrorCode SGCheckInteraction(const SGGrids *grids);

/* Whether the integrand vanishes on the Dirichlet sides of a direction. */
PETSC_INTERN PetscErrorCode SGVanishesAtWalls(SGSpace space, SGIntegrand *integrand, PetscInt direction,
                                              PetscBool *vanishes);
