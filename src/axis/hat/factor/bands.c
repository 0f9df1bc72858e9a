/* From the cells of a factor to its bands and its sweeps. */
#include "axis/hat/factor/bands.h"
#include "axis/hat/hat.h"
#include "axis/hat/helmholtz.h"
#include "axis/hat/nodes.h"

/* The functions that are not zero in cell j of a grid: prewavelets j - 1 to j + 1, and hats j and j + 1. */
enum { WAVELETS = 3, LOCALS = 5 };

/* The form on them, from the cell's two halves. */
static void LocalMatrix(const SGCell half[2], double local[LOCALS][LOCALS])
{
  const double even = SGPrewaveletEven, far = SGPrewaveletFar;
  const double value[LOCALS][3] = {{even, far, 0}, {even, 1, even}, {0, far, even}, {1, 0.5, 0}, {0, 0.5, 1}};

#pragma GCC unroll 5
  for (int j = 0; j < LOCALS; j++) {
    double load[3] = {0};

    for (int h = 0; h < 2; h++)
      for (int i = 0; i < 2; i++)
        load[h + i] += half[h].entry[i][0] * value[j][h] + half[h].entry[i][1] * value[j][h + 1];
    for (int i = 0; i < LOCALS; i++)
      local[i][j] = value[i][0] * load[0] + value[i][1] * load[1] + value[i][2] * load[2];
  }
}

/* A prewavelet beyond an end is part of the one at the other end, or of its mirror image. */
static void AddLevel(const SGInterval *interval, const SGCell cells[], PetscInt level, const SGBands *bands)
{
  const ptrdiff_t n = (ptrdiff_t)1 << (level - 1);
  const PetscBool periodic = (PetscBool)(interval->side[0] == SG_SIDE_PERIODIC);
  double local[LOCALS][LOCALS];

  for (ptrdiff_t j = 0; j < n; j++) {
    LocalMatrix(cells + 2 * (n + j), local);
#pragma GCC unroll 3
    for (int i = 0; i < WAVELETS; i++) {
      const ptrdiff_t k = j - 1 + i;
      const PetscBool mirrored = (PetscBool)(!periodic && (k < 0 || k == n));
      const double sign = mirrored ? SGReflection(interval, k == n) : 1;
      double *band = bands->wavelet[n + (mirrored ? j : k & (n - 1))] + (mirrored ? 1 : 2 - i);

      for (int m = 0; m < WAVELETS; m++) band[m] += sign * local[i][m];
      for (int m = 0; m < 2; m++) band[5 + m] += sign * local[i][WAVELETS + m];
    }
    for (int i = 0; i < 2; i++)
      for (int m = 0; m < WAVELETS; m++)
        bands->finer[SGFirstBand(level - 1) + j + i][1 - i + m] += local[WAVELETS + i][m];
  }
}

static void AddGrid(const SGCell cells[], PetscInt grid, const SGBands *bands)
{
  const ptrdiff_t n = (ptrdiff_t)1 << grid;

  for (ptrdiff_t j = 0; j < n; j++)
    for (int i = 0; i < 2; i++)
      for (int m = 0; m < 2; m++) bands->hat[SGFirstBand(grid) + j + i][1 - i + m] += cells[n + j].entry[i][m];
}

/* A number value + e slope, where e^2 = 0. */
typedef struct {
  double value, slope;
} Dual;

static Dual Times(Dual a, Dual b)
{
  return (Dual){a.value * b.value, a.value * b.slope + a.slope * b.value};
}

static Dual Minus(Dual a, Dual b)
{
  return (Dual){a.value - b.value, a.slope - b.slope};
}

static Dual Inverse(Dual a)
{
  const double inverse = 1 / a.value;

  return (Dual){inverse, -a.slope * inverse * inverse};
}

static Dual Hat(const SGHatFactor *f, ptrdiff_t node, int band)
{
  return (Dual){f->bands[0].hat[node][band], f->bands[1].hat ? f->bands[1].hat[node][band] : 0};
}

static Dual Pivot(const SGHatFactor *f, ptrdiff_t node, int index)
{
  return (Dual){f->bands[0].pivot[node][index], f->bands[1].pivot ? f->bands[1].pivot[node][index] : 0};
}

/* What decays along a grid is cut off before it becomes a denormal number, which would be slow. */
static Dual SetPivot(const SGHatFactor *f, ptrdiff_t node, int index, Dual a)
{
  if (index == SG_JOIN && fabs(a.value) < 1e-200) a = (Dual){0};
  f->bands[0].pivot[node][index] = a.value;
  if (f->bands[1].pivot) f->bands[1].pivot[node][index] = a.slope;
  return a;
}

/* Periodic ends are solved for as natural ones, and a pair of opposite loads on them then closes their gap. */
static void FindJoin(const SGHatFactor *f, ptrdiff_t first, ptrdiff_t last)
{
  Dual x = SetPivot(f, first, SG_JOIN, (Dual){1, 0});

  for (ptrdiff_t j = first + 1; j <= last; j++)
    x = SetPivot(f, j, SG_JOIN, Minus((Dual){-(j == last), 0}, Times(Pivot(f, j, SG_FORWARD), x)));
  for (ptrdiff_t j = last; j >= first; j--)
    x = SetPivot(f, j, SG_JOIN,
                 Minus(Times(Pivot(f, j, SG_INVERSE_PIVOT), Pivot(f, j, SG_JOIN)), Times(Pivot(f, j, SG_BACKWARD), x)));
  const Dual scale = Inverse(Minus(x, Pivot(f, last, SG_JOIN)));
  for (ptrdiff_t j = first; j <= last; j++) (void)SetPivot(f, j, SG_JOIN, Times(scale, Pivot(f, j, SG_JOIN)));
}

/* An inverse pivot of 0 fixes a Dirichlet end. */
static void Eliminate(const SGHatFactor *f, PetscInt grid)
{
  const ptrdiff_t first = SGFirstBand(grid), last = first + ((ptrdiff_t)1 << grid);
  Dual inverse = {0}, backward = {0};

  for (ptrdiff_t j = first + SGFirstNode(&f->interval); j <= last - (f->interval.side[1] == SG_SIDE_DIRICHLET); j++) {
    (void)SetPivot(f, j, SG_FORWARD, Times(Hat(f, j, 0), inverse));
    inverse = SetPivot(f, j, SG_INVERSE_PIVOT, Inverse(Minus(Hat(f, j, 1), Times(Hat(f, j, 0), backward))));
    backward = SetPivot(f, j, SG_BACKWARD, Times(inverse, Hat(f, j, 2)));
  }
  if (f->interval.side[0] == SG_SIDE_PERIODIC) FindJoin(f, first, last);
}

/* The inverse of the mass matrix of level 1 over the unit mass, by cofactors. */
static SGCoarseMatrix InvertCoarseMass(const SGInterval *interval)
{
  SGCoarseMatrix mass, stiffness, inverse;
  double(*m)[3] = mass.entry, determinant = 0;

  SGCoarseMatrices(interval, 0, (const double[]){0, 0}, &mass, &stiffness);
  for (PetscInt i = SGNodeCount(interval, 1); i < 3; i++) m[i][i] = 1;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      inverse.entry[j][i] = m[(i + 1) % 3][(j + 1) % 3] * m[(i + 2) % 3][(j + 2) % 3] -
                            m[(i + 1) % 3][(j + 2) % 3] * m[(i + 2) % 3][(j + 1) % 3];
  for (int j = 0; j < 3; j++) determinant += m[0][j] * inverse.entry[j][0];
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) inverse.entry[i][j] *= SGUnitMass(interval) / determinant;
  return inverse;
}

/* Returns the end of the room, zeroed, that the bands have taken. No kernel reads those of the top grid's nodes. */
static double *FillBands(SGFactor factor, size_t nodes, PetscBool withPivots, double *room, SGBands *bands)
{
  bands->wavelet = (double(*)[9])room;
  bands->finer = (double(*)[4])(bands->wavelet + nodes);
  bands->hat = (double(*)[3])(bands->finer + nodes);
  if (withPivots) bands->pivot = (double(*)[4])(bands->hat + nodes);
  for (PetscInt l = 2; l <= factor->top; l++) AddLevel(&factor->axis->interval, factor->data, l, bands);
  for (PetscInt l = 1; l < PetscMax(factor->top, 2); l++) AddGrid(factor->data, l, bands);
  return (double *)(bands->hat + nodes) + (withPivots ? 4 * nodes : 0);
}

PetscErrorCode SGHatCreateSweeps(SGFactor value, SGFactor slope, SGUpDown *sweeps, void **storage)
{
  /* Per unknown of a long pole and per multiplication, roughly. */
  static const double flops[SG_PARTS] = {
      [SG_UP] = 12, [SG_DOWN] = 22, [SG_BOTH] = 24, [SG_UPPER] = 19, [SG_LOWER] = 35};
  SGSweep *const sweep[SG_PARTS] = {&sweeps->up, &sweeps->down, &sweeps->both, &sweeps->up, &sweeps->down};
  const SGFactor first = value ? value : slope;
  const PetscBool pair = (PetscBool)(value && slope);
  const PetscBool factorised = sweeps->factorised;
  const size_t nodes = (size_t)SGFirstBand(PetscMax(first->top, 2));
  struct {
    SGHatFactor factor;
    SGFactorStep step[SG_PARTS];
    double room[];
  } * kept;

  PetscFunctionBegin;
  PetscCall(PetscCalloc(sizeof *kept + (1 + pair) * nodes * (factorised ? 20 : 16) * sizeof(double), storage));
  kept = *storage;
  SGHatFactor *f = &kept->factor;
  f->interval = first->axis->interval;
  f->kind = pair ? SG_VALUE_AND_SLOPE : value ? SG_VALUE_ALONE : SG_SLOPE_ALONE;
  f->divided = sweeps->divided;
  f->surplus = SGTridiagonalFactor(&f->interval, SGPrewaveletSurplus[0], SGPrewaveletSurplus[1]);
  SGMassSolveInitialize(&f->interval, &f->mass);
  f->mass.coarse = InvertCoarseMass(&f->interval);
  double *rest = FillBands(first, nodes, factorised, kept->room, &f->bands[0]);
  if (pair) (void)FillBands(slope, nodes, factorised, rest, &f->bands[1]);
  for (PetscInt grid = 1; factorised && grid < first->top; grid++) Eliminate(f, grid);
  for (SGPart part = factorised ? SG_UPPER
                     : value    ? SG_UP
                                : SG_BOTH;
       part <= (factorised ? SG_LOWER : SG_BOTH); part++) {
    SGHatFactorTabulate(f, part, first->top);
    kept->step[part] = (SGFactorStep){f, part};
    *sweep[part] = (SGSweep){.kernel = SGFactorKernel,
                             .context = &kept->step[part],
                             .arrays = slope ? 2 : 1,
                             .readOnly = !value,
                             .scratch = 2,
                             .nested = PETSC_TRUE,
                             .flops = (pair ? 3 : 1) * flops[part]};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
