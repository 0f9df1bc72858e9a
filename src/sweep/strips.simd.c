#include "sweep/strips.h"

/* All strips go through this many rows of the tile at a time: 8 KB of one bundle, which stay in the first level of
   cache. Worked out, not measured. */
enum { ROWS_AT_A_TIME = 128 };

/* Some rows of one level of the tile. */
typedef struct {
  PetscInt level;
  ptrdiff_t size, first, count; /* of the level's rows, and these */
  SGRows rows;
} Span;

/* With the columns known, a row of a slab takes one to three moves. */
SG_INLINE void MoveStrip(int gather, int columns, Span span, double *pole, double *level, SGStrip strip)
{
  for (ptrdiff_t slab = strip.firstSlab; slab < strip.firstSlab + strip.slabs; slab++, pole += columns) {
    double *row = pole, *memory = level + (slab * span.size + span.first) * strip.inner + strip.firstColumn;

    for (ptrdiff_t k = 0; k < span.count; k++, row += span.rows.stride, memory += strip.inner)
      memcpy(gather ? row : memory, gather ? memory : row, columns * sizeof(double));
  }
}

SG_INLINE double *LevelOf(const SGStrip *strip, PetscInt level, PetscInt localSize, const SGArray *array)
{
  const PetscInt offset = strip->offset[level];

  return offset < localSize ? array->home + offset : array->ghosts + (offset - localSize);
}

SG_INLINE void MoveSpan(int gather, Span span, PetscInt count, const SGStrip strip[], PetscInt localSize,
                        const SGArray *array)
{
  double *pole = span.rows.first;

  for (const SGStrip *s = strip; s < strip + count && s->top >= span.level; pole += s->slabs * s->columns, s++) {
    double *level = LevelOf(s, span.level, localSize, array);

#pragma GCC unroll 8
    for (int columns = 1; columns < SG_LANES; columns++)
      if (columns == s->columns) MoveStrip(gather, columns, span, pole, level, *s);
  }
}

/* Where more than two poles have the level, and all are contiguous, this transposes them and returns 1. */
static int Transpose(SGMove move, const SGTile *tile, PetscInt f, PetscInt l, PetscInt count, const SGStrip strip[],
                     PetscInt localSize, const SGArray *array)
{
  const ptrdiff_t size = tile->size[l];
  double *pole[SG_LANES];
  PetscInt poles = 0, done = 0;

  for (const SGStrip *s = strip; s < strip + count && s->top >= l; poles += s++->slabs)
    if (s->inner > 1) return 0;
  if (poles <= 2) return 0;
  for (const SGStrip *s = strip; done < poles; s++) {
    for (ptrdiff_t slab = s->firstSlab; slab < s->firstSlab + s->slabs; slab++) {
      const int lane = (int)(done++ % SG_LANES);

      pole[lane] = LevelOf(s, l, localSize, array) + slab * size;
      if (lane + 1 == SG_LANES || done == poles)
        SGMoveContiguous(move, SGTileRows(tile, f, l, (done - 1) / SG_LANES), size, lane + 1, pole);
    }
  }
  return 1;
}

SG_SIMD_FUNCTION(void, SGMoveStrips,
                 (SGMove move, const SGTile *tile, PetscInt f, PetscBool padded, PetscInt count, const SGStrip strip[],
                  SGLayout layout, const SGArray *array),
                 (move, tile, f, padded, count, strip, layout, array))
{
  for (PetscInt l = 1; l <= tile->top; l++) {
    const ptrdiff_t size = tile->size[l];

    if (size >= SG_LANES && Transpose(move, tile, f, l, count, strip, layout->localSize, array)) continue;
    for (ptrdiff_t first = 0; first < size; first += ROWS_AT_A_TIME) {
      const Span span = {l, size, first, PetscMin(size - first, ROWS_AT_A_TIME),
                         SGRowsFrom(SGTileRows(tile, f, l, 0), first)};
      const SGRows last = SGRowsFrom(SGTileRows(tile, f, l, tile->bundles - 1), first);

      for (ptrdiff_t k = 0; k < span.count && padded && move == SG_GATHER; k++) SGRow(last, k) = (SGLanes){0};
      if (move == SG_GATHER) MoveSpan(1, span, count, strip, layout->localSize, array);
      else MoveSpan(0, span, count, strip, layout->localSize, array);
    }
  }
}
