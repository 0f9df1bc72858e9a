/* Forward and back substitution, a few columns of a panel at a time: their unknowns stay in registers, so each row
   below them is loaded once for all.
   Chen, Davis, Hager and Rajamanickam, Algorithm 887: CHOLMOD, ACM Trans. Math. Software 35, 2008. */
#include "multilevel/supernodal.h"

enum { STRIP = 4 };

/* From the diagonal entry of a strip's first column down. */
typedef struct {
  const double *value;
  const int64_t *row;
  int64_t height, lead;
} Strip;

SG_INLINE Strip StripAt(const SGSupernodal *L, int64_t s, int64_t column)
{
  const int64_t lead = L->rowStart[s + 1] - L->rowStart[s], j = column - L->first[s];

  return (Strip){L->value + L->valueStart[s] + j * (lead + 1), L->row + L->rowStart[s] + j, lead - j, lead};
}

SG_INLINE void Forward(Strip strip, int width, SGLanes x[])
{
  SGLanes known[STRIP];

  for (int j = 0; j < width; j++) {
    known[j] = x[strip.row[j]];
    for (int k = 0; k < j; k++) known[j] -= strip.value[k * strip.lead + j] * known[k];
    x[strip.row[j]] = known[j] *= 1 / strip.value[j * strip.lead + j];
  }
  for (int64_t i = width; i < strip.height; i++) {
    SGLanes sum = x[strip.row[i]];

    for (int j = 0; j < width; j++) sum -= strip.value[j * strip.lead + i] * known[j];
    x[strip.row[i]] = sum;
  }
}

SG_INLINE void Backward(Strip strip, int width, SGLanes x[])
{
  SGLanes sum[STRIP];

  for (int j = 0; j < width; j++) sum[j] = x[strip.row[j]];
  for (int64_t i = strip.height - 1; i >= width; i--) {
    const SGLanes known = x[strip.row[i]];

    for (int j = 0; j < width; j++) sum[j] -= strip.value[j * strip.lead + i] * known;
  }
  for (int j = width - 1; j >= 0; j--) {
    for (int k = j + 1; k < width; k++) sum[j] -= strip.value[j * strip.lead + k] * sum[k];
    x[strip.row[j]] = sum[j] *= 1 / strip.value[j * strip.lead + j];
  }
}

SG_SIMD_FUNCTION(void, SGSupernodalSolve, (const SGSupernodal *factor, SGRows rhs, SGLanes work[]), (factor, rhs, work))
{
  const SGSupernodal L = *factor;

  for (int64_t k = 0; k < L.size; k++) work[k] = SGRow(rhs, L.order[k]);
  for (int64_t s = 0, column = 0; s < L.supernodes; s++) {
    for (; column + STRIP <= L.first[s + 1]; column += STRIP) Forward(StripAt(&L, s, column), STRIP, work);
    for (; column < L.first[s + 1]; column++) Forward(StripAt(&L, s, column), 1, work);
  }
  for (int64_t s = L.supernodes - 1, end = L.size; s >= 0; s--) {
    for (; end - STRIP >= L.first[s]; end -= STRIP) Backward(StripAt(&L, s, end - STRIP), STRIP, work);
    for (; end > L.first[s]; end--) Backward(StripAt(&L, s, end - 1), 1, work);
  }
  for (int64_t k = 0; k < L.size; k++) SGRow(rhs, L.order[k]) = work[k];
}
