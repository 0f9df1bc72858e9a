#include "pc/fdm/sum/basis.h"

/* An FFT costs about as much as a dense product of 64 rows, and ten times more if its length has a large factor.
   Timed: at 330 nodes an FFT of prime length took twice as long as the dense product, and at 1020 about half. */
static double FourierCost(const SGWaves *waves)
{
  PetscInt rest = waves->period;

  for (PetscInt factor = 2; factor <= 13; factor++)
    while (rest % factor == 0) rest /= factor;
  return rest == 1 ? 128 : 1200;
}

PetscErrorCode SGLineBasisCost(const SGBandPair *axis, double *cost)
{
  SGWaves waves;
  PetscBool uniform;

  PetscFunctionBegin;
  PetscCall(SGWavesFind(axis, &waves, &uniform));
  *cost = 2 * (double)axis->size;
  if (uniform) *cost = fmin(*cost, FourierCost(&waves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Diagonalise(MPI_Comm comm, const SGBandPair *axis, SGLineBasis *basis)
{
  const double denseFlops = 2 * (double)axis->size;
  SGWaves waves;
  PetscBool uniform;

  PetscFunctionBegin;
  PetscCall(SGWavesFind(axis, &waves, &uniform));
  if (uniform && FourierCost(&waves) < denseFlops) {
    const double flops = 2.5 * (double)waves.period * log2((double)waves.period) / (double)axis->size;

    basis->kind = SG_TRANSFORM_FOURIER;
    PetscCall(SGWavesCreateTransforms(axis, &waves, basis->fourier));
    for (PetscInt k = 0; k < axis->size; k++) basis->made[k] = SGWavesEigenvalue(axis, &waves, k);
    for (PetscInt way = 0; way < 2; way++)
      basis->sweep[way] =
          (SGSweep){SGFourierTransform, &basis->fourier[way], .arrays = 1, .scratch = 4, .flops = flops};
  } else {
    basis->kind = SG_TRANSFORM_DENSE;
    PetscCall(SGEigenvectorsCreate(comm, axis, uniform ? &waves : NULL, basis->made, basis->dense));
    for (PetscInt way = 0; way < 2; way++)
      basis->sweep[way] =
          (SGSweep){SGDenseMultiply, &basis->dense[way], .arrays = 1, .scratch = 1, .flops = denseFlops};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SplitIntoLevels(const SGBandPair *axis, SGLineBasis *basis)
{
  PetscFunctionBegin;
  basis->kind = SG_TRANSFORM_LEVELS;
  PetscCall(SGLineLevelsCreate(axis, &basis->levels));
  PetscCall(SGLineLevelsWeights(axis, &basis->levels, basis->made));
  basis->sweep[0] = (SGSweep){SGSplitLevels, &basis->levels, .arrays = 1, .scratch = 4, .flops = 22};
  basis->sweep[1] = (SGSweep){SGJoinLevels, &basis->levels, .arrays = 1, .scratch = 4, .flops = 26};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the new axis has the old mass matrix, and a stiffness matrix that is a multiple of the old, shifts apart. */
static PetscBool IsMultiple(const SGBandPair *old, const SGBandPair *axis, double *factor)
{
  const double tolerance = 1e-12;
  double overlap = 0, square = 0;

  if (old->size != axis->size || old->reach != axis->reach || old->periodic != axis->periodic) return PETSC_FALSE;
  for (size_t e = 0; e < SGPairEntries(axis); e++) {
    const double before = old->K[e] - old->shift * old->M[e];

    overlap += before * (axis->K[e] - axis->shift * axis->M[e]);
    square += before * before;
  }
  *factor = square > 0 ? overlap / square : 0;
  for (size_t e = 0; e < SGPairEntries(axis); e++) {
    const size_t centre = SGPairEntry(axis, (PetscInt)(e / (2 * axis->reach + 1)), 0);
    const double predicted = *factor * (old->K[e] - old->shift * old->M[e]) + axis->shift * old->M[e];

    if (!(fabs(predicted - axis->K[e]) <= tolerance * fabs(axis->K[centre]))) return PETSC_FALSE;
    if (!(fabs(old->M[e] - axis->M[e]) <= tolerance * axis->M[centre])) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* The solver tells a singular problem by an eigenvalue of exactly zero. */
static void SnapNullMode(PetscInt size, double value[])
{
  double smallest = PETSC_MAX_REAL;

  for (PetscInt k = 0; k < size; k++) smallest = fmin(smallest, fabs(value[k]));
  for (PetscInt k = 0; k < size; k++)
    if (fabs(value[k]) == smallest) value[k] = 0;
}

PetscErrorCode SGLineBasisSetUp(MPI_Comm comm, const SGBandPair *axis, PetscBool exact, SGLineBasis *basis)
{
  const PetscBool sameKind = basis->kind && exact == (basis->kind != SG_TRANSFORM_LEVELS) ? PETSC_TRUE : PETSC_FALSE;
  double factor;

  PetscFunctionBegin;
  if (!sameKind || !IsMultiple(&basis->axis, axis, &factor)) {
    factor = 1;
    PetscCall(SGLineBasisReset(basis));
    PetscCall(SGPairCopy(axis, &basis->axis));
    PetscCall(PetscMalloc2(axis->size, &basis->made, axis->size, &basis->value));
    if (exact) PetscCall(Diagonalise(comm, axis, basis));
    else PetscCall(SplitIntoLevels(axis, basis));
  }
  for (PetscInt k = 0; k < axis->size; k++) basis->value[k] = factor * (basis->made[k] - basis->axis.shift);
  if (SGPairFloats(axis)) SnapNullMode(axis->size, basis->value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A plan lives for one solve only, because destroying a MATFFTW voids every plan in the process. FFTW remembers how it
   planned a length, so doing it again is quick. */
PetscErrorCode SGLineBasisOpen(SGLineBasis *basis)
{
  PetscFunctionBegin;
  if (basis->kind != SG_TRANSFORM_FOURIER) PetscFunctionReturn(PETSC_SUCCESS);
  basis->fourier[0].plan = basis->fourier[1].plan = SGFourierPlan(basis->fourier[0].period);
  PetscCheck(basis->fourier[0].plan, PETSC_COMM_SELF, PETSC_ERR_MEM,
             "FFTW has no memory for a transform of length %" PetscInt_FMT, basis->fourier[0].period);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SGLineBasisClose(SGLineBasis *basis)
{
  if (basis->kind == SG_TRANSFORM_FOURIER) fftw_destroy_plan(basis->fourier[0].plan);
}

PetscErrorCode SGLineBasisReset(SGLineBasis *basis)
{
  PetscFunctionBegin;
  PetscCall(SGPairDestroy(&basis->axis));
  PetscCall(PetscFree2(basis->made, basis->value));
  for (PetscInt way = 0; way < 2; way++) {
    PetscCall(PetscFree(basis->fourier[way].t));
    PetscCall(PetscFree(basis->fourier[way].c));
    PetscCall(PetscFree(basis->dense[way].panels));
  }
  PetscCall(SGLineLevelsDestroy(&basis->levels));
  basis->kind = SG_TRANSFORM_NONE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
