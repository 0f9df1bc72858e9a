/* Solves with a Kronecker sum of two large sparse factors, as in a Lyapunov equation. */
#pragma once

#include "pc/mesh/solvers.h"
#include "pc/mesh/sum.h"

typedef struct _n_SGADI *SGADI;

/* For a simplified sum of two terms, whose vectors are like those of A. The mesh is the first of the two factors, or
   the last. It gives NULL unless the sum's symmetric part is definite. Collective, like the rest. */
PETSC_INTERN PetscErrorCode SGADICreate(Mat A, const SGMeshSum *sum, PetscBool meshFirst, SGMeshSolvers *solvers,
                                        SGADI *adi);
PETSC_INTERN PetscErrorCode SGADIDestroy(SGADI *adi);
PETSC_INTERN PetscInt SGADIGetSteps(SGADI adi);

/* One cycle, which is a linear map, or as many as it takes to reach rounding level. */
PETSC_INTERN PetscErrorCode SGADISolve(SGADI adi, PetscBool oneCycle, Vec b, Vec x);
