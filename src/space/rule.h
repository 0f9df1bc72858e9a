/* Level sets given by a rule. With w the weights, J the level and k_p = l_p - 1:
     regular  sum w_p k_p <= J - 1
     full     max w_p k_p <= J - 1
     energy   |k|_1 - log2(sum 4^l_p) / 5 is at most its value at l = (J, 1, ..., 1)
   The last keeps the blocks that give most in the energy norm for their cost. */
#pragma once

#include "axis/axis.h"

typedef enum { SG_RULE_REGULAR, SG_RULE_FULL, SG_RULE_ENERGY } SGRuleType;

typedef struct {
  SGRuleType type;
  PetscInt dim, level;
  const PetscReal *weight; /* per direction, positive; all 1 for the energy rule */
  const SGAxis *bySize;    /* unless this is NULL, k_p is the level's SGAxisDepth() on these axes, and J - 1 is 1 */
} SGRule;

/* No level exceeds its extent. Counts first, and refuses a set on which no solve could run. Collective. */
PETSC_INTERN PetscErrorCode SGLevelSetCreateFromRule(MPI_Comm comm, const SGRule *rule, const SGExtent extent[],
                                                     SGLevelSet *set);

/* For a mesh, in direction 0, times orthonormal axes. The rule chooses among the other directions alone. A full set has
   the finest mesh everywhere. A regular one goes down a level of the mesh for each w_0 of sum w_p k_p. Collective. */
PETSC_INTERN PetscErrorCode SGLevelSetCreateBesideMesh(MPI_Comm comm, const SGRule *rule, const SGAxis axis[],
                                                       SGLevelSet *set);
