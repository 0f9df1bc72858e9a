/* The combination technique's coefficients: c_l is the sum of (-1)^|z| over the z in {0, 1}^d with l + z in the set.
   That is the set's indicator function, differenced once in each direction. */
#pragma once

#include "levels/levelset.h"

static inline void SGCombinationCoefficients(SGLevelSet set, PetscReal coefficient[])
{
  for (PetscInt b = 0; b < set->blocks; b++) coefficient[b] = 1;
  for (PetscInt p = 0; p < set->dim; p++) {
    for (PetscInt b = 0; b < set->blocks; b++) {
      const SGRefinement *refinement = SGLevelSetRefinement(set, b, p);

      if (refinement) coefficient[refinement->below] -= coefficient[b];
    }
  }
}
