/* Lends work arrays, and keeps them for the next borrower, so that loops allocate only once. */
#pragma once

#include "sys/compat.h"

/* A zeroed one is empty. */
typedef struct {
  struct SGPooled *first;
} SGPool;

/* The array is aligned and uninitialised. */
PETSC_INTERN PetscErrorCode SGPoolBorrow(SGPool *pool, size_t count, PetscScalar **array);
PETSC_INTERN void SGPoolGiveBack(SGPool *pool, PetscScalar **array);
/* Frees all arrays, lent or not. */
PETSC_INTERN PetscErrorCode SGPoolEmpty(SGPool *pool);
