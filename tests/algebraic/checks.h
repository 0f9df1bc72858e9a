#pragma once

#include <petscsys.h>

PetscErrorCode CheckCovariances(void);
PetscErrorCode CheckErrors(void);
PetscErrorCode CheckPivotedCholesky(void);
