/* Entry-by-entry passes over arrays. */
#pragma once

#include "simd/tile.h"

/* y = a x; y may be x. */
PETSC_INTERN void SGScaleInto(PetscInt n, double a, const double x[], double y[]);
/* u = a x and v = b x; v may be x. */
PETSC_INTERN void SGScaleIntoBoth(PetscInt n, const double x[], double a, double u[], double b, double v[]);
/* y = a x + b y. */
PETSC_INTERN void SGCombineInto(PetscInt n, double a, const double x[], double b, double y[]);
/* y = factor x; y may be x. */
PETSC_INTERN void SGMultiplyInto(PetscInt n, const double factor[], const double x[], double y[]);
static inline void SGMultiplyBy(PetscInt n, const double factor[], double x[])
{
  SGMultiplyInto(n, factor, x, x);
}
/* x = 1 / x, or 0 where x is 0. */
PETSC_INTERN void SGPseudoInvert(PetscInt n, double x[]);
