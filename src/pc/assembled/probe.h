/* Tries a preconditioner out. */
#pragma once

#include "pc/assembled/assembled.h"

/* Estimates the GMRES iterations for eight digits with this inner solve, between SGAssembledBegin() and its end. It
   gives up as soon as the estimate is bound to exceed the limit. Collective. */
PETSC_INTERN PetscErrorCode SGProbe(const SGAssembled *assembled, SGInnerSolve *solve, void *context, double limit,
                                    double *iterations);

/* By how much the preconditioned matrix lengthens noise: about 1 if the inner solve is stable. It looks closer
   only if that seems to exceed the limit. Collective. */
PETSC_INTERN PetscErrorCode SGProbeGain(const SGAssembled *assembled, SGInnerSolve *solve, void *context, double limit,
                                        double *gain);
