/* Each end of a uniform axis reflects a wave evenly (Neumann) or oddly (Dirichlet), about a node or about the middle of
   a cell. That makes sixteen kinds, and the Hartley functions of a periodic axis one more. Trying their vectors on
   the matrices recognises finite differences, finite elements and wide stencils alike. */
#include "pc/fdm/sum/waves.h"
#include "pc/fdm/kernels/band.h"

/* The mirror lies this many half cells beyond the end node. */
typedef struct {
  PetscInt gap;
  PetscBool odd;
} Mirror;

static const Mirror mirrors[] = {{2, PETSC_TRUE}, {1, PETSC_TRUE}, {1, PETSC_FALSE}, {0, PETSC_FALSE}};

/* 2 pi quarters / (4 period), reduced first so that no digits are lost. */
static double Angle(const SGWaves *waves, PetscInt64 quarters)
{
  return PETSC_PI * (double)(quarters % (4 * (PetscInt64)waves->period)) / (2 * (double)waves->period);
}

double SGWavesEntry(const SGWaves *waves, PetscInt k, PetscInt j)
{
  return cos(Angle(waves, (2 * (PetscInt64)k + waves->twiceB) * (2 * j + waves->twiceA)) - waves->phase);
}

/* What the middle row multiplies wave k by. Sines of half angles keep the small values accurate. */
static double Symbol(const SGBandPair *axis, const double matrix[], const SGWaves *waves, PetscInt k)
{
  double symbol = SGPairRowSum(axis, matrix, axis->size / 2);

  for (PetscInt o = -axis->reach; o <= axis->reach; o++) {
    const double sine = sin(Angle(waves, (2 * (PetscInt64)k + waves->twiceB) * PetscAbsInt(o)));

    symbol -= 2 * matrix[SGPairEntry(axis, axis->size / 2, o)] * sine * sine;
  }
  return symbol;
}

double SGWavesEigenvalue(const SGBandPair *axis, const SGWaves *waves, PetscInt k)
{
  return Symbol(axis, axis->K, waves, k) / Symbol(axis, axis->M, waves, k);
}

double SGWavesNorm(const SGBandPair *axis, const SGWaves *waves, PetscInt k)
{
  const PetscBool flat = (2 * k + waves->twiceB) % waves->period == 0 ? PETSC_TRUE : PETSC_FALSE;

  return Symbol(axis, axis->M, waves, k) * (double)waves->period / (axis->periodic || flat ? 2 : 4);
}

/* Whether the matrix multiplies wave k by its symbol, halved in a row that lies on a mirror. */
static PetscBool MultipliesWave(const SGBandPair *axis, const double matrix[], const SGWaves *waves, PetscInt k,
                                double v[])
{
  const PetscInt n = axis->size, highGap = waves->period - 2 * (n - 1) - waves->twiceA;
  const double symbol = Symbol(axis, matrix, waves, k), tolerance = 1e-12 * fabs(matrix[SGPairEntry(axis, n / 2, 0)]);

  for (PetscInt i = 0, filled = 0; i < n; i++) {
    const int onMirror = !axis->periodic && ((i == 0 && !waves->twiceA) || (i == n - 1 && !highGap));

    for (; filled < n && (axis->periodic || filled <= i + axis->reach); filled++)
      v[filled] = SGWavesEntry(waves, k, filled);
    if (!(fabs(SGPairRowTimes(axis, matrix, i, v) - (onMirror ? 0.5 : 1) * symbol * v[i]) <= tolerance))
      return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static PetscBool Diagonalises(const SGBandPair *axis, const SGWaves *waves, double v[])
{
  const PetscInt n = axis->size, tried[] = {n / 3, n - 1, 0};

  for (size_t t = 0; t < PETSC_STATIC_ARRAY_LENGTH(tried); t++)
    if (!MultipliesWave(axis, axis->K, waves, tried[t], v) || !MultipliesWave(axis, axis->M, waves, tried[t], v))
      return PETSC_FALSE;
  return PETSC_TRUE;
}

static SGWaves Between(PetscInt size, Mirror low, Mirror high)
{
  return (SGWaves){.period = 2 * (size - 1) + low.gap + high.gap,
                   .twiceA = low.gap,
                   .twiceB = (PetscInt)low.odd + (PetscInt)high.odd,
                   .phase = low.odd ? PETSC_PI / 2 : 0};
}

PetscErrorCode SGWavesFind(const SGBandPair *axis, SGWaves *waves, PetscBool *found)
{
  const PetscInt kinds = axis->periodic ? 1 : 16;
  double *v;

  PetscFunctionBegin;
  *found = PETSC_FALSE;
  if (axis->size <= 2 * axis->reach || axis->size < 3) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(axis->size, &v));
  for (PetscInt f = 0; f < kinds && !*found; f++) {
    if (axis->periodic) *waves = (SGWaves){.period = axis->size, .phase = PETSC_PI / 4};
    else *waves = Between(axis->size, mirrors[f / 4], mirrors[f % 4]);
    *found = Diagonalises(axis, waves, v);
  }
  PetscCall(PetscFree(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsEvenlySpaced(const SGBandPair *axis)
{
  double least = PETSC_MAX_REAL, most = 0;

  for (PetscInt i = axis->reach; i < axis->size - axis->reach; i++) {
    const size_t centre = SGPairEntry(axis, i, 0);
    const double ratio = fabs((axis->K[centre + 1] - axis->shift * axis->M[centre + 1]) / axis->M[centre]);

    least = fmin(least, ratio);
    most = fmax(most, ratio);
  }
  return most < 1.5 * least ? PETSC_TRUE : PETSC_FALSE;
}

static Mirror NearestMirror(const SGBandPair *axis, PetscInt side)
{
  const PetscInt end = side ? axis->size - 1 : 0, inward = side ? end - 1 : 1;
  const double leak = SGPairLeak(axis, side);
  const double mass = axis->M[SGPairEntry(axis, end, 0)] / axis->M[SGPairEntry(axis, inward, 0)];

  return mirrors[leak > 1.5 ? 1 : leak > 0.25 ? 0 : mass > 0.75 ? 2 : 3];
}

/* Gives every row the mean of the interior ones, and reflects what sticks out. */
static void Flatten(const SGBandPair *axis, const Mirror mirror[2], double matrix[])
{
  const PetscInt n = axis->size, w = axis->reach;
  double mean[SG_MAX_BAND + 1] = {0};

  for (PetscInt i = w; i < n - w; i++)
    for (PetscInt o = -w; o <= w; o++)
      mean[PetscAbsInt(o)] += matrix[SGPairEntry(axis, i, o)] / (double)((n - 2 * w) * (o ? 2 : 1));
  memset(matrix, 0, SGPairEntries(axis) * sizeof *matrix);
  for (PetscInt i = 0; i < n; i++) {
    const PetscBool halved = (!i && !mirror[0].gap) || (i == n - 1 && !mirror[1].gap) ? PETSC_TRUE : PETSC_FALSE;

    for (PetscInt j = i - w; j <= i + w; j++) {
      const Mirror *across = axis->periodic || (j >= 0 && j < n) ? NULL : &mirror[j >= n];
      const PetscInt image = !across ? j : j < 0 ? -j - across->gap : 2 * (n - 1) + across->gap - j;
      const double weight = (across && across->odd ? -1 : 1) * (halved && !axis->periodic ? 0.5 : 1);

      if (!across || (image >= 0 && image < n))
        matrix[SGPairEntry(axis, i, image - i)] += weight * mean[PetscAbsInt(j - i)];
    }
  }
}

PetscBool SGWavesFlatten(SGBandPair *axis)
{
  if (!axis->reach || axis->reach > SG_MAX_BAND || axis->size <= 4 * axis->reach || !IsEvenlySpaced(axis))
    return PETSC_FALSE;
  const Mirror mirror[] = {NearestMirror(axis, 0), NearestMirror(axis, 1)};

  Flatten(axis, mirror, axis->K);
  Flatten(axis, mirror, axis->M);
  return PETSC_TRUE;
}

/* Sums over j for each k. The entries are symmetric in (j, a) and (k, b), so swapping them gives the transpose. */
static PetscErrorCode CreateSum(PetscInt size, const SGWaves *waves, SGFourier *f)
{
  const PetscInt half = waves->twiceB % 2, first = waves->twiceB / 2;

  PetscFunctionBegin;
  *f = (SGFourier){size, waves->period, first, waves->period - first - half, NULL, NULL, NULL};
  PetscCall(PetscMalloc1(size, &f->c));
  if (half) PetscCall(PetscMalloc1(size, &f->t));
  for (PetscInt k = 0; k < size; k++) {
    const double angle = waves->phase - Angle(waves, (2 * (PetscInt64)k + waves->twiceB) * waves->twiceA);

    f->c[k][0] = cos(angle) / 2;
    f->c[k][1] = sin(angle) / 2;
    if (half) f->t[k][0] = cos(Angle(waves, 2 * (PetscInt64)k));
    if (half) f->t[k][1] = -sin(Angle(waves, 2 * (PetscInt64)k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGWavesCreateTransforms(const SGBandPair *axis, const SGWaves *waves, SGFourier transform[2])
{
  const SGWaves swapped = {waves->period, waves->twiceB, waves->twiceA, waves->phase};

  PetscFunctionBegin;
  PetscCall(CreateSum(axis->size, waves, &transform[0]));
  PetscCall(CreateSum(axis->size, &swapped, &transform[1]));
  for (PetscInt k = 0; k < axis->size; k++) {
    const double norm = SGWavesNorm(axis, waves, k);

    transform[0].c[k][0] /= norm;
    transform[0].c[k][1] /= norm;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
