/* Decides whether a solve gave an answer, and says why if it did not. All functions are collective. */
#pragma once

#include <petscts.h>

/* Lets the solver stop, as converged, once rounding errors keep its residual from the tolerance. Call it after
   KSPSetFromOptions(). */
PetscErrorCode AcceptRoundingLevel(KSP ksp);

/* Each fails, with the reason, unless the last solve met its tolerance or reached rounding level. */
PetscErrorCode CheckSolve(KSP ksp);
PetscErrorCode CheckNonlinearSolve(SNES snes);

/* Fails, with the reason, unless the steps reached their end with a finite solution. */
PetscErrorCode CheckTimeSteps(TS ts);
