/* One direction's part of a quadrature rule on a full grid: a sparse matrix from points to integrals. */
#pragma once

#include "form/cells.h"

/* What is integrated against a coefficient: each hat of the level, each pair of neighbouring hats, or the square of
   each basis function up to the level. */
typedef enum { SG_INTEGRATE_HATS, SG_INTEGRATE_PAIRS, SG_INTEGRATE_SQUARES } SGIntegrals;

typedef struct {
  PetscInt output;
  double weight[2][2]; /* [test][trial]; 1 for a derivative */
} SGLineEntry;

typedef struct {
  PetscInt points, outputs;
  PetscReal *x;
  PetscInt *start; /* point j has entry[start[j]] to entry[start[j + 1] - 1] */
  SGLineEntry *entry;
} SGLine;

/* Two Gauss points in each cell or, if "take" names an end, that point alone. A line with one output then keeps no
   more than "most" points: 1, 2 or all 4. Not collective, like the rest. */
PETSC_INTERN PetscErrorCode SGLineCreate(const SGInterval *interval, PetscInt level, SGIntegrals integrals,
                                         SGBasis basis, SGTake take, PetscInt most, SGLine *line);
/* The line for outputs first to last - 1 of another. */
PETSC_INTERN PetscErrorCode SGLineCreatePart(const SGLine *whole, PetscInt first, PetscInt last, SGLine *line);
PETSC_INTERN PetscErrorCode SGLineDestroy(SGLine *line);

/* Pairs are numbered as the entries of a tridiagonal, or cyclic, matrix of n rows with rising columns. */
static inline PetscInt SGFirstPair(const SGInterval *interval, PetscInt n, PetscInt row)
{
  if (interval->side[0] == SG_SIDE_PERIODIC) return PetscMin(n, 3) * row;
  return 3 * row - (row > 0) - (row == n);
}

static inline PetscInt SGPairColumn(const SGInterval *interval, PetscInt n, PetscInt row, PetscInt k)
{
  if (interval->side[0] != SG_SIDE_PERIODIC) return row - (row > 0) + k;
  if (n == 2) return k;
  if (row == 0) return k == 2 ? n - 1 : k;
  return row == n - 1 && k == 0 ? 0 : row - 1 - (row == n - 1) + k;
}
