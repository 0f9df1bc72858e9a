/* One direction's factor of a Kronecker term, in prewavelets: M^-1 B, with M the mass matrix and B any bilinear form
   on the interval. A plain mass factor is thus the identity, and needs no sweep. */
#pragma once

#include "axis/hat/mass.h"

/* A form on the two half hats of a cell: entry[test][trial]. Arrays of them hold cell k of level l at 2^l + k. */
typedef struct {
  double entry[2][2];
} SGCell;

/* Up passes data to strictly coarser levels, and down is the rest. */
typedef enum { SG_UP, SG_DOWN, SG_BOTH, SG_PARTS } SGPart;

/* Poles of up to this many levels are multiplied by a dense matrix. */
enum { SG_DENSE_LEVELS = 4, SG_DENSE_ROWS = (1 << SG_DENSE_LEVELS) + 1 };

typedef struct {
  SGInterval interval;
  SGCell *cells; /* of B over the unit mass */
  SGMassSolve mass;
  double dense[SG_PARTS][SG_DENSE_ROWS][SG_DENSE_ROWS];
} SGHatFactor;

/* Keeps the pointer to the cells, which reach level top. */
PETSC_INTERN void SGHatFactorInitialize(const SGInterval *interval, PetscInt top, SGCell cells[], SGHatFactor *factor);

/* Without a slope the kernel maps u to V u. With one it maps the arrays (u, v) to (V u, V v + S u): the product rule,
   which sums the terms that have S in one direction and V in the others. V may then be NULL, for the identity. */
typedef struct {
  const SGHatFactor *value, *slope;
  SGPart part;
} SGFactorStep;

/* Needs three lengths of scratch. */
PETSC_INTERN SGKernel SGFactorKernel;
