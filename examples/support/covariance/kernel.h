/* The covariance of the random load, and solutions to compare with. */
#pragma once

#include "../mesh/domain.h"

typedef enum { KERNEL_ONE, KERNEL_GAUSSIAN, KERNEL_EXPONENTIAL } KernelType;
typedef enum { LOAD_AUTO, LOAD_LOWRANK, LOAD_KERNEL } Load;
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

/* Columns F with F F^T close to M K M, the load on the full product of the mesh with itself. It is NULL if the load is
   to come from the kernel, as it does with LOAD_AUTO unless the rank is low. */
PetscErrorCode CreateLoadFactor(Kernel *kernel, Load load, Mat *F);

/* If a reference was chosen, prints "variance_error_rel" and "error_rel", the relative l2 errors at random nodes and
   pairs of nodes. It takes the stored solution u or else a sequential variance, whose error is then both. Collective.
 */
PetscErrorCode ReportReferenceError(DM dm, Vec u, Vec variance, Kernel *kernel);
