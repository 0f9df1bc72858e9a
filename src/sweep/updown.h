/* A Kronecker product of 1D operators that couple all levels, applied on a downward-closed set. */
#pragma once

#include "sweep/sweep.h"

/* The runs of the local array that hold "singles": one direction's poles of a single unknown. */
typedef struct {
  PetscInt count;
  PetscInt (*run)[2]; /* begin and end */
} SGSingles;

/* One direction's operator, as sweeps of one array, or of two that it maps from (u, v) to (V u, V v + S u). Whoever
   asks an axis for the sweeps sets the two flags first. */
typedef struct {
  PetscInt direction;
  PetscBool divided;    /* by the axis's mass matrix over its unit mass */
  PetscBool factorised; /* then it is LU: "up" is U, which keeps each level too, "down" is L, and there is no "both" */
  SGSweep up;           /* the part that passes data to strictly coarser levels */
  SGSweep down;         /* the rest */
  SGSweep both;         /* their sum */
  PetscScalar single, slope; /* V and S on a pole of one unknown, which sweeps skip */
  const SGSingles *singles;
} SGUpDown;

typedef enum {
  SG_ALL_COUPLINGS,    /* the exact product */
  SG_COUPLINGS_IN_SET, /* only between blocks whose componentwise maximum is in the set */
  SG_RISING,           /* one factor after another, cut to the set after each */
  SG_FALLING           /* the same from the last factor to the first */
} SGOrder;

/* The caller frees singles->run. Not collective. */
PETSC_INTERN PetscErrorCode SGFindSingles(SGLayout layout, PetscInt direction, SGSingles *singles);

/* Applies the product of factors, listed by rising direction and not factorised, in place. Collective. */
PETSC_INTERN PetscErrorCode SGUpDownApplyInOrder(SGLayout layout, SGOrder order, PetscInt count,
                                                 const SGUpDown factor[], SGArray array[]);

/* The exact product on one array. It finds the singles itself. Collective. */
PETSC_INTERN PetscErrorCode SGUpDownApply(SGLayout layout, PetscInt count, const SGUpDown factor[],
                                          PetscScalar local[]);
