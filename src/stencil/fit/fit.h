/* Fits a Kronecker sum to one field of a stencil, and measures the fit. */
#pragma once

#include "stencil/stencil.h"
#include "stencil/fit/sum.h"

/* The rows of one field within a box, each times rowScale[row] unless that is NULL. */
typedef struct {
  const SGStencil *stencil;
  PetscInt field;
  const SGBox *box;
  const double *rowScale;
} SGFieldRows;

/* Errors are summed over a row and divided by its diagonal entry. */
typedef struct {
  double worst, mean;
  double shape;    /* the mean once each row is scaled to the sum's diagonal, without couplings to other fields */
  double contrast; /* between the largest and the smallest of those scalings */
} SGMisfit;

/* The fit is exact if the rows are a Kronecker sum, or come from a coefficient that is a product of functions of one
   coordinate. Its line is yet to be chosen. Collective. */
PETSC_INTERN PetscErrorCode SGFitKroneckerSum(const SGFieldRows *rows, SGKroneckerSum *sum);

/* Also sets ratio[row], unless that is NULL, to the row's diagonal entry over the sum's. Collective. */
PETSC_INTERN PetscErrorCode SGMeasureMisfit(const SGFieldRows *rows, const SGKroneckerSum *sum, SGMisfit *misfit,
                                            double ratio[]);

/* Whether a sample of a field's rows allows that they are within a relative tolerance of a Kronecker sum, or of a star
   sum with scaled rows. The stencil's reach is 1. Collective. */
PETSC_INTERN PetscErrorCode SGMayBeKroneckerSum(const SGStencil *stencil, PetscInt field, double tolerance,
                                                PetscBool *may);
