/* Loads and values in the generating system of a space whose axes have found their nodes. The arrays are local parts. A
   node is a tuple of one finest-level index for each direction. */
#pragma once

#include "axis/nodes.h"
#include "space/space.h"

/* The load sum_r (x)_p factor[p][:, r], from sequential dense matrices. Not collective. */
PETSC_INTERN PetscErrorCode SGLoadLowRank(SGSpace space, const Mat factor[], PetscScalar load[]);

/* Calls the kernel, and fails unless its values are finite. Not collective. */
PETSC_INTERN PetscErrorCode SGSampleKernel(PetscSGNodeFunction *kernel, void *context, PetscInt dim, PetscInt count,
                                           const PetscInt nodes[], PetscScalar values[]);

/* Coefficients of the kernel's sparse interpolant. It fails only on the ranks where the kernel does. Not collective. */
PETSC_INTERN PetscErrorCode SGInterpolateAtNodes(SGSpace space, PetscSGNodeFunction *kernel, void *context,
                                                 PetscScalar x[]);

/* Turns those coefficients into the interpolant's load. Collective. */
PETSC_INTERN PetscErrorCode SGLoadInterpolant(SGSpace space, PetscScalar x[]);

/* A field is a vector with an entry for each node of an axis, sequential or distributed in any way. It takes its own
   part of all the values, which lie a stride apart. Not collective. */
PETSC_INTERN PetscErrorCode SGCheckField(Vec field, PetscInt size);
PETSC_INTERN PetscErrorCode SGSetField(Vec field, size_t stride, const PetscScalar all[]);

/* Values at nodes that every rank lists alike. Collective, like the next two, which give every rank all values. */
PETSC_INTERN PetscErrorCode SGEvaluateNodes(SGSpace space, const PetscScalar x[], PetscInt count,
                                            const PetscInt nodes[], PetscScalar values[]);

/* At the nodes (i, ..., i). The axes must be of one size. */
PETSC_INTERN PetscErrorCode SGEvaluateDiagonal(SGSpace space, const PetscScalar x[], PetscScalar values[]);

/* At the nodes that differ from the given one in one direction only. */
PETSC_INTERN PetscErrorCode SGEvaluateRow(SGSpace space, const PetscScalar x[], PetscInt direction,
                                          const PetscInt node[], PetscScalar values[]);
