/* A user's term or load on the domain, as an integrand on the box. */
#pragma once

#include "dm/domain.h"

typedef struct {
  SGIntegrand base;
  DM dm;
  PetscInt test, trial;
  SGCoefficient coefficient;
  SGRange range;
  PetscScalar value[SG_QUADRATURE_BATCH]; /* of the coefficient at the last points */
  PetscReal *y, *jacobian, *inverse;
} SGPullback;

/* The operands are as for DMSG_VALUE. Nothing here is collective. */
PETSC_INTERN PetscErrorCode SGPullbackCreate(DM dm, PetscInt test, PetscInt trial, const SGCoefficient *coefficient,
                                             SGPullback *pullback);
PETSC_INTERN PetscErrorCode SGPullbackDestroy(SGPullback *pullback);
