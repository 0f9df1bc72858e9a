#include "stencil/fit/sum.h"

PetscErrorCode SGPairCreate(PetscInt size, PetscInt reach, PetscBool periodic, SGBandPair *axis)
{
  PetscFunctionBegin;
  *axis = (SGBandPair){.size = size, .reach = reach, .periodic = periodic};
  PetscCall(PetscCalloc2(SGPairEntries(axis), &axis->K, SGPairEntries(axis), &axis->M));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPairCopy(const SGBandPair *axis, SGBandPair *copy)
{
  PetscFunctionBegin;
  PetscCall(SGPairCreate(axis->size, axis->reach, axis->periodic, copy));
  PetscCall(PetscArraycpy(copy->K, axis->K, SGPairEntries(axis)));
  PetscCall(PetscArraycpy(copy->M, axis->M, SGPairEntries(axis)));
  copy->shift = axis->shift;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPairDestroy(SGBandPair *axis)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(axis->K, axis->M));
  *axis = (SGBandPair){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

double SGPairRowSum(const SGBandPair *axis, const double matrix[], PetscInt row)
{
  double sum = 0;

  for (PetscInt o = -axis->reach; o <= axis->reach; o++) sum += matrix[SGPairEntry(axis, row, o)];
  return sum;
}

double SGPairRowTimes(const SGBandPair *axis, const double matrix[], PetscInt row, const double x[])
{
  double sum = 0;

  for (PetscInt o = -axis->reach; o <= axis->reach; o++) {
    const PetscInt column = SGPairColumn(axis, row, o);

    if (column >= 0) sum += matrix[SGPairEntry(axis, row, o)] * x[column];
  }
  return sum;
}

double SGPairEnergy(const SGBandPair *axis, const double matrix[], const double x[])
{
  double sum = 0;

  for (PetscInt i = 0; i < axis->size; i++) sum += x[i] * SGPairRowTimes(axis, matrix, i, x);
  return sum;
}

PetscInt SGPairBandwidth(const SGBandPair *axis, const double matrix[])
{
  for (PetscInt o = axis->reach; o > 0; o--)
    for (PetscInt i = 0; i < axis->size; i++)
      if (matrix[SGPairEntry(axis, i, o)] != 0 || matrix[SGPairEntry(axis, i, -o)] != 0) return o;
  return 0;
}

double SGPairSkewness(const SGBandPair *axis, const double matrix[])
{
  double skew = 0, total = 0;

  for (PetscInt i = 0; i < axis->size; i++) {
    for (PetscInt o = 1; o <= axis->reach; o++) {
      const PetscInt j = SGPairColumn(axis, i, o);

      if (j < 0) continue;
      const double upper = matrix[SGPairEntry(axis, i, o)], lower = matrix[SGPairEntry(axis, j, -o)];
      skew += fabs(upper - lower);
      total += fabs(upper) + fabs(lower);
    }
  }
  return total > 0 ? skew / total : 0;
}

/* Row sums are kept, so that a null vector of constants survives. */
void SGPairSymmetrise(const SGBandPair *axis, double matrix[])
{
  for (PetscInt i = 0; i < axis->size; i++) {
    for (PetscInt o = 1; o <= axis->reach; o++) {
      const PetscInt j = SGPairColumn(axis, i, o);

      if (j < 0) continue;
      double *upper = &matrix[SGPairEntry(axis, i, o)], *lower = &matrix[SGPairEntry(axis, j, -o)];
      const double excess = (*upper - *lower) / 2;
      *lower = *upper -= excess;
      matrix[SGPairEntry(axis, i, 0)] += excess;
      matrix[SGPairEntry(axis, j, 0)] -= excess;
    }
  }
}

static double Leak(const SGBandPair *axis, PetscInt row)
{
  return SGPairRowSum(axis, axis->K, row) - axis->shift * SGPairRowSum(axis, axis->M, row);
}

PetscBool SGPairFloats(const SGBandPair *axis)
{
  double leak = 0, diagonal = 0;

  for (PetscInt i = 0; i < axis->size; i++) {
    leak += fabs(Leak(axis, i));
    diagonal += fabs(axis->K[SGPairEntry(axis, i, 0)]);
  }
  return leak <= 64 * PETSC_MACHINE_EPSILON * diagonal ? PETSC_TRUE : PETSC_FALSE;
}

double SGPairLeak(const SGBandPair *axis, PetscInt side)
{
  const PetscInt row = side ? axis->size - 1 : 0;
  const size_t centre = SGPairEntry(axis, row, 0);
  const double leak = Leak(axis, row), coupling = axis->K[centre] - axis->shift * axis->M[centre] - leak;

  return coupling != 0 && axis->size > 1 ? leak / coupling : 1;
}

PetscErrorCode SGKroneckerSumCopy(const SGKroneckerSum *sum, SGKroneckerSum *copy)
{
  PetscFunctionBegin;
  *copy = *sum;
  for (PetscInt p = 0; p < sum->dim; p++) PetscCall(SGPairCopy(&sum->axis[p], &copy->axis[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGKroneckerSumDestroy(SGKroneckerSum *sum)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < sum->dim; p++) PetscCall(SGPairDestroy(&sum->axis[p]));
  sum->dim = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
