/* With J the map's Jacobian, the derivative by y_p is sum_i inv(J)_ip times that by x_i, volumes grow by det J, and the
   side of direction i by det J times the length of row i of inv(J).
   Dornseifer and Pflaum, Discretization of elliptic differential equations on curvilinear bounded domains with sparse
   grids, Computing 56, 1996. */
#include "dm/integrand.h"

static PetscErrorCode SumProducts(const SGCoefficient *c, PetscInt dim, PetscInt n, const PetscReal y[],
                                  PetscScalar sum[])
{
  PetscReal coordinate[SG_QUADRATURE_BATCH];
  PetscScalar factor[SG_QUADRATURE_BATCH], product[SG_QUADRATURE_BATCH];

  PetscFunctionBegin;
  for (PetscInt k = 0; k < n; k++) sum[k] = !c->factor;
  for (PetscInt term = 0; c->factor && term < c->terms; term++) {
    for (PetscInt k = 0; k < n; k++) product[k] = 1;
    for (PetscInt p = 0; p < dim; p++) {
      for (PetscInt k = 0; k < n; k++) coordinate[k] = y[k * dim + p];
      PetscCall(SGCallFactor(c->factor, c->ctx, term, p, n, coordinate, factor));
      for (PetscInt k = 0; k < n; k++) product[k] *= factor[k];
    }
    for (PetscInt k = 0; k < n; k++) sum[k] += product[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gauss-Jordan elimination with row exchanges, which overwrites a. Returns the determinant. A call of LAPACK for each
   point would cost several times more. */
static double Invert(PetscInt n, double a[], double inverse[])
{
  double determinant = 1;

  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = 0; j < n; j++) inverse[i * n + j] = i == j;
  for (PetscInt k = 0; k < n; k++) {
    PetscInt best = k;

    for (PetscInt i = k + 1; i < n; i++) best = fabs(a[i * n + k]) > fabs(a[best * n + k]) ? i : best;
    if (a[best * n + k] == 0) return 0;
    const double scale = 1 / a[best * n + k];
    determinant *= best == k ? a[best * n + k] : -a[best * n + k];
    for (PetscInt j = 0; j < n; j++) {
      const double pivotRow[] = {scale * a[best * n + j], scale * inverse[best * n + j]};

      a[best * n + j] = a[k * n + j];
      inverse[best * n + j] = inverse[k * n + j];
      a[k * n + j] = pivotRow[0];
      inverse[k * n + j] = pivotRow[1];
    }
    for (PetscInt i = 0; i < n; i++) {
      const double factor = i == k ? 0 : a[i * n + k];

      for (PetscInt j = 0; j < n && factor != 0; j++) {
        a[i * n + j] -= factor * a[k * n + j];
        inverse[i * n + j] -= factor * inverse[k * n + j];
      }
    }
  }
  return determinant;
}

static double Dot(PetscInt n, const double a[], const double b[])
{
  double sum = 0;

  for (PetscInt i = 0; i < n; i++) sum += a[i] * b[i];
  return sum;
}

/* What a summand gains from the inverse Jacobian. */
static double Metric(const SGPullback *g, const SGSummand *s)
{
  const PetscInt dim = g->dm->dim, side = g->base.sideDirection;
  const double *inverse = g->inverse;

  if (g->test == DMSG_GRADIENT) return Dot(dim, inverse + s->test * dim, inverse + s->trial * dim);
  return (side < 0 ? 1 : sqrt(Dot(dim, inverse + side * dim, inverse + side * dim))) *
         (s->test < 0 ? 1 : inverse[s->test * dim + g->test]) * (s->trial < 0 ? 1 : inverse[s->trial * dim + g->trial]);
}

static PetscErrorCode PullBack(SGPullback *g, PetscInt n, const PetscReal x[], size_t stride, PetscScalar values[])
{
  const PetscInt dim = g->dm->dim;
  char point[512];

  PetscFunctionBegin;
  for (PetscInt k = 0; k < n; k++) {
    const double determinant = Invert(dim, g->jacobian + k * dim * dim, g->inverse);

    if (!(determinant > 0)) {
      SGFormatPoint(dim, x + k * dim, point, sizeof point);
      SETERRQ(PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
              "The map's Jacobian has determinant %g at the point %s; use a map that neither folds nor mirrors the box",
              determinant, point);
    }
    for (PetscInt s = 0; s < g->base.summands; s++)
      values[s * stride + k] = g->value[k] * determinant * Metric(g, &g->base.summand[s]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(SGIntegrand *self, PetscInt n, const PetscReal x[], size_t stride, PetscScalar values[])
{
  SGPullback *g = (SGPullback *)self;
  const SGCoefficient *c = &g->coefficient;
  const PetscBool mapped = SGIsMapped(g->dm);
  const PetscReal *y = mapped ? g->y : x;

  PetscFunctionBegin;
  if (mapped) PetscCall(SGCallMap(g->dm, n, x, g->y, g->jacobian));
  if (c->function) PetscCall(SGCallFunction(c->function, c->ctx, g->dm->dim, n, y, g->value));
  else PetscCall(SumProducts(c, g->dm->dim, n, y, g->value));
  SGRangeInclude(&g->range, g->dm->dim, n, y, g->value);
  if (mapped) PetscCall(PullBack(g, n, x, stride, values));
  else PetscCall(PetscArraycpy(values, g->value, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ListSummands(SGPullback *g)
{
  const PetscInt dim = g->dm->dim, gradient = g->test == DMSG_GRADIENT, mapped = SGIsMapped(g->dm);
  const PetscInt tests = gradient || (mapped && g->test >= 0) ? dim : 1;
  const PetscInt trials = mapped && (gradient || g->trial >= 0) ? dim : 1;

  for (PetscInt i = 0; i < tests; i++) {
    for (PetscInt j = 0; j < trials; j++) {
      const PetscInt test = gradient || tests > 1 ? i : g->test, trial = trials > 1 ? j : gradient ? i : g->trial;

      g->base.summand[g->base.summands] = (SGSummand){mapped ? g->base.summands : 0, test, trial};
      g->base.summands++;
    }
  }
  g->base.functions = mapped ? g->base.summands : 1;
}

PetscErrorCode SGPullbackCreate(DM dm, PetscInt test, PetscInt trial, const SGCoefficient *coefficient, SGPullback *g)
{
  const PetscInt placing = SGPlacingOperand(test, trial), side = SGTraceDirection(placing);
  const size_t dim = dm->dim, points = SGIsMapped(dm) ? SG_QUADRATURE_BATCH : 1;

  PetscFunctionBegin;
  *g = (SGPullback){.base = {.sideDirection = side, .evaluate = Evaluate},
                    .dm = dm,
                    .test = test,
                    .trial = trial,
                    .coefficient = *coefficient};
  if (side >= 0) g->base.side = SGOperandTake(placing, side);
  SGRangeInitialize(&g->range);
  PetscCall(PetscMalloc4(dim * dim, &g->base.summand, points * dim, &g->y, points * dim * dim, &g->jacobian, dim * dim,
                         &g->inverse));
  ListSummands(g);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPullbackDestroy(SGPullback *g)
{
  return PetscFree4(g->base.summand, g->y, g->jacobian, g->inverse);
}
