/* What the user has said of a PC, without marking any option as used. */
#pragma once

#include "sys/compat.h"
#include <petscpc.h>

/* Whether some option begins with the PC's prefix and then this text. */
PETSC_INTERN PetscErrorCode SGHasOptionsUnder(PC pc, const char text[], PetscBool *has);
