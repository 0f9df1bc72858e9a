/* The sine transform of arrays as they lie in memory. */
#include "axis/hat/sine/transform.h"

/* count is the number of rows if they fit the registers, and else 0. */
SG_INLINE void TransformColumns(int transpose, Tables tables, SGSineArray array, int count, SGLanes scratch[])
{
  for (ptrdiff_t slab = 0; slab < array.slabs; slab++) {
    for (ptrdiff_t column = 0; column < array.columns; column += SG_LANES) {
      const SGRows rows = {array.first + slab * array.rows * array.columns + column, array.columns};

      if (count) TransformShort(transpose, tables, count, rows, rows, count);
      else TransformLong(transpose, tables, array.rows, rows, scratch);
    }
  }
}

SG_INLINE void Transform(int transpose, Tables tables, const SGSineArray *array, SGLanes scratch[])
{
  if (array->rows == 2) TransformColumns(transpose, tables, *array, 2, scratch);
  else if (array->rows == 4) TransformColumns(transpose, tables, *array, 4, scratch);
  else if (array->rows == 8) TransformColumns(transpose, tables, *array, 8, scratch);
  else if (array->rows == LEAF) TransformColumns(transpose, tables, *array, LEAF, scratch);
  else TransformColumns(transpose, tables, *array, 0, scratch);
}

SG_SIMD_FUNCTION(void, SGSineTransformRows,
                 (const SGSineBasis *basis, int transpose, const SGSineArray *array, SGLanes scratch[]),
                 (basis, transpose, array, scratch))
{
  static const double ones[LEAF] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
  const Tables tables = {basis->twiddle, array->plain ? ones : basis->scale, array->plain ? 0 : -1, 0};

  if (transpose) Transform(1, tables, array, scratch);
  else Transform(0, tables, array, scratch);
}
