/* The solvers of the sparse systems on a mesh. Each is a sequential KSP that users can change. Until they do, it is a
   factorisation, or multigrid, that takes a bundle of right-hand sides at once. Nothing here is collective. */
#pragma once

#include "multilevel/inverse.h"
#include "sys/pool.h"
#include <petscksp.h>

typedef struct SGMeshSolver SGMeshSolver;

/* Zero it, and set the first four. */
typedef struct {
  PC pc; /* borrowed; it gives the options and their prefix. May be NULL */
  PCSGCombiFactorSolver method;
  PetscReal tolerance;
  double bytes; /* that this rank may use */

  PetscInt count, made; /* those past the count wait, with the user's changes, for a matrix */
  SGMeshSolver **solver;
  KSP *ksp;
  PetscBool failed;
  SGPool pool;
} SGMeshSolvers;

/* A solver for A, to which it keeps a reference. The work is left to the first solve. */
PETSC_INTERN PetscErrorCode SGMeshSolversAdd(SGMeshSolvers *solvers, Mat A, SGMeshSolver **solver);
/* Announces bundles that each application of the preconditioner will bring. */
PETSC_INTERN void SGMeshSolverExpect(SGMeshSolver *solver, double bundles);
/* Overwrites the right-hand sides in the first lanes with the solutions, or sets "failed". */
PETSC_INTERN PetscErrorCode SGMeshSolve(SGMeshSolver *solver, PetscInt lanes, SGRows rhs);

PETSC_INTERN PetscErrorCode SGMeshSolversView(const SGMeshSolvers *solvers, PetscViewer ascii);
/* Forgets the matrices, and keeps the KSPs. */
PETSC_INTERN PetscErrorCode SGMeshSolversClear(SGMeshSolvers *solvers);
PETSC_INTERN PetscErrorCode SGMeshSolversDestroy(SGMeshSolvers *solvers);

/* x = A^-1 b for one vector. */
PETSC_INTERN PetscErrorCode SGInverseSolveVector(const SGInverse *inverse, SGPool *pool, Vec b, Vec x);
