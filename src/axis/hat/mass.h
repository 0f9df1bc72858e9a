/* The inverse of the prewavelet mass matrix, which is block diagonal by level. */
#pragma once

#include "axis/hat/tridiagonal.h"
#include <petscmacros.h>

typedef struct {
  SGInterval interval;
  SGTridiagonal factor[2];
  SGCoarseMatrix coarse; /* what is applied on level 1; the caller sets it */
} SGMassSolve;

static inline void SGMassSolveInitialize(const SGInterval *interval, SGMassSolve *solve)
{
  solve->interval = *interval;
  solve->factor[0] = SGTridiagonalFactor(interval, 2, 0.5);
  solve->factor[1] = SGTridiagonalFactor(interval, 7, -0.5);
}

/* Above level 1, multiplies by the inverse mass matrix and by the unit mass. Needs no scratch. */
PETSC_INTERN SGKernel SGMassSolveKernel;

/* Multiplies level 1 by the transpose of the coarse matrix, and leaves the rest. */
PETSC_INTERN SGKernel SGCoarseTransposeKernel;
