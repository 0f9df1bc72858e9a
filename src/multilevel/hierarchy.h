/* A chain of nested spaces made from one matrix: A[l - 1] = P[l]^T A[l] P[l], with level 1 the coarsest. */
#pragma once

#include <petscsgalgebraic.h>
#include "multilevel/aij.h"

typedef struct {
  PetscSGCoarsening coarsening;
  PetscReal strength;        /* a coupling is strong if it is at least this share of its row's largest */
  PetscInt aggressiveLevels; /* not for replicated hierarchies */
  PetscSGInterpolation interpolation;
  PetscInt jacobiPasses; /* on each prolongation; only for replicated hierarchies */
  PetscReal truncation;  /* weights below this share of their row's largest are dropped */
  PetscInt rowEntries;   /* most weights kept in a row; 0 for no limit */
  PetscInt maxLevels;
  PetscInt coarseSize; /* coarsening stops at or below this many nodes */
} SGHierarchySettings;

/* Every matrix is AIJ, on the communicator of the finest. The coarsest level may exceed coarseSize: coarsening
   stalls on a matrix with no strong couplings. Prolongations may have empty rows, and ranks may have no rows. */
typedef struct {
  PetscInt levels;
  Mat A[SG_MAX_LEVELS + 1];
  Mat P[SG_MAX_LEVELS + 1];     /* P[l] prolongs from level l - 1 to level l >= 2 */
  IS coarse[SG_MAX_LEVELS + 1]; /* coarse[l]: where this rank's nodes of level l - 1 lie in level l; NULL if unknown */
} SGHierarchy;

PETSC_INTERN const char *const SGCoarseningNames[];
PETSC_INTERN const char *const SGInterpolationNames[];

/* For a preconditioner: HMIS, extended+i with four weights a row, no Jacobi passes. */
PETSC_INTERN SGHierarchySettings SGHierarchyCheapSettings(void);

/* For approximation on the coarse levels: Ruge-Stueben, standard interpolation, a truncated Jacobi pass. */
PETSC_INTERN SGHierarchySettings SGHierarchySmoothSettings(void);

PETSC_INTERN PetscErrorCode SGHierarchySettingsCheck(MPI_Comm comm, const SGHierarchySettings *settings);
PETSC_INTERN PetscErrorCode SGHierarchySettingsView(const SGHierarchySettings *settings, PetscViewer ascii);

/* One step from a level to the next coarser one. Only P is required. */
typedef struct {
  Mat P, matrix;
  IS nodes;
} SGCoarseningStep;

/* Makes step 0, 1, ... down from the level whose matrix is A, or leaves P NULL to make that level the coarsest. */
typedef PetscErrorCode SGCoarsener(void *context, PetscInt step, Mat A, SGCoarseningStep *coarser);

/* Every hierarchy is built by this; the next three only supply their coarsener. A is square and converts to AIJ. It
   lives on comm, or is sequential and the same on all its ranks, which then share the work. Collective. */
PETSC_INTERN PetscErrorCode SGHierarchyBuild(MPI_Comm comm, Mat A, SGCoarsener *coarsen, void *context,
                                             SGHierarchy **hierarchy);

/* By a single BoomerAMG set-up. A may be nonsymmetric or singular. Collective. */
PETSC_INTERN PetscErrorCode SGHierarchyCreate(Mat A, const SGHierarchySettings *settings, SGHierarchy **hierarchy);

/* From a sequential A, with smoothed prolongations that no rank count changes. Collective. */
PETSC_INTERN PetscErrorCode SGHierarchyCreateReplicated(MPI_Comm comm, Mat A, const SGHierarchySettings *settings,
                                                        SGHierarchy **hierarchy);

/* From a sequential A and sequential prolongations, coarsest first. Collective. */
PETSC_INTERN PetscErrorCode SGHierarchyCreateFromProlongations(MPI_Comm comm, Mat A, PetscInt count,
                                                               const Mat prolongations[], SGHierarchy **hierarchy);
PETSC_INTERN PetscErrorCode SGCheckProlongations(MPI_Comm comm, Mat A, PetscInt count, const Mat prolongations[]);
PETSC_INTERN PetscErrorCode SGHierarchyDestroy(SGHierarchy **hierarchy);

/* One line a level, and the operator complexity. Collective. */
PETSC_INTERN PetscErrorCode SGHierarchyView(const SGHierarchy *hierarchy, PetscViewer ascii);
