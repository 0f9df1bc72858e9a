/* Integrals of a general coefficient over one full grid, by a tensor product of lines. */
#pragma once

#include "space/space.h"

/* The most points in one call of an integrand. */
enum { SG_QUADRATURE_BATCH = 256 };

/* Up to the first dimension every cell has its Gauss points. Up to the second a lone function has two, and then one. */
enum { SG_FULL_RULE_DIM = 6, SG_TWO_POINT_DIM = 12 };

/* One summand: a function of the integrand times a derivative, or with a negative direction the value, of the test
   function and of the trial function. */
typedef struct {
  PetscInt function, test, trial;
} SGSummand;

typedef struct SGIntegrand SGIntegrand;
struct SGIntegrand {
  PetscInt functions, summands;
  SGSummand *summand;
  PetscInt sideDirection; /* the integral is over the box or, if this is not negative, over one of its sides */
  SGTake side;
  /* Sets values[f * stride + k] to function f at point k, for k < n. */
  PetscErrorCode (*evaluate)(SGIntegrand *self, PetscInt n, const PetscReal x[], size_t stride, PetscScalar values[]);
};

/* The result has an entry for each combination of the lines' outputs, with direction 0 varying fastest: for the sum of
   the summands, or for one after another if they are wanted apart. The caller frees it. Not collective. */
PETSC_INTERN PetscErrorCode SGIntegrate(SGIntegrand *integrand, PetscInt dim, const SGLine *const line[],
                                        PetscBool apart, PetscScalar **result);
