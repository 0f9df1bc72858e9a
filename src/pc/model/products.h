/* An sgoperator as a plain list of Kronecker products whose operands and coefficients are still known, which is what a
   model of it is fitted to. Nothing in this folder is collective. */
#pragma once

#include "mat/operator/operator.h"

typedef struct {
  SGTerm term;
  PetscInt index;       /* among the term's products */
  PetscInt test, trial; /* never DMSG_GRADIENT */
  PetscInt actives;     /* directions with a derivative or a trace: 0 for a reaction, 2 for a mixed derivative */
  PetscInt active[2];
  double scale;
} SGProduct;

/* A zeroed one is empty. */
typedef struct {
  SGSpace space; /* borrowed */
  double sign;   /* of the operator */
  double unseen; /* the spread of general diffusions over their fits; at least 1 unless the list is the operator */
  SGTermList terms;
  PetscInt count;
  SGProduct *product;
} SGProducts;

#define SGForEachProduct(t, list) for (const SGProduct *t = (list)->product; t < (list)->product + (list)->count; t++)

/* On orthogonal axes, and without the matrix's shift. If "fitted", general coefficients are fitted and Robin terms of
   the wrong sign are left out. Otherwise the first count with their means. */
PETSC_INTERN PetscErrorCode SGProductsCreate(const Mat_SGOperator *op, PetscBool fitted, SGProducts *products);
PETSC_INTERN PetscErrorCode SGProductsDestroy(SGProducts *products);

/* NULL where the coefficient is 1. */
static inline const SGProfile *SGProductProfile(const SGProduct *product, PetscInt direction)
{
  return product->term->profile ? product->term->profile[direction] : NULL;
}

static inline double SGProfileAt(const SGProfile *profile, PetscInt place)
{
  return profile ? profile->at[place] : 1;
}

static inline double SGProfileMean(const SGProfile *profile)
{
  return profile ? profile->mean : 1;
}

static inline PetscBool SGProductIsActive(const SGProduct *product, PetscInt direction)
{
  return (PetscBool)(product->active[0] == direction || product->active[1] == direction);
}

/* How many derivatives it takes, or -1 if it lives on a side. */
static inline int SGProductOrder(const SGProduct *product)
{
  return PetscMin(product->test, product->trial) < DMSG_VALUE ? -1 : (product->test >= 0) + (product->trial >= 0);
}
