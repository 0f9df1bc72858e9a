/* Quadrature on the full grids of a level set. Each rank works on the pieces that it holds of the generating system. */
#pragma once

#include "form/general/quadrature.h"
#include "layout/shape.h"

typedef struct {
  SGSpace space;
  SGLayout gensys;
  SGIntegrand *integrand;
  SGIntegrals integrals;
  SGBasis basis;                  /* of the squares */
  PetscBool atPoints;             /* pairs are left at their points, for a point form */
  PetscBool bySlopes[SG_MAX_DIM]; /* the caller may set these for functions; see form/general/slopes.c */
  PetscReal *coefficient;         /* of each grid in the combination formula */
  PetscScalar *offset;            /* [direction][function], or NULL; see form/general/offsets.c */
  PetscInt levels;
  SGLine *line; /* [direction][level], made on first use */
} SGGrids;

/* The integrals for a piece of a grid, and for as little more as its slowest direction allows. */
typedef struct {
  SGShape shape;
  PetscInt outputs[SG_MAX_SHAPE]; /* of the whole grid, in each direction of the shape */
  size_t skipped;                 /* integrals of the grid before the first that is here */
  PetscScalar *value;
} SGGridIntegrals;

/* Opening is collective. */
PETSC_INTERN PetscErrorCode SGGridsOpen(SGSpace space, SGIntegrand *integrand, SGIntegrals integrals, SGBasis basis,
                                        SGGrids *grids);
PETSC_INTERN PetscErrorCode SGGridsClose(SGGrids *grids);

/* The line of each direction of a grid, which the grids keep. Not collective. */
PETSC_INTERN PetscErrorCode SGGridsGetLines(const SGGrids *grids, PetscInt block, const SGLine *line[]);
PETSC_INTERN PetscErrorCode SGGridsGetLine(const SGGrids *grids, PetscInt direction, PetscInt level, SGLine **line);

/* The finest rule for a lone function. The caller destroys it. */
PETSC_INTERN PetscErrorCode SGGridsCreateFineLine(const SGGrids *grids, PetscInt direction, SGLine *line);

/* What these ask of the axis. */
PETSC_INTERN SGLineRequest SGRequestLine(SGSpace space, const SGIntegrand *integrand, PetscInt direction,
                                         PetscInt level, SGIntegrals integrals);

/* Of so many points in the slowest direction of a grid's shape, a piece has window[0] to window[1] - 1. */
PETSC_INTERN void SGGridsWindow(const SGGrids *grids, const SGPiece *piece, PetscInt points, PetscInt window[2]);

/* Squares are integrated for the whole grid, and each summand apart if they are left at the points. The caller frees
   result->value. Not collective. */
PETSC_INTERN PetscErrorCode SGGridsIntegrate(const SGGrids *grids, const SGPiece *piece, SGGridIntegrals *result);

/* Adds the squares, which run through the levels of the shape, to those blocks of a diagonal that the set has. The
   caller assembles it. Not collective. */
PETSC_INTERN PetscErrorCode SGAddSquares(SGLayout layout, const SGGridIntegrals *squares, PetscScalar scale,
                                         Vec diagonal);

static inline SGLine *SGGridsLine(const SGGrids *grids, PetscInt direction, PetscInt level)
{
  return &grids->line[direction * grids->levels + level - 1];
}

/* Whether level 1 of the direction has a single function. */
static inline PetscBool SGIsLone(SGSpace space, PetscInt direction)
{
  return (PetscBool)(space->axis[direction]->gensys.size[1] == 1);
}

static inline PetscInt SGHighestLevel(SGSpace space)
{
  PetscInt highest = 1;

  for (PetscInt p = 0; p < space->dim; p++) highest = PetscMax(highest, space->set->top[p]);
  return highest;
}

static inline PetscBool SGHasStencils(SGSpace space)
{
  for (PetscInt p = 0; p < space->dim; p++)
    if (!space->axis[p]->kind->hasStencils) return PETSC_FALSE;
  return PETSC_TRUE;
}
