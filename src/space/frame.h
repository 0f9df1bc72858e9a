/* Operators, loads and values on the generating system of a product of chains. The arrays are local parts. A node is
   a tuple of one finest-level index for each direction. */
#pragma once

#include "axis/matrix/chain.h"
#include "layout/layout.h"

typedef struct {
  SGLayout layout;
  const SGChain *chain; /* one for each direction */
} SGFrame;

/* y = A x. The form's matrices must be Galerkin on the chains. Collective. */
PETSC_INTERN PetscErrorCode SGFrameApply(SGFrame frame, const SGNodalForm *form, const PetscScalar x[],
                                         PetscScalar y[]);
PETSC_INTERN PetscErrorCode SGFrameDiagonal(SGFrame frame, const SGNodalForm *form, PetscScalar diagonal[]);

/* The load sum_r (x)_p factor[p][:, r], from sequential dense matrices. Not collective. */
PETSC_INTERN PetscErrorCode SGFrameLoadLowRank(SGFrame frame, const Mat factor[], PetscScalar load[]);

/* Coefficients of the kernel's sparse interpolant. It fails only on the ranks where the kernel does. Not collective. */
PETSC_INTERN PetscErrorCode SGFrameInterpolate(SGFrame frame, PetscSGNodeFunction *kernel, void *context,
                                               PetscScalar x[]);

/* Turns those coefficients into the interpolant's load. Collective. */
PETSC_INTERN PetscErrorCode SGFrameLoadInterpolant(SGFrame frame, PetscScalar x[]);

/* Values at nodes that every rank lists alike. Collective, like the next two, which give every rank all values. */
PETSC_INTERN PetscErrorCode SGFrameEvaluate(SGFrame frame, const PetscScalar x[], PetscInt count,
                                            const PetscInt nodes[], PetscScalar values[]);

/* At the nodes (i, ..., i). The chains must be of one size. */
PETSC_INTERN PetscErrorCode SGFrameEvaluateDiagonal(SGFrame frame, const PetscScalar x[], PetscScalar values[]);

/* At the nodes that differ from the given one in one direction only. */
PETSC_INTERN PetscErrorCode SGFrameEvaluateLine(SGFrame frame, const PetscScalar x[], PetscInt direction,
                                                const PetscInt node[], PetscScalar values[]);
