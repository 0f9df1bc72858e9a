/* Networks of conductances on a grid, assembled link by link. */
#pragma once

#include "../support/test.h"

typedef enum {
  GROUNDED, /* the lower side of axis 0 is tied to zero */
  KEPT,     /* it is made of Dirichlet rows, whose columns stay */
  FLOATING  /* the constants are a null space */
} Ground;

typedef struct {
  PetscInt dim, size[3], seed;
  PetscBool periodic[3];
  PetscBool box;        /* diagonal neighbours are linked too */
  PetscInt splitAxis;   /* 1 + the axis that a DMDA splits; 4 for PETSc's choice, and 0 for no DMDA */
  double ball;          /* the logarithm to base 10 of the conductivity in a ball */
  double waves;         /* the same for the amplitude of a smooth variation */
  double layers;        /* and for the range of the layers across the last axis */
  double grains;        /* and for one cell in six, at random */
  double anisotropy[3]; /* and for each axis' factor, which also varies */
  double wind;          /* the Peclet number of a rotation */
  double scale;         /* of the whole matrix; 0 for 1 */
  PetscBool hole;       /* a ball of inactive cells, which are rows of the identity */
  PetscBool pocket;     /* within it, active cells that touch no others */
  double missing;       /* the share of other cells that are inactive, at random */
  double heavySides;    /* if positive, the rows at two upper sides are this times a normal difference */
  PetscInt well;        /* the last cell is linked to so many in a column along the last axis; needs no DMDA */
  Ground ground;
} Medium;

PetscErrorCode AssembleMedium(MPI_Comm comm, const Medium *medium, Mat *A);

/* Replaces the matrix of a medium without a DMDA by that of its active cells, whose coordinates the caller frees. */
PetscErrorCode RemoveInactiveCells(const Medium *medium, Mat *A, PetscReal **coordinates);
