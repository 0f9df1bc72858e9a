/* The tables of the sine basis. A mode of angle t has nodal values (1 + 0.2 cos t) sin(k pi x) at the odd nodes of its
   level, and -1.2 cos(t / 2) sin(k pi x) at the even ones; or the same with cosines. */
#include "axis/hat/sine/sine.h"
#include "axis/hat/interval.h"
#include <math.h>
#include <petscsys.h>

static double Symbol(const double band[3], double cosine)
{
  return band[0] + 2 * band[1] * cosine + 2 * band[2] * (2 * cosine * cosine - 1);
}

static double Cosine(const double halfAngle[2])
{
  return halfAngle[0] * halfAngle[0] - halfAngle[1] * halfAngle[1];
}

/* Angles lie in (0, 2 pi), so a first child's twiddle is the principal square root of its parent's. */
static void SetTwiddles(PetscInt n, double twiddle[])
{
  for (PetscInt node = n / 2; node < n; node++) {
    const double *parent = twiddle + 2 * node, larger = sqrt((1 + fabs(parent[0])) / 2),
                 smaller = parent[1] / larger / 2;
    double *child = twiddle + 4 * node;

    child[0] = parent[0] >= 0 ? larger : smaller;
    child[1] = parent[0] >= 0 ? smaller : larger;
    child[2] = node == n - 1 ? 0 : -child[1];
    child[3] = node == n - 1 ? 1 : child[0];
  }
}

static int IsQuarterWave(SGSineKind kind)
{
  return kind == SG_QUARTER_WAVES || kind == SG_MIRRORED_QUARTER_WAVES;
}

/* A mode above level 1. */
typedef struct {
  const double *half; /* exp(i t / 2) */
  int last, constant; /* t is 0 or pi; it is 0 */
  double squares;     /* of its sines */
} Wave;

static inline Wave GetWave(const SGSineBasis *basis, ptrdiff_t n, ptrdiff_t slot)
{
  static const double one[2] = {1, 0};
  const ptrdiff_t tree = basis->kind == SG_FOURIER ? n / 2 : IsQuarterWave(basis->kind) ? 2 * n : n;
  const int last = (slot & (tree - 1)) == tree - 1;
  const int constant = last && (basis->kind == SG_COSINES || (basis->kind == SG_FOURIER && slot < tree));

  return (Wave){constant ? one : basis->twiddle + 2 * (tree + (slot & (tree - 1))), last, constant,
                last ? (double)n : (double)n / 2};
}

static void SetMode(PetscInt level, PetscInt slot, PetscInt top, SGSineBasis *basis)
{
  const PetscInt n = (PetscInt)1 << (level - 1), node = n + slot;
  const ptrdiff_t entry = SGSineLevelStart(level) + slot;
  const Wave wave = GetWave(basis, n, slot);
  const double cosine = Cosine(wave.half), h = 0.5 / (double)n, mass = 3 * h * Symbol(SGPrewaveletMass, cosine);
  const double scale = 1 / sqrt(mass * wave.squares), common = scale * wave.squares * 6 * (double)n;
  const double odd = 1 + 0.2 * cosine, even = 2 * SGPrewaveletEven * wave.half[0];

  basis->scale[node] = scale;
  basis->eigenvalue[node] = scale * common * Symbol(SGPrewaveletStiffness, cosine);
  basis->toCoarse[entry] = wave.constant ? 0 : scale * even;
  if (level == top) return;
  basis->toChild[0][entry] = common * (2 - 2 * wave.half[0]) * (even + odd);
  basis->toChild[1][entry] = wave.last && !wave.constant ? 0 : common * (2 + 2 * wave.half[0]) * (even - odd);
  if (basis->passes) basis->passes[entry] = !wave.constant;
}

/* On level 1 a mode is a wave sampled at the nodes, whose phase grows by an angle from each to the next. */
static void SetCoarsest(SGSineBasis *basis)
{
  static const struct {
    int count;
    double quarterTurns[3]; /* each mode's angle */
    double cells[3];        /* beside each unknown, halved */
    double phase, step;     /* of the first unknown: so many quarter turns, and so many angles */
  } levels[SG_SINE_KINDS] = {[SG_SINES] = {1, {1}, {1}, 0, 1},
                             [SG_COSINES] = {3, {1, 2, 0}, {0.5, 1, 0.5}, 1, 0},
                             [SG_QUARTER_WAVES] = {2, {0.5, 2.5}, {1, 0.5}, 0, 1},
                             [SG_MIRRORED_QUARTER_WAVES] = {2, {-0.5, -2.5}, {0.5, 1}, 0, -2},
                             [SG_FOURIER] = {2, {2, 0}, {1, 1}, 1, 0}};
  const int count = levels[basis->kind].count;

  basis->coarsest = count;
  basis->toCoarse[0] = basis->toChild[1][0] = 0;
  if (basis->passes) basis->passes[0] = 1;
  for (int mode = 0; mode < count; mode++) {
    const double angle = M_PI_2 * levels[basis->kind].quarterTurns[mode], stiffness = 12 * (1 - cos(angle));
    double *value = basis->coarse[mode], squares = 0;

    for (int j = 0; j < count; j++) {
      value[j] = sin(M_PI_2 * levels[basis->kind].phase + angle * (levels[basis->kind].step + j));
      squares += levels[basis->kind].cells[j] * value[j] * value[j];
    }
    const double scale = 1 / sqrt((1 + cos(angle) / 2) * squares);
    for (int j = 0; j < count; j++) value[j] *= scale;
    basis->scale[2 - count + mode] = scale;
    basis->eigenvalue[2 - count + mode] = scale * scale * squares * stiffness;
    if (mode < 2) basis->toChild[mode][0] = scale * squares * stiffness;
  }
}

/* Fills a short level's period, and clears the vector that a kernel may read beyond the last level. */
static void Pad(double table[], PetscInt top)
{
  for (PetscInt l = 1; l <= top; l++)
    for (PetscInt n = (PetscInt)1 << (l - 1), k = n; k < SG_SINE_PERIOD; k++)
      table[SGSineLevelStart(l) + k] = table[SGSineLevelStart(l) + k - n];
  memset(table + SGSineLevelStart(top + 1), 0, SG_MAX_LANES * sizeof *table);
}

/* What follows makes the "lane tables": the rotations and the matrices that sine_box.simd.c describes. */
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

static void SetLaneTables(const PetscInt top[], double storage[], SGSineBasis *basis)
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

/* The lane tables are made from the levels that fit a vector, so those always exist. */
static PetscInt Levels(const PetscInt top[SG_MAX_LANE_BITS])
{
  return PetscClipInterval(top[0], SG_MAX_LANE_BITS + 1, SG_MAX_LEVELS);
}

static size_t CouplingSize(PetscInt levels)
{
  return (size_t)SGSineLevelStart(levels + 1) + SG_MAX_LANES;
}

/* Room before node 0 for the modes of level 1: a whole vector, which keeps the tables aligned. */
enum { MARGIN = SG_MAX_LANES };

static size_t TwiddleSize(SGSineKind kind, PetscInt levels)
{
  return (size_t)2 << (levels + IsQuarterWave(kind));
}

static int HasConstants(SGSineKind kind)
{
  return kind == SG_COSINES || kind == SG_FOURIER;
}

SG_SIMD_FUNCTION(size_t, SGSineBasisSize, (SGSineKind kind, const PetscInt top[SG_MAX_LANE_BITS]), (kind, top))
{
  const PetscInt levels = Levels(top);
  size_t size = 2 * (MARGIN + ((size_t)1 << levels)) + TwiddleSize(kind, levels) + CouplingSize(levels) +
                (2 + HasConstants(kind)) * CouplingSize(levels - 1);

  if (kind != SG_SINES) return size;
  for (int low = 0; low < SG_LANE_BITS; low++) size += RotationSize(top[low]);
  return size + MATRICES * sizeof(SGLaneMatrix) / sizeof(double);
}

SG_SIMD_FUNCTION(void, SGSineBasisInitialize,
                 (SGSineKind kind, const PetscInt top[SG_MAX_LANE_BITS], double storage[], SGSineBasis *basis),
                 (kind, top, storage, basis))
{
  const PetscInt levels = Levels(top);
  const size_t nodes = (size_t)1 << levels;

  *basis = (SGSineBasis){.kind = kind, .eigenvalue = storage + MARGIN};
  basis->scale = basis->eigenvalue + nodes + MARGIN;
  basis->twiddle = basis->scale + nodes;
  basis->toCoarse = basis->twiddle + TwiddleSize(kind, levels);
  basis->toChild[0] = basis->toCoarse + CouplingSize(levels);
  basis->toChild[1] = basis->toChild[0] + CouplingSize(levels - 1);
  storage = basis->toChild[1] + CouplingSize(levels - 1);
  if (HasConstants(kind)) basis->passes = storage;
  basis->twiddle[2] = 0;
  basis->twiddle[3] = 1;
  for (PetscInt l = 2; l <= levels + IsQuarterWave(kind); l++) SetTwiddles((PetscInt)1 << (l - 1), basis->twiddle);
  SetCoarsest(basis);
  for (PetscInt l = 2; l <= levels; l++)
    for (PetscInt slot = 0; slot < (PetscInt)1 << (l - 1); slot++) SetMode(l, slot, levels, basis);
  Pad(basis->toCoarse, levels);
  for (int child = 0; child < 2; child++) Pad(basis->toChild[child], levels - 1);
  if (basis->passes) Pad(basis->passes, levels - 1);
  if (kind == SG_SINES) SetLaneTables(top, storage, basis);
}

SG_SIMD_FUNCTION(void, SGSineSquaredLengths, (const SGSineBasis *basis, PetscInt top, double squares[]),
                 (basis, top, squares))
{
  for (const double(*mode)[3] = basis->coarse; mode < basis->coarse + basis->coarsest; mode++)
    *squares++ = PetscSqr((*mode)[0]) + PetscSqr((*mode)[1]) + PetscSqr((*mode)[2]);
  for (ptrdiff_t n = 2; n < (ptrdiff_t)1 << top; n *= 2)
    for (ptrdiff_t slot = 0; slot < n; slot++)
      *squares++ = PetscSqr(basis->scale[n + slot]) * GetWave(basis, n, slot).squares;
}

SG_SIMD_FUNCTION(void, SGSineSquaredEnds, (const SGSineBasis *basis, PetscInt top, double squares[]),
                 (basis, top, squares))
{
  for (ptrdiff_t node = 2 - basis->coarsest; node < 2; node++) *squares++ = PetscSqr(basis->scale[node]);
  for (ptrdiff_t n = 2; n < (ptrdiff_t)1 << top; n *= 2)
    for (ptrdiff_t slot = 0; slot < n; slot++)
      *squares++ = PetscSqr(basis->scale[n + slot] * 2 * SGPrewaveletEven * GetWave(basis, n, slot).half[0]);
}
