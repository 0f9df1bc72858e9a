/* The matrix, from fields to fields, of a product's factors on the orthonormal axes. Nothing here is collective. */
#pragma once

#include "form/term_list.h"
#include "space/fields.h"

typedef struct {
  SGFields fields;
  PetscBool transpose;
  double scale;
  PetscInt factors; /* that are not the identity */
  PetscInt direction[SG_MAX_DIM];
  SGFactor factor[SG_MAX_DIM];
  /* The last row that was asked for, in no order. */
  PetscInt count, *column;
  double *value;
} SGCoupling;

/* Makes room for any row. */
PETSC_INTERN PetscErrorCode SGCouplingCreate(SGFields fields, PetscBool transpose, SGCoupling *coupling);
PETSC_INTERN PetscErrorCode SGCouplingDestroy(SGCoupling *coupling);

/* Takes a term of SGTermListExpand(). If "mean" is set, the coefficient is replaced by its mean over the random
   parameters. */
PETSC_INTERN PetscErrorCode SGCouplingSetTerm(SGCoupling *coupling, const SGScaledTerm *t, PetscBool mean);

/* It costs in proportion to the entries that it finds. */
PETSC_INTERN void SGCouplingFindRow(SGCoupling *coupling, PetscInt field);
