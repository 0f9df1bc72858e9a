/* A matrix on nested spaces, acting on poles of their generating system. The context of each kernel is an
   SGGenSysMatrix; each needs two lengths of scratch. */
#pragma once

#include "multilevel/sparse.h"

typedef struct {
  SGSparse A[SG_MAX_LEVELS + 1]; /* the Galerkin matrix of each level */
  SGSparse P[SG_MAX_LEVELS + 1]; /* from level l - 1 to level l */
  SGSparse R[SG_MAX_LEVELS + 1]; /* the transposed prolongation of the test functions */
} SGGenSysMatrix;

/* The blocks that map to coarser levels, the other blocks, and all of them. */
PETSC_INTERN SGKernel SGGenSysUp, SGGenSysDown, SGGenSysBoth;
