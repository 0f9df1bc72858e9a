#include "sweep/columns.h"

/* Rows that are mixed at a time: the eight sums stay in the first level of cache. */
enum { STRIP = 256 };

SG_INLINE void Transpose(SGLanes v[SG_LANES])
{
  for (int round = 0; round < SG_LANE_BITS; round++) {
    SGLanes zipped[SG_LANES];

    for (int k = 0; k < SG_LANES / 2; k++) {
      const SGLanePair pair = SGZip(v[k], v[k + SG_LANES / 2], 1);

      zipped[2 * k] = pair.first;
      zipped[2 * k + 1] = pair.second;
    }
    for (int k = 0; k < SG_LANES; k++) v[k] = zipped[k];
  }
}

SG_INLINE void MixStrip(PetscInt first, PetscInt length, SGMixture mixture, double *const column[], double sum[])
{
  for (PetscInt i = 0; i < STRIP; i++) sum[i] = 0;
  for (PetscInt k = 0; k < mixture.count; k++) {
    const double weight = mixture.weight[k], *x = column[mixture.index[k]] + first;

#pragma omp simd
    for (PetscInt i = 0; i < length; i++) sum[i] += weight * x[i];
  }
}

SG_SIMD_FUNCTION(void, SGMixColumns,
                 (PetscInt n, PetscInt lanes, const SGMixture mixture[], double *const column[], SGLanes bundle[]),
                 (n, lanes, mixture, column, bundle))
{
  double sum[SG_LANES][STRIP] __attribute__((aligned(64))) = {{0}};

  for (PetscInt first = 0; first < n; first += STRIP) {
    const PetscInt length = n - first < STRIP ? n - first : STRIP;
    PetscInt i = 0;

    for (PetscInt lane = 0; lane < lanes; lane++) MixStrip(first, length, mixture[lane], column, sum[lane]);
    for (; i + SG_LANES <= length; i += SG_LANES) {
      SGLanes v[SG_LANES];

      for (int k = 0; k < SG_LANES; k++) v[k] = SGLanesAt(sum[k] + i);
      Transpose(v);
      for (int k = 0; k < SG_LANES; k++) bundle[first + i + k] = v[k];
    }
    for (; i < length; i++)
      for (int k = 0; k < SG_LANES; k++) bundle[first + i][k] = sum[k][i];
  }
}

SG_SIMD_FUNCTION(void, SGAddToColumns, (PetscInt n, PetscInt lanes, const SGLanes bundle[], double *const column[]),
                 (n, lanes, bundle, column))
{
  PetscInt i = 0;

  for (; i + SG_LANES <= n; i += SG_LANES) {
    SGLanes v[SG_LANES];

    for (int k = 0; k < SG_LANES; k++) v[k] = bundle[i + k];
    Transpose(v);
    for (int k = 0; k < SG_LANES; k++)
      if (k < lanes) SGLanesAt(column[k] + i) += v[k];
  }
  for (; i < n; i++)
    for (PetscInt k = 0; k < lanes; k++) column[k][i] += bundle[i][k];
}
