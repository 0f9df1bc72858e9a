/* The tables of the sine basis. A mode of angle t has nodal values (1 + 0.2 cos t) sin(k pi x) at the odd nodes of its
   level, and -1.2 cos(t / 2) sin(k pi x) at the even ones. */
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

static void SetMode(PetscInt level, PetscInt slot, PetscInt top, SGSineBasis *basis)
{
  const PetscInt n = (PetscInt)1 << (level - 1), node = n + slot;
  const ptrdiff_t entry = SGSineLevelStart(level) + slot;
  const double *half = basis->twiddle + 2 * (ptrdiff_t)node, cosine = Cosine(half), h = 0.5 / (double)n;
  const int last = slot == n - 1;
  const double mass = n == 1 ? 1 : 3 * h * Symbol(SGPrewaveletMass, cosine), squares = last ? (double)n : (double)n / 2;
  const double scale = 1 / sqrt(mass * squares), common = scale * squares * 6 * (double)n;
  const double odd = n == 1 ? 1 : 1 + 0.2 * cosine, even = 2 * SGPrewaveletEven * half[0];

  basis->scale[node] = scale;
  basis->eigenvalue[node] = scale * common * (n == 1 ? 2 : Symbol(SGPrewaveletStiffness, cosine));
  basis->toCoarse[entry] = scale * even;
  if (level == top) return;
  basis->toChild[0][entry] = common * (2 - 2 * half[0]) * (even + odd);
  basis->toChild[1][entry] = last ? 0 : common * (2 + 2 * half[0]) * (even - odd);
}

/* Fills a short level's period, and clears the vector that a kernel may read beyond the last level. */
static void Pad(double table[], PetscInt top)
{
  for (PetscInt l = 1; l <= top; l++)
    for (PetscInt n = (PetscInt)1 << (l - 1), k = n; k < SG_SINE_PERIOD; k++)
      table[SGSineLevelStart(l) + k] = table[SGSineLevelStart(l) + k - n];
  memset(table + SGSineLevelStart(top + 1), 0, SG_MAX_LANES * sizeof *table);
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

size_t SGSineBasisSize(const PetscInt top[SG_MAX_LANE_BITS])
{
  const PetscInt levels = Levels(top);

  return ((size_t)4 << levels) + CouplingSize(levels) + 2 * CouplingSize(levels - 1) + SGSineLaneTablesSize(top);
}

void SGSineBasisInitialize(const PetscInt top[SG_MAX_LANE_BITS], double storage[], SGSineBasis *basis)
{
  const PetscInt levels = Levels(top);
  const size_t nodes = (size_t)1 << levels;

  basis->eigenvalue = storage;
  basis->scale = storage + nodes;
  basis->twiddle = storage + 2 * nodes;
  basis->toCoarse = storage + 4 * nodes;
  basis->toChild[0] = basis->toCoarse + CouplingSize(levels);
  basis->toChild[1] = basis->toChild[0] + CouplingSize(levels - 1);
  basis->twiddle[2] = 0;
  basis->twiddle[3] = 1;
  for (PetscInt l = 1, n = 1; l <= levels; l++, n *= 2) {
    if (n > 1) SetTwiddles(n, basis->twiddle);
    for (PetscInt slot = 0; slot < n; slot++) SetMode(l, slot, levels, basis);
  }
  Pad(basis->toCoarse, levels);
  for (int child = 0; child < 2; child++) Pad(basis->toChild[child], levels - 1);
  SGSineLaneTablesInitialize(top, basis->toChild[1] + CouplingSize(levels - 1), basis);
}
