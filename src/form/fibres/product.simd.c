#include "form/fibres/product.h"

/* A row that has entries. */
typedef struct {
  PetscInt row, begin, end;
} Row;

#define LANE_OF(lane, x) (x)[index[lane]]

/* "part" is the first of these lanes within the bundle. */
SG_INLINE SGLanes Gather(const double x[], const PetscInt index[], int part)
{
  if (index[1] < 0) return SGLanesAt(x + index[0] + part);
  index += part;
  return (SGLanes){SG_EACH_LANE(LANE_OF, x)};
}

/* All lanes are read before any is written, so one that repeats another does no harm. */
SG_INLINE void ScatterAdd(SGLanes sum, const PetscInt index[], int part, double y[])
{
  sum += Gather(y, index, part);
  if (index[1] < 0) SGLanesAt(y + index[0] + part) = sum;
  else {
#pragma GCC unroll 8
    for (int lane = 0; lane < SG_LANES; lane++) y[index[part + lane]] = sum[lane];
  }
}

/* The end of a row's entries in the first so many columns. */
static inline PetscInt CutRow(const SGSparse *A, PetscInt row, PetscInt columns)
{
  PetscInt low = A->start[row], high = A->start[row + 1];

  if (low == high || A->column[high - 1] < columns) return high;
  while (low < high) {
    const PetscInt middle = low + (high - low) / 2;

    if (A->column[middle] < columns) low = middle + 1;
    else high = middle;
  }
  return low;
}

SG_SIMD_FUNCTION(double, SGFibreMultiplyAdd, (const SGFibreJob *job, const double x[], double y[], double scratch[]),
                 (job, x, y, scratch))
{
  const SGSparse A = *job->matrix;
  const SGFibreSet *set = job->set;
  const size_t length = (size_t)set->rows * SG_MAX_LANES;
  SGLanes *gathered = (SGLanes *)scratch;
  Row *rows = (Row *)(scratch + length), *last = rows;
  size_t firstColumn = (size_t)set->rows, endColumn = 0, entries = 0;

  for (PetscInt i = job->firstRow; i < job->endRow; i++) {
    *last = (Row){i, A.start[i], CutRow(&A, i, set->rows)};
    if (last->begin == last->end) continue;
    firstColumn = PetscMin(firstColumn, (size_t)A.column[last->begin]);
    endColumn = PetscMax(endColumn, (size_t)A.column[last->end - 1] + 1);
    entries += (size_t)(last->end - last->begin);
    last++;
  }
  for (PetscInt bundle = job->firstBundle; entries && bundle < job->endBundle; bundle++) {
    const PetscInt *index = set->index + bundle * length;

    for (int part = 0; part < SG_MAX_LANES && bundle * SG_MAX_LANES + part < set->count; part += SG_LANES) {
      for (size_t j = firstColumn; j < endColumn; j++) gathered[j] = Gather(x, index + j * SG_MAX_LANES, part);
      for (const Row *row = rows; row < last; row++) {
        const SGLanes sum = row->end - row->begin == 1 ? A.value[row->begin] * gathered[A.column[row->begin]]
                                                       : SGSparseSum(&A, row->begin, row->end, gathered);

        ScatterAdd(sum, index + (size_t)row->row * SG_MAX_LANES, part, y);
      }
    }
  }
  return 2 * (double)entries *
         (double)(PetscMin(job->endBundle * SG_MAX_LANES, set->count) - job->firstBundle * SG_MAX_LANES);
}
