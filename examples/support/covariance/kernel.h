/* The covariance of the random load, and solutions to compare with. */
#pragma once

#include "domain.h"
#include <petscsg.h>

typedef enum { KERNEL_ONE, KERNEL_GAUSSIAN, KERNEL_EXPONENTIAL } KernelType;
typedef enum { EXACT_NONE, EXACT_DISK, EXACT_LOWRANK, EXACT_FULL } Exact;

typedef struct {
  const Domain *domain;
  PetscInt type;
  PetscReal length;
  PetscReal rtol; /* of its low-rank approximation */
} Kernel;

/* The context is a Kernel. */
PetscSGNodeFunction EvaluateKernel;

/* Columns F with F F^T close to M K M, the load on the full product of the mesh with itself. */
PetscErrorCode CreateLoadFactor(Kernel *kernel, Mat *F);

/* The relative l2 error of u over random pairs of nodes. Collective. */
PetscErrorCode ComputeError(DM dm, Vec u, Kernel *kernel, Exact exact, PetscInt samples, PetscReal *error);
