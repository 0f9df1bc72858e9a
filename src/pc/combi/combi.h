/* The state of PCSG_COMBI. */
#pragma once

#include "mat/operator/operator.h"
#include "pc/combi/plan.h"
#include "pc/mesh/mesh.h"
#include "pc/product/product.h"
#include "sys/progress.h"
#include <petsc/private/pcimpl.h>

typedef enum { SG_PRODUCT_SOLVER, SG_SUM_SOLVER, SG_KRYLOV_SOLVER } SGComponentSolver;

typedef struct {
  PCSGCombiFactorSolver factorSolver;
  PetscReal factorTolerance;
  PetscBool iterating; /* the last solve was not preonly, so the components need not be the matrix's own */
  PetscReal reaction;  /* which they then get, to be definite */

  SGMeshPC mesh; /* on a space of fields, in place of all that follows */

  DM dm; /* NULL for a plain sgkronecker matrix, which is its own single component */
  SGDiscretisation on;
  SGLayout gensys;
  SGComponentSolver solver;
  SGPlacement *placement;
  MPI_Comm group; /* the ranks that share a component with this one */

  /* This rank's components, by rising block. */
  PetscInt count, *block;
  KSP *ksp;
  Vec *rhs, *solution;
  void *storage;       /* of the solutions, and of one right-hand side that all share */
  PetscScalar *values; /* of the solutions, one after another */
  SGExchange exchange; /* between those and the generating system */
  SGInverses inverses;
} PC_SGCombi;

/* Places the components and makes their vectors and solvers. Collective. */
PETSC_INTERN PetscErrorCode SGCombiCreateComponents(PC pc, const SGTermList *form);

/* Gives each solver its part of the form, and sets it up. Collective. */
PETSC_INTERN PetscErrorCode SGCombiSetOperators(PC pc, const SGTermList *form);

/* Both steps for a plain sgkronecker matrix. Collective. */
PETSC_INTERN PetscErrorCode SGCombiSetUpSingle(PC pc);
PETSC_INTERN PetscErrorCode SGCombiDestroyComponents(PC_SGCombi *combi);

/* A solver gets its defaults and options with its first matrix. It requests the inverses that it needs. */
PETSC_INTERN PetscErrorCode SGCombiCreateSolver(PC pc, MPI_Comm comm, KSP *ksp);
PETSC_INTERN PetscErrorCode SGCombiSetSolverMatrix(PC pc, KSP ksp, Mat A);

/* One component's solve. Collective on its ranks. */
PETSC_INTERN PetscErrorCode SGCombiSolve(KSP ksp, PetscBool transpose, Vec b, Vec x, int *failed);

PETSC_INTERN PetscErrorCode SGCombiApply(PC pc, PetscBool transpose, Vec b, Vec x);
PETSC_INTERN PetscErrorCode PCView_SGCombi(PC pc, PetscViewer viewer);
PETSC_INTERN const char *const SGFactorSolverNames[];
