#pragma once

#include "../support/problems/problem.h"

typedef struct {
  const Problem *problem;
  PetscBool interpolate; /* f, and the boundary data, at the grid points */
  PetscScalar energy;
} Run;

/* Their context is a Run. The error is that of ComputeMaximumError(). */
DMSGSolveFunction Solve;
DMSGErrorFunction Error;
