/* The route of PCSG_GENSYS for an sgoperator. The preconditioner is symmetric. */
#pragma once

#include "pc/prewavelet/prewavelet.h"

typedef struct _n_SGGenSysSparse *SGGenSysSparse;

/* Replaces *route, which may be NULL, by one for the PC's matrix. Collective. */
PETSC_INTERN PetscErrorCode SGGenSysSparseSetUp(PC pc, PCSGGenSysType type, SGGenSysSparse *route);
PETSC_INTERN PetscErrorCode SGGenSysSparseApply(SGGenSysSparse route, Vec x, Vec y);
PETSC_INTERN PetscErrorCode SGGenSysSparseDestroy(SGGenSysSparse *route);
