/* The type of a PC that the user has not chosen. */
#pragma once

#include "sys/compat.h"
#include <petscpc.h>

/* Gives the PC the type that suits its matrix, an sgoperator or an sgkronecker sum, and sets it up. On interval axes it
   chooses again whenever the matrix changes, until the user sets a type. Collective. */
PETSC_INTERN PetscErrorCode SGSetUpDefault(PC pc);

/* Whether that chose sgmodel. A program may still treat such a PC as the sgprewavelet that it would otherwise be. */
PETSC_INTERN PetscBool SGIsDefaultModel(PC pc);

/* The PC keeps the type that it has. */
PETSC_INTERN PetscErrorCode SGLeaveDefault(PC pc);
