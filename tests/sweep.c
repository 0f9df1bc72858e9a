/* A distributed sweep visits each pole whole, in order and once, whatever the sizes of the levels. */
// ranks: 1 2 3 7
#include "support/levels.h"
#include "sweep/sweep.h"

/* Array 1 becomes a running, damped sum of both arrays along the pole. */
static void Accumulate(PETSC_UNUSED const void *context, const SGTile *tile)
{
  for (PetscInt pole = 0; pole < tile->bundles * SGLaneCount(); pole++) {
    double sum = 0;

    for (PetscInt l = 1; l <= tile->top; l++) {
      for (PetscInt k = 0; k < tile->size[l]; k++) {
        const ptrdiff_t at = pole / SGLaneCount() * tile->step[l] + k * tile->stride + pole % SGLaneCount();

        tile->first[1][l][at] += sum;
        sum = 0.5 * (tile->first[0][l][at] + tile->first[1][l][at]);
      }
    }
  }
}

/* The same on the whole vector in natural order. Coarser blocks come first there, so one pass suffices. */
static void AccumulatePlainly(SGPartition partition, PetscInt p, const double source[], double value[])
{
  for (PetscInt b = 0; b < partition->set->blocks; b++) {
    const SGRefinement *r = SGLevelSetRefinement(partition->set, b, p);
    const PetscInt *size = partition->extent[p].size, rows = size[r ? r->level : 1], start = partition->blockStart[b];
    const PetscInt inner = SGPartitionSpan(partition, b, 0, p);

    for (PetscInt i = 0; i < partition->blockStart[b + 1] - start; i++) {
      PetscInt before = start + i - inner;

      if (i / inner % rows == 0) {
        if (!r) continue;
        before =
            partition->blockStart[r->below] + ((i / inner / rows + 1) * size[r->level - 1] - 1) * inner + i % inner;
      }
      value[start + i] += 0.5 * (source[before] + value[before]);
    }
  }
}

static PetscErrorCode CheckSweeps(SGLayout layout, PetscInt seed)
{
  const SGSweep sweep = {.kernel = Accumulate, .arrays = 2, .readOnly = 1, .nested = (PetscBool)(seed % 2)};
  const PetscInt n = layout->globalSize, dim = layout->set->dim;
  double *source, *expected, *found;
  SGArray array[2];
  SGExchange natural;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(n, &source, n, &expected, n, &found));
  for (PetscInt i = 0; i < n; i++) source[i] = SeededUniform(seed, i), expected[i] = SeededUniform(seed, n + i);
  for (int f = 0; f < 2; f++) {
    PetscCall(SGArrayBorrow(layout, &array[f]));
    for (const SGPiece *piece = layout->piece; piece < layout->piece + layout->pieces; piece++)
      PetscCall(PetscArraycpy(array[f].home + piece->offset,
                              (f ? expected : source) + layout->partition->blockStart[piece->block] + piece->first,
                              piece->size));
  }
  for (PetscInt k = 0; k < 2 * dim; k++) {
    const PetscInt p = k < dim ? k : (PetscInt)(SeededUniform(seed, -k) * (double)dim);

    PetscCall(SGSweepPoles(layout, p, &sweep, array));
    AccumulatePlainly(layout->partition, p, source, expected);
  }
  PetscCall(SGArrayMove(layout, &array[1], 0));
  PetscCall(SGLayoutCreateNaturalExchange(layout, 0, n, &natural));
  PetscCall(SGLayoutExchange(natural, SG_FETCH, array[1].home, found));
  for (PetscInt i = 0; i < n; i++) ExpectClose(found[i], expected[i], 1e-13);
  for (int f = 0; f < 2; f++) PetscCall(SGArrayGiveBack(layout, &array[f]));
  PetscCall(SGExchangeDestroy(&natural));
  PetscCall(PetscFree3(source, expected, found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  for (PetscInt seed = 0; seed < 60; seed++) {
    const PetscInt dim = 1 + seed % 5, single = seed % 7 == 6;
    const LevelList list = RandomLevels(seed, dim, single ? 1 : 10 + seed, 7);
    SGExtent extent[MAX_TEST_DIM];
    SGLevelSet set;
    SGLayout layout;

    for (PetscInt p = 0; p < dim; p++) {
      extent[p].levels = 8;
      for (PetscInt l = 1; l <= 8; l++)
        extent[p].size[l] =
            seed % 2 ? 1 << (l - 1) : 1 + (PetscInt)(SeededUniform(seed, 10 * p + l) * (double)(single ? 19 : 3 * l));
    }
    PetscCall(SGLevelSetCreate(PETSC_COMM_WORLD, dim, list.count, list.levels, &set));
    PetscCall(SGLayoutCreate(PETSC_COMM_WORLD, set, extent, &layout));
    PetscCall(SGLevelSetDestroy(&set));
    PetscCall(CheckSweeps(layout, seed));
    PetscCall(SGLayoutDestroy(&layout));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
