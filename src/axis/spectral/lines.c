/* Gauss rules on the levels of a spectral axis, as lines for the quadrature of general coefficients. */
#include "axis/spectral/spectral.h"
#include <petscblaslapack.h>

/* The points of a lone function multiply up with the dimension. Three integrate a coefficient of degree 5. */
enum { LONE_POINTS = 3 };

typedef struct {
  PetscInt points;
  double *t, *weight; /* on the reference cell */
} Rule;

/* A point keeps its distance from a vertex, which its coordinate would lose in a tiny cell. */
typedef struct {
  double vertex, distance, weight;
} Point;

typedef struct {
  SGAxis axis;
  SGLineRequest request;
  PetscInt functions;                      /* of the level */
  double *modes[2], *taken[2], *sloped[2]; /* at the present point; 1 for a derivative */
} Builder;

/* R, which is unit upper triangular, from K = R^T D R. Without a Dirichlet side the stiffness K is singular, and the
   product of the means is added to it. */
static PetscErrorCode FactorStiffness(SGAxis axis)
{
  SGSpectral *s = axis->data;
  const PetscInt n = s->size;
  const SGSide *side = axis->interval.side;
  SGFactor stiffness;
  double *mean;

  PetscFunctionBegin;
  if (s->toSlopes) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGFactorCreateStiffness(axis, s->top, &stiffness));
  PetscCall(SGSpectralCreateDense(stiffness, &s->toSlopes));
  PetscCall(SGFactorDestroy(&stiffness));
  PetscCall(PetscCalloc1(n, &mean));
  for (PetscInt i = 0; i < n && side[0] != SG_SIDE_DIRICHLET && side[1] != SG_SIDE_DIRICHLET; i++)
    for (PetscInt cell = 0; cell < s->cells; cell++)
      mean[i] += sqrt(SGHalfWidth(s, cell) / pow(axis->interval.length, 3)) * SGCellCoefficients(s, i, cell)[0];
  for (PetscInt i = 0; i < n; i++) SGAddMultiple(n, mean[i], mean, s->toSlopes + i * n);
  PetscCall(PetscFree(mean));
  for (PetscInt i = 0; i < n; i++) {
    double *row = s->toSlopes + i * n;
    const double pivot = row[i];

    for (PetscInt k = i + 1; k < n; k++) SGAddMultiple(n - k, -row[k] / pivot, row + k, s->toSlopes + k * (n + 1));
    for (PetscInt j = 0; j < n; j++) row[j] = j < i ? 0 : row[j] / pivot;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Waves and functions on the whole line have no ends, so integration by parts leaves them no boundary terms. */
PetscErrorCode SGSpectralCreateSlopeChange(SGAxis axis, SGSweep *forward, SGSweep *transpose, void **storage)
{
  const SGSpectral *s = axis->data;

  PetscFunctionBegin;
  if (s->type != DMSG_AXIS_POLYNOMIAL && s->type != DMSG_AXIS_UNIFORM) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FactorStiffness(axis));
  PetscCall(SGSpectralCreateDenseSweeps(axis, s->toSlopes, forward, transpose, storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills "taken" for the level's functions and, if slopes are asked for, "sloped" with those times the inverse of R. */
static void Evaluate(const Builder *b, Point point)
{
  const SGSpectral *s = b->axis->data;
  const PetscInt n = b->functions, modes = SGSpectralDegree(&b->axis->settings, b->request.level) + 1;
  PetscInt cell = 0;

  while (cell + 1 < s->cells && point.distance >= s->vertex[cell + 1] - point.vertex) cell++;
  const double halfWidth = SGHalfWidth(s, cell);
  SGSpectralModes(s, modes, (point.vertex - s->vertex[cell] + point.distance) / halfWidth - 1, b->modes[0],
                  b->modes[1]);
  for (int a = 0; a < 2; a++) {
    const double scale = 1 / sqrt(halfWidth * s->density) / (a ? halfWidth : 1);

    for (PetscInt i = 0; i < n; i++)
      b->sloped[a][i] = b->taken[a][i] = scale * SGDot(modes, SGCellCoefficients(s, i, cell), b->modes[a]);
    for (PetscInt i = 0; i < n && b->request.bySlopes; i++)
      SGAddMultiple(n - i - 1, -b->sloped[a][i], s->toSlopes + i * (s->size + 1) + 1, b->sloped[a] + i + 1);
  }
}

/* Extends "taken" to the finer functions, cut to this level. */
static void CutFinerFunctions(const Builder *b)
{
  const SGSpectral *s = b->axis->data;
  const PetscInt n = b->functions, finer = s->size - n;

  for (int a = 0; a < 2; a++) {
    memset(b->taken[a] + n, 0, (size_t)finer * sizeof(double));
    for (PetscInt i = 0; i < n; i++)
      SGAddMultiple(finer, b->sloped[a][i], s->toSlopes + i * s->size + n, b->taken[a] + n);
  }
}

static void AppendPoint(const Builder *b, Point point, SGLine *line)
{
  const SGLineRequest *request = &b->request;
  const PetscBool squares = (PetscBool)(request->integrals == SG_INTEGRATE_SQUARES);
  double *const *taken = squares ? b->taken : b->sloped;

  Evaluate(b, point);
  if (squares && request->bySlopes) CutFinerFunctions(b);
  SGLineBeginPoint(point.vertex + point.distance, point.weight, line);
  for (PetscInt output = 0, i = 0, l = 1; output < line->outputs; output++, i++) {
    SGLineEntry *entry = &line->entry[line->start[line->points]++];

    if (squares && request->basis == SG_GENSYS && i == b->axis->gensys.size[l]) {
      i = 0;
      l++;
    }
    entry->output = output;
    for (int k = 0; k < 4; k++)
      entry->weight[k / 2][k % 2] =
          point.weight * taken[k / 2][i] * (request->integrals == SG_INTEGRATE_FUNCTIONS ? !(k % 2) : taken[k % 2][i]);
  }
}

/* The Gauss points of the weight that the line's entries from "first" on give to the rule's points, by Stieltjes'
   recurrence. Gautschi, Orthogonal Polynomials: Computation and Approximation, 2004, section 2.2. */
static PetscErrorCode FindThinPoints(const Rule *rule, const SGLineEntry entry[], PetscInt count, double t[])
{
  PetscBLASInt order = (PetscBLASInt)count, one = 1, info;
  double beside[LONE_POINTS + 1] = {0}, last = 1, unused;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++) {
    double square = 0, moment = 0;

    for (PetscInt q = 0; q < rule->points; q++) {
      double p[] = {0, 1};

      for (PetscInt j = 0; j < k; j++) {
        const double next = (rule->t[q] - t[j]) * p[1] - PetscSqr(beside[j]) * p[0];

        p[0] = p[1];
        p[1] = next;
      }
      square += entry[q].weight[0][0] * p[1] * p[1];
      moment += entry[q].weight[0][0] * p[1] * p[1] * rule->t[q];
    }
    t[k] = moment / square;
    beside[k] = k ? sqrt(square / last) : 0;
    last = square;
  }
  PetscCallBLAS("LAPACKsteqr", LAPACKsteqr_("N", &order, t, beside + 1, &unused, &one, &unused, &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's steqr failed with code %d", (int)info);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the points of the line's last cell by so few, with the weights that integrate the coefficient's interpolant
   in them exactly. */
static PetscErrorCode Thin(const Rule *rule, const double vertex[2], PetscInt count, SGLine *line)
{
  const PetscInt first = line->points - rule->points;
  SGLineEntry kept[LONE_POINTS] = {{0}};
  double t[LONE_POINTS];

  PetscFunctionBegin;
  PetscCall(FindThinPoints(rule, line->entry + first, count, t));
  for (PetscInt k = 0; k < count; k++) {
    for (PetscInt q = 0; q < rule->points; q++) {
      double share = 1;

      for (PetscInt j = 0; j < count; j++) share *= j == k ? 1 : (rule->t[q] - t[j]) / (t[k] - t[j]);
      for (int i = 0; i < 4; i++) kept[k].weight[i / 2][i % 2] += share * line->entry[first + q].weight[i / 2][i % 2];
    }
  }
  line->points = first + count;
  for (PetscInt k = 0; k < count; k++) {
    line->x[first + k] = vertex[0] + (1 + t[k]) * (vertex[1] - vertex[0]) / 2;
    line->entry[first + k] = kept[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A coefficient may jump at a breakpoint, so level 1 is cut there too, unless it has a single point. */
static PetscInt ListVertices(SGAxis axis, SGLineRequest request, double vertex[])
{
  const SGSpectral *s = axis->data;
  const SGBreakpoints *breakpoints = axis->settings.breakpoints;
  PetscInt cells = 1;

  if (request.level > 1 && s->cells > 1) return SGSpectralMesh(&axis->settings, request.level, vertex);
  for (; breakpoints && cells <= breakpoints->count && (request.most > 1 || axis->gensys.size[1] > 1); cells++)
    vertex[cells] = breakpoints->point[cells - 1].x;
  vertex[0] = s->vertex[0];
  vertex[cells] = s->vertex[s->cells];
  return cells;
}

/* Waves have evenly spaced points. */
static PetscErrorCode FindRule(const SGSpectral *s, const Rule *rule)
{
  PetscFunctionBegin;
  if (s->type != DMSG_AXIS_FOURIER) PetscCall(SGSpectralFindRule(s, rule->points, rule->t, rule->weight));
  for (PetscInt q = 0; q < rule->points && s->type == DMSG_AXIS_FOURIER; q++) {
    rule->weight[q] = 2 / (double)rule->points;
    rule->t[q] = ((double)q + 0.5) * rule->weight[q] - 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The points on each cell. As many as the modes are exact for a constant coefficient, apart from the slopes of Hermite
   functions; one more is taken where the dimension allows. *thinned is what is left of them, or 0. A lone function
   needs thinning unless it is a constant, or the load is one that falls off like itself. */
static PetscInt CountPoints(const Builder *b, PetscInt cells, PetscInt *thinned)
{
  const SGSpectral *s = b->axis->data;
  const SGLineRequest *request = &b->request;
  const PetscInt few = (PetscMin(request->most, LONE_POINTS) + cells - 1) / cells;
  const PetscBool hermite = (PetscBool)(s->type == DMSG_AXIS_HERMITE);

  *thinned = 0;
  if (b->functions > 1)
    return SGSpectralDegree(&b->axis->settings, request->level) + 1 + (request->most > 1 || hermite);
  if (request->most >= s->points) return s->points;
  if (s->type != DMSG_AXIS_POLYNOMIAL && !(hermite && (few == 1 || request->integrals == SG_INTEGRATE_PAIRS)))
    return few;
  *thinned = few;
  return s->points;
}

static PetscErrorCode AppendCells(const Builder *b, PetscInt outputs, SGLine *line)
{
  const SGSpectral *s = b->axis->data;
  PetscInt thinned;
  double *vertex;
  Rule rule;

  PetscFunctionBegin;
  PetscCall(PetscCalloc3(s->cells + 1, &vertex, s->points, &rule.t, s->points, &rule.weight));
  const PetscInt cells = ListVertices(b->axis, b->request, vertex);
  rule.points = CountPoints(b, cells, &thinned);
  PetscCall(FindRule(s, &rule));
  PetscCall(SGLineAllocate(cells * rule.points, (size_t)cells * rule.points * outputs, outputs, 0, line));
  for (PetscInt cell = 0; cell < cells; cell++) {
    const double halfWidth = (vertex[cell + 1] - vertex[cell]) / 2;

    for (PetscInt q = 0; q < rule.points; q++)
      AppendPoint(b, (Point){vertex[cell], (1 + rule.t[q]) * halfWidth, rule.weight[q] * halfWidth * s->density}, line);
    if (thinned) PetscCall(Thin(&rule, vertex + cell, thinned, line));
  }
  PetscCall(PetscFree3(vertex, rule.t, rule.weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpectralCreateLine(SGAxis axis, SGLineRequest request, SGLine *line)
{
  const SGSpectral *s = axis->data;
  Builder b = {.axis = axis, .request = request, .functions = axis->gensys.size[request.level]};
  PetscInt outputs = b.functions;

  PetscFunctionBegin;
  if (request.integrals == SG_INTEGRATE_SQUARES)
    outputs = (PetscInt)SGCountUpTo(SGAxisExtent(axis, request.basis), request.bySlopes ? request.top : request.level);
  if (request.bySlopes) PetscCall(FactorStiffness(axis));
  PetscCall(PetscMalloc6(s->modes, &b.modes[0], s->modes, &b.modes[1], s->size, &b.taken[0], s->size, &b.taken[1],
                         s->size, &b.sloped[0], s->size, &b.sloped[1]));
  if (request.take < SG_TAKE_LOWER_END) PetscCall(AppendCells(&b, outputs, line));
  else {
    PetscCall(SGLineAllocate(1, outputs, outputs, 0, line));
    AppendPoint(&b, (Point){s->vertex[request.take == SG_TAKE_UPPER_END ? s->cells : 0], 0, 1}, line);
  }
  PetscCall(PetscFree6(b.modes[0], b.modes[1], b.taken[0], b.taken[1], b.sloped[0], b.sloped[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
