/* Forms and loads with general coefficients, by quadrature on the full grids that the level set contains. All of these
   are collective, and fail on every rank if the integrand fails on one. */
#pragma once

#include "form/general/quadrature.h"

/* The loads of the prewavelets. */
PETSC_INTERN PetscErrorCode SGSubgridLoads(SGSpace space, SGIntegrand *integrand, PetscScalar loads[]);

/* An AIJ matrix on the generating system that holds each grid's stencils, times its combination coefficient. The caller
   destroys it. */
PETSC_INTERN PetscErrorCode SGSubgridStencils(SGSpace space, SGIntegrand *integrand, Mat *stencils);

/* Adds scale times the form's diagonal. Outside the prewavelet basis it is exact up to the error of the quadrature. */
PETSC_INTERN PetscErrorCode SGSubgridDiagonal(SGSpace space, SGBasis basis, SGIntegrand *integrand, PetscScalar scale,
                                              Vec diagonal);

/* The two halves of a product with stencils: from prewavelet coefficients to the nodal values on every grid, and from
   loads on every grid, which are overwritten, to their sum added to prewavelet loads. */
PETSC_INTERN PetscErrorCode SGSubgridSpread(SGSpace space, const PetscScalar coefficients[], PetscScalar values[]);
PETSC_INTERN PetscErrorCode SGSubgridCollect(SGSpace space, PetscScalar gridLoads[], PetscScalar loads[]);
