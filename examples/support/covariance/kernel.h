/* The covariance of the random load, and solutions to compare with. */
#pragma once

#include "../mesh/domain.h"

typedef enum { KERNEL_ONE, KERNEL_GAUSSIAN, KERNEL_EXPONENTIAL } KernelType;
typedef enum { LOAD_LOWRANK, LOAD_INTERPOLATE } Load;
typedef enum { EXACT_NONE, EXACT_DISK, EXACT_LOWRANK, EXACT_FULL } Exact;

typedef struct {
  const Domain *domain;
  PetscInt type, load; /* a KernelType and a Load */
  PetscReal length;
  PetscReal rtol;          /* of its low-rank approximation */
  PetscInt exact, samples; /* an Exact, and the pairs of nodes at which it is compared */
} Kernel;

/* The domain may be read later. */
PetscErrorCode KernelFromOptions(const Domain *domain, Kernel *kernel);

/* The context is a Kernel. */
PetscSGNodeFunction EvaluateKernel;

/* Columns F with F F^T close to M K M, the load on the full product of the mesh with itself. */
PetscErrorCode CreateLoadFactor(Kernel *kernel, Mat *F);

/* If a reference was chosen, prints "error_rel", the relative l2 error of u over random pairs of nodes. Collective. */
PetscErrorCode ReportReferenceError(DM dm, Vec u, Kernel *kernel);
