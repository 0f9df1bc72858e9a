/* Estimates of what a solve costs outside its components, in nanoseconds on one core. Only their ratios matter. Nothing
   here is collective. */
#pragma once

#include "mat/operator/operator.h"

/* The size of one block of the generating system, and of all; the second samples the blocks if there are many. */
PETSC_INTERN double SGCountBlockGenerators(SGSpace space, PetscInt block);
PETSC_INTERN double SGCountGenerators(SGSpace space);

/* Of so many Krylov steps, with a preconditioner that takes "perSweep" for each unknown and direction that it sweeps.
 */
PETSC_INTERN double SGKrylovTime(const Mat_SGOperator *op, double steps, double perSweep);
/* Of a vector to the generating system and back. */
PETSC_INTERN double SGConversionTime(SGSpace space);
PETSC_INTERN double SGCombiSetUpTime(SGSpace space);
