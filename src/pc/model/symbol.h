/* How many Krylov steps a model will need, without taking any. As in local Fourier analysis, an operator multiplies a
   wave near a point by a complex number, its symbol. The symbols of the operator and of a model are compared at some
   points, each with a wave of some block of the level set. */
#pragma once

#include "pc/model/fit.h"

enum { SG_WAVES = 256 };

typedef struct {
  double real, imaginary;
} SGSymbol;

/* A zeroed one is empty. */
typedef struct {
  const SGProducts *products;
  PetscInt *place;   /* [wave][direction] */
  double *frequency; /* likewise */
  SGSymbol own[SG_WAVES];
} SGWaveSet;

/* How far the symbol of the operator is from that of a model. */
typedef struct {
  double spread;  /* of the ratios of their real parts: the largest over the least */
  double tangent; /* the difference of their imaginary parts over the model's size, as a root mean square */
} SGMismatch;

PETSC_INTERN PetscErrorCode SGWaveSetCreate(const SGProducts *products, SGWaveSet *waves);
PETSC_INTERN PetscErrorCode SGWaveSetDestroy(SGWaveSet *waves);

/* The shift, with the operator's sign, that makes a model with a negative reaction definite. */
PETSC_INTERN double SGFitDeficit(const SGWaveSet *waves, const SGFit *fit);

/* From a model with this shift added, or only from its real part. */
PETSC_INTERN SGMismatch SGFitMismatch(const SGWaveSet *waves, const SGFit *fit, double shift, PetscBool realPart);
/* From a form with positive constant coefficients. */
PETSC_INTERN SGMismatch SGMeanMismatch(const SGWaveSet *waves, const SGHelmholtz *form);

/* The steps to gain eight digits, with a method that has this condition number on the model itself. */
PETSC_INTERN double SGEstimateSteps(SGMismatch mismatch, double condition);
