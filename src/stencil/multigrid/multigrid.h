/* Multigrid for one field of a stencil that stays within the 3 x 3 x 3 box. Its coefficients are floats, and it is
   symmetric if the field's rows are. level.c has the method. */
#pragma once

#include "stencil/multigrid/storage/placement.h"
#include "stencil/multigrid/trial.h"
#include "stencil/stencil.h"

/* A zeroed struct is empty. */
typedef struct {
  PetscInt field, fields;
  SGPlacement placement;
  SGStencilLevel *finest;
  SGSlabArrays rowScale; /* see balance.h */
  double scale;          /* of the levels' matrices against the user's */
} SGStencilMultigrid;

/* Whether the stencil has a shape that this method takes. */
PETSC_INTERN PetscBool SGStencilMultigridTakes(const SGStencil *stencil);

/* Makes the finest level. "diagonal" is a typical entry of the field's diagonal; all must have its sign, and lie within
   a factor of 1e12 of it. Until a reset, the grid and its distribution must stay as they are, and only the numbers are
   redone. Collective. */
PETSC_INTERN PetscErrorCode SGStencilMultigridRead(const SGStencil *stencil, PetscInt field, double diagonal,
                                                   SGStencilMultigrid *mg);

/* Then makes the coarser levels and the smoothers, for which the stencil is no longer needed. Collective. */
PETSC_INTERN PetscErrorCode SGStencilMultigridSetUp(const SGStencilMultigrid *mg);
PETSC_INTERN PetscErrorCode SGStencilMultigridReset(SGStencilMultigrid *mg);

/* One cycle on the field's entries of this rank's rows. y may be x. "norm" is about that of x, and positive.
   If it need not be "linear" to double precision, its vectors are floats.   Collective. */
PETSC_INTERN PetscErrorCode SGStencilMultigridApply(const SGStencilMultigrid *mg, PetscBool transpose, PetscBool linear,
                                                    double norm, const PetscScalar x[], PetscScalar y[]);

/* Runs the trial of trial.h. Collective. */
PETSC_INTERN PetscErrorCode SGStencilMultigridTry(const SGStencilMultigrid *mg, PetscBool conjugate, PetscInt *steps);

/* Lists the levels on an ASCII viewer. */
PETSC_INTERN PetscErrorCode SGStencilMultigridView(const SGStencilMultigrid *mg, PetscInt dim, PetscViewer viewer);
