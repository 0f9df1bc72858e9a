/* A coarse grid cannot tell apart two good conductors that a thin barrier separates, nor see a pocket between its
   nodes. Each such place leaves a vector that the cycle hardly reduces, and costs a Krylov method a few iterations. A
   random load has about a unit of its squared norm along each. So the squared norm of the residual, once the rest has
   gone, counts those vectors. */
#include "stencil/multigrid/trial.h"
#include "sys/hash.h"
#include <float.h>

/* Of some thirty media, those that came down to this many then needed at most 35 iterations for eight digits, and the
   others over 60. None of the former was ever further off than such a factor for each remaining step makes up for. */
static const double mostMissed = 8, hopefulFactor = 2.3;

SG_SIMD_LOOP(AddProducts, (const SGSlab *slab, const float x[], const float y[], double *total), (slab, x, y, total))
{
  double sum = 0;

  SGForEachLine (slab, SGOwnPlanes(slab), j, k) {
    const ptrdiff_t at = SGLineStart(slab, j, k);

#pragma omp simd reduction(+ : sum)
    for (ptrdiff_t i = at; i < at + slab->size[0]; i++) sum += (double)x[i] * y[i];
  }
  *total += sum;
}

static PetscErrorCode Dot(const SGSlab *slab, const float x[], const float y[], double *dot)
{
  PetscFunctionBegin;
  *dot = 0;
  AddProducts(slab, x, y, dot);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, dot, 1, MPI_DOUBLE, MPI_SUM, slab->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y = a x + b y */
SG_SIMD_LOOP(Combine, (const SGSlab *slab, float a, const float x[], float b, float y[]), (slab, a, x, b, y))
{
  SGForEachLine (slab, SGOwnPlanes(slab), j, k) {
    const ptrdiff_t at = SGLineStart(slab, j, k);

#pragma omp simd
    for (ptrdiff_t i = at; i < at + slab->stride[1]; i++) y[i] = a * x[i] + b * y[i];
  }
}

static void MakeSigns(const SGSlab *slab, float sign[])
{
  SGForEachLine (slab, SGOwnPlanes(slab), j, k) {
    const ptrdiff_t at = SGLineStart(slab, j, k);
    const uint64_t line = SGHash((uint64_t)(at + slab->first * slab->stride[2]));
    uint64_t bits = 0;

    for (PetscInt i = 0; i < slab->size[0]; i++, bits >>= 1) {
      if (i % 64 == 0) bits = SGHash(line + i);
      sign[at + i] = (float)(2 * (int)(bits & 1) - 1);
    }
  }
}

/* The product with a matrix like A whose links all have one strength. So a part that floats gets no net load, which
   no solution could meet, while one that is weakly tied gets as much as any other. */
SG_SIMD_LOOP(MakeLoad, (const SGLinks *A, const SGLinks *transposed, const float sign[], float b[]),
             (A, transposed, sign, b))
{
  const SGSlab *slab = A->slab;

  SGForEachLine (slab, SGOwnPlanes(slab), j, k) {
    const ptrdiff_t at = SGLineStart(slab, j, k);

    for (ptrdiff_t i = at; i < at + slab->size[0]; i++) b[i] = A->sum[i] != 0 ? sign[i] : 0;
    for (int n = 0; n < SG_BOX; n++) {
      const float *link = A->link[n], *opposite = transposed->link[n], *other = sign + SGNeighbourShift(slab, n);

      if (!link) continue;
#pragma omp simd
      for (ptrdiff_t i = at; i < at + slab->size[0]; i++)
        b[i] += fabsf(link[i]) / (fabsf(link[i]) + fabsf(opposite[i]) + FLT_MIN) * (sign[i] - other[i]);
    }
  }
}

PetscErrorCode SGStencilLevelTry(const SGStencilLevel *finest, PetscBool conjugate, PetscInt *steps)
{
  const SGSlab *slab = &finest->slab;
  float *r = finest->b, *z = finest->x, *minusAp = finest->workArray.first;
  double rz = 1, missed = INFINITY, alpha = 1, beta = 0;
  int hopeful = 1;
  SGSlabArrays direction = {0};

  PetscFunctionBegin;
  *steps = 1;
  if (!finest->smoother.A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGSlabArraysCreate(slab, 1, &direction));
  float *p = direction.first;
  const SGLinks transposed = SGLinksView(&finest->A, PETSC_TRUE);
  MakeSigns(slab, p);
  PetscCall(SGSlabFillGhosts(slab, 1, p));
  MakeLoad(&finest->A, &transposed, p, r);
  for (*steps = 0; *steps < SG_TRIAL_STEPS && hopeful && missed > mostMissed; ++*steps) {
    const double previous = rz;

    PetscCall(SGStencilLevelCycle(finest, PETSC_FALSE));
    if (conjugate) PetscCall(Dot(slab, r, z, &rz));
    if (conjugate && *steps) beta = rz / previous;
    Combine(slab, 1, z, (float)beta, p);
    PetscCall(SGSlabFillGhosts(slab, 1, p));
    SGLinksResidual(&finest->A, SGOwnPlanes(slab), NULL, p, minusAp);
    if (conjugate) {
      PetscCall(Dot(slab, p, minusAp, &alpha));
      alpha = alpha != 0 ? -rz / alpha : 0;
    }
    Combine(slab, (float)alpha, minusAp, 1, r);
    PetscCall(Dot(slab, r, r, &missed));
    hopeful = *steps < 5 || missed <= mostMissed * pow(hopefulFactor, (double)(SG_TRIAL_STEPS - *steps));
    PetscCall(PetscInfo(NULL, "Trial step %" PetscInt_FMT " of stencil multigrid leaves %g\n", *steps + 1, missed));
  }
  if (!(missed <= mostMissed)) *steps = 0;
  PetscCall(SGSlabArraysDestroy(&direction));
  PetscFunctionReturn(PETSC_SUCCESS);
}
