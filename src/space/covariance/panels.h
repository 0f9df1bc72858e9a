/* Vectors on the levels of one axis, SG_LANES at a time. A panel is an array [row][lane] of this rank's own width. */
#pragma once

#include "axis/nodes.h"
#include "multilevel/inverse.h"

/* One panel on each level. */
typedef struct {
  SGNodes nodes;
  double *level[SG_MAX_LEVELS + 1];
  void *storage;
} SGPanels;

static inline SGRows SGPanelRows(double panel[])
{
  return (SGRows){panel, SGLaneCount()};
}

static inline size_t SGPanelSize(PetscInt rows)
{
  return (size_t)rows * (size_t)SGLaneCount();
}

/* They start as zeros. */
PETSC_INTERN PetscErrorCode SGPanelsCreate(SGNodes nodes, SGPanels *panels);
PETSC_INTERN PetscErrorCode SGPanelsDestroy(SGPanels *panels);

/* Makes lane k on a level the unit vector of row[k], for k < count, and the other lanes zero. */
PETSC_INTERN PetscErrorCode SGPanelsSetUnits(SGPanels *panels, PetscInt level, PetscInt count, const PetscInt row[]);

/* Makes lane 0 on the finest level the load of the constant 1: the mass matrix's row sums, or else ones. */
PETSC_INTERN PetscErrorCode SGPanelsSetIntegral(SGPanels *panels);

/* From one level to a coarser or a finer one, overwriting those between. */
PETSC_INTERN void SGPanelsRestrict(SGPanels *panels, PetscInt from, PetscInt to);
PETSC_INTERN void SGPanelsProlong(SGPanels *panels, PetscInt from, PetscInt to);

/* The inverses of an axis's stiffness matrix on levels 1 to top. */
typedef struct {
  PetscInt top;
  SGInverse *inverse[SG_MAX_LEVELS + 1];
  void *storage;
  double *work;
} SGLevelSolvers;

/* solves[l] is about how many vectors level l will get on this rank. Iterations stop at the tolerance. Collective. */
PETSC_INTERN PetscErrorCode SGLevelSolversCreate(SGNodes nodes, PetscInt top, const double solves[], double tolerance,
                                                 SGLevelSolvers *solvers);
PETSC_INTERN PetscErrorCode SGLevelSolversDestroy(SGLevelSolvers *solvers);

/* In place. Fails if the level's matrix is singular. Not collective. */
PETSC_INTERN PetscErrorCode SGLevelSolve(const SGLevelSolvers *solvers, PetscInt level, PetscBool transpose,
                                         double panel[]);

/* Works on the panel of columns first to first + count - 1. */
typedef PetscErrorCode SGPanelFunction(void *context, PetscInt first, PetscInt count, double panel[]);

/* The ranks take turns to compute the panels of a matrix, and each rank consumes all of them. In every call a column
   falls to the same rank and panel. A failure is raised on all ranks. Collective. */
PETSC_INTERN PetscErrorCode SGSharePanels(MPI_Comm comm, PetscInt rows, PetscInt columns, SGPanelFunction *compute,
                                          SGPanelFunction *consume, void *context);
