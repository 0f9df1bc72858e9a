/* Room for many arrays of different sizes and lifetimes on few huge pages. Allocated one by one, each would begin and
   end on small pages, whose faults cost more than filling them, and which a virtual machine serves one rank at a time.
 */
#pragma once

#include "sys/compat.h"

/* A zeroed struct is empty. */
typedef struct {
  size_t reserve; /* the bytes to allocate at a time, if an array needs no more; what is never used costs nothing */
  struct SGStretch *first;
} SGArena;

/* Uninitialised, and aligned to a cache line. */
PETSC_INTERN PetscErrorCode SGArenaTake(SGArena *arena, size_t bytes, void **array);

/* Whether an array would need no new allocation. */
PETSC_INTERN PetscBool SGArenaHasRoom(const SGArena *arena, size_t bytes);

/* Frees an allocation once all its arrays are back. The array may be NULL, and the arena too in that case. */
PETSC_INTERN PetscErrorCode SGArenaGiveBack(SGArena *arena, void *array);
