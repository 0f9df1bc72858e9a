#include "simd/stream.h"

SG_SIMD_FUNCTION(void, SGScaleInto, (PetscInt n, double a, const double x[], double y[]), (n, a, x, y))
{
#pragma omp simd
  for (PetscInt i = 0; i < n; i++) y[i] = a * x[i];
}

SG_SIMD_FUNCTION(void, SGScaleIntoBoth, (PetscInt n, const double x[], double a, double u[], double b, double v[]),
                 (n, x, a, u, b, v))
{
#pragma omp simd
  for (PetscInt i = 0; i < n; i++) {
    const double value = x[i];

    u[i] = a * value;
    v[i] = b * value;
  }
}

SG_SIMD_FUNCTION(void, SGCombineInto, (PetscInt n, double a, const double x[], double b, double y[]), (n, a, x, b, y))
{
#pragma omp simd
  for (PetscInt i = 0; i < n; i++) y[i] = a * x[i] + b * y[i];
}

SG_SIMD_FUNCTION(void, SGMultiplyInto, (PetscInt n, const double factor[], const double x[], double y[]),
                 (n, factor, x, y))
{
  PetscInt i = 0;

  for (; i <= n - SG_LANES; i += SG_LANES) {
    __builtin_prefetch(factor + i + SG_AHEAD);
    __builtin_prefetch(y + i + SG_AHEAD);
    SGLanesAt(y + i) = SGLanesAt(factor + i) * SGLanesAt(x + i);
  }
  for (; i < n; i++) y[i] = factor[i] * x[i];
}

SG_SIMD_FUNCTION(void, SGPseudoInvert, (PetscInt n, double x[]), (n, x))
{
#pragma omp simd
  for (PetscInt i = 0; i < n; i++) x[i] = (x[i] != 0) / (x[i] + (x[i] == 0));
}
