/* The direct solver for a single Kronecker product, which sgcombi and sgfdm share. */
#pragma once

#include "mat/kronecker/kronecker.h"
#include "multilevel/inverse.h"

/* The inverses of the factors of this rank's components, each made once. */
typedef struct {
  PetscInt count;
  SGInverse **inverse;
} SGInverses;

PETSC_INTERN PetscErrorCode SGInversesDestroy(SGInverses *inverses);

/* Adds the factors of a single Kronecker product, which the caller then sets up. */
PETSC_INTERN PetscErrorCode SGInversesRequest(SGInverses *inverses, Mat A);

/* Sets them up, on a rank with so many bytes of memory. The tolerance is that of the V-cycle solver. Not collective. */
PETSC_INTERN PetscErrorCode SGInversesSetUp(MPI_Comm comm, SGInverses *inverses, PCSGCombiFactorSolver solver,
                                            PetscReal tolerance, double bytes);

/* Solves with a product whose factors are among the inverses, and sets the PC's failed reason. Collective. */
PETSC_INTERN PetscErrorCode SGInversesSolve(const SGInverses *inverses, Mat A, PetscBool transpose, Vec b, Vec x,
                                            PC pc);

/* Makes pc the exact inverse of its matrix, whose factors must be among the inverses when it is applied. */
PETSC_INTERN PetscErrorCode SGProductSolverInstall(PC pc, SGInverses *inverses);
PETSC_INTERN PetscErrorCode SGProductSolverIsInstalled(PC pc, const SGInverses *inverses, PetscBool *installed);
