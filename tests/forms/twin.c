#include "twin.h"
#include <petscblaslapack.h>
#include <petscdt.h>

enum { GAUSS_POINTS = 12 };

TestTerm SeededTerm(const Dense *dense, PetscInt seed, PetscInt k, PetscBool linear)
{
  const PetscInt p = (PetscInt)(dense->dim * SeededUniform(seed, 2 * k)), end = seed % 2;
  const PetscInt q = (PetscInt)(dense->dim * SeededUniform(seed, 2 * k + 1));
  const PetscInt trace = dense->axis[p].side[end] == DMSG_SIDE_NEUMANN ? DMSG_TRACE(p, end) : DMSG_VALUE;
  const PetscInt operands[][2] = {{DMSG_GRADIENT, DMSG_GRADIENT},
                                  {DMSG_VALUE, DMSG_VALUE},
                                  {p, q},
                                  {DMSG_VALUE, q},
                                  {p, DMSG_VALUE},
                                  {trace, trace}};

  return (TestTerm){dense, 100 * seed + k, operands[k % 6][0], operands[k % 6][1], 1 + (seed + k) % 2, linear, 0, 0};
}

/* Some factors are constant, and some are odd about the centre, where a pole of one unknown gets zero. */
static PetscReal FactorAt(const TestTerm *term, PetscInt product, PetscInt p, PetscReal x)
{
  const DenseAxis *axis = &term->dense->axis[p];
  const PetscReal t = (x - axis->lower) / (axis->upper - axis->lower) - 0.5;
  const PetscReal kind = SeededUniform(term->seed, 10 * product + p);
  const PetscBool positive = (PetscBool)(term->positive >> p & 1);

  if (term->constant >> p & 1 || (kind < 0.25 && !positive)) return 1 + kind;
  if (kind < 0.4 && !positive) return term->linear ? t : PetscSinReal(3 * t);
  return term->linear ? 1 + kind * t : 1 + 0.5 * PetscSinReal(5 * kind * t + 1);
}

PetscErrorCode TermFactor(PetscInt product, PetscInt direction, PetscInt n, const PetscReal x[], PetscScalar f[],
                          void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = FactorAt(ctx, product, direction, x[k]);
  return PETSC_SUCCESS;
}

PetscErrorCode TermFunction(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], void *ctx)
{
  const TestTerm *term = ctx;

  for (PetscInt k = 0; k < n; k++) {
    f[k] = 0;
    for (PetscInt product = 0; product < term->products; product++) {
      PetscReal value = 1;

      for (PetscInt p = 0; p < dim; p++) value *= FactorAt(term, product, p, x[k * dim + p]);
      f[k] += value;
    }
  }
  return PETSC_SUCCESS;
}

/* Adds c times what is taken of the two half hats of a cell of width h, at the place t in it. */
static void AddPoint(PetscReal c, PetscReal t, PetscReal h, const PetscBool derivative[2], PetscReal local[2][2])
{
  const PetscReal hat[2][2] = {{1 - t, t}, {-1 / h, 1 / h}};

  for (int i = 0; i < 2; i++)
    for (int j = 0; j < 2; j++) local[i][j] += c * hat[derivative[0]][i] * hat[derivative[1]][j];
}

/* matrix[test function][trial function] in direction p or, for a load, one column whose trial function is 1. */
static PetscErrorCode Integrate(const TestTerm *term, PetscInt product, PetscInt p, const PetscInt operand[2],
                                PetscBool load, PetscReal **matrix)
{
  const DenseAxis *axis = &term->dense->axis[p];
  const PetscInt n = axis->functions, columns = load ? 1 : n, end = operand[0] == DMSG_TRACE(p, 1);
  const PetscBool trace = (PetscBool)(operand[0] == DMSG_TRACE(p, end));
  const PetscBool derivative[] = {(PetscBool)(operand[0] == p), (PetscBool)(operand[1] == p && !load)};
  const PetscReal h = (axis->upper - axis->lower) / (PetscReal)axis->cells, one[] = {1, 1};
  PetscReal point[GAUSS_POINTS], weight[GAUSS_POINTS];

  PetscFunctionBegin;
  PetscCall(PetscDTGaussQuadrature(GAUSS_POINTS, 0, 1, point, weight));
  PetscCall(PetscCalloc1(n * columns, matrix));
  for (PetscInt cell = 0; cell < axis->cells; cell++) {
    PetscReal local[2][2] = {{0}};

    for (PetscInt q = 0; q < (trace ? cell == end * (axis->cells - 1) : GAUSS_POINTS); q++) {
      const PetscReal t = trace ? (PetscReal)end : point[q], x = axis->lower + h * ((PetscReal)cell + t);

      AddPoint((trace ? 1 : h * weight[q]) * FactorAt(term, product, p, x), t, h, derivative, local);
    }
    for (PetscInt i = 0; i < n; i++) {
      const PetscReal *v = axis->value + i * (axis->cells + 1) + cell;

      for (PetscInt j = 0; j < columns && (v[0] != 0 || v[1] != 0); j++) {
        const PetscReal *u = load ? one : axis->value + j * (axis->cells + 1) + cell;

        for (int k = 0; k < 4; k++) (*matrix)[i * columns + j] += v[k / 2] * local[k / 2][k % 2] * u[k % 2];
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt KroneckerCount(const TestTerm *term)
{
  return term->products * (term->test == DMSG_GRADIENT ? term->dense->dim : 1);
}

static PetscErrorCode CreateFactors(const TestTerm *term, PetscInt k, PetscBool transpose, PetscBool load,
                                    PetscReal *factor[])
{
  PetscInt operand[] = {transpose ? term->trial : term->test, transpose ? term->test : term->trial};

  PetscFunctionBegin;
  if (term->test == DMSG_GRADIENT) operand[0] = operand[1] = k / term->products;
  for (PetscInt p = 0; p < term->dense->dim; p++)
    PetscCall(Integrate(term, k % term->products, p, operand, load, &factor[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeFactors(const Dense *dense, PetscReal *factor[])
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < dense->dim; p++) PetscCall(PetscFree(factor[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A factor that is NULL is the identity. */
static PetscReal Entry(const Dense *dense, PetscReal *const factor[], PetscInt i, PetscInt j)
{
  PetscReal product = 1;

  for (PetscInt p = 0; p < dense->dim && product != 0; p++) {
    const PetscInt row = dense->function[i * dense->dim + p], column = dense->function[j * dense->dim + p];

    product *= factor[p] ? factor[p][row * dense->axis[p].functions + column] : row == column;
  }
  return product;
}

static PetscInt Level(const Dense *dense, PetscInt i, PetscInt p)
{
  return dense->axis[p].level[dense->function[i * dense->dim + p]];
}

static PetscBool MaximumIsInSet(const Dense *dense, PetscInt i, PetscInt j)
{
  for (PetscInt k = 0; k < dense->n; k++) {
    PetscInt p = 0;

    while (p < dense->dim && Level(dense, k, p) == PetscMax(Level(dense, i, p), Level(dense, j, p))) p++;
    if (p == dense->dim) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static void AddKronecker(const Dense *dense, PetscReal *const factor[], PetscBool masked, PetscScalar scale,
                         const PetscScalar x[], PetscScalar y[])
{
  PetscBool kept[MAX_TEST_BLOCKS] = {PETSC_FALSE};

  for (PetscInt i = 0; i < dense->n; i++) {
    for (PetscInt j = 0; j < dense->n; j++) {
      if ((!i || dense->block[i] != dense->block[i - 1]) && (!j || dense->block[j] != dense->block[j - 1]))
        kept[dense->block[j]] = masked ? MaximumIsInSet(dense, i, j) : PETSC_TRUE;
      if (kept[dense->block[j]] && x[j] != 0) y[i] += scale * Entry(dense, factor, i, j) * x[j];
    }
  }
}

/* LAPACK sees the transpose of a matrix that is stored by rows. */
static PetscErrorCode DivideByMass(const DenseAxis *axis, PetscReal factor[])
{
  PetscBLASInt n = (PetscBLASInt)axis->functions, info;
  PetscReal *mass, *columns;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(n * n, &mass, n * n, &columns));
  PetscCall(PetscArraycpy(mass, axis->mass, n * n));
  for (PetscInt k = 0; k < n * n; k++) columns[k] = factor[k % n * n + k / n];
  LAPACKpotrf_("L", &n, mass, &n, &info);
  LAPACKpotrs_("L", &n, &n, mass, &n, columns, &n, &info);
  for (PetscInt k = 0; k < n * n; k++) factor[k] = columns[k % n * n + k / n];
  PetscCall(PetscFree2(mass, columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSwept(const Dense *dense, PetscReal *factor[], PetscScalar scale, const PetscScalar x[],
                               PetscScalar y[])
{
  PetscReal *mass[MAX_TEST_DIM];
  PetscScalar *now, *next;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(dense->n, &now, dense->n, &next));
  for (PetscInt p = 0; p < dense->dim; p++) {
    mass[p] = dense->axis[p].mass;
    PetscCall(DivideByMass(&dense->axis[p], factor[p]));
  }
  for (int reversed = 0; reversed < 2; reversed++) {
    PetscCall(PetscArraycpy(now, x, dense->n));
    for (PetscInt k = 0; k < dense->dim; k++) {
      const PetscInt p = reversed ? dense->dim - 1 - k : k;
      PetscReal *step[MAX_TEST_DIM] = {NULL};

      step[p] = factor[p];
      PetscCall(PetscArrayzero(next, dense->n));
      AddKronecker(dense, step, PETSC_FALSE, 1, now, next);
      PetscCall(PetscArraycpy(now, next, dense->n));
    }
    AddKronecker(dense, mass, PETSC_FALSE, scale / 2, now, y);
  }
  PetscCall(PetscFree2(now, next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AddTwinProduct(const TestTerm *term, MatSGForm form, PetscBool transpose, PetscScalar scale,
                              const PetscScalar x[], PetscScalar y[])
{
  PetscReal *factor[MAX_TEST_DIM] = {NULL};

  PetscFunctionBegin;
  for (PetscInt k = 0; k < KroneckerCount(term); k++) {
    PetscCall(CreateFactors(term, k, transpose, PETSC_FALSE, factor));
    if (form == MATSG_FORM_SWEPT) PetscCall(AddSwept(term->dense, factor, scale, x, y));
    else AddKronecker(term->dense, factor, (PetscBool)(form == MATSG_FORM_SEMIORTHOGONAL), scale, x, y);
    PetscCall(FreeFactors(term->dense, factor));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AddTwinDiagonal(const TestTerm *term, PetscScalar scale, PetscScalar diagonal[])
{
  PetscReal *factor[MAX_TEST_DIM] = {NULL};

  PetscFunctionBegin;
  for (PetscInt k = 0; k < KroneckerCount(term); k++) {
    PetscCall(CreateFactors(term, k, PETSC_FALSE, PETSC_FALSE, factor));
    for (PetscInt i = 0; i < term->dense->n; i++) diagonal[i] += scale * Entry(term->dense, factor, i, i);
    PetscCall(FreeFactors(term->dense, factor));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AddTwinLoad(const TestTerm *term, PetscScalar load[])
{
  const Dense *dense = term->dense;
  PetscReal *factor[MAX_TEST_DIM] = {NULL};

  PetscFunctionBegin;
  for (PetscInt k = 0; k < KroneckerCount(term); k++) {
    PetscCall(CreateFactors(term, k, PETSC_FALSE, PETSC_TRUE, factor));
    for (PetscInt i = 0; i < dense->n; i++) {
      PetscReal product = 1;

      for (PetscInt p = 0; p < dense->dim; p++) product *= factor[p][dense->function[i * dense->dim + p]];
      load[i] += product;
    }
    PetscCall(FreeFactors(dense, factor));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
