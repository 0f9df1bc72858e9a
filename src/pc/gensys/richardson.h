/* Makes a preconditioner fit for Richardson's iteration, which has no Krylov space to make up for a poor scaling. */
#pragma once

#include <petscksp.h>
#include "sys/compat.h"

typedef struct {
  PetscInt steps;      /* 0 until it is set up */
  double centre, foci; /* of an ellipse round the spectrum, and the square of their distance from the centre */
} SGRichardson;

/* Estimates the spectrum from PCApply(), which must still be the plain preconditioner. Collective. */
PETSC_INTERN PetscErrorCode SGRichardsonSetUp(PC pc, SGRichardson *richardson);

/* Applies a fixed polynomial in the plain preconditioner times the matrix. Collective. */
PETSC_INTERN PetscErrorCode SGRichardsonApply(const SGRichardson *richardson,
                                              PetscErrorCode (*plain)(PC, PetscBool, Vec, Vec), PC pc,
                                              PetscBool transpose, Vec x, Vec y);
