/* Which fields of a covariance go to which files. */
#pragma once

#include "../mesh/domain.h"

typedef struct {
  char varianceFile[PETSC_MAX_PATH_LEN], rowFile[PETSC_MAX_PATH_LEN]; /* empty if not wanted */
  PetscInt row;                                                       /* a node of the input */
} Output;

/* Both refuse, before the solve, what could not be written after it. */
PetscErrorCode OutputFromOptions(Output *output);
PetscErrorCode OutputCheck(const Output *output, const Domain *domain);
