/* In many dimensions an sgoperator is so small that KSP's default absolute tolerance would end a solve early. These are
   a PC's presolve and postsolve, which suspend that default, and no other value, while the solve runs. */
#pragma once

#include <petscksp.h>

PETSC_INTERN PetscErrorCode SGSuspendDefaultTolerance(PC pc, KSP ksp, Vec b, Vec x);
PETSC_INTERN PetscErrorCode SGRestoreDefaultTolerance(PC pc, KSP ksp, Vec b, Vec x);
