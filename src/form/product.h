/* One Kronecker product, or one sum of them by the product rule, as sweeps in prewavelets. */
#pragma once

#include "axis/factor.h"
#include "space/space.h"

/* What the products of one matrix share. */
typedef struct {
  SGSpace space;
  PetscBool transpose;
  SGSingles singles[SG_MAX_DIM]; /* found on first use; the owner frees their runs */
  PetscBool hasSingles[SG_MAX_DIM];
} SGProductSetting;

typedef struct _n_SGProduct *SGProduct;
struct _n_SGProduct {
  SGProduct next;    /* for the owner's list */
  PetscBool divided; /* by the mass matrix of the orthogonal axes */
  SGLayout layout;
  SGOrder order;
  PetscInt arrays;
  PetscScalar scale[SG_MAX_ARRAYS]; /* each array starts as this multiple of the input */
  SGSweep *upper, *lower;           /* by direction, of the factors LU and of a mass matrix; NULL if there are none */
  PetscInt count;                   /* of the other factors */
  SGUpDown *factor;
  PetscInt kept; /* what the sweeps of all factors read */
  struct SGKeptFactors *kernels;
};

/* Whether an exact product can take this factor as LU, which spares it a branch of the recursion. */
PETSC_INTERN PetscBool SGIsTriangulable(SGFactor value);

/* The product of the values, where NULL is the mass matrix. With slopes it is instead the sum, over the directions that
   have one, of that product with the slope in place of the value. A direction may have a slope and no value only if
   all the values are triangulable and the order is SG_ALL_COUPLINGS. SG_RISING stands for the mean of that order and
   its reverse. Collective, like the rest. */
PETSC_INTERN PetscErrorCode SGProductCreate(SGProductSetting *setting, SGOrder order, PetscScalar scale,
                                            const SGFactor value[], const SGFactor slope[], SGProduct *product);
PETSC_INTERN PetscErrorCode SGProductDestroy(SGProduct *product);

/* y += the product times x or, if y is "empty", y = that. They are local parts, and differ. */
PETSC_INTERN PetscErrorCode SGProductApply(SGProduct product, const PetscScalar x[], PetscBool empty, PetscScalar y[]);
