/* Every sine, cosine and Hartley transform of a pole, through one complex FFT. */
#pragma once

#include "simd/tile.h"
#include <petscmacros.h>
#include <fftw3.h>

/* y[k] = c[k] Z[first + k] + conj(c[k]) Z[mirror - k], indices modulo the period, where Z is the DFT of t[j] x[j]
   padded with zeros. */
typedef struct {
  PetscInt size, period, first, mirror;
  double (*t)[2], (*c)[2]; /* real and imaginary parts; t is NULL if it is all ones */
  fftw_plan plan;
} SGFourier;

/* The plan that SGFourierTransform() needs, or NULL if memory runs out. The caller destroys it. */
PETSC_INTERN fftw_plan SGFourierPlan(PetscInt period);

/* Scratch: twice the period. */
PETSC_INTERN SGKernel SGFourierTransform;
