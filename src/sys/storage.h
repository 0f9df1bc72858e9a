/* Arrays and vectors for the kernels: aligned to a cache line, and on huge pages when they are large. A solve takes so
   few passes over its vectors that faulting them in by small pages can cost as much as the rest. */
#pragma once

#include <petscvec.h>
#include "sys/compat.h"

/* Asks for huge pages under an array from elsewhere that has not been touched yet. */
PETSC_INTERN void SGAdviseHugePages(void *array, size_t bytes);

/* Uninitialised. Free *allocation with PetscFree(). */
PETSC_INTERN PetscErrorCode SGAllocateAligned(size_t count, void **allocation, PetscScalar **aligned);

/* For the tables of a set-up and for work arrays, of which many are too small to fill a huge page: those share one.
   The array is aligned, and is freed with SGFree(), which accepts NULL. Used like PetscMalloc1() and PetscCalloc1(). */
#define SGMalloc1(count, array) SGAllocate((size_t)(count) * sizeof **(array), PETSC_FALSE, array)
#define SGCalloc1(count, array) SGAllocate((size_t)(count) * sizeof **(array), PETSC_TRUE, array)
#define SGFree(array) SGRelease(&(array))
PETSC_INTERN PetscErrorCode SGAllocate(size_t bytes, PetscBool clear, void *arrayAddress);
PETSC_INTERN PetscErrorCode SGRelease(void *arrayAddress);

/* A standard Vec of zeros on such an array, as are its duplicates. Collective. */
PETSC_INTERN PetscErrorCode SGCreateAlignedVector(MPI_Comm comm, PetscInt localSize, PetscInt globalSize, Vec *vector);
