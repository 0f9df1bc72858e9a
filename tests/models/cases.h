/* The parts of tests/models.c. */
#pragma once

#include "../support/solve.h"

/* a + b x + c sin(3 pi x) in one direction, or in each if that is negative. */
typedef struct {
  PetscInt direction;
  PetscReal a, b, c;
} Shape;

PetscErrorCode AddShaped(Mat A, PetscInt test, PetscInt trial, Shape shape);

PetscErrorCode CheckDirectSolves(void);
PetscErrorCode CheckDefaultSteps(void);
PetscErrorCode CheckDefaultManners(void);
