/* Nested grid points for a spectral axis, one for each function, and interpolation in them. Each point lies where its
   function, less its interpolant in the earlier points, is largest: Leja's rule, which is Gaussian elimination with
   pivoting. Narayan and Jakeman, Adaptive Leja sparse grid constructions for stochastic collocation and
   high-dimensional approximation, SIAM J. Sci. Comput. 36, 2014.

   A Newton function belongs to the level of its point. It is 1 there, and 0 at the other points up to that level. */
#include "axis/spectral/spectral.h"

/* Candidates for each mode of a cell, which puts several between two zeros. */
enum { CANDIDATES_PER_MODE = 4 };

/* Of candidates that are equally good up to this, as mirror images are, the first wins. */
static const double tie = 1e-6;

/* The matrices are size x size, by rows. */
typedef struct {
  const SGSpectral *basis;
  double *node;
  double *newton; /* [Newton function][function]: its coefficients */
  double *value;  /* [point][function] */
  double *lower;  /* [point][Newton function]: its value; unit lower triangular */
  double *work, *modes;
} Grid;

static PetscErrorCode GridCreate(const SGSpectral *s, double node[], Grid *grid)
{
  const size_t square = (size_t)s->size * s->size;

  *grid = (Grid){.basis = s, .node = node};
  return PetscCalloc5(square, &grid->newton, square, &grid->value, square, &grid->lower, square, &grid->work, s->modes,
                      &grid->modes);
}

static PetscErrorCode GridDestroy(Grid *grid)
{
  return PetscFree5(grid->newton, grid->value, grid->lower, grid->work, grid->modes);
}

/* Newton functions first to end - 1 start as the functions of the level, less their interpolants on the level below. */
static void BeginLevel(const Grid *grid, PetscInt first, PetscInt end)
{
  const PetscInt n = grid->basis->size;

  for (PetscInt k = first; k < end; k++) {
    double *h = grid->newton + k * n;

    h[k] = 1;
    for (PetscInt j = 0; j < first; j++)
      SGAddMultiple(first, -SGDot(end, h, grid->value + j * n), grid->newton + j * n, h);
  }
}

/* Of those that have no point yet, the largest at point k takes it, and is eliminated there from the others. */
static void TakePoint(const Grid *grid, PetscInt first, PetscInt end, PetscInt k)
{
  const PetscInt n = grid->basis->size;
  double *value = grid->value + k * n, *h = grid->newton + k * n, *best = h;

  SGSpectralValues(grid->basis, n, grid->node[k], grid->modes, value);
  for (double *other = h; other < grid->newton + end * n; other += n)
    if (fabs(SGDot(end, other, value)) > (1 + tie) * fabs(SGDot(end, best, value))) best = other;
  const double height = SGDot(end, best, value);
  for (PetscInt i = 0; i < end; i++) {
    const double pivot = best[i] / height;

    best[i] = h[i];
    h[i] = pivot;
  }
  for (PetscInt j = first; j < end; j++)
    if (j != k) SGAddMultiple(end, -SGDot(end, grid->newton + j * n, value), h, grid->newton + j * n);
  for (PetscInt j = 0; j < first; j++) grid->lower[k * n + j] = SGDot(first, grid->newton + j * n, value);
  grid->lower[k * n + k] = 1;
}

/* From the middle of the reference cell outwards: Chebyshev points for Legendre polynomials, and elsewhere even steps
   as far as the modes oscillate. */
static double Candidate(const SGSpectral *s, PetscInt modes, PetscInt j)
{
  const PetscInt steps = (j + 1) / 2;
  const double place = (j % 2 ? 2.0 : -2.0) * (double)steps / (double)(CANDIDATES_PER_MODE * modes);

  if (s->type == DMSG_AXIS_HERMITE) return place * (sqrt(2 * (double)modes) + 1);
  if (s->type == DMSG_AXIS_NORMAL) return place * (2 * sqrt((double)modes) + 1);
  return s->type == DMSG_AXIS_FOURIER ? place : sin(place * PETSC_PI / 2);
}

/* A Newton function is turned into modes first, so that its value at a candidate takes one short sum. */
static PetscErrorCode ChooseLevel(const SGAxisSettings *settings, const Grid *grid, PetscInt level)
{
  const SGSpectral *s = grid->basis;
  const PetscInt cells = SGSpectralMesh(settings, level, NULL), modes = SGSpectralDegree(settings, level) + 1;
  const PetscInt first = level > 1 ? SGSpectralDimension(settings, level - 1) : 0,
                 n = SGSpectralDimension(settings, level);
  const PetscInt perCell = CANDIDATES_PER_MODE * modes + 1, count = cells * perCell;
  double *vertex, *x, *value, *size, *inModes;
  PetscInt *cell;

  PetscFunctionBegin;
  PetscCall(PetscMalloc6(cells + 1, &vertex, count, &x, count, &cell, (size_t)count * modes, &value, count, &size,
                         s->cells * modes, &inModes));
  (void)SGSpectralMesh(settings, level, vertex);
  for (int end = 0; end < 2 && cells == 1; end++) vertex[end] = s->vertex[end * s->cells];
  for (PetscInt j = 0; j < count; j++) {
    const double t = Candidate(s, modes, j % perCell), *ends = vertex + j / perCell;

    x[j] = t == 1 ? ends[1] : ends[0] + (1 + t) * (ends[1] - ends[0]) / 2;
    cell[j] = SGSpectralModesAt(s, modes, x[j], value + j * modes);
    for (PetscInt i = 0; i < modes && s->type == DMSG_AXIS_NORMAL; i++) value[j * modes + i] *= exp(-t * t / 4);
  }
  BeginLevel(grid, first, n);
  for (PetscInt k = first; k < n; k++) {
    double largest = 0;
    PetscInt best = 0;

    PetscCall(PetscArrayzero(inModes, s->cells * modes));
    for (PetscInt i = 0; i < n; i++)
      for (PetscInt c = 0; c < s->cells; c++)
        SGAddMultiple(modes, grid->newton[k * s->size + i], SGCellCoefficients(s, i, c), inModes + c * modes);
    for (PetscInt j = 0; j < count; j++)
      largest = fmax(largest, size[j] = fabs(SGDot(modes, inModes + cell[j] * modes, value + j * modes)));
    while (size[best] < (1 - tie) * largest) best++;
    grid->node[k] = x[best];
    TakePoint(grid, first, n, k);
  }
  PetscCall(PetscFree6(vertex, x, cell, value, size, inModes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChoosePoints(const SGAxisSettings *settings, const Grid *grid, double *height)
{
  PetscFunctionBegin;
  for (PetscInt l = 1; l <= grid->basis->top; l++) PetscCall(ChooseLevel(settings, grid, l));
  *height = grid->value[0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A closure has the points of its interior and, at the two ends of level 1, the sides that it frees. So the interior's
   Newton functions are among its own.  */
static PetscErrorCode TakePointsOfInterior(SGAxis axis, const Grid *grid)
{
  const SGSpectral *s = grid->basis;
  const PetscBool *freed = axis->settings.freed;
  SGAxisSettings settings = axis->settings;
  SGSpectral interior;
  Grid inner;

  PetscFunctionBegin;
  for (int end = 0; end < 2; end++) {
    if (freed[end]) settings.interval.side[end] = SG_SIDE_DIRICHLET;
    settings.freed[end] = PETSC_FALSE;
  }
  PetscCall(SGSpectralSetUpBasis(&settings, s->top, &interior));
  PetscCall(GridCreate(&interior, grid->node + freed[0] + freed[1], &inner));
  PetscCall(ChoosePoints(&settings, &inner, &axis->unitHeight));
  grid->node[freed[0]] = inner.node[0];
  if (freed[0]) grid->node[0] = s->vertex[0];
  if (freed[1]) grid->node[freed[0] + 1] = s->vertex[s->cells];
  for (PetscInt l = 1, k = 0; l <= s->top; l++) {
    const PetscInt first = k, end = axis->gensys.size[l];

    BeginLevel(grid, first, end);
    for (; k < end; k++) TakePoint(grid, first, end, k);
  }
  PetscCall(GridDestroy(&inner));
  PetscCall(SGSpectralFree(&interior));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Overwrites each column of x with the inverse of the lower triangle times it. */
static void SolveLower(const Grid *grid, double x[])
{
  const PetscInt n = grid->basis->size;

  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = 0; j < i; j++) SGAddMultiple(n, -grid->lower[i * n + j], x + j * n, x + i * n);
}

/* Surpluses belong to Newton functions of the unit height, so that the first is the first orthonormal function. */
static PetscErrorCode PackChanges(SGAxis axis, const Grid *grid, SGSpectralChanges *changes)
{
  const PetscInt n = grid->basis->size;

  PetscFunctionBegin;
  PetscCall(SGSpectralPack(axis, grid->lower, PETSC_FALSE, &changes->toValues));
  for (PetscInt i = 0; i < n * n; i++) grid->work[i] = i % (n + 1) == 0;
  SolveLower(grid, grid->work);
  PetscCall(SGSpectralPack(axis, grid->work, PETSC_FALSE, &changes->fromValues));
  SolveLower(grid, grid->value);
  for (PetscInt l = 1, i = 0; l <= grid->basis->top; l++)
    for (const PetscInt first = i; i < axis->gensys.size[l]; i++)
      for (PetscInt j = 0; j < n; j++) {
        grid->value[i * n + j] = j < first ? 0 : grid->value[i * n + j] / axis->unitHeight;
        grid->newton[i * n + j] *= axis->unitHeight;
      }
  for (int k = 0; k < 2; k++) {
    PetscCall(SGSpectralPack(axis, grid->value, (PetscBool)k, &changes->toSurpluses[k]));
    PetscCall(SGSpectralPack(axis, grid->newton, (PetscBool)!k, &changes->fromSurpluses[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpectralSetUpGrid(SGAxis axis)
{
  SGSpectral *s = axis->data;
  Grid grid;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(s->size, &s->node));
  PetscCall(GridCreate(s, s->node, &grid));
  if (axis->settings.freed[0] || axis->settings.freed[1]) PetscCall(TakePointsOfInterior(axis, &grid));
  else PetscCall(ChoosePoints(&axis->settings, &grid, &axis->unitHeight));
  PetscCall(PackChanges(axis, &grid, &s->changes));
  PetscCall(GridDestroy(&grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpectralCreateBlend(SGAxis axis, const double weight[2], SGSweep *sweep, void **storage)
{
  const SGSpectral *s = axis->data;
  const PetscInt n = s->size, middle = weight[0] != 0;
  const double place = (s->node[middle] - axis->interval.lower) / axis->interval.length;
  double *dense;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1((size_t)n * n, &dense));
  for (PetscInt i = 0; i < n; i++) dense[i * (n + 1)] = 1;
  for (int end = 0; end < 2; end++)
    if (weight[end] != 0) dense[middle * (n + 1) + 2 * end - 1] = weight[end] * (end ? place : 1 - place);
  PetscCall(SGSpectralCreateDenseSweeps(axis, dense, sweep, NULL, storage));
  PetscCall(PetscFree(dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}
