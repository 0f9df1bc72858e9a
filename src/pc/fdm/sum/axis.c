#include "pc/fdm/sum/axis.h"

PetscErrorCode SGAxisCreate(PetscInt size, PetscInt reach, PetscBool periodic, SGGridAxis *axis)
{
  PetscFunctionBegin;
  *axis = (SGGridAxis){.size = size, .reach = reach, .periodic = periodic};
  PetscCall(PetscCalloc2(SGAxisEntries(axis), &axis->K, SGAxisEntries(axis), &axis->M));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGAxisCopy(const SGGridAxis *axis, SGGridAxis *copy)
{
  PetscFunctionBegin;
  PetscCall(SGAxisCreate(axis->size, axis->reach, axis->periodic, copy));
  PetscCall(PetscArraycpy(copy->K, axis->K, SGAxisEntries(axis)));
  PetscCall(PetscArraycpy(copy->M, axis->M, SGAxisEntries(axis)));
  copy->shift = axis->shift;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGAxisDestroy(SGGridAxis *axis)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(axis->K, axis->M));
  *axis = (SGGridAxis){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

double SGAxisRowSum(const SGGridAxis *axis, const double matrix[], PetscInt row)
{
  double sum = 0;

  for (PetscInt o = -axis->reach; o <= axis->reach; o++) sum += matrix[SGAxisEntry(axis, row, o)];
  return sum;
}

double SGAxisRowTimes(const SGGridAxis *axis, const double matrix[], PetscInt row, const double x[])
{
  double sum = 0;

  for (PetscInt o = -axis->reach; o <= axis->reach; o++) {
    const PetscInt column = SGAxisColumn(axis, row, o);

    if (column >= 0) sum += matrix[SGAxisEntry(axis, row, o)] * x[column];
  }
  return sum;
}

double SGAxisEnergy(const SGGridAxis *axis, const double matrix[], const double x[])
{
  double sum = 0;

  for (PetscInt i = 0; i < axis->size; i++) sum += x[i] * SGAxisRowTimes(axis, matrix, i, x);
  return sum;
}

PetscInt SGAxisBandwidth(const SGGridAxis *axis, const double matrix[])
{
  for (PetscInt o = axis->reach; o > 0; o--)
    for (PetscInt i = 0; i < axis->size; i++)
      if (matrix[SGAxisEntry(axis, i, o)] != 0 || matrix[SGAxisEntry(axis, i, -o)] != 0) return o;
  return 0;
}

double SGAxisSkewness(const SGGridAxis *axis, const double matrix[])
{
  double skew = 0, total = 0;

  for (PetscInt i = 0; i < axis->size; i++) {
    for (PetscInt o = 1; o <= axis->reach; o++) {
      const PetscInt j = SGAxisColumn(axis, i, o);

      if (j < 0) continue;
      const double upper = matrix[SGAxisEntry(axis, i, o)], lower = matrix[SGAxisEntry(axis, j, -o)];
      skew += fabs(upper - lower);
      total += fabs(upper) + fabs(lower);
    }
  }
  return total > 0 ? skew / total : 0;
}

/* Row sums are kept, so that a null vector of constants survives. */
void SGAxisSymmetrise(const SGGridAxis *axis, double matrix[])
{
  for (PetscInt i = 0; i < axis->size; i++) {
    for (PetscInt o = 1; o <= axis->reach; o++) {
      const PetscInt j = SGAxisColumn(axis, i, o);

      if (j < 0) continue;
      double *upper = &matrix[SGAxisEntry(axis, i, o)], *lower = &matrix[SGAxisEntry(axis, j, -o)];
      const double excess = (*upper - *lower) / 2;
      *lower = *upper -= excess;
      matrix[SGAxisEntry(axis, i, 0)] += excess;
      matrix[SGAxisEntry(axis, j, 0)] -= excess;
    }
  }
}

static double Leak(const SGGridAxis *axis, PetscInt row)
{
  return SGAxisRowSum(axis, axis->K, row) - axis->shift * SGAxisRowSum(axis, axis->M, row);
}

PetscBool SGAxisFloats(const SGGridAxis *axis)
{
  double leak = 0, diagonal = 0;

  for (PetscInt i = 0; i < axis->size; i++) {
    leak += fabs(Leak(axis, i));
    diagonal += fabs(axis->K[SGAxisEntry(axis, i, 0)]);
  }
  return leak <= 64 * PETSC_MACHINE_EPSILON * diagonal ? PETSC_TRUE : PETSC_FALSE;
}

double SGAxisLeak(const SGGridAxis *axis, PetscInt side)
{
  const PetscInt row = side ? axis->size - 1 : 0;
  const size_t centre = SGAxisEntry(axis, row, 0);
  const double leak = Leak(axis, row), coupling = axis->K[centre] - axis->shift * axis->M[centre] - leak;

  return coupling != 0 && axis->size > 1 ? leak / coupling : 1;
}
