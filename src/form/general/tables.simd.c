/* Rows are short, so they are rounded up to whole vectors. They are written in rising order, and each overwrites what
   the last one spilled. */
#include "form/general/tables.h"

/* Independent sums that hide the latency of an addition. */
enum { SUMS = 4 };

/* out = the sum of factor[e] times row e of "in", or row column[e] - first if there are columns. */
SG_INLINE void Combine(PetscInt count, const double factor[], const PetscInt column[], PetscInt first,
                       const double in[], size_t stride, size_t length, double out[])
{
  size_t i = 0;

  for (; i + (size_t)(SUMS - 1) * SG_LANES < length; i += (size_t)SUMS * SG_LANES) {
    SGLanes sum[SUMS] = {{0}};

    for (PetscInt e = 0; e < count; e++)
      for (size_t k = 0; k < SUMS; k++)
        sum[k] += factor[e] * SGLanesAt(in + (column ? column[e] - first : e) * stride + i + k * SG_LANES);
    for (size_t k = 0; k < SUMS; k++) SGLanesAt(out + i + k * SG_LANES) = sum[k];
  }
  for (; i < length; i += SG_LANES) {
    SGLanes sum = {0};

    for (PetscInt e = 0; e < count; e++)
      sum += factor[e] * SGLanesAt(in + (column ? column[e] - first : e) * stride + i);
    SGLanesAt(out + i) = sum;
  }
}

SG_INLINE void CombineSparse(const SGPointMatrix *matrix, PetscInt row, const PetscInt columns[2], const double in[],
                             size_t inner, double out[])
{
  PetscInt begin = matrix->start[row], end = matrix->start[row + 1];

  /* Only points are ever cut, and they rise within a row. */
  while (begin < end && matrix->column[begin] < columns[0]) begin++;
  while (begin < end && matrix->column[end - 1] >= columns[1]) end--;
  Combine(end - begin, matrix->value + begin, matrix->column + begin, columns[0], in, inner, inner, out);
}

SG_SIMD_FUNCTION(void, SGPointTableMultiply,
                 (const SGPointTable *table, PetscBool transpose, const PetscInt points[2], size_t outer, size_t inner,
                  const double in[], double out[]),
                 (table, transpose, points, outer, inner, in, out))
{
  const SGPointMatrix *matrix = &table->matrix[transpose], *other = &table->matrix[!transpose];
  const PetscInt all[] = {0, table->matrix[0].columns}, *rows = transpose ? all : points,
                 *columns = transpose ? points : all;
  const PetscInt count = columns[1] - columns[0], height = rows[1] - rows[0];

  for (size_t o = 0; o < outer; o++, in += count * inner) {
    if (inner == 1 && !matrix->start) { /* the vectors run along the table instead */
      Combine(count, in, NULL, 0, other->value + columns[0] * other->columns + rows[0], other->columns, height, out);
      out += height;
      continue;
    }
    for (PetscInt i = rows[0]; i < rows[1]; i++, out += inner) {
      if (matrix->start) CombineSparse(matrix, i, columns, in, inner, out);
      else Combine(count, matrix->value + i * matrix->columns + columns[0], NULL, 0, in, inner, inner, out);
    }
  }
}
