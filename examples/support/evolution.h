/* Implicit time steps with TS for M u' + A u = 0, where M and A are matrices of a DMSG. */
#pragma once

#include <petscts.h>

typedef struct {
  Mat M, A;
  PetscReal shift; /* of the Jacobian as it is */
} Evolution;

/* A TS for the equation, which must outlive it. The caller chooses the method and the steps. Collective. */
PetscErrorCode CreateStepper(Evolution *equation, TS *ts);
