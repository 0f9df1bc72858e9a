/* How one component is solved directly, and what that costs. The grid falls into lines: sub-grids along the banded
   directions, which are the coupled ones and perhaps one more. The other directions are transformed. */
#pragma once

#include "pc/model/fit.h"

/* In nanoseconds on one core, and in bytes. */
typedef struct {
  double setUp, solve, bytes;
  double transforms; /* its share of their set-up */
} SGCost;

/* The first touch of a byte takes about half a nanosecond. */
static inline double SGCostTime(const SGCost *cost, double solves)
{
  return cost->setUp + cost->transforms + 0.5 * cost->bytes + solves * cost->solve;
}

typedef struct {
  PetscInt bands, banded[SG_MAX_DIM]; /* from the one that varies fastest along a line */
  PetscBool byBlocks;                 /* a line has stored factors, and is not eliminated anew in each solve */
  SGCost cost;
} SGShape;

static inline PetscInt SGComponentNodes(SGSpace space, const PetscInt levels[], PetscInt direction)
{
  return space->axis[direction]->gensys.size[levels[direction]];
}

static inline PetscBool SGIsBanded(const SGShape *shape, PetscInt direction)
{
  for (PetscInt k = 0; k < shape->bands; k++)
    if (shape->banded[k] == direction) return PETSC_TRUE;
  return PETSC_FALSE;
}

PETSC_INTERN void SGChooseShape(const SGSumPattern *pattern, const PetscInt levels[], SGShape *shape);
