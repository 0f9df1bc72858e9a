/* Quadrature on the full grids of a level set. Each rank works on the pieces that it holds of the generating system. */
#pragma once

#include "form/quadrature.h"
#include "layout/shape.h"

typedef struct {
  SGSpace space;
  SGLayout gensys;
  SGIntegrand *integrand;
  SGIntegrals integrals;
  SGBasis basis;                          /* of the squares */
  PetscReal *coefficient;                 /* of each grid in the combination formula */
  SGLine (*line)[SG_MAX_AXIS_LEVELS + 1]; /* [direction][level], made on first use */
} SGGrids;

/* The integrals for a piece of a grid, and for as little more as its slowest direction allows. */
typedef struct {
  SGShape shape;
  PetscInt outputs[SG_MAX_SHAPE]; /* of the whole grid, in each direction of the shape */
  size_t skipped;                 /* integrals of the grid before the first that is here */
  PetscScalar *value;
} SGGridIntegrals;

/* Collective. Closing takes the outcome of this rank's work, and shares a failure. */
PETSC_INTERN PetscErrorCode SGGridsOpen(SGSpace space, SGIntegrand *integrand, SGIntegrals integrals, SGBasis basis,
                                        SGGrids *grids);
PETSC_INTERN PetscErrorCode SGGridsClose(SGGrids *grids, PetscErrorCode code);

/* The line of each direction of a grid, which the grids keep. Not collective. */
PETSC_INTERN PetscErrorCode SGGridsGetLines(const SGGrids *grids, PetscInt block, const SGLine *line[]);

/* Squares are integrated for the whole grid. The caller frees result->value. Not collective. */
PETSC_INTERN PetscErrorCode SGGridsIntegrate(const SGGrids *grids, const SGPiece *piece, SGGridIntegrals *result);
