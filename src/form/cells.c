/* Gauss quadrature on a fine level, and Galerkin restriction from there: all levels describe one and the same form. */
#include "form/cells.h"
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
  if (test >= SG_TAKE_LOWER_END) {
    const int end = test == SG_TAKE_UPPER_END;

    x[0] = interval->lower + end * interval->length;
    if (f) PetscCall(f(context, 1, x, value));
    cell[end * (cells - 1)].entry[end][end] = value[0];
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

PetscErrorCode SGCellsIntegrate(const SGInterval *interval, PetscInt top, SGTake test, SGTake trial, SGLineFunction *f,
                                void *context, SGCell **cells)
{
  const PetscInt finest = f ? PetscMax(top, QUADRATURE_LEVEL) : top;
  const size_t first = (size_t)1 << finest;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(2 * first, cells));
  const PetscErrorCode code = IntegrateLevel(interval, finest, test, trial, f, context, *cells + first);
  if (code) PetscCall(PetscFree(*cells));
  PetscCall(code);
  for (size_t k = first - 1; k >= 2; k--) (*cells)[k] = Coarsen(*cells + 2 * k);
  PetscCall(PetscRealloc(((size_t)2 << top) * sizeof(SGCell), cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCellsAdd(PetscInt top, double a, const SGCell x[], PetscBool transpose, SGCell **y)
{
  PetscFunctionBegin;
  if (!*y) PetscCall(PetscCalloc1((size_t)2 << top, y));
  for (size_t k = 2; k < (size_t)2 << top; k++)
    for (int i = 0; i < 2; i++)
      for (int j = 0; j < 2; j++) (*y)[k].entry[i][j] += a * (transpose ? x[k].entry[j][i] : x[k].entry[i][j]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt CentreNode(const SGInterval *interval, SGBasis basis, PetscInt level, PetscInt index)
{
  return basis == SG_GENSYS ? index + SGFirstNode(interval) : SGIncrementNode(interval, level, index);
}

static double Mask(PetscBool prewavelet, PetscInt distance)
{
  if (!distance || !prewavelet) return !distance;
  return PetscAbsInt(distance) == 1 ? SGPrewaveletEven : PetscAbsInt(distance) == 2 ? SGPrewaveletFar : 0;
}

double SGBasisValue(const SGInterval *interval, SGBasis basis, PetscInt level, PetscInt index, PetscInt node)
{
  const PetscBool prewavelet = (PetscBool)(basis == SG_PREWAVELET && level > 1);
  const PetscInt centre = CentreNode(interval, basis, level, index), cells = (PetscInt)1 << level;
  const double own = Mask(prewavelet, node - centre);

  if (interval->side[0] == SG_SIDE_PERIODIC)
    return own + Mask(prewavelet, node - centre - cells) + Mask(prewavelet, node - centre + cells);
  if (!prewavelet) return own;
  return own + SGReflection(interval, 0) * Mask(prewavelet, node + centre) +
         SGReflection(interval, 1) * Mask(prewavelet, (cells - node) + (cells - centre));
}

void SGCellsDiagonal(const SGInterval *interval, SGBasis basis, PetscInt top, const SGCell cells[],
                     PetscScalar diagonal[])
{
  const PetscInt reach = 3; /* cells on each side of its centre that a function can cover */

  for (PetscInt l = 1; l <= top; l++) {
    const PetscInt n = (PetscInt)1 << l;

    for (PetscInt i = 0; i < SGBasisCount(interval, basis, l); i++, diagonal++) {
      *diagonal = 0;
      for (PetscInt j = 0; j < PetscMin(2 * reach, n); j++) {
        const PetscInt k = (CentreNode(interval, basis, l, i) - reach + j) & (n - 1);
        const double value[] = {SGBasisValue(interval, basis, l, i, k), SGBasisValue(interval, basis, l, i, k + 1)};

        *diagonal += Pair(&cells[n + k], value, value);
      }
    }
  }
}

PetscErrorCode SGCellsToMatrices(const SGInterval *interval, PetscInt top, const SGCell cells[], SGLevelMatrices matrix)
{
  PetscFunctionBegin;
  for (PetscInt l = 1; l <= top; l++) {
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
