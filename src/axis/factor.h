/* A factor is a bilinear form on levels 1 to top of one axis: one direction of a Kronecker term. It does not change
   once it is in use, so terms share it. These functions are collective on an axis that is not orthogonal. */
#pragma once

#include "axis/axis.h"

struct _n_SGFactor {
  PetscInt references, top;
  SGAxis axis; /* borrowed */
  PetscBool isMass;
  PetscBool symmetric; /* as far as is known */
  PetscBool definite;  /* and its kind can factorise it; see SGUpDown */
  double coarsest;     /* its value on the first function, if that is alone on level 1 */
  double magnitude;    /* the size of the numbers that add up to that */
  void *data;          /* the kind's, in one allocation */
  size_t bytes;        /* of the data, if equal data mean an equal form; else 0 */
  double *dense;       /* see SGFactorMakeDense() */
  Mat matrix[];        /* sequential AIJ, in the generating system of each level; see SGFactorAssemble() */
};

/* The integral of f, or of 1 if that is NULL, times what is taken of the test and of the trial function. */
PETSC_INTERN PetscErrorCode SGFactorIntegrate(SGAxis axis, PetscInt top, SGTake test, SGTake trial, SGLineFunction *f,
                                              void *context, SGFactor *factor);
PETSC_INTERN PetscErrorCode SGFactorCreateMass(SGAxis axis, PetscInt top, SGFactor *factor);
PETSC_INTERN PetscErrorCode SGFactorCreateStiffness(SGAxis axis, PetscInt top, SGFactor *factor);
PETSC_INTERN PetscErrorCode SGFactorCreateDiffusion(SGAxis axis, SGDiffusion diffusion, SGFactor *factor);
/* On a mesh, from a copy of the user's matrix on the finest level; NULL is the mass matrix. */
PETSC_INTERN PetscErrorCode SGFactorFromMatrix(SGAxis axis, Mat given, SGFactor *factor);
PETSC_INTERN PetscErrorCode SGFactorDestroy(SGFactor *factor);

/* Adds a times x, or its transpose, to *y, which is NULL or comes from this function. x may be on an axis with other
   sides. */
PETSC_INTERN PetscErrorCode SGFactorAdd(SGAxis axis, PetscInt top, double a, SGFactor x, PetscBool transpose,
                                        SGFactor *y);

/* By function. */
PETSC_INTERN PetscErrorCode SGFactorDiagonal(SGFactor factor, SGBasis basis, PetscInt top, PetscScalar diagonal[]);

/* Makes sure of factor->matrix. */
PETSC_INTERN PetscErrorCode SGFactorAssemble(SGFactor factor);

/* On an orthonormal axis, makes sure of factor->dense: [test][trial], for the functions that the axis has reached. */
PETSC_INTERN PetscErrorCode SGFactorMakeDense(SGFactor factor);

/* Fills the sweeps that map (u, v) to (V u, V v + S u), where V and S are the two factors, or u to V u if there is no
   slope, as the flags beside them say. On an orthogonal axis the value may be NULL for the identity, and
   "both" is then the only sweep. The factors must outlive the sweeps, and the caller frees the storage. */
PETSC_INTERN PetscErrorCode SGFactorCreateSweeps(SGFactor value, SGFactor slope, SGUpDown *sweeps, void **storage);

/* Whether two factors of one axis are known to be the same form. Either may be NULL. */
static inline PetscBool SGFactorsEqual(SGFactor a, SGFactor b)
{
  return (PetscBool)(a == b || (a && b && a->bytes && a->bytes == b->bytes && !memcmp(a->data, b->data, a->bytes)));
}

static inline SGFactor SGFactorReference(SGFactor factor)
{
  if (factor) factor->references++;
  return factor;
}
