#include "simd/gather.h"

/* Takes count vectors as one array of chunks of "inner" numbers, and puts its even chunks before its odd ones, or does
   the reverse. Doing so log2(count) times transposes it. */
SG_INLINE void Shuffle(int forwards, SGLanes v[], int count, int inner)
{
  SGLanes out[SG_LANES];

#pragma GCC unroll 4
  for (int k = 0; k < count / 2; k++) {
    const SGLanePair pair = forwards ? SGUnzip(v[2 * k], v[2 * k + 1], inner) : SGZip(v[k], v[k + count / 2], inner);

    out[forwards ? k : 2 * k] = pair.first;
    out[forwards ? k + count / 2 : 2 * k + 1] = pair.second;
  }
#pragma GCC unroll 8
  for (int k = 0; k < count; k++) v[k] = out[k];
}

/* Moves count rows between a tile and count vectors of memory that lie "gap" numbers apart. */
SG_INLINE void MoveRows(int gather, SGLanes rows[], int count, int inner, double *memory, ptrdiff_t gap)
{
  const SGRows vectors = {memory, gap};
  SGLanes v[SG_LANES];

#pragma GCC unroll 8
  for (int k = 0; k < count; k++) v[k] = gather ? SGRow(vectors, k) : rows[k];
#pragma GCC unroll 3
  for (int round = 1; round < count; round *= 2) Shuffle(gather, v, count, inner);
#pragma GCC unroll 8
  for (int k = 0; k < count; k++) *(gather ? &rows[k] : &SGRow(vectors, k)) = v[k];
}

/* Poles so short that a vector of memory spans several slabs. */
SG_INLINE void MoveShortSlabs(int gather, SGLanes rows[], int size, PetscInt bundles, int inner, double *slabs)
{
  for (ptrdiff_t k = 0; k < bundles * size; k += size)
    MoveRows(gather, rows + k, size, inner, slabs + k * SG_LANES, SG_LANES);
}

SG_INLINE void MoveLongSlabs(int gather, SGLanes rows[], ptrdiff_t size, PetscInt bundles, int inner, double *slabs)
{
  const int count = SG_LANES / inner;

  for (PetscInt b = 0; b < bundles; b++, rows += size, slabs += size * SG_LANES) {
    ptrdiff_t k = 0;

    for (; k + count <= size; k += count) MoveRows(gather, rows + k, count, inner, slabs + k * inner, size * inner);
    for (; k < size; k++) {
      for (int lane = 0; lane < SG_LANES; lane++) {
        double *number = slabs + (lane / inner * size + k) * inner + lane % inner;

        if (gather) rows[k][lane] = *number;
        else *number = rows[k][lane];
      }
    }
  }
}

SG_INLINE void MoveSlabsOfWidth(int gather, const SGTile *tile, PetscInt array, int inner, const SGTile *slabs)
{
  for (PetscInt l = 1; l <= tile->top; l++) {
    SGLanes *rows = (SGLanes *)tile->first[array][l];
    double *memory = slabs->first[array][l];

    if (tile->size[l] == 1) MoveShortSlabs(gather, rows, 1, tile->bundles, inner, memory);
    else if (tile->size[l] == 2) MoveShortSlabs(gather, rows, 2, tile->bundles, inner, memory);
    else if (tile->size[l] == 4 && inner == 1) MoveShortSlabs(gather, rows, 4, tile->bundles, inner, memory);
    else MoveLongSlabs(gather, rows, tile->size[l], tile->bundles, inner, memory);
  }
}

SG_INLINE void MoveSlabs(int gather, const SGTile *tile, PetscInt array, const SGTile *slabs)
{
  if (slabs->stride == 1) MoveSlabsOfWidth(gather, tile, array, 1, slabs);
  else if (slabs->stride == 2 || SG_LANES == 4) MoveSlabsOfWidth(gather, tile, array, 2, slabs);
  else MoveSlabsOfWidth(gather, tile, array, 4, slabs);
}

SG_SIMD_FUNCTION(void, SGMoveSlabs, (SGMove move, const SGTile *tile, PetscInt array, const SGTile *slabs),
                 (move, tile, array, slabs))
{
  if (move == SG_GATHER) MoveSlabs(1, tile, array, slabs);
  else MoveSlabs(0, tile, array, slabs);
}

/* The last square overlaps the one before. */
SG_INLINE void MoveContiguous(int gather, SGRows rows, ptrdiff_t size, int lanes, double *const pole[])
{
  for (ptrdiff_t next = 0; next < size; next += SG_LANES) {
    const ptrdiff_t k = next + SG_LANES > size ? size - SG_LANES : next;
    SGLanes v[SG_LANES];

#pragma GCC unroll 8
    for (int j = 0; j < SG_LANES; j++)
      v[j] = !gather ? SGRow(rows, k + j) : j < lanes ? SGLanesAt(pole[j] + k) : (SGLanes){0};
#pragma GCC unroll 3
    for (int round = 1; round < SG_LANES; round *= 2) Shuffle(1, v, SG_LANES, 1);
#pragma GCC unroll 8
    for (int j = 0; j < SG_LANES; j++) {
      if (gather) SGRow(rows, k + j) = v[j];
      else if (j < lanes) SGLanesAt(pole[j] + k) = v[j];
    }
  }
}

SG_SIMD_FUNCTION(void, SGMoveContiguous, (SGMove move, SGRows rows, ptrdiff_t size, int lanes, double *const pole[]),
                 (move, rows, size, lanes, pole))
{
  if (move == SG_GATHER) MoveContiguous(1, rows, size, lanes, pole);
  else MoveContiguous(0, rows, size, lanes, pole);
}
