/* The guard of the sparse rule in the dimensions where it keeps only the midpoint of a lone hat. */
#pragma once

#include "form/quadrature.h"

/* Fails on every rank if the grids miss too much of the integrand. Collective. */
PETSC_INTERN PetscErrorCode SGCheckInteraction(SGSpace space, SGIntegrand *integrand, SGIntegrals integrals);
