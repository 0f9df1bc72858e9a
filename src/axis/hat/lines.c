/* Two Gauss points in each cell, as lines for the quadrature of general coefficients. */
#include "axis/hat/hat.h"

/* No cell meets more functions of one level, or more pairs of hats. */
enum { PER_LEVEL = 4 };

/* A point by its cell of a level and its place, from 0 to 1, in that. */
typedef struct {
  PetscInt level, cell;
  double place, weight;
} Point;

/* The pattern of a tridiagonal, or cyclic, matrix of n rows. */
static void ListPairs(const SGInterval *interval, PetscInt n, SGLine *line)
{
  const int wraps = interval->side[0] == SG_SIDE_PERIODIC && n > 2;

  for (PetscInt row = 0, k = 0; row < n; line->firstPair[++row] = k) {
    if (wraps && row == n - 1) line->column[k++] = 0;
    for (PetscInt j = PetscMax(row - 1, 0); j <= PetscMin(row + 1, n - 1); j++) line->column[k++] = j;
    if (wraps && row == 0) line->column[k++] = n - 1;
  }
}

/* The functions are given by their values at the ends of the cell. With no trial function, 1 takes its place. */
static void Append(const SGInterval *interval, Point point, PetscInt output, const double test[2], const double *trial,
                   SGLine *line)
{
  const double h = SGMeshWidth(interval, point.level);
  double taken[2][2] = {{0, 0}, {!trial, 0}};
  SGLineEntry *entry = &line->entry[line->start[line->points]++];

  for (int derivative = 0; derivative < 2; derivative++) {
    for (int end = 0; end < 2; end++) {
      taken[0][derivative] += test[end] * SGHalfHat((PetscBool)derivative, end, point.place, h);
      if (trial) taken[1][derivative] += trial[end] * SGHalfHat((PetscBool)derivative, end, point.place, h);
    }
  }
  entry->output = output;
  for (int i = 0; i < 4; i++) entry->weight[i / 2][i % 2] = point.weight * (taken[0][i / 2] * taken[1][i % 2]);
}

static void AppendHats(const SGInterval *interval, Point point, PetscBool pairs, SGLine *line)
{
  static const double hat[2][2] = {{1, 0}, {0, 1}};

  for (int i = 0; i < 2; i++) {
    const PetscInt row = SGHatAtNode(interval, point.level, point.cell + i);

    if (row >= 0 && !pairs) Append(interval, point, row, hat[i], NULL, line);
    for (int j = 0; j < 2 && row >= 0 && pairs; j++) {
      const PetscInt column = SGHatAtNode(interval, point.level, point.cell + j);
      PetscInt k = line->firstPair[row];

      if (column < 0) continue;
      while (line->column[k] != column) k++;
      Append(interval, point, k, hat[i], hat[j], line);
    }
  }
}

static void AppendSquares(const SGInterval *interval, SGBasis basis, Point point, SGLine *line)
{
  for (PetscInt first = line->outputs; point.level >= 1; point.level--) {
    const PetscInt n = SGBasisCount(interval, basis, point.level);
    const PetscInt nearest = basis == SG_GENSYS ? point.cell : point.cell / 2;

    first -= n;
    for (PetscInt j = 0; j < PetscMin(PER_LEVEL, n); j++) {
      const PetscInt i = (nearest - 1 + j + n) % n;
      const double value[] = {SGBasisValue(interval, basis, point.level, i, point.cell),
                              SGBasisValue(interval, basis, point.level, i, point.cell + 1)};

      if (value[0] != 0 || value[1] != 0) Append(interval, point, first + i, value, value, line);
    }
    point.place = ((double)(point.cell % 2) + point.place) / 2;
    point.cell /= 2;
  }
}

/* Moves the weights of a lone hat to the midpoint, or to the two Gauss points of that hat as a weight function. This
   integrates the constant or the linear interpolant of the coefficient exactly. */
static void Thin(const SGInterval *interval, PetscInt points, SGLine *line)
{
  const double middle = interval->lower + interval->length / 2, radius = (points - 1) * interval->length / sqrt(24);
  SGLineEntry kept[2] = {{0}};

  for (PetscInt j = 0; j < line->points; j++) {
    for (PetscInt k = 0; k < points; k++) {
      const double share = points == 1 ? 1 : 0.5 + (k ? 0.5 : -0.5) * (line->x[j] - middle) / radius;

      for (int i = 0; i < 4; i++) kept[k].weight[i / 2][i % 2] += share * line->entry[j].weight[i / 2][i % 2];
    }
  }
  line->points = points;
  for (PetscInt k = 0; k < points; k++) {
    line->x[k] = middle + (k ? radius : -radius);
    line->entry[k] = kept[k];
  }
}

PetscErrorCode SGHatCreateLine(SGAxis axis, SGLineRequest request, SGLine *line)
{
  const SGInterval *interval = &axis->interval;
  const PetscInt level = request.level, n = SGNodeCount(interval, level), cells = (PetscInt)1 << level;
  const PetscInt end = request.take == SG_TAKE_UPPER_END, points = request.take >= SG_TAKE_LOWER_END ? 1 : 2 * cells;
  const double h = SGMeshWidth(interval, level);
  const PetscBool pairs = (PetscBool)(request.integrals == SG_INTEGRATE_PAIRS),
                  squares = (PetscBool)(request.integrals == SG_INTEGRATE_SQUARES);
  PetscInt outputs = squares ? (PetscInt)SGCountUpTo(SGAxisExtent(axis, request.basis), level) : n;

  PetscFunctionBegin;
  if (pairs) outputs = interval->side[0] == SG_SIDE_PERIODIC && n > 2 ? 3 * n : 3 * n - 2;
  PetscCall(SGLineAllocate(points, (size_t)points * (squares ? level : 1) * PER_LEVEL, outputs, pairs ? n : 0, line));
  if (pairs) ListPairs(interval, n, line);
  for (PetscInt j = 0; j < points; j++) {
    const Point point = points == 1 ? (Point){level, end * (cells - 1), (double)end, 1}
                                    : (Point){level, j / 2, 0.5 + (j % 2 ? 0.5 : -0.5) / sqrt(3), h / 2};

    SGLineBeginPoint(interval->lower + h * ((double)point.cell + point.place), point.weight, line);
    if (squares) AppendSquares(interval, request.basis, point, line);
    else AppendHats(interval, point, pairs, line);
  }
  if (outputs == 1 && request.most < points) Thin(interval, request.most, line);
  PetscFunctionReturn(PETSC_SUCCESS);
}
