/* Gauss quadrature on a fine level, and Galerkin restriction from there: all levels describe one and the same form. */
#include "axis/hat/hat.h"
#include "axis/hat/factor/bands.h"
#include "axis/hat/nodes.h"

/* A coefficient is integrated on this level at least, and called for that many cells at a time. */
enum { QUADRATURE_LEVEL = 8, CHUNK = 1 << QUADRATURE_LEVEL, GAUSS_POINTS = 3 };
static const double gaussPoint[GAUSS_POINTS] = {0.1127016653792583, 0.5, 0.8872983346207417};
static const double gaussWeight[GAUSS_POINTS] = {5.0 / 18, 8.0 / 18, 5.0 / 18};

static SGCell IntegrateCell(SGTake test, SGTake trial, double h, const PetscScalar f[])
{
  SGCell cell = {{{0}}};

  for (int q = 0; q < GAUSS_POINTS; q++)
    for (int i = 0; i < 2; i++)
      for (int j = 0; j < 2; j++)
        cell.entry[i][j] += h * gaussWeight[q] * f[q] *
                            (SGHalfHat((PetscBool)(test == SG_TAKE_DERIVATIVE), i, gaussPoint[q], h) *
                             SGHalfHat((PetscBool)(trial == SG_TAKE_DERIVATIVE), j, gaussPoint[q], h));
  return cell;
}

static PetscErrorCode IntegrateLevel(const SGInterval *interval, PetscInt level, SGTake test, SGTake trial,
                                     SGLineFunction *f, void *context, SGCell cell[])
{
  const PetscInt cells = (PetscInt)1 << level, chunk = PetscMin(cells, CHUNK);
  const double h = SGMeshWidth(interval, level);
  PetscReal x[CHUNK * GAUSS_POINTS];
  PetscScalar value[CHUNK * GAUSS_POINTS] = {1, 1, 1};

  PetscFunctionBegin;
  if (PetscMax(test, trial) >= SG_TAKE_LOWER_END) {
    const int end = PetscMax(test, trial) == SG_TAKE_UPPER_END;

    x[0] = interval->lower + end * interval->length;
    if (f) PetscCall(f(context, 1, x, value));
    for (int i = 0; i < 4; i++)
      cell[end * (cells - 1)].entry[i / 2][i % 2] = value[0] *
                                                    SGHalfHat((PetscBool)(test == SG_TAKE_DERIVATIVE), i / 2, end, h) *
                                                    SGHalfHat((PetscBool)(trial == SG_TAKE_DERIVATIVE), i % 2, end, h);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt first = 0; first < cells; first += chunk) {
    for (PetscInt k = 0; k < chunk; k++)
      for (int q = 0; q < GAUSS_POINTS; q++)
        x[k * GAUSS_POINTS + q] = interval->lower + h * ((double)(first + k) + gaussPoint[q]);
    if (f) PetscCall(f(context, chunk * GAUSS_POINTS, x, value));
    for (PetscInt k = 0; k < chunk; k++)
      cell[first + k] = IntegrateCell(test, trial, h, value + (f ? k * GAUSS_POINTS : 0));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Pair(const SGCell *cell, const double test[2], const double trial[2])
{
  return test[0] * (cell->entry[0][0] * trial[0] + cell->entry[0][1] * trial[1]) +
         test[1] * (cell->entry[1][0] * trial[0] + cell->entry[1][1] * trial[1]);
}

static SGCell Coarsen(const SGCell halves[2])
{
  static const double hat[2][3] = {{1, 0.5, 0}, {0, 0.5, 1}};
  SGCell cell;

  for (int i = 0; i < 2; i++)
    for (int j = 0; j < 2; j++)
      cell.entry[i][j] = Pair(&halves[0], hat[i], hat[j]) + Pair(&halves[1], hat[i] + 1, hat[j] + 1);
  return cell;
}

/* Whether elimination is stable on every grid below the top. So it is if each cell's matrix is symmetric and safely
   definite, all with one sign: scaled by its diagonal, a grid's matrix then has a condition number below 40. */
static PetscBool IsDefinite(SGFactor factor)
{
  const SGCell *cell = factor->data;

  for (size_t k = 2; k < (size_t)2 << PetscMax(factor->top - 1, 1); k++) {
    const double(*m)[2] = cell[k].entry, unit = factor->coarsest;

    if (!(m[0][0] / unit > 1e-100 && m[1][1] / unit > 1e-100)) return PETSC_FALSE;
    if (!((m[0][1] / m[0][0]) * (m[1][0] / m[1][1]) < 0.9 && fabs(m[0][1] - m[1][0]) <= 1e-10 * fabs(m[0][1])))
      return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static void Survey(SGFactor factor)
{
  const SGCell *cell = factor->data;

  factor->bytes = ((size_t)2 << factor->top) * sizeof *cell;
  factor->coarsest = cell[2].entry[1][1] + cell[3].entry[0][0];
  factor->magnitude = 0;
  for (int i = 0; i < 8; i++) factor->magnitude += fabs(cell[2 + i / 4].entry[i / 2 % 2][i % 2]);
  factor->definite = (PetscBool)(factor->coarsest != 0 && IsDefinite(factor));
}

/* A factor keeps the cell matrices of every level, which do not depend on the sides. */
PetscErrorCode SGHatIntegrate(SGFactor factor, SGTake test, SGTake trial, SGLineFunction *f, void *context)
{
  const PetscInt finest = f ? PetscMax(factor->top, QUADRATURE_LEVEL) : factor->top;
  const size_t first = (size_t)1 << finest;
  SGCell *cells;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(2 * first, &cells));
  factor->data = cells;
  PetscCall(IntegrateLevel(&factor->axis->interval, finest, test, trial, f, context, cells + first));
  for (size_t k = first - 1; k >= 2; k--) cells[k] = Coarsen(cells + 2 * k);
  PetscCall(PetscRealloc(((size_t)2 << factor->top) * sizeof(SGCell), &factor->data));
  Survey(factor);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGHatAdd(SGFactor y, double a, SGFactor x, PetscBool transpose)
{
  const SGCell *from = x->data;
  SGCell *to = y->data;

  PetscFunctionBegin;
  if (!to) PetscCall(PetscCalloc1((size_t)2 << y->top, &to));
  y->data = to;
  for (size_t k = 2; k < (size_t)2 << y->top; k++)
    for (int i = 0; i < 2; i++)
      for (int j = 0; j < 2; j++) to[k].entry[i][j] += a * (transpose ? from[k].entry[j][i] : from[k].entry[i][j]);
  Survey(y);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Mask(PetscBool prewavelet, PetscInt distance)
{
  if (!distance || !prewavelet) return !distance;
  return PetscAbsInt(distance) == 1 ? SGPrewaveletEven : PetscAbsInt(distance) == 2 ? SGPrewaveletFar : 0;
}

double SGBasisValue(const SGInterval *interval, SGBasis basis, PetscInt level, PetscInt index, PetscInt node)
{
  const PetscBool prewavelet = (PetscBool)(basis == SG_PREWAVELET && level > 1);
  const PetscInt centre = SGCentreNode(interval, basis, level, index), cells = (PetscInt)1 << level;
  const double own = Mask(prewavelet, node - centre);

  if (interval->side[0] == SG_SIDE_PERIODIC)
    return own + Mask(prewavelet, node - centre - cells) + Mask(prewavelet, node - centre + cells);
  if (!prewavelet) return own;
  return own + SGReflection(interval, 0) * Mask(prewavelet, node + centre) +
         SGReflection(interval, 1) * Mask(prewavelet, (cells - node) + (cells - centre));
}

PetscErrorCode SGHatDiagonal(SGFactor factor, SGBasis basis, PetscInt top, PetscScalar diagonal[])
{
  enum { REACH = 3 }; /* cells on each side of its centre that a function can cover */
  const SGInterval *interval = &factor->axis->interval;
  const SGCell *cells = factor->data;
  double value[2 * REACH][2] = {{0}};

  for (PetscInt l = 1; l <= top; l++) {
    const PetscInt n = (PetscInt)1 << l;

    for (PetscInt i = 0; i < SGBasisCount(interval, basis, l); i++, diagonal++) {
      const PetscInt centre = SGCentreNode(interval, basis, l, i);

      *diagonal = 0;
      for (PetscInt j = 0; j < PetscMin(2 * REACH, n); j++) {
        const PetscInt k = (centre - REACH + j) & (n - 1);

        for (int end = 0; end < 2 && SGIsNearEnd(centre, n); end++)
          value[j][end] = SGBasisValue(interval, basis, l, i, k + end);
        *diagonal += Pair(&cells[n + k], value[j], value[j]);
      }
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SGHatAssemble(SGFactor factor)
{
  const SGInterval *interval = &factor->axis->interval;
  const SGCell *cells = factor->data;
  Mat *matrix = factor->matrix;

  PetscFunctionBegin;
  for (PetscInt l = 1; l <= factor->top; l++) {
    const PetscInt n = SGNodeCount(interval, l), count = (PetscInt)1 << l;

    PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, PetscMin(n, 3), NULL, &matrix[l]));
    for (PetscInt k = 0; k < count; k++) {
      const PetscInt ends[] = {SGHatAtNode(interval, l, k), SGHatAtNode(interval, l, k + 1)};

      PetscCall(MatSetValues(matrix[l], 2, ends, 2, ends, (const PetscScalar *)&cells[count + k], ADD_VALUES));
    }
    PetscCall(MatAssemblyBegin(matrix[l], MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(matrix[l], MAT_FINAL_ASSEMBLY));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
