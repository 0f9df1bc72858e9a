/* Level sets given by a rule. With w the weights, J the level and k_p = l_p - 1:
     regular  sum w_p k_p <= J - 1
     full     max w_p k_p <= J - 1
     energy   |k|_1 - log2(sum 4^l_p) / 5 is at most its value at l = (J, 1, ..., 1)
   The last keeps the blocks that give most in the energy norm for their cost. */
#pragma once

#include "axis/matrix/chain.h"

typedef enum { SG_RULE_REGULAR, SG_RULE_FULL, SG_RULE_ENERGY } SGRuleType;

typedef struct {
  SGRuleType type;
  PetscInt dim, level;
  const PetscReal *weight; /* per direction, positive; all 1 for the energy rule */
  const SGChain *chain;    /* NULL on intervals */
} SGRule;

/* No level exceeds its extent. Counts first, and refuses a set on which no solve could run. Collective. */
PETSC_INTERN PetscErrorCode SGLevelSetCreateFromRule(MPI_Comm comm, const SGRule *rule, const SGExtent extent[],
                                                     SGLevelSet *set);

/* The regular or full set of chains, whose levels need not grow by any fixed factor. There k_p is the logarithm of the
   level's size, scaled to run from 0 at the chain's base size to 1 on its finest level, and J - 1 is 1. Collective. */
PETSC_INTERN PetscErrorCode SGLevelSetCreateFromChains(MPI_Comm comm, PetscInt dim, const SGChain chain[],
                                                       const PetscReal weight[], PetscBool full, SGLevelSet *set);
