/* The loads of a function on the interval: Gauss quadrature on a fine level, and restriction from there. */
#include "axis/hat/hat.h"
#include <petscdt.h>

/* Gauss points per cell, the coarsest level whose cells are used, and cells per call of the user's function. The rule's
   error is of order h^10, which on that level is rounding for a function with a few waves. */
enum { GAUSS_POINTS = 5, QUADRATURE_LEVEL = 6, CELLS = 1 << QUADRATURE_LEVEL };

/* The loads of the hats at nodes 0 to 2^level, those at the ends being half hats. */
static PetscErrorCode IntegrateHats(SGLineFunction *function, void *context, const SGInterval *interval, PetscInt level,
                                    PetscScalar load[])
{
  const double h = SGMeshWidth(interval, level);
  PetscReal point[GAUSS_POINTS], weight[GAUSS_POINTS], x[CELLS * GAUSS_POINTS];
  PetscScalar f[CELLS * GAUSS_POINTS];

  PetscFunctionBegin;
  PetscCall(PetscDTGaussQuadrature(GAUSS_POINTS, 0, 1, point, weight));
  PetscCall(PetscArrayzero(load, ((size_t)1 << level) + 1));
  for (PetscInt first = 0; first < (PetscInt)1 << level; first += CELLS) {
    for (PetscInt k = 0, cell = first; cell < first + CELLS; cell++)
      for (PetscInt q = 0; q < GAUSS_POINTS; q++) x[k++] = interval->lower + h * ((double)cell + point[q]);
    PetscCall(function(context, CELLS * GAUSS_POINTS, x, f));
    for (PetscInt k = 0; k < CELLS * GAUSS_POINTS; k++) {
      const PetscInt cell = first + k / GAUSS_POINTS, q = k % GAUSS_POINTS;

      load[cell] += h * weight[q] * f[k] * (1 - point[q]);
      load[cell + 1] += h * weight[q] * f[k] * point[q];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the loads of a level's nodes to those of its basis functions. Each lives on the five nodes about its centre,
   which wrap round as they must on a periodic axis. */
static void CombineHats(const SGInterval *interval, SGBasis basis, PetscInt level, const PetscScalar load[],
                        PetscScalar combined[])
{
  const PetscInt cells = (PetscInt)1 << level, width = PetscMin(5, cells);
  double value[5] = {0};

  for (PetscInt i = 0; i < SGBasisCount(interval, basis, level); i++) {
    const PetscInt centre = SGCentreNode(interval, basis, level, i);
    const int nearEnd = SGIsNearEnd(centre, cells);

    combined[i] = nearEnd ? SGBasisValue(interval, basis, level, i, cells) * load[cells] : 0;
    for (PetscInt j = 0; j < width; j++) {
      const PetscInt node = (centre - 2 + j) & (cells - 1);

      if (nearEnd) value[j] = SGBasisValue(interval, basis, level, i, node);
      combined[i] += value[j] * load[node];
    }
  }
}

static void Restrict(PetscInt cells, PetscScalar load[])
{
  load[0] += load[1] / 2;
  for (PetscInt k = 1; k < cells / 2; k++) load[k] = load[2 * k] + (load[2 * k - 1] + load[2 * k + 1]) / 2;
  load[cells / 2] = load[cells] + load[cells - 1] / 2;
}

PetscErrorCode SGHatLoad(SGAxis axis, SGBasis basis, PetscInt top, SGLineFunction *f, void *context, SGPool *pool,
                         PetscScalar load[])
{
  const PetscInt finest = PetscMax(top, QUADRATURE_LEVEL);
  PetscScalar *hats;

  PetscFunctionBegin;
  PetscCall(SGPoolBorrow(pool, ((size_t)1 << finest) + 1, &hats));
  const PetscErrorCode code = IntegrateHats(f, context, &axis->interval, finest, hats);
  for (PetscInt l = finest, cells = (PetscInt)1 << l; !code && l >= 1; l--, cells /= 2) {
    if (l <= top) CombineHats(&axis->interval, basis, l, hats, load + SGCountUpTo(SGAxisExtent(axis, basis), l - 1));
    if (l > 1) Restrict(cells, hats);
  }
  SGPoolGiveBack(pool, &hats);
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
