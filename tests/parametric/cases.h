/* What the tests of a mesh times other axes share. */
#pragma once

#include "../support/test.h"
#include "support/mesh/square.h"

enum { MOST_DIRECTIONS = 32 };

/* The square in direction 0, with so many nested levels, or with 0 BoomerAMG's; not yet set up. The box is [-1, 1]. */
PetscErrorCode CreateMeshTimes(const Domain *square, PetscInt cells, PetscInt meshLevels, PetscInt others,
                               const DMSGAxisType types[], PetscInt level, DM *dm);

PetscErrorCode CreateZeroMatrix(DM dm, Mat *A);

/* With the default preconditioner. Fails unless it converges. */
PetscErrorCode SolveBy(KSPType type, PetscReal tolerance, Mat A, Vec b, Vec u, PetscInt *iterations);

/* A factor that is y in the direction with the term's number, and 1 elsewhere. */
DMSGFactorFunction Affine;

PetscErrorCode TestAgainstQuadrature(void);
PetscErrorCode TestTime(void);
PetscErrorCode TestLyapunov(void);
PetscErrorCode TestRefusals(void);
