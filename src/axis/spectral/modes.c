/* The modes of the reference cell, and its Gauss rule. All but the waves obey t p_k = b_(k+1) p_(k+1) + b_k p_(k-1),
   and the rule's points are the eigenvalues of that tridiagonal matrix. Golub and Welsch, Calculation of Gauss
   quadrature rules, Math. Comp. 23, 1969. */
#include "axis/spectral/spectral.h"
#include <petscblaslapack.h>

static void Recur(const SGSpectral *s, PetscInt count, double t, double value[], double slope[])
{
  const double *b = s->recurrence;
  const PetscBool hermite = (PetscBool)(s->type == DMSG_AXIS_HERMITE);

  value[0] = hermite ? exp(-t * t / 2) / sqrt(sqrt(PETSC_PI)) : s->type == DMSG_AXIS_NORMAL ? 1 : sqrt(0.5);
  if (slope) slope[0] = hermite ? -t * value[0] : 0;
  for (PetscInt k = 1; k < count; k++) {
    value[k] = (t * value[k - 1] - (k > 1 ? b[k - 1] * value[k - 2] : 0)) / b[k];
    if (slope) slope[k] = (value[k - 1] + t * slope[k - 1] - (k > 1 ? b[k - 1] * slope[k - 2] : 0)) / b[k];
  }
}

void SGSpectralModes(const SGSpectral *s, PetscInt count, double t, double value[], double slope[])
{
  Recur(s, s->type == DMSG_AXIS_FOURIER ? 1 : count, t, value, slope);
  for (PetscInt k = 1, waves = 1; k < count && s->type == DMSG_AXIS_FOURIER; waves++) {
    const double frequency = PETSC_PI * (double)waves, cosine = cos(frequency * t), sine = sin(frequency * t);

    for (; k < count && k <= 2 * waves; k++) {
      value[k] = k % 2 ? cosine : sine;
      if (slope) slope[k] = frequency * (k % 2 ? -sine : cosine);
    }
  }
}

PetscInt SGSpectralModesAt(const SGSpectral *s, PetscInt count, double x, double value[])
{
  PetscInt cell = 0;

  while (cell + 1 < s->cells && x >= s->vertex[cell + 1]) cell++;
  const double halfWidth = SGHalfWidth(s, cell), scale = 1 / sqrt(halfWidth * s->density);
  SGSpectralModes(s, count, (x - s->vertex[cell]) / halfWidth - 1, value, NULL);
  for (PetscInt k = 0; k < count; k++) value[k] *= scale;
  return cell;
}

void SGSpectralValues(const SGSpectral *s, PetscInt count, double x, double work[], double value[])
{
  if (s->type != DMSG_AXIS_POLYNOMIAL) {
    (void)SGSpectralModesAt(s, count, x, value);
    return;
  }
  const PetscInt cell = SGSpectralModesAt(s, s->modes, x, work);
  for (PetscInt i = 0; i < count; i++) value[i] = SGDot(s->modes, SGCellCoefficients(s, i, cell), work);
}

/* The weights come from the sum of squares, which keeps the tiny ones far out accurate. A Newton step does the same for
   the points. */
PetscErrorCode SGSpectralFindRule(const SGSpectral *s, PetscInt n, double point[], double weight[])
{
  PetscBLASInt order = (PetscBLASInt)n, one = 1, info;
  double *value, *slope;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(n + 1, &value, n + 1, &slope));
  PetscCall(PetscArrayzero(point, n));
  PetscCall(PetscArraycpy(slope, s->recurrence + 1, n));
  PetscCallBLAS("LAPACKsteqr", LAPACKsteqr_("N", &order, point, slope, value, &one, value, &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's steqr failed with code %d", (int)info);
  for (PetscInt q = n / 2; q < n; q++) {
    Recur(s, n + 1, point[q], value, slope);
    point[q] -= value[n] / slope[n];
    Recur(s, n, point[q], value, NULL);
    weight[n - 1 - q] = weight[q] = 1 / SGDot(n, value, value);
    point[n - 1 - q] = -point[q];
  }
  PetscCall(PetscFree2(value, slope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rule is exact for two modes times a polynomial of degree 32 at least. One cell gets twice the points, which waves
   need, and which resolves any coefficient that the functions themselves could. */
PetscErrorCode SGSpectralSetUpModes(SGSpectral *s)
{
  PetscFunctionBegin;
  s->points = (s->cells == 1 ? 2 : 1) * PetscMax(s->modes, 8) + 16;
  const size_t table = (size_t)s->points * s->modes;
  PetscCall(PetscCalloc5(s->points + 1, &s->recurrence, s->points, &s->point, s->points, &s->weight, table,
                         &s->taken[0], table, &s->taken[1]));
  for (PetscInt k = 1; k <= s->points; k++) {
    const double degree = (double)k;

    s->recurrence[k] = s->type == DMSG_AXIS_HERMITE  ? sqrt(degree / 2)
                       : s->type == DMSG_AXIS_NORMAL ? sqrt(degree)
                                                     : degree / sqrt(4 * degree * degree - 1);
  }
  PetscCall(SGSpectralFindRule(s, s->points, s->point, s->weight));
  for (PetscInt q = 0; q < s->points; q++)
    SGSpectralModes(s, s->modes, s->point[q], s->taken[0] + q * s->modes, s->taken[1] + q * s->modes);
  PetscFunctionReturn(PETSC_SUCCESS);
}
