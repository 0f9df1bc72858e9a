/* The rotations and the matrices that sine_box.c describes. */
#include "axis/hat/sine/sine.h"
#include <math.h>

enum { PATTERNS = SG_LANES, MATRICES = 2 * PATTERNS };

/* Of a slot among n. */
static int Frequency(int n, int slot)
{
  return slot == n - 1 ? n : Frequency(n / 2, slot / 2) + slot % 2 * n;
}

typedef enum { WHOLE_LEVEL, ACROSS, ACROSS_LAST } Kind;

/* What position j among n gives to a slot. */
static double Entry(const SGSineBasis *basis, Kind kind, int n, int slot, int j)
{
  const int sine = j >= n / 2, k = Frequency(n, slot);
  const double centred = (sine ? n - 1 - j : j) + 0.5 - 0.5 * n;
  int turns = 0;

  if (kind == WHOLE_LEVEL) return basis->scale[n + slot] * sin(M_PI * k / n * (j + 0.5));
  if (kind == ACROSS_LAST) return sine == k % 2 ? 0 : (k / 2 % 2 ? -1 : 1) * (sine ? sin : cos)(M_PI * k / n * centred);
  for (int bit = 1; bit < n; bit *= 2) turns = 2 * turns + slot / bit % 2;
  return (turns % 2 ? -1 : 1) * (sine ? sin : cos)(2 * M_PI * turns / n * centred);
}

/* Multiplies a matrix by the factor that acts on the n positions that lie "inner" lanes apart. */
static void MultiplyBy(const SGSineBasis *basis, Kind kind, int inner, int n, double matrix[SG_LANES][SG_LANES])
{
  double factor[SG_LANES][SG_LANES] = {{0}};

  for (int slot = 0; slot < n; slot++)
    for (int j = 0; j < n; j++) factor[slot][j] = Entry(basis, kind, n, slot, j);
  for (int out = 0; out < SG_LANES; out++)
    for (int in = 0; in < SG_LANES; in++) matrix[out][in] *= factor[out / inner % n][in / inner % n];
}

/* Bit b of the pattern is set if a direction ends with bit b of the lane. The kind is that of the bits left over. */
static void SetMatrix(const SGSineBasis *basis, int pattern, Kind kind, SGLaneMatrix *result)
{
  double matrix[SG_LANES][SG_LANES];
  int inner = 1;

  for (int k = 0; k < SG_LANES * SG_LANES; k++) matrix[k / SG_LANES][k % SG_LANES] = 1;
  for (int end = 2; end <= SG_LANES; end *= 2) {
    if (!(pattern & end / 2)) continue;
    MultiplyBy(basis, WHOLE_LEVEL, inner, end / inner, matrix);
    inner = end;
  }
  if (kind != WHOLE_LEVEL) MultiplyBy(basis, kind, inner, SG_LANES / inner, matrix);
  for (int out = 0; out < SG_LANES; out++)
    for (int in = 0; in < SG_LANES; in++)
      result->column[0][in][out] = result->column[1][out][in] =
          kind == WHOLE_LEVEL && in / inner != out / inner ? 0 : matrix[out][in];
}

/* For each group of "count" nodes: cos(t c) in its first half and sin(t c) in its second, where t is the angle of its
   first node, and c runs over the positions less their mean. The last group of a level is not rotated. */
static void SetRotations(const double twiddle[], ptrdiff_t n, int count, double rotation[])
{
  for (ptrdiff_t node = n; node < 2 * n; node += count) {
    const int last = node + count == 2 * n;
    double re = last ? 1 : twiddle[2 * node], im = last ? 0 : twiddle[2 * node + 1];
    const double stepRe = re * re - im * im, stepIm = 2 * re * im;

    for (int j = 0; j < count / 2; j++) {
      const double nextRe = re * stepRe - im * stepIm;

      rotation[node + count / 2 - 1 - j] = re;
      rotation[node + count / 2 + j] = im;
      im = re * stepIm + im * stepRe;
      re = nextRe;
    }
  }
}

static size_t RotationSize(PetscInt top)
{
  return ((size_t)1 << top) + 2 * (size_t)SG_LANES;
}

SG_SIMD_FUNCTION(size_t, SGSineLaneTablesSize, (const PetscInt top[SG_MAX_LANE_BITS]), (top))
{
  size_t size = MATRICES * sizeof(SGLaneMatrix) / sizeof(double);

  for (int low = 0; low < SG_LANE_BITS; low++) size += RotationSize(top[low]);
  return size;
}

SG_SIMD_FUNCTION(void, SGSineLaneTablesInitialize,
                 (const PetscInt top[SG_MAX_LANE_BITS], double storage[], SGSineBasis *basis), (top, storage, basis))
{
  basis->within = (SGLaneMatrix *)storage;
  basis->across[0] = basis->within + PATTERNS;
  basis->across[1] = basis->across[0] + PATTERNS / 2;
  for (int pattern = 0; pattern < PATTERNS; pattern++) SetMatrix(basis, pattern, WHOLE_LEVEL, &basis->within[pattern]);
  for (int pattern = 0; pattern < PATTERNS / 2; pattern++) {
    SetMatrix(basis, pattern, ACROSS, &basis->across[0][pattern]);
    SetMatrix(basis, pattern, ACROSS_LAST, &basis->across[1][pattern]);
  }
  storage = (double *)(basis->within + MATRICES);
  for (int low = 0; low < SG_LANE_BITS; storage += RotationSize(top[low++])) {
    const int count = SG_LANES >> low;

    basis->rotation[low] = storage;
    for (ptrdiff_t n = 2 * (ptrdiff_t)count; n < (ptrdiff_t)1 << top[low]; n *= 2)
      SetRotations(basis->twiddle, n, count, storage);
  }
}
