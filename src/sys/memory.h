/* Refuses work that cannot fit before anything is allocated. Sizes are doubles, which cannot overflow. */
#pragma once

#include <petscmat.h>
#include "sys/compat.h"

/* The least memory limit of this process's cgroup and of those above it. root is "", or a test's mock file system. */
PETSC_INTERN double SGCgroupLimit(const char root[]);

/* Bytes that one rank may use: the least of its share of the node, of the cgroup and of its own limits. Collective. */
PETSC_INTERN PetscErrorCode SGMemoryPerRank(MPI_Comm comm, double *bytes);

/* Fails on every rank if any needs more than that. The message reads "<what> needs ...; <remedy>". Collective. */
PETSC_INTERN PetscErrorCode SGCheckMemory(MPI_Comm comm, double bytes, const char what[], const char remedy[]);

/* Fails on every rank if any cannot hold or index its entries of an assembled matrix of this type. Collective. */
PETSC_INTERN PetscErrorCode SGCheckAssembly(MPI_Comm comm, MatType type, double entries);
