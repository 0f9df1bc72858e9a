/* Which version of the kernels a process runs. */
#pragma once

#include "simd/dispatch.h"
#include "sys/compat.h"

/* Refuses a bad PETSCSG_LANES in the environment, and tells -info what the machine offers. Not collective. */
PETSC_INTERN PetscErrorCode SGCheckVectorUnit(void);

/* Each type that can come first calls this when an object is created. Collective. */
PETSC_INTERN PetscErrorCode SGAgreeOnVectorUnit(MPI_Comm comm);
