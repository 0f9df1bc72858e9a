/* One term of a bilinear form. It never changes, so matrices share it. */
#pragma once

#include "form/coefficient.h"
#include "form/general/quadrature.h"
#include "space/helmholtz.h"

/* Coefficients are compared with each other at this many points, whose coordinates come from a list of places. */
enum { SG_SAMPLES = 1024, SG_PLACES = 256 };

/* The coefficient of one factor at places that are equally likely. */
typedef struct {
  double mean, at[SG_PLACES];
} SGProfile;

/* A general term on the box, at the sample points from SG_PLACES on, which are the scattered ones. */
enum { SG_SCATTERED = SG_SAMPLES - SG_PLACES };
typedef struct {
  PetscInt summands;
  SGSummand *summand;
  PetscScalar (*value)[SG_SCATTERED]; /* of each function */
} SGSampledForm;

typedef struct _n_SGTerm *SGTerm;
struct _n_SGTerm {
  PetscInt references, dim;
  uint64_t serial;       /* no other term of this process has had it */
  PetscInt test, trial;  /* as for DMSG_VALUE */
  PetscBool fromFactors; /* only its factors are known, not its operands or its coefficient */
  PetscBool symmetric;   /* by itself */
  /* A separable term is the product of value[p] over all directions, where NULL stands for the mass matrix. With slopes
     it is instead the sum, over each direction, of that product with slope[p] in place of value[p]. */
  SGFactor *value, *slope;
  PetscBool general; /* then it has one of the next two */
  Mat gridStencils;
  struct _n_SGPointForm *atPoints;
  SGCoefficient coefficient; /* of a general term */
  SGSampledForm pulledBack;  /* likewise */
  PetscScalar *sample;       /* the coefficient at the sample points; NULL if it is 1 */
  SGProfile **profile;       /* of a separable term's factors, by direction; NULL where that is 1, or if all are */
  SGRange range;
  SGHelmholtz mean; /* the term's share of the nearest constant-coefficient operator */
};

/* The constant 1, with no factors and no stencils yet. Not collective, like the rest. */
PETSC_INTERN PetscErrorCode SGTermCreate(PetscInt dim, PetscInt test, PetscInt trial, SGTerm *term);
/* One product of the user's, or the constant 1 if f is NULL. Its constant factors go to weight. */
PETSC_INTERN PetscErrorCode SGTermCreateProduct(SGSpace space, PetscInt test, PetscInt trial, DMSGFactorFunction *f,
                                                void *ctx, PetscInt index, SGTerm *term, PetscScalar *weight);
PETSC_INTERN PetscErrorCode SGTermCreateFromFactors(PetscInt dim, const SGFactor factor[], SGTerm *term);
/* A separable term again, on a closure of its space. */
PETSC_INTERN PetscErrorCode SGTermCreateOnClosure(SGSpace closure, SGTerm term, SGTerm *copy);
PETSC_INTERN PetscErrorCode SGTermDestroy(SGTerm *term);

/* Sample point k of the box, moved to the side if the operand is a trace. */
PETSC_INTERN void SGSamplePoint(SGSpace space, PetscInt operand, PetscInt k, PetscReal x[]);

/* Adds c to the constant coefficients of this pair of operands, and returns whether there are any. */
PETSC_INTERN PetscBool SGHelmholtzAdd(PetscInt dim, PetscInt test, PetscInt trial, PetscReal c, SGHelmholtz *form);

/* A separable term is a sum of so many Kronecker products, and these are their factors; NULL is the mass matrix. */
static inline PetscInt SGTermProducts(SGTerm term)
{
  return term->slope ? term->dim : term->value ? 1 : 0;
}

static inline SGFactor SGTermFactor(SGTerm term, PetscInt product, PetscInt direction)
{
  return term->slope && direction == product ? term->slope[direction] : term->value[direction];
}
