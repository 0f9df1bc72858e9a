/* The direct solver of one component.

   Its work array holds one line after another, with the first transformed direction varying fastest. Once transformed,
   a line depends only on those that come later in one direction. So the lines fall into fronts, by the sum of the
   numbers of their diagonal blocks, and those of a front are solved together. The 2^k lines that lie in blocks of two
   rows in k directions are coupled; butterflies turn them into 2^(k-1) separate complex lines. */
#pragma once

#include "pc/combi/direct/line.h"
#include "pc/combi/direct/transform.h"

typedef struct {
  PetscInt line, partner; /* the partner holds the imaginary part, or is -1 */
  double shift[2];        /* real and imaginary */
} SGLineSolve;

/* The complex lines (line, line + partner) and those two plus "other". */
typedef struct {
  PetscInt line, partner, other;
} SGButterfly;

/* Where a front ends in those two lists. Its solves are all real or all complex. */
typedef struct {
  PetscInt solves, butterflies;
} SGFront;

/* A zeroed one is empty. */
typedef struct {
  SGLineSystem *system;
  PetscBool ownsSystem;
  PetscInt lines, sides;
  const SGSchurBasis **basis; /* of each transformed direction with several nodes */
  double scale;               /* the inverse mass of those with one */
  PetscInt *start, *place;    /* row i of line k is unknown start[k] + place[i] of the grid */
  PetscInt fronts;
  SGFront *front;
  SGLineSolve *solve;
  SGButterfly *butterfly;
  void *storage;
  double *inverses; /* of each line, if they are solved by blocks */
} SGDirectComponent;

/* Fills the fronts of a component whose bases are set. Not collective. */
PETSC_INTERN PetscErrorCode SGScheduleLines(double shift, SGDirectComponent *component);

/* In numbers. */
static inline size_t SGDirectLinesSize(const SGDirectComponent *component)
{
  const SGDiagonals *A = &component->system->diagonals;

  return (size_t)(component->lines + 1) * A->length + 4 * (size_t)A->block;
}

static inline size_t SGDirectScratchSize(const SGDirectComponent *component)
{
  const SGLineSystem *system = component->system;
  size_t size = (2 + SG_INVERSION_SCRATCH) * (size_t)system->diagonals.block;

  if (!component->inverses)
    size = 2 * (size_t)SG_MAX_LANES * (1 + (size_t)system->diagonals.length * (system->band.width + 2));
  for (PetscInt k = 0; k < component->sides; k++)
    size = PetscMax(size, (size_t)SG_MAX_LANES * component->basis[k]->size);
  return size;
}

/* In place. */
PETSC_INTERN void SGDirectComponentSolve(const SGDirectComponent *component, double scale, double x[], double work[],
                                         double scratch[]);
