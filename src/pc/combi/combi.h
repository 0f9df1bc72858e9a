/* The state of PCSG_COMBI and of PCSG_MODEL. */
#pragma once

#include "mat/operator/operator.h"
#include "pc/combi/choice.h"
#include "pc/combi/direct/direct.h"
#include "pc/combi/plan.h"
#include "pc/mesh/mesh.h"
#include "pc/product/product.h"
#include "sys/progress.h"
#include <petsc/private/pcimpl.h>

typedef enum { SG_PRODUCT_SOLVER, SG_SUM_SOLVER, SG_KRYLOV_SOLVER } SGComponentSolver;

/* How much of the operator the components must be. */
typedef enum {
  SG_USE_UNKNOWN,   /* no solve has said yet */
  SG_USE_ONCE,      /* all of it: the combined solution is the result */
  SG_USE_ITERATING, /* they may be a model of it, with a reaction that makes them definite */
} SGCombiUse;

typedef struct {
  PCSGCombiFactorSolver factorSolver;
  PetscReal factorTolerance;
  SGCombiUse use;
  PetscBool onlyModel;   /* it is a PCSG_MODEL */
  PetscBool adopted;     /* the next set-up finds its choice made */
  PetscBool userSolvers; /* the user has asked for the KSPs, or has options for them, so every component has one */
  PetscBool pending;     /* the set-up waits to learn the use, and only shared components have solvers */
  PetscBool stalls;      /* the KSP of some component has failed */
  PetscReal reaction;    /* that the components get while iterating */

  SGMeshPC mesh; /* on a space of fields, in place of all that follows */

  DM dm; /* NULL for a plain sgkronecker matrix, which is its own single component */
  SGDiscretisation on;
  SGLayout gensys;
  SGComponentSolver solver;
  SGPlacement *placement;
  MPI_Comm group; /* the ranks that share a component with this one */

  Mat_SGOperator snapshot; /* the matrix at the last PCSetUp(), from which a change of use sets up again */
  SGTermList form;         /* of the components */
  SGModelChoice choice;
  SGModelSum sum;     /* the same form, if components may be solved directly */
  SGDirect direct[2]; /* their solvers, and those of the transpose once it is needed */
  Vec constants[2];   /* the function 1, and its load with integral 1, if a PCSG_MODEL must leave them out */

  /* This rank's components, by rising block. One that is solved directly has no KSP, and a Vec only if asked for. */
  PetscInt count, *block, *offset;
  PetscBool *atHome; /* it is solved where it lies in the generating system, and not among the values below */
  KSP *ksp;
  Vec *rhs, *solution;
  void *storage;       /* of the solutions, and of one right-hand side that all share */
  PetscScalar *right;  /* that one */
  PetscScalar *values; /* of the solutions, one after another */
  SGExchange exchange; /* between those and the generating system */
  SGInverses inverses;
} PC_SGCombi;

/* Places the components of the form. Collective. */
PETSC_INTERN PetscErrorCode SGCombiCreateComponents(PC pc);

/* Parts of that. The first makes the empty lists, and the second a component's Vec on an array. The third is
   collective, and fails unless so many KSPs and unknowns fit. */
PETSC_INTERN PetscErrorCode SGCombiAllocate(PC_SGCombi *combi, PetscInt count);
PETSC_INTERN PetscErrorCode SGCombiCreateVector(const PC_SGCombi *combi, PetscInt k, PetscScalar array[], Vec *vector);
PETSC_INTERN PetscErrorCode SGCombiCheckMemory(const PC_SGCombi *combi, PetscInt solvers, size_t unknowns);

static inline PetscBool SGIsSharedComponent(const PC_SGCombi *combi, PetscInt k)
{
  return (PetscBool)(combi->placement[combi->block[k]].count > 1);
}

/* Gives each component a solver for its part of the form. Collective. */
PETSC_INTERN PetscErrorCode SGCombiSetOperators(PC pc);

/* These make what the components lack of each. None that is shared lacks any, so they are not collective. */
PETSC_INTERN PetscErrorCode SGCombiProvideSolvers(PC pc);
PETSC_INTERN PetscErrorCode SGCombiProvideSolution(PC_SGCombi *combi, PetscInt k);
PETSC_INTERN PetscErrorCode SGCombiProvideDirect(PC pc, PetscBool transpose);

/* Gives a component whose KSP has failed a direct solver in its place, if it can have one. Not collective. */
PETSC_INTERN PetscErrorCode SGCombiReplaceSolver(PC_SGCombi *combi, PetscInt k);

/* Sets the form, and the model if there is one, for the use at hand. Collective. */
PETSC_INTERN PetscErrorCode SGCombiSetForm(PC pc, const Mat_SGOperator *op);
PETSC_INTERN PetscErrorCode SGCombiDestroyForm(PC_SGCombi *combi);

/* The model that a PCSG_MODEL would take for the matrices of this PC, which may have any type. Collective. */
PETSC_INTERN PetscErrorCode SGCombiChooseFastest(PC pc, const Mat_SGOperator *op, const SGWaveSet *waves,
                                                 SGModelChoice *choice);
static inline void SGCombiAdoptChoice(PC pc, const SGModelChoice *choice)
{
  PC_SGCombi *combi = pc->data;

  combi->choice = *choice;
  combi->adopted = PETSC_TRUE;
}

/* Both steps for a plain sgkronecker matrix. Collective. */
PETSC_INTERN PetscErrorCode SGCombiSetUpSingle(PC pc);
PETSC_INTERN PetscErrorCode SGCombiDestroyComponents(PC_SGCombi *combi);

/* A solver gets its defaults and options with its first matrix. It requests the inverses that it needs. */
PETSC_INTERN PetscErrorCode SGCombiCreateSolver(PC pc, MPI_Comm comm, KSP *ksp);
PETSC_INTERN PetscErrorCode SGCombiSetSolverMatrix(PC pc, KSP ksp, Mat A);

/* One component's solve. Collective on its ranks. */
PETSC_INTERN PetscErrorCode SGCombiSolve(KSP ksp, PetscBool transpose, Vec b, Vec x, int *failed);

PETSC_INTERN PetscErrorCode SGCombiApply(PC pc, PetscBool transpose, Vec b, Vec x);
/* Also completes a pending set-up. Collective. */
PETSC_INTERN PetscErrorCode SGCombiSetUse(PC pc, SGCombiUse use);
PETSC_INTERN PetscErrorCode PCView_SGCombi(PC pc, PetscViewer viewer);
PETSC_INTERN const char *const SGFactorSolverNames[];
