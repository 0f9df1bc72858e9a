/* What the files behind the table of the hat axis share. */
#pragma once

#include "axis/factor.h"
#include "axis/hat/interval.h"

PETSC_INTERN PetscErrorCode SGHatIntegrate(SGFactor factor, SGTake test, SGTake trial, SGLineFunction *f,
                                           void *context);
PETSC_INTERN PetscErrorCode SGHatAdd(SGFactor y, double a, SGFactor x, PetscBool transpose);
PETSC_INTERN PetscErrorCode SGHatDiagonal(SGFactor factor, SGBasis basis, PetscInt top, PetscScalar diagonal[]);
PETSC_INTERN PetscErrorCode SGHatAssemble(SGFactor factor);
PETSC_INTERN PetscErrorCode SGHatCreateSweeps(SGFactor value, SGFactor slope, SGUpDown *sweeps, void **storage);
PETSC_INTERN PetscErrorCode SGHatLoad(SGAxis axis, SGBasis basis, PetscInt top, SGLineFunction *f, void *context,
                                      SGPool *pool, PetscScalar load[]);
PETSC_INTERN PetscErrorCode SGHatCreateLine(SGAxis axis, SGLineRequest request, SGLine *line);

/* The value of a basis function at a node, from 0 to 2^level, of its own level. */
PETSC_INTERN double SGBasisValue(const SGInterval *interval, SGBasis basis, PetscInt level, PetscInt index,
                                 PetscInt node);

/* The node at which a basis function sits. */
static inline PetscInt SGCentreNode(const SGInterval *interval, SGBasis basis, PetscInt level, PetscInt index)
{
  return basis == SG_GENSYS ? index + SGFirstNode(interval) : SGIncrementNode(interval, level, index);
}

/* Further from the ends, all functions of a level have the same values about their centres. */
static inline int SGIsNearEnd(PetscInt centre, PetscInt cells)
{
  return centre <= 5 || centre >= cells - 5;
}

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
