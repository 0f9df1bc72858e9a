/* PCSG_PREWAVELET: preconditioners for a MATSG_OPERATOR that work on its prewavelet blocks, in any basis. */
#pragma once

#include <petscpc.h>

#define PCSG_PREWAVELET "sgprewavelet"

typedef enum {
  PCSG_PREWAVELET_JACOBI, /* the diagonal */
  PCSG_PREWAVELET_MASS,   /* a multiple of the mass matrix on each block */
  PCSG_PREWAVELET_SGS     /* symmetric block Gauss-Seidel with exact block solves; the default */
} PCSGPrewaveletType;
PETSC_EXTERN const char *const PCSGPrewaveletTypes[];

/* Sets the method. Logically collective. Option -pc_sgprewavelet_type.
     pc   - of type sgprewavelet
     type - the method */
PETSC_EXTERN PetscErrorCode PCSGPrewaveletSetType(PC pc, PCSGPrewaveletType type);

/* Gets the method that was asked for. Not collective.
     pc   - of type sgprewavelet
     type - gets the method */
PETSC_EXTERN PetscErrorCode PCSGPrewaveletGetType(PC pc, PCSGPrewaveletType *type);
