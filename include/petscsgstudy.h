/* Solving one problem on a series of spaces, and looking at the results. */
#pragma once

#include <petscksp.h>
#include <petscsgdm.h>

/* Sets the operators of a KSP to those of the problem, and solves it. Collective.
     dm  - the space
     ksp - has been reset, and has kept its settings
     u   - holds the starting guess, and gets the solution
     ctx - the caller's context */
typedef PetscErrorCode DMSGSolveFunction(DM dm, KSP ksp, Vec u, void *ctx);

/* Measures the error of a solution, in a norm of the caller's choice. Collective.
     dm    - the space
     u     - the solution
     error - gets the error, the same on all ranks
     ctx   - the caller's context */
typedef PetscErrorCode DMSGErrorFunction(DM dm, Vec u, PetscReal *error, void *ctx);

/* Solves on a series of levels, each from zero, and prints a table. Collective.
     dm    - copied at levels 2 to its own; need not be set up
     ksp   - passed to solve, and left reset
     solve - solves on one level
     error - measures a solution; may be NULL
     ctx   - passed to both
     csv   - a file that gets the table too; may be NULL */
PETSC_EXTERN PetscErrorCode DMSGStudy(DM dm, KSP ksp, DMSGSolveFunction *solve, DMSGErrorFunction *error, void *ctx,
                                      const char csv[]);

/* Calls DMSGStudy() if -dm_sg_study [file.csv] is given. Collective.
     dm         - as there; the option has its prefix
     ksp, solve - as there
     error, ctx - as there */
PETSC_EXTERN PetscErrorCode DMSGStudyFromOptions(DM dm, KSP ksp, DMSGSolveFunction *solve, DMSGErrorFunction *error,
                                                 void *ctx);

/* Grows a level set where the solution needs it. Each solve starts from the last. Dirichlet data that solve passes to
   MatSGOperatorLift() count as part of the solution. On a mesh times spectral axes, solve is also called after each
   step on a larger space, with a KSP that stops at once, to learn the residual there. Collective.
     dm        - the first space; need not be set up
     ksp       - passed to solve, and left as the last solve left it
     solve     - solves on one space
     ctx       - passed to solve
     tolerance - it stops when the estimate of the relative error in the energy norm meets this,
     budget    - or when no block fits within this many unknowns
     monitor   - an ASCII viewer that gets a line for each solve; may be NULL
     adapted   - gets the last space, which the caller destroys
     u         - gets its solution, likewise
     estimate  - gets the last estimate; may be NULL */
PETSC_EXTERN PetscErrorCode DMSGAdapt(DM dm, KSP ksp, DMSGSolveFunction *solve, void *ctx, PetscReal tolerance,
                                      PetscInt budget, PetscViewer monitor, DM *adapted, Vec *u, PetscReal *estimate);

/* Evaluates a function on a DMDA that spans some directions of the box. Collective.
     dm         - the space
     u          - the function
     count      - the number of directions, 1 to 3
     directions - which they are
     point      - fixes the other coordinates; NULL stands for the centre
     size       - the points in each direction
     slice      - gets the values; the caller destroys it, and VecGetDM() gives its DMDA */
PETSC_EXTERN PetscErrorCode DMSGCreateSlice(DM dm, Vec u, PetscInt count, const PetscInt directions[],
                                            const PetscReal point[], PetscInt size, Vec *slice);

/* Makes long tasks report their progress. Not collective. Option -sg_progress.
     seconds - between lines; a negative number, the default, stops them */
PETSC_EXTERN PetscErrorCode PetscSGSetProgressInterval(PetscReal seconds);

/* Gets that setting. Not collective.
     seconds - gets the interval */
PETSC_EXTERN PetscErrorCode PetscSGGetProgressInterval(PetscReal *seconds);
