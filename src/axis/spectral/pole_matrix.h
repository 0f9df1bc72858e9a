/* Matrices by function, and the kernels that apply them. A shorter pole takes the leading block. */
#pragma once

#include "simd/tile.h"

/* Compressed rows with rising columns. */
typedef struct {
  PetscInt *start, *column;
  PetscInt *split; /* the first entry of each row whose column is on a finer level */
  double *value;
} SGPoleMatrix;

/* The kernel maps u to V u or, with a slope, (u, v) to (V u, V v + S u), where V may be NULL for the identity. Up are
   the entries that pass data to strictly coarser levels, and down the rest. It needs one length of scratch, like the
   rest. */
typedef struct {
  const SGPoleMatrix *value, *slope;
  PetscBool up, down;
} SGPoleProduct;
PETSC_INTERN SGKernel SGPoleProductKernel;

/* The step of axis.h where the mass matrix is the identity: v <- v + (alpha K + Robin terms - shift) u. */
typedef struct {
  const SGPoleMatrix *stiffness;
  const double *end[2]; /* by function: its value there */
  double alpha, robin[2], shift;
  PetscBool first; /* v is not read, and its share is in the shift */
} SGSpectralStep;
PETSC_INTERN SGKernel SGSpectralStepKernel;

/* The context of the changes of basis. The transposes serve loads. */
typedef struct {
  SGPoleMatrix *fromSurpluses[2], *toSurpluses[2]; /* each with its transpose */
  SGPoleMatrix *fromValues, *toValues;             /* to and from the surpluses */
} SGSpectralChanges;
PETSC_INTERN SGKernel SGSpectralFromSurpluses, SGSpectralFromSurplusesTranspose, SGSpectralToSurpluses,
    SGSpectralToSurplusesTranspose, SGSpectralFromValues, SGSpectralToValues;

/* On poles of the generating system, where each level begins with the functions of the one below. The first adds up
   the coefficients of each function on its own level, and the second copies them from there to all finer ones. */
PETSC_INTERN SGKernel SGSpectralAddUpLevels, SGSpectralCopyToLevels;
