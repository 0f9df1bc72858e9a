/* One direction's part of a quadrature rule on a full grid: a sparse matrix from points to integrals. */
#pragma once

#include "axis/types.h"
#include "sys/compat.h"

/* What is integrated against a coefficient: each function of the level in the generating system, each pair of those
   that overlap, or the square of each basis function up to the level. */
typedef enum { SG_INTEGRATE_FUNCTIONS, SG_INTEGRATE_PAIRS, SG_INTEGRATE_SQUARES } SGIntegrals;

typedef struct {
  PetscInt level;
  SGIntegrals integrals;
  SGBasis basis; /* of the squares */
  SGTake take;   /* if this names an end, the rule is that point alone */
  PetscInt most; /* points for a function that is alone on level 1 */
  /* The level's functions are those of the axis's change to slopes. Squares are then taken of each basis function up to
     the top level, cut to this level in that basis. */
  PetscBool bySlopes;
  PetscInt top;
} SGLineRequest;

typedef struct {
  PetscInt output;
  double weight[2][2]; /* [test][trial]; 1 for a derivative */
} SGLineEntry;

typedef struct {
  PetscInt points, outputs;
  PetscReal *x, *weight; /* the entries include the weight of their point */
  PetscInt *start;       /* point j has entry[start[j]] to entry[start[j + 1] - 1] */
  SGLineEntry *entry;
  PetscInt *firstPair,
      *column; /* pairs are numbered as the entries of a matrix in compressed rows with rising columns */
} SGLine;

/* With room for so many points and entries, and for the pattern of pairs if there are rows. */
PETSC_INTERN PetscErrorCode SGLineAllocate(PetscInt points, size_t entries, PetscInt outputs, PetscInt rows,
                                           SGLine *line);
/* The line for outputs first to last - 1 of another. */
PETSC_INTERN PetscErrorCode SGLineCreatePart(const SGLine *whole, PetscInt first, PetscInt last, SGLine *line);
PETSC_INTERN PetscErrorCode SGLineDestroy(SGLine *line);

/* Starts a point, whose entries then go to entry[start[points]++]. */
static inline void SGLineBeginPoint(PetscReal x, PetscReal weight, SGLine *line)
{
  line->weight[line->points] = weight;
  line->x[line->points++] = x;
  line->start[line->points] = line->start[line->points - 1];
}
