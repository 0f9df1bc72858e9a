/* Forms and loads on a spectral axis. A factor keeps its matrix in the modes of each cell, [cell][test][trial], which
   does not depend on the sides. */
#include "axis/spectral/spectral.h"

/* Symmetry and bands make many entries vanish. Those below this share of the numbers that they are made of are rounding
   errors, which reach a few 1e-15 at degree 200. */
static const double noise = 5e-14;

/* f at the rule's points on a cell, times their weights. */
static PetscErrorCode Sample(const SGSpectral *s, PetscInt cell, SGLineFunction *f, void *context, double x[],
                             double values[])
{
  PetscFunctionBegin;
  for (PetscInt q = 0; q < s->points; q++) {
    x[q] = SGCellPoint(s, cell, s->point[q]);
    values[q] = 1;
  }
  if (f) PetscCall(f(context, s->points, x, values));
  for (PetscInt q = 0; q < s->points; q++) values[q] *= s->weight[q];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddOuterProduct(PetscInt n, double a, const double test[], const double trial[], double matrix[])
{
  for (PetscInt i = 0; i < n; i++) SGAddMultiple(n, a * test[i], trial, matrix + i * n);
}

/* Each entry is weighed against the sum of its terms' sizes. On the whole line nothing less will do, since a
   coefficient such as exp(x) spreads the entries of one column over many orders. "sizes" has room for one row. */
static void SumPoints(const SGSpectral *s, const double weight[], const double test[], const double trial[],
                      double sizes[], double matrix[])
{
  const PetscInt m = s->modes;

  for (PetscInt i = 0; i < m; i++, matrix += m) {
    memset(sizes, 0, (size_t)m * sizeof *sizes);
    for (PetscInt q = 0; q < s->points; q++) {
      const double factor = weight[q] * test[q * m + i];

#pragma omp simd
      for (PetscInt j = 0; j < m; j++) {
        matrix[j] += factor * trial[q * m + j];
        sizes[j] += fabs(factor * trial[q * m + j]);
      }
    }
    for (PetscInt j = 0; j < m; j++) matrix[j] = fabs(matrix[j]) > noise * sizes[j] ? matrix[j] : 0;
  }
}

static PetscErrorCode IntegrateCells(const SGSpectral *s, SGTake test, SGTake trial, SGLineFunction *f, void *context,
                                     double work[], double cells[])
{
  const PetscInt m = s->modes;

  PetscFunctionBegin;
  if (PetscMax(test, trial) >= SG_TAKE_LOWER_END) {
    const PetscInt end = PetscMax(test, trial) == SG_TAKE_UPPER_END, cell = end * (s->cells - 1);
    const int slope[] = {test == SG_TAKE_DERIVATIVE, trial == SG_TAKE_DERIVATIVE};
    PetscScalar value = 1;

    if (f) PetscCall(f(context, 1, &s->vertex[cell + end], &value));
    SGSpectralModes(s, m, end ? 1 : -1, work, work + m);
    AddOuterProduct(m, value / pow(SGHalfWidth(s, cell), 1 + slope[0] + slope[1]), work + slope[0] * m,
                    work + slope[1] * m, cells + cell * m * m);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt cell = 0; cell < s->cells; cell++) {
    const double scale = pow(SGHalfWidth(s, cell), -(double)(test + trial));

    PetscCall(Sample(s, cell, f, context, work + s->points, work));
    for (PetscInt q = 0; q < s->points; q++) work[q] *= scale;
    SumPoints(s, work, s->taken[test], s->taken[trial], work + s->points, cells + cell * m * m);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Entry(const SGSpectral *s, const double cells[], PetscInt function)
{
  const PetscInt m = s->modes;
  double sum = 0;

  for (PetscInt cell = 0; cell < s->cells; cell++) {
    const double *c = SGCellCoefficients(s, function, cell);

    for (PetscInt i = 0; i < m; i++) sum += c[i] == 0 ? 0 : c[i] * SGDot(m, cells + (cell * m + i) * m, c);
  }
  return sum;
}

/* The first function is made of the first three modes. */
static void NoteCoarsest(SGFactor factor)
{
  const SGSpectral *s = factor->axis->data;
  const PetscInt m = s->modes, few = PetscMin(m, 3);
  const double *cells = factor->data;

  factor->coarsest = factor->isMass ? 1 : Entry(s, cells, 0);
  factor->magnitude = 0;
  for (PetscInt cell = 0; cell < s->cells; cell++)
    for (PetscInt i = 0; i < few * few; i++)
      factor->magnitude = fmax(factor->magnitude, fabs(cells[(cell * m + i / few) * m + i % few]));
  if (s->cells == 1 && fabs(factor->coarsest) < noise * factor->magnitude) factor->coarsest = 0;
}

PetscErrorCode SGSpectralIntegrate(SGFactor factor, SGTake test, SGTake trial, SGLineFunction *f, void *context)
{
  const SGSpectral *s = factor->axis->data;
  double *cells, *work;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1((size_t)s->cells * s->modes * s->modes, &cells));
  factor->data = cells;
  factor->symmetric = (PetscBool)(test == trial);
  PetscCall(PetscMalloc1(2 * s->points, &work));
  const PetscErrorCode code = IntegrateCells(s, test, trial, f, context, work, cells);
  PetscCall(PetscFree(work));
  PetscCall(code);
  NoteCoarsest(factor);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpectralAdd(SGFactor y, double a, SGFactor x, PetscBool transpose)
{
  const SGSpectral *s = y->axis->data;
  const PetscInt m = s->modes;
  const double *from = x->data;
  double *to = y->data;

  PetscFunctionBegin;
  if (!to) PetscCall(PetscCalloc1((size_t)s->cells * m * m, &to));
  y->data = to;
  for (PetscInt cell = 0; cell < s->cells; cell++, from += m * m, to += m * m)
    for (PetscInt i = 0; i < m; i++)
      for (PetscInt j = 0; j < m; j++) to[i * m + j] += a * from[transpose ? j * m + i : i * m + j];
  NoteCoarsest(y);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The change from modes to polynomials brings rounding errors of its own. They are dropped on an axis of one cell only,
   since graded cells have true entries that are as small. */
static PetscErrorCode DropNoise(PetscInt n, double magnitude, double dense[])
{
  double *row, *column;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(n, &row, n, &column));
  for (PetscInt i = 0; i < n * n; i++) {
    row[i / n] = fmax(row[i / n], fabs(dense[i]));
    column[i % n] = fmax(column[i % n], fabs(dense[i]));
  }
  for (PetscInt i = 0; i < n * n; i++)
    if (fabs(dense[i]) <= noise * sqrt(fmax(row[i / n], magnitude)) * sqrt(fmax(column[i % n], magnitude)))
      dense[i] = 0;
  PetscCall(PetscFree2(row, column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The caller frees it. */
PetscErrorCode SGSpectralCreateDense(SGFactor factor, double **dense)
{
  const SGSpectral *s = factor->axis->data;
  const PetscInt n = s->size, m = s->modes, length = s->cells * m;
  const double *cells = factor->data;
  double *image;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1((size_t)n * n, dense));
  for (PetscInt i = 0; i < n && factor->isMass; i++) (*dense)[i * (n + 1)] = 1;
  if (factor->isMass) PetscFunctionReturn(PETSC_SUCCESS);
  if (s->type != DMSG_AXIS_POLYNOMIAL) { /* the modes are the functions */
    for (PetscInt i = 0; i < n; i++)
      for (PetscInt j = 0; j < n; j++) (*dense)[i * n + j] = cells[factor->symmetric && i < j ? j * n + i : i * n + j];
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(length, &image));
  for (PetscInt j = 0; j < n; j++) {
    for (PetscInt i = 0; i < length; i++) image[i] = SGDot(m, cells + i * m, SGCellCoefficients(s, j, i / m));
    for (PetscInt i = factor->symmetric ? j : 0; i < n; i++)
      (*dense)[i * n + j] = SGDot(length, SGCellCoefficients(s, i, 0), image);
    for (PetscInt i = 0; i < j && factor->symmetric; i++) (*dense)[i * n + j] = (*dense)[j * n + i];
  }
  PetscCall(PetscFree(image));
  if (s->cells == 1) PetscCall(DropNoise(n, factor->magnitude, *dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From a number for each orthonormal function to one for each function of the basis, in place. */
static void Repeat(SGAxis axis, SGBasis basis, PetscInt top, PetscScalar numbers[])
{
  const PetscScalar *whole = numbers;

  for (PetscInt l = top; l > 1 && basis == SG_GENSYS; l--)
    whole = memmove(numbers + SGCountUpTo(&axis->gensys, l - 1), whole, (size_t)axis->gensys.size[l] * sizeof *numbers);
}

PetscErrorCode SGSpectralDiagonal(SGFactor factor, SGBasis basis, PetscInt top, PetscScalar diagonal[])
{
  for (PetscInt i = 0; i < factor->axis->gensys.size[top]; i++)
    diagonal[i] = factor->isMass ? 1 : Entry(factor->axis->data, factor->data, i);
  Repeat(factor->axis, basis, top, diagonal);
  return PETSC_SUCCESS;
}

PetscErrorCode SGSpectralAssemble(SGFactor factor)
{
  const SGSpectral *s = factor->axis->data;
  double *dense;

  PetscFunctionBegin;
  PetscCall(SGSpectralCreateDense(factor, &dense));
  /* Another direction may have taken the axis further than this factor goes. */
  for (PetscInt l = 1; l <= PetscMin(s->top, factor->top); l++) {
    const PetscInt n = factor->axis->gensys.size[l];
    PetscInt *start, *column, entries = 0;
    PetscScalar *value;

    PetscCall(PetscCalloc1(n + 1, &start));
    PetscCall(PetscMalloc1((size_t)n * n, &column));
    PetscCall(PetscMalloc1((size_t)n * n, &value));
    for (PetscInt i = 0; i < n; start[++i] = entries) {
      for (PetscInt j = 0; j < n; j++) {
        column[entries] = j;
        value[entries] = dense[i * s->size + j];
        entries += value[entries] != 0 || i == j;
      }
    }
    PetscCall(SGMatFromRows(PETSC_COMM_SELF, n, n, start, column, value, &factor->matrix[l]));
  }
  PetscCall(PetscFree(dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpectralLoad(SGAxis axis, SGBasis basis, PetscInt top, SGLineFunction *f, void *context, SGPool *pool,
                              PetscScalar load[])
{
  const SGSpectral *s = axis->data;
  const PetscInt n = axis->gensys.size[top], m = s->modes;
  PetscErrorCode code = PETSC_SUCCESS;
  PetscScalar *work;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(load, n));
  PetscCall(SGPoolBorrow(pool, 2 * (size_t)s->points, &work));
  for (PetscInt cell = 0; cell < s->cells && !code; cell++) {
    double *ofModes = work + s->points;

    code = Sample(s, cell, f, context, ofModes, work);
    PetscCall(PetscArrayzero(ofModes, m));
    for (PetscInt q = 0; q < s->points; q++) SGAddMultiple(m, work[q], s->taken[0] + q * m, ofModes);
    for (PetscInt i = 0; i < n; i++)
      load[i] += sqrt(SGHalfWidth(s, cell) * s->density) * SGDot(m, SGCellCoefficients(s, i, cell), ofModes);
  }
  SGPoolGiveBack(pool, &work);
  PetscCall(code);
  Repeat(axis, basis, top, load);
  PetscFunctionReturn(PETSC_SUCCESS);
}
