/* On a long pole B is tridiagonal in the hats of each level. Values climb from coarse levels to fine ones, loads
   descend, and B turns the first into the second: on the finest level for the whole factor, on each level for a part.
   Hartmann and Pflaum, "A sparse grid discretization with variable coefficient in high dimensions", section 6. */
#include "axis/hat/factor.h"
#include "axis/hat/helmholtz.h"
#include "axis/hat/nodes.h"

SG_INLINE void MultiplyCells(const SGCell cell[], PetscInt cells, const SGLanes values[], int add, SGLanes loads[])
{
  SGLanes carried = {0};

  for (ptrdiff_t k = 0; k < cells; k++) {
    const SGLanes left = values[k], right = values[k + 1];

    loads[k] = (add ? loads[k] + carried : carried) + cell[k].entry[0][0] * left + cell[k].entry[0][1] * right;
    carried = cell[k].entry[1][0] * left + cell[k].entry[1][1] * right;
  }
  loads[cells] = add ? loads[cells] + carried : carried;
}

/* Each of these three maps the coefficients of a pole to loads, with two arrays of nodes to work in. */
SG_INLINE void Up(const SGHatFactor *f, const SGTile *pole, SGLanes values[], SGLanes loads[])
{
  for (ptrdiff_t k = 0; k <= (ptrdiff_t)1 << pole->top; k++) loads[k] = (SGLanes){0};
  for (PetscInt l = pole->top; l > 1; l--) {
    const SGRows rows = SGTileRows(pole, 0, l, 0);
    const PetscInt n = pole->size[l];

    SGRefineValues(&f->interval, NULL, rows, n, values);
    SGPrewaveletLoads(&f->interval, loads, n, rows);
    MultiplyCells(f->cells + 2 * n, 2 * n, values, 1, loads);
    SGRestrictLoads(loads, n);
  }
  SGCollectCoarsest(&f->interval, loads, SGTileRows(pole, 0, 1, 0));
}

SG_INLINE void Down(const SGHatFactor *f, const SGTile *pole, SGLanes values[], SGLanes other[])
{
  SGSpreadCoarsest(&f->interval, SGTileRows(pole, 0, 1, 0), 1, values);
  MultiplyCells(f->cells + 2, 2, values, 0, other);
  SGCollectCoarsest(&f->interval, other, SGTileRows(pole, 0, 1, 0));
  for (PetscInt l = 2; l <= pole->top; l++) {
    const SGRows rows = SGTileRows(pole, 0, l, 0);
    const PetscInt n = pole->size[l];
    SGLanes *coarse = values;

    SGRefineValues(&f->interval, coarse, rows, n, values = other);
    MultiplyCells(f->cells + 2 * n, 2 * n, values, 0, other = coarse);
    SGPrewaveletLoads(&f->interval, other, n, rows);
  }
}

SG_INLINE void Both(const SGHatFactor *f, const SGTile *pole, SGLanes values[], SGLanes other[])
{
  const PetscInt cells = (PetscInt)1 << pole->top;

  SGSpreadCoarsest(&f->interval, SGTileRows(pole, 0, 1, 0), 1, values);
  for (PetscInt l = 2; l <= pole->top; l++) {
    SGLanes *coarse = values;

    SGRefineValues(&f->interval, coarse, SGTileRows(pole, 0, l, 0), pole->size[l], values = other);
    other = coarse;
  }
  MultiplyCells(f->cells + cells, cells, values, 0, other);
  for (PetscInt l = pole->top; l > 1; l--) {
    SGPrewaveletLoads(&f->interval, other, pole->size[l], SGTileRows(pole, 0, l, 0));
    SGRestrictLoads(other, pole->size[l]);
  }
  SGCollectCoarsest(&f->interval, other, SGTileRows(pole, 0, 1, 0));
}

static PetscInt NodeCount(const SGTile *tile)
{
  return ((PetscInt)1 << tile->top) + 1;
}

/* In place, on a tile of one bundle and one array. */
static void MultiplyPole(const SGHatFactor *f, SGPart part, const SGTile *pole)
{
  SGLanes *second = pole->scratch + NodeCount(pole);

  if (part == SG_UP) Up(f, pole, pole->scratch, second);
  else if (part == SG_DOWN) Down(f, pole, pole->scratch, second);
  else Both(f, pole, pole->scratch, second);
  SGMassSolveKernel(&f->mass, pole);
}

/* The caller lends "first", with an entry for each level. */
static SGTile ContiguousPole(PetscInt top, const PetscInt size[], SGLanes rows[], SGLanes scratch[], double *first[])
{
  static const ptrdiff_t noStep[SG_MAX_LEVELS + 1];

  for (PetscInt l = 1; l <= top; rows += size[l++]) first[l] = (double *)rows;
  return (SGTile){top, 1, size, SG_LANES, noStep, {first}, scratch};
}

/* Array 1 += S times array 0. */
static void AddLongPoles(const SGHatFactor *f, SGPart part, const SGTile *tile)
{
  double *first[SG_MAX_LEVELS + 1];
  const SGTile copy = ContiguousPole(tile->top, tile->size, tile->scratch + 2 * NodeCount(tile), tile->scratch, first);

  for (PetscInt b = 0; b < tile->bundles; b++) {
    for (PetscInt l = 1; l <= tile->top; l++)
      for (PetscInt k = 0; k < tile->size[l]; k++)
        SGRow(SGTileRows(&copy, 0, l, 0), k) = SGRow(SGTileRows(tile, 0, l, b), k);
    MultiplyPole(f, part, &copy);
    for (PetscInt l = 1; l <= tile->top; l++)
      for (PetscInt k = 0; k < tile->size[l]; k++)
        SGRow(SGTileRows(tile, 1, l, b), k) += SGRow(SGTileRows(&copy, 0, l, 0), k);
  }
}

static void MultiplyLongPoles(const SGHatFactor *f, SGPart part, const SGTile *tile, PetscInt array)
{
  double *first[SG_MAX_LEVELS + 1];
  SGTile pole = *tile;

  pole.bundles = 1;
  pole.first[0] = first;
  for (PetscInt b = 0; b < tile->bundles; b++) {
    for (PetscInt l = 1; l <= tile->top; l++) first[l] = SGTileRows(tile, array, l, b).first;
    MultiplyPole(f, part, &pole);
  }
}

/* With "top" and the size of level 1 known, the compiler keeps a pole in registers. */
SG_INLINE void MultiplyDense(const double matrix[][SG_DENSE_ROWS], const SGTile *tile, PetscInt from, PetscInt to,
                             int coarsest, int top)
{
  const int rows = coarsest + (1 << top) - 2;

  for (PetscInt b = 0; b < tile->bundles; b++) {
    SGLanes x[SG_DENSE_ROWS];
    int i = 0;

#pragma GCC unroll 4
    for (int l = 1; l <= top; l++) {
      const int n = l == 1 ? coarsest : 1 << (l - 1);

#pragma GCC unroll 8
      for (int k = 0; k < n; k++) x[i++] = SGRow(SGTileRows(tile, from, l, b), k);
    }
    i = 0;
    for (int l = 1; l <= top; l++) {
      const SGRows out = SGTileRows(tile, to, l, b);

      for (int k = 0; k < (l == 1 ? coarsest : 1 << (l - 1)); k++, i++) {
        SGLanes sum = from == to ? (SGLanes){0} : SGRow(out, k);

#pragma GCC unroll 17
        for (int j = 0; j < rows; j++) sum += matrix[i][j] * x[j];
        SGRow(out, k) = sum;
      }
    }
  }
}

SG_INLINE void MultiplyShortPoles(const double matrix[][SG_DENSE_ROWS], const SGTile *tile, PetscInt from, PetscInt to,
                                  int coarsest)
{
  if (tile->top == 1) MultiplyDense(matrix, tile, from, to, coarsest, 1);
  else if (tile->top == 2) MultiplyDense(matrix, tile, from, to, coarsest, 2);
  else if (tile->top == 3) MultiplyDense(matrix, tile, from, to, coarsest, 3);
  else MultiplyDense(matrix, tile, from, to, coarsest, SG_DENSE_LEVELS);
}

/* Multiplies an array in place or, if "to" differs, adds the product to that array. */
static void Multiply(const SGHatFactor *f, SGPart part, const SGTile *tile, PetscInt from, PetscInt to)
{
  if (tile->top > SG_DENSE_LEVELS && from == to) MultiplyLongPoles(f, part, tile, from);
  else if (tile->top > SG_DENSE_LEVELS) AddLongPoles(f, part, tile);
  else if (tile->size[1] == 1) MultiplyShortPoles(f->dense[part], tile, from, to, 1);
  else if (tile->size[1] == 2) MultiplyShortPoles(f->dense[part], tile, from, to, 2);
  else MultiplyShortPoles(f->dense[part], tile, from, to, 3);
}

SG_KERNEL(SGFactorKernel)(const void *context, const SGTile *tile)
{
  const SGFactorStep *step = context;

  if (step->slope && step->value) Multiply(step->value, step->part, tile, 1, 1);
  if (step->slope) Multiply(step->slope, step->part, tile, 0, 1);
  if (step->value) Multiply(step->value, step->part, tile, 0, 0);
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

/* The matrix of a shorter pole is a leading block of this one. */
static void Tabulate(SGHatFactor *f, SGPart part, PetscInt top)
{
  const PetscInt count = SGNodeCount(&f->interval, top);
  PetscInt size[SG_DENSE_LEVELS + 1] = {0};
  SGLanes rows[SG_DENSE_ROWS], scratch[2 * SG_DENSE_ROWS];
  double *levels[SG_DENSE_LEVELS + 1];

  for (PetscInt l = 1; l <= top; l++) size[l] = SGIncrementCount(&f->interval, l);
  const SGTile pole = ContiguousPole(top, size, rows, scratch, levels);
  for (PetscInt first = 0; first < count; first += SG_LANES) {
    for (PetscInt i = 0; i < SG_DENSE_ROWS; i++)
      for (int lane = 0; lane < SG_LANES; lane++) rows[i][lane] = i == first + lane;
    MultiplyPole(f, part, &pole);
    for (PetscInt i = 0; i < count; i++)
      for (int lane = 0; lane < SG_LANES && first + lane < count; lane++)
        f->dense[part][i][first + lane] = rows[i][lane];
  }
}

SG_SIMD_FUNCTION(void, SGHatFactorInitialize,
                 (const SGInterval *interval, PetscInt top, SGCell cells[], SGHatFactor *factor),
                 (interval, top, cells, factor))
{
  factor->interval = *interval;
  factor->cells = cells;
  SGMassSolveInitialize(interval, &factor->mass);
  factor->mass.coarse = InvertCoarseMass(interval);
  for (SGPart part = SG_UP; part < SG_PARTS; part++)
    Tabulate(factor, part, top < SG_DENSE_LEVELS ? top : SG_DENSE_LEVELS);
}
