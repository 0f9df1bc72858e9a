/* The eigenvectors of a uniform axis, which are sampled waves. */
#pragma once

#include "pc/fdm/kernels/fourier.h"
#include "stencil/fit/sum.h"

/* The widest half-band that is solved by elimination, or flattened. */
enum { SG_MAX_BAND = 16 };

/* Vector k has entries cos(2 pi (k + b) (j + a) / period - phase). The numbers a and b are multiples of one half. */
typedef struct {
  PetscInt period, twiceA, twiceB;
  double phase;
} SGWaves;

/* Whether waves diagonalise the axis, and which. */
PETSC_INTERN PetscErrorCode SGWavesFind(const SGBandPair *axis, SGWaves *waves, PetscBool *found);

/* If the ratio of coupling to mass varies little, replaces the axis by a uniform one with its mean rows and the
   nearest boundary conditions. Returns whether it did. */
PETSC_INTERN PetscBool SGWavesFlatten(SGBandPair *axis);

/* Eigenvalue k, and the squared mass norm of its vector. */
PETSC_INTERN double SGWavesEigenvalue(const SGBandPair *axis, const SGWaves *waves, PetscInt k);
PETSC_INTERN double SGWavesNorm(const SGBandPair *axis, const SGWaves *waves, PetscInt k);
PETSC_INTERN double SGWavesEntry(const SGWaves *waves, PetscInt k, PetscInt j);

/* transform[0] takes a load to the coefficients of its projection, and transform[1] sums the waves. The caller
   frees their tables, and gives them a plan. */
PETSC_INTERN PetscErrorCode SGWavesCreateTransforms(const SGBandPair *axis, const SGWaves *waves,
                                                    SGFourier transform[2]);
