/* The factors of a model; see pc/model/fit.h. */
#pragma once

#include "pc/model/fit.h"

/* A zeroed one is empty. */
typedef struct {
  SGSumPattern pattern;
  SGFactor mass[SG_MAX_DIM];
  SGFactor stiffness[SG_MAX_DIM]; /* NULL in a coupled direction, and where it is zero */
  SGTermList within;              /* the products that keep the coupled directions, with those masses in the others */
  double shift;                   /* the multiple of the product of all masses */
  double sign;                    /* of the operator */
  PetscBool exact;                /* it is the operator itself, but for the added shift */
} SGModelSum;

PETSC_INTERN PetscErrorCode SGModelSumCreate(const SGFit *fit, double addedShift, SGModelSum *sum);
PETSC_INTERN PetscErrorCode SGModelSumDestroy(SGModelSum *sum);

/* The whole sum as single products with a factor in every direction. The caller destroys them. */
PETSC_INTERN PetscErrorCode SGModelSumExpand(const SGModelSum *sum, SGTermList *products);
