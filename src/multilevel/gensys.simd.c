/* Block (j, k) of the matrix in the generating system is A_j P_(k to j) if k <= j, and R_(k to j) A_k otherwise.
   Horner's rule over the levels applies all blocks for the price of one matrix and one transfer on each level.
   Harbrecht, Schneider and Schwab, Multilevel frames for sparse tensor product spaces, Numer. Math. 110, 2008. */
#include "multilevel/gensys.h"

/* Two contiguous buffers that take turns. */
typedef struct {
  SGLanes *now, *next;
} Buffers;

static Buffers GetBuffers(const SGTile *tile)
{
  return (Buffers){tile->scratch, tile->scratch + tile->size[tile->top]};
}

static Buffers Swap(Buffers buffers)
{
  return (Buffers){buffers.next, buffers.now};
}

/* From the sum of the levels below l, as a function of level l - 1, to the sum up to l. */
static Buffers AddLevel(const SGGenSysMatrix *matrix, PetscInt l, SGRows x, Buffers sum)
{
  SGCopyRows(matrix->A[l].rows, x, SGContiguousRows(sum.next));
  if (l > 1) SGSparseMultAdd(&matrix->P[l], sum.now, SGContiguousRows(sum.next));
  return Swap(sum);
}

SG_KERNEL(SGGenSysDown)(const void *context, const SGTile *tile)
{
  const SGGenSysMatrix *matrix = context;
  Buffers sum = GetBuffers(tile);

  for (PetscInt bundle = 0; bundle < tile->bundles; bundle++) {
    for (PetscInt l = 1; l <= tile->top; l++) {
      sum = AddLevel(matrix, l, SGTileRows(tile, 0, l, bundle), sum);
      SGSparseMult(&matrix->A[l], sum.now, SGTileRows(tile, 0, l, bundle));
    }
  }
}

SG_KERNEL(SGGenSysUp)(const void *context, const SGTile *tile)
{
  const SGGenSysMatrix *matrix = context;
  Buffers load = GetBuffers(tile);

  for (PetscInt bundle = 0; bundle < tile->bundles; bundle++) {
    for (PetscInt i = 0; i < tile->size[tile->top]; i++) load.now[i] = (SGLanes){0};
    for (PetscInt l = tile->top; l > 1; l--, load = Swap(load)) {
      const SGRows rows = SGTileRows(tile, 0, l, bundle);

      SGCopyRows(tile->size[l], rows, SGContiguousRows(load.next));
      SGCopyRows(tile->size[l], SGContiguousRows(load.now), rows);
      SGSparseMultAdd(&matrix->A[l], load.next, SGContiguousRows(load.now));
      SGSparseMult(&matrix->R[l], load.now, SGContiguousRows(load.next));
    }
    SGCopyRows(tile->size[1], SGContiguousRows(load.now), SGTileRows(tile, 0, 1, bundle));
  }
}

SG_KERNEL(SGGenSysBoth)(const void *context, const SGTile *tile)
{
  const SGGenSysMatrix *matrix = context;
  Buffers work = GetBuffers(tile);

  for (PetscInt bundle = 0; bundle < tile->bundles; bundle++) {
    for (PetscInt l = 1; l <= tile->top; l++) work = AddLevel(matrix, l, SGTileRows(tile, 0, l, bundle), work);
    for (PetscInt l = tile->top; l >= 1; l--, work = Swap(work)) {
      SGSparseMult(l == tile->top ? &matrix->A[l] : &matrix->R[l + 1], work.now, SGContiguousRows(work.next));
      SGCopyRows(tile->size[l], SGContiguousRows(work.next), SGTileRows(tile, 0, l, bundle));
    }
  }
}
