/* The V-cycle, for any way of storing matrices and vectors. Each level has a load and a solution; level 1 is the
   coarsest. Harbrecht and Zaspel, On the algebraic construction of sparse multilevel approximations of elliptic tensor
   product problems, algorithm 2. */
#pragma once

#include "sys/compat.h"

/* The cycle is symmetric if ascend() is the transpose of descend(). */
typedef struct {
  PetscErrorCode (*descend)(void *context, PetscInt l); /* smooths from zero, and restricts the residual to l - 1 */
  PetscErrorCode (*solveCoarsest)(void *context);
  PetscErrorCode (*ascend)(void *context, PetscInt l); /* adds the prolonged solution of l - 1, and smooths */
} SGVCycleSteps;

static inline PetscErrorCode SGVCycle(SGVCycleSteps steps, PetscInt levels, void *context)
{
  PetscFunctionBegin;
  for (PetscInt l = levels; l > 1; l--) PetscCall(steps.descend(context, l));
  PetscCall(steps.solveCoarsest(context));
  for (PetscInt l = 2; l <= levels; l++) PetscCall(steps.ascend(context, l));
  PetscFunctionReturn(PETSC_SUCCESS);
}
