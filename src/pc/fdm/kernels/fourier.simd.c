/* The transform is real, so two poles can pass through it as the real and imaginary parts of one complex pole. A bundle
   is then a few interleaved complex sequences, which FFTW vectorises; it does not vectorise its real-to-real kinds. */
#include "pc/fdm/kernels/fourier.h"

#define PARTNER(j, one) ((j) ^ (one))
#define SIGN(j, one) ((j) % 2 ? (one) : -(one))

SG_INLINE SGLanes TimesI(SGLanes z)
{
  return SGShuffleBy(z, z, PARTNER, 1) * (SGLanes){SG_EACH_LANE(SIGN, 1)};
}

SG_SIMD_FUNCTION(fftw_plan, SGFourierPlan, (PetscInt period), (period))
{
  const int length = (int)period, pairs = SG_LANES / 2;
  fftw_complex *in = fftw_alloc_complex(2 * (size_t)length * pairs);

  if (!in) return NULL;
  fftw_plan plan = fftw_plan_many_dft(1, &length, pairs, in, NULL, pairs, 1, in + (size_t)length * pairs, NULL, pairs,
                                      1, FFTW_FORWARD, FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
  fftw_free(in);
  return plan;
}

SG_KERNEL(SGFourierTransform)(const void *context, const SGTile *tile)
{
  const SGFourier *f = context;
  const PetscInt n = f->size, period = f->period;
  SGLanes *z = tile->scratch, *Z = z + period;

  for (PetscInt j = n; j < period; j++) z[j] = (SGLanes){0};
  for (PetscInt b = 0; b < tile->bundles; b++) {
    const SGRows pole = SGTileRows(tile, 0, 1, b);

    for (PetscInt j = 0; j < n; j++) z[j] = SGRow(pole, j);
    for (PetscInt j = 0; f->t && j < n; j++) z[j] = f->t[j][0] * z[j] + f->t[j][1] * TimesI(z[j]);
    fftw_execute_dft(f->plan, (fftw_complex *)z, (fftw_complex *)Z);
    for (PetscInt k = 0; k < n; k++) {
      const SGLanes up = Z[f->first + k], down = Z[f->mirror - k < period ? f->mirror - k : 0];

      SGRow(pole, k) = f->c[k][0] * (up + down) + f->c[k][1] * TimesI(up - down);
    }
  }
}
