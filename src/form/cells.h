/* A bilinear form on an interval, kept as the cell matrices of every level. They do not depend on the sides. */
#pragma once

#include "axis/hat/factor.h"
#include "space/nodalform.h"
#include "space/space.h"

/* What a form takes of a function in one direction. */
typedef enum { SG_TAKE_VALUE, SG_TAKE_DERIVATIVE, SG_TAKE_LOWER_END, SG_TAKE_UPPER_END } SGTake;

/* Sets f[k] to a coefficient's value at x[k], for k < n. */
typedef PetscErrorCode SGLineFunction(void *context, PetscInt n, const PetscReal x[], PetscScalar f[]);

/* The form with coefficient f, or 1 if that is NULL. The caller frees the cells. Not collective, like the rest. */
PETSC_INTERN PetscErrorCode SGCellsIntegrate(const SGInterval *interval, PetscInt top, SGTake test, SGTake trial,
                                             SGLineFunction *f, void *context, SGCell **cells);

/* Adds a times x, or its transpose, to *y, which is first allocated if it is NULL. */
PETSC_INTERN PetscErrorCode SGCellsAdd(PetscInt top, double a, const SGCell x[], PetscBool transpose, SGCell **y);

/* The diagonal of the form in a basis, for levels 1 to top one after another. */
PETSC_INTERN void SGCellsDiagonal(const SGInterval *interval, SGBasis basis, PetscInt top, const SGCell cells[],
                                  PetscScalar diagonal[]);

/* The form in the hats of levels 1 to top. The caller destroys the matrices. */
PETSC_INTERN PetscErrorCode SGCellsToMatrices(const SGInterval *interval, PetscInt top, const SGCell cells[],
                                              SGLevelMatrices matrix);

/* The value of a basis function at a node, from 0 to 2^level, of its own level. */
PETSC_INTERN double SGBasisValue(const SGInterval *interval, SGBasis basis, PetscInt level, PetscInt index,
                                 PetscInt node);

static inline PetscInt SGBasisCount(const SGInterval *interval, SGBasis basis, PetscInt level)
{
  return basis == SG_GENSYS ? SGNodeCount(interval, level) : SGIncrementCount(interval, level);
}

/* The hat at a node of a level, or -1 if a side fixes it. */
static inline PetscInt SGHatAtNode(const SGInterval *interval, PetscInt level, PetscInt node)
{
  const PetscInt index = node - SGFirstNode(interval);

  if (index < SGNodeCount(interval, level)) return index;
  return interval->side[1] == SG_SIDE_PERIODIC ? 0 : -1;
}

/* What is taken of the half hat at one end of a cell of width h, at the place t from 0 to 1 in it. */
static inline double SGHalfHat(PetscBool derivative, int end, double t, double h)
{
  if (derivative) return (end ? 1 : -1) / h;
  return end ? t : 1 - t;
}
