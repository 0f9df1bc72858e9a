/* A Kronecker sum on a structured grid. Each direction, or axis, is a pair of banded matrices that every rank holds: a
   stiffness matrix K and a mass matrix M. */
#pragma once

#include "stencil/grid.h"

/* Entry (i, i + o) is at SGPairEntry(axis, i, o). Columns wrap on a periodic axis; otherwise the entries beyond its
   ends are zero. M is symmetric and positive definite. */
typedef struct {
  PetscInt size, reach;
  PetscBool periodic;
  double *K, *M;
  double shift; /* K contains this multiple of M as a reaction term */
} SGBandPair;

static inline size_t SGPairEntry(const SGBandPair *axis, PetscInt row, PetscInt offset)
{
  return (size_t)row * (2 * axis->reach + 1) + axis->reach + offset;
}

static inline size_t SGPairEntries(const SGBandPair *axis)
{
  return (size_t)axis->size * (2 * axis->reach + 1);
}

/* The column of an entry, or -1 beyond the ends. */
static inline PetscInt SGPairColumn(const SGBandPair *axis, PetscInt row, PetscInt offset)
{
  const PetscInt column = row + offset;

  if (column >= 0 && column < axis->size) return column;
  return axis->periodic ? (column % axis->size + axis->size) % axis->size : -1;
}

/* Both matrices start as zero. */
PETSC_INTERN PetscErrorCode SGPairCreate(PetscInt size, PetscInt reach, PetscBool periodic, SGBandPair *axis);
PETSC_INTERN PetscErrorCode SGPairCopy(const SGBandPair *axis, SGBandPair *copy);
PETSC_INTERN PetscErrorCode SGPairDestroy(SGBandPair *axis);

/* In these, "matrix" is any array laid out like K. */
PETSC_INTERN double SGPairRowSum(const SGBandPair *axis, const double matrix[], PetscInt row);
PETSC_INTERN double SGPairRowTimes(const SGBandPair *axis, const double matrix[], PetscInt row, const double x[]);
PETSC_INTERN double SGPairEnergy(const SGBandPair *axis, const double matrix[], const double x[]);
/* The largest offset that holds a nonzero. */
PETSC_INTERN PetscInt SGPairBandwidth(const SGBandPair *axis, const double matrix[]);
/* The size of the skew part relative to that of the off-diagonal entries. */
PETSC_INTERN double SGPairSkewness(const SGBandPair *axis, const double matrix[]);
PETSC_INTERN void SGPairSymmetrise(const SGBandPair *axis, double matrix[]);

/* Symmetrises a mass matrix, and lumps it if it is not definite. */
PETSC_INTERN PetscErrorCode SGPairRepairMass(SGBandPair *axis);

/* Whether K, less its shift, annihilates constants. */
PETSC_INTERN PetscBool SGPairFloats(const SGBandPair *axis);

/* What the end row of K, less its shift, leaks to the outside, in units of its coupling to the inside: 0 for Neumann,
   1 for Dirichlet at the next node and 2 for Dirichlet half a cell away. Side 0 is the low end. */
PETSC_INTERN double SGPairLeak(const SGBandPair *axis, PetscInt side);

/* Over every direction p, K of axis p times M of all the others. Each K contains the same shift, which counts once. */
typedef struct {
  PetscInt dim;
  SGBandPair axis[SG_GRID_MAX_DIM];
  PetscInt line; /* the direction of the banded solves: the only one whose K may be nonsymmetric */
} SGKroneckerSum;

PETSC_INTERN PetscErrorCode SGKroneckerSumCopy(const SGKroneckerSum *sum, SGKroneckerSum *copy);
PETSC_INTERN PetscErrorCode SGKroneckerSumDestroy(SGKroneckerSum *sum);
