/* Solves with a Kronecker sum, exactly or through its generating system. */
#pragma once

#include <petscviewer.h>
#include "pc/fdm/sum/basis.h"
#include "stencil/pencils.h"
#include "pc/fdm/sum/sum.h"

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
  PetscBool exact;      /* no axis is split into levels */
} SGSumSolver;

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
