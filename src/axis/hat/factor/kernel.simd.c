/* A factor on a tile: by dense matrices if its poles are short, and else by its bands. */
#include "axis/hat/factor/bands.h"

/* In place, on array 0 or on a pair. */
static void MultiplyLong(const SGFactorStep *step, const SGTile *tile)
{
  const SGHatFactor *f = step->factor;
  SGTile second = *tile;

  SGFactorBandKernel(step, tile);
  if (!f->divided || step->part == SG_UPPER) return;
  SGMassSolveKernel(&f->mass, tile);
  second.first[0] = tile->first[1];
  if (f->kind == SG_VALUE_AND_SLOPE) SGMassSolveKernel(&f->mass, &second);
}

/* Points "first", which has an entry for each level, at contiguous rows. */
static double *const *LayOut(PetscInt top, const PetscInt size[], SGLanes rows[], double *first[])
{
  for (PetscInt l = 1; l <= top; rows += size[l++]) first[l] = (double *)rows;
  return first;
}

static const ptrdiff_t noStep[SG_MAX_LEVELS + 1];

/* Array 1 += S times array 0. */
static void AddLong(const SGFactorStep *step, const SGTile *tile)
{
  double *first[SG_MAX_LEVELS + 1];
  const SGTile copy = {tile->top,
                       1,
                       tile->size,
                       SG_LANES,
                       noStep,
                       {LayOut(tile->top, tile->size, tile->scratch, first)},
                       tile->scratch + ((ptrdiff_t)1 << tile->top) + 1};

  for (PetscInt b = 0; b < tile->bundles; b++) {
    for (PetscInt l = 1; l <= tile->top; l++) {
      const SGRows from = SGTileRows(tile, 0, l, b), to = SGTileRows(&copy, 0, l, 0);

      for (PetscInt k = 0, n = tile->size[l]; k < n; k++) SGRow(to, k) = SGRow(from, k);
    }
    MultiplyLong(step, &copy);
    for (PetscInt l = 1; l <= tile->top; l++) {
      const SGRows from = SGTileRows(&copy, 0, l, 0), to = SGTileRows(tile, 1, l, b);

      for (PetscInt k = 0, n = tile->size[l]; k < n; k++) SGRow(to, k) += SGRow(from, k);
    }
  }
}

/* What the compiler knows of a dense product, so that it keeps a pole in registers and skips the blocks of zeros. U has
   the shape of SG_UP, plus the identity, and L that of SG_DOWN. */
typedef struct {
  SGFactorKind kind;
  SGPart shape;
  int coarsest, top; /* the rows of level 1 in the matrix, and the last level */
} Dense;

/* A first level of two rows is padded to three, which spares a third of this file's code. */
static int CoarsestRows(PetscInt size)
{
  return size == 1 ? 1 : 3;
}

SG_INLINE int RowsUpTo(Dense d, int level)
{
  return d.coarsest + (1 << level) - 2;
}

SG_INLINE int RowsBelow(Dense d, int level)
{
  return level > 1 ? RowsUpTo(d, level - 1) : 0;
}

/* The results in the "count" rows of one level, from the rows u and v of the whole pole. */
SG_INLINE void MultiplyLevel(Dense d, const SGFactorStep *step, int l, int count, const SGLanes u[], const SGLanes v[],
                             SGRows toU, SGRows toV)
{
  const int begin = d.shape == SG_UP ? RowsUpTo(d, l) : 0, end = RowsUpTo(d, d.shape == SG_DOWN ? l : d.top);
  const int adds = d.shape == SG_UP && step->part == SG_UPPER;
  const double *value = step->factor->dense[step->part][0][RowsBelow(d, l)];
  const double *slope = step->factor->dense[step->part][1][RowsBelow(d, l)];

  if (adds && l == d.top) return;
#pragma GCC unroll 1
  for (int k = 0; k < count; k++, value += SG_DENSE_ROWS, slope += SG_DENSE_ROWS) {
    const SGLanes zero = -(SGLanes){0}; /* adding to -0 costs nothing */
    SGLanes newU = adds ? SGRow(toU, k) : zero, newV = adds ? SGRow(toV, k) : zero, mixed = zero;

#pragma GCC unroll 17
    for (int j = begin; j < end; j++) {
      newU += value[j] * u[j];
      if (d.kind == SG_VALUE_AND_SLOPE) newV += value[j] * v[j], mixed += slope[j] * u[j];
    }
    if (d.kind == SG_SLOPE_ALONE) SGRow(toV, k) += newU;
    else SGRow(toU, k) = newU;
    if (d.kind == SG_VALUE_AND_SLOPE) SGRow(toV, k) = newV + mixed;
  }
}

SG_INLINE void MultiplyDense(Dense d, const SGFactorStep *shared, const SGTile *tile)
{
  const SGFactorStep step = *shared;
  const int coarsest = d.coarsest == 1 ? 1 : (int)tile->size[1];
  SGRows rows[SG_DENSE_LEVELS + 1][2];
  ptrdiff_t next[SG_DENSE_LEVELS + 1];

#pragma GCC unroll 4
  for (int l = 1; l <= d.top; l++) {
    rows[l][0] = SGTileRows(tile, 0, l, 0);
    rows[l][1] = SGTileRows(tile, d.kind != SG_VALUE_ALONE, l, 0);
    next[l] = tile->step[l];
  }
  for (PetscInt b = tile->bundles; b > 0; b--) {
    SGLanes u[SG_DENSE_ROWS], v[SG_DENSE_ROWS];

#pragma GCC unroll 4
    for (int l = 1; l <= d.top; l++) {
#pragma GCC unroll 8
      for (int i = RowsBelow(d, l); i < RowsUpTo(d, l); i++) {
        const int k = l == 1 && i == 2 ? coarsest - 1 : i - RowsBelow(d, l);

        u[i] = SGRow(rows[l][0], k);
        if (d.kind == SG_VALUE_AND_SLOPE) v[i] = SGRow(rows[l][1], k);
      }
    }
#pragma GCC unroll 4
    for (int l = 1; l <= d.top; l++) {
      MultiplyLevel(d, &step, l, l == 1 ? coarsest : 1 << (l - 1), u, v, rows[l][0], rows[l][1]);
      rows[l][0].first += next[l];
      rows[l][1].first += next[l];
    }
  }
}

SG_INLINE void ChooseTop(SGFactorKind kind, SGPart shape, int coarsest, const SGFactorStep *step, const SGTile *tile)
{
  if (tile->top == 2) MultiplyDense((Dense){kind, shape, coarsest, 2}, step, tile);
  else if (tile->top == 3) MultiplyDense((Dense){kind, shape, coarsest, 3}, step, tile);
  else if (tile->top == 4) MultiplyDense((Dense){kind, shape, coarsest, 4}, step, tile);
  else if (coarsest > 1) MultiplyDense((Dense){kind, shape, coarsest, 1}, step, tile);
}

SG_INLINE void ChooseCoarsest(SGFactorKind kind, SGPart shape, const SGFactorStep *step, const SGTile *tile)
{
  if (tile->size[1] == 1) ChooseTop(kind, shape, 1, step, tile);
  else ChooseTop(kind, shape, 3, step, tile);
}

SG_INLINE void ChooseShape(SGFactorKind kind, const SGFactorStep *step, const SGTile *tile)
{
  if (step->part == SG_UP || step->part == SG_UPPER) ChooseCoarsest(kind, SG_UP, step, tile);
  else if (step->part == SG_BOTH) ChooseCoarsest(kind, SG_BOTH, step, tile);
  else ChooseCoarsest(kind, SG_DOWN, step, tile);
}

SG_KERNEL(SGFactorKernel)(const void *context, const SGTile *tile)
{
  const SGFactorStep *step = context;
  const SGFactorKind kind = step->factor->kind;

  if (tile->top > SG_DENSE_LEVELS) (kind == SG_SLOPE_ALONE ? AddLong : MultiplyLong)(step, tile);
  else if (kind == SG_VALUE_ALONE) ChooseShape(SG_VALUE_ALONE, step, tile);
  else if (kind == SG_VALUE_AND_SLOPE) ChooseShape(SG_VALUE_AND_SLOPE, step, tile);
  else ChooseCoarsest(SG_SLOPE_ALONE, SG_BOTH, step, tile);
}

/* The matrix of a shorter pole is a leading block of this one. */
SG_SIMD_FUNCTION(void, SGHatFactorTabulate, (SGHatFactor * factor, SGPart part, PetscInt top), (factor, part, top))
{
  const PetscInt levels = PetscMin(top, SG_DENSE_LEVELS), count = SGNodeCount(&factor->interval, levels);
  PetscInt size[SG_DENSE_LEVELS + 1] = {0};
  SGLanes rows[2][SG_DENSE_ROWS], scratch[2 * (SG_DENSE_ROWS + SG_SCRATCH_SLACK)];
  double *first[2][SG_DENSE_LEVELS + 1];

  for (PetscInt l = 1; l <= levels; l++) size[l] = SGIncrementCount(&factor->interval, l);
  const PetscInt padding = CoarsestRows(size[1]) - size[1];
  const SGTile pole = {levels, 1,
                       size,   SG_LANES,
                       noStep, {LayOut(levels, size, rows[0], first[0]), LayOut(levels, size, rows[1], first[1])},
                       scratch};
  for (PetscInt column = 0; column < count; column += SG_LANES) {
    memset(rows, 0, sizeof rows);
    for (int lane = 0; lane < SG_LANES && column + lane < count; lane++) rows[0][column + lane][lane] = 1;
    MultiplyLong(&(SGFactorStep){factor, part}, &pole);
    for (int f = 0; f < 2; f++)
      for (PetscInt i = 0; i < count; i++)
        for (PetscInt j = column; j < PetscMin(count, column + SG_LANES); j++)
          factor->dense[part][f][i < size[1] ? i : i + padding][j < size[1] ? j : j + padding] = rows[f][i][j - column];
  }
}
