/* Solves with a Kronecker sum, exactly or through its generating system. */
#pragma once

#include <petscviewer.h>
#include "pc/fdm/sum/basis.h"
#include "pc/fdm/kernels/band.h"
#include "stencil/pencils.h"

/* Whether banded solves are cheap enough. A periodic axis is folded in two for that, which doubles its width. */
static inline PetscBool SGPairIsBanded(const SGBandPair *axis)
{
  return axis->reach * (axis->periodic ? 2 : 1) <= SG_MAX_BAND ? PETSC_TRUE : PETSC_FALSE;
}

typedef enum {
  SG_SOLVE_EXACTLY,
  SG_SOLVE_BY_LEVELS,
  SG_SOLVE_CHEAPLY /* by levels only on the axes whose eigenvectors cost too much */
} SGSumMethod;

/* A zeroed struct is empty. */
typedef struct {
  SGPencils pencils;
  SGKroneckerSum sum;
  SGLineBasis *basis;   /* per direction; of no kind along banded lines and on axes of one node */
  SGBandSystem band[2]; /* the lines' matrices, and their transposes once they are needed */
  SGArray shift;        /* each line's sum of eigenvalues, kept where the lines are solved */
} SGSumSolver;

/* Chooses the line, and symmetrises what must be. If the sum is to be symmetric, that is every axis. */
PETSC_INTERN PetscErrorCode SGKroneckerSumChooseLine(SGKroneckerSum *sum, PetscBool symmetric);

/* Replaces each axis that is slow to transform, but uniform up to a diagonal scaling, by a uniform one. */
PETSC_INTERN PetscErrorCode SGKroneckerSumMakeUniform(SGKroneckerSum *sum, PetscBool *changed);

/* Lays out one field of a grid within a box. What the solver has is kept if these have not changed. Collective. */
PETSC_INTERN PetscErrorCode SGSumSolverSetBox(MPI_Comm comm, const SGGrid *grid, const SGBox *box, PetscInt field,
                                              SGSumSolver *solver);

/* Prepares to solve with solver->sum, which the caller has filled in and the solver frees. Collective. */
PETSC_INTERN PetscErrorCode SGSumSolverSetUp(SGSumSolver *solver, SGSumMethod method);
PETSC_INTERN PetscErrorCode SGSumSolverReset(SGSumSolver *solver);

/* Replaces the rows in the box by after * inverse * before * rows. Either scaling may be NULL. Collective. */
PETSC_INTERN PetscErrorCode SGSumSolverApply(SGSumSolver *solver, PetscBool transpose, const double before[],
                                             const double after[], PetscScalar rows[]);

/* One line for each axis: its size, its boundaries and how it is solved. */
PETSC_INTERN PetscErrorCode SGSumSolverView(const SGSumSolver *solver, PetscViewer ascii);
