#include "form/fibres/product.h"

/* A row that has entries. */
typedef struct {
  PetscInt row, begin, end;
} Row;

/* Numbers to prefetch ahead in a vector; neighbouring bundles lie close. The first value that was tried. */
enum { AHEAD = 128 };

#define LANE_OF(lane, x) (x)[place[lane]]

/* SG_LANES of the lanes of a set's bundles. */
typedef struct {
  const PetscInt (*apart)[SG_MAX_LANES];
  ptrdiff_t first;
} Lanes;

SG_INLINE SGLanes Gather(Lanes lanes, PetscInt index, const double x[])
{
  if (index >= 0) {
    __builtin_prefetch(x + index + AHEAD);
    return SGLanesAt(x + index + lanes.first);
  }
  const PetscInt *place = lanes.apart[-1 - index] + lanes.first;
  __builtin_prefetch(place + SG_AHEAD);
  return (SGLanes){SG_EACH_LANE(LANE_OF, x)};
}

/* All lanes are read before any is written, so one that repeats another does no harm. */
SG_INLINE void ScatterAdd(Lanes lanes, PetscInt index, SGLanes sum, double y[])
{
  if (index >= 0) {
    __builtin_prefetch(y + index + AHEAD, 1);
    SGLanesAt(y + index + lanes.first) += sum;
    return;
  }
  const PetscInt *place = lanes.apart[-1 - index] + lanes.first;
  sum += (SGLanes){SG_EACH_LANE(LANE_OF, y)};
#pragma GCC unroll 8
  for (int lane = 0; lane < SG_LANES; lane++) y[place[lane]] = sum[lane];
}

/* One short row of all bundles, with no scratch. The loop is the same for each, so its branches are foreseen. */
SG_INLINE void MultiplyRow(const SGFibreJob *job, Row row, PetscInt entries, const double x[], double y[])
{
  const SGFibreSet set = *job->set;
  const PetscInt *column = job->matrix->column + row.begin, *end = set.index + (size_t)job->endBundle * set.rows;
  const double *value = job->matrix->value + row.begin;

  for (const PetscInt *index = set.index + (size_t)job->firstBundle * set.rows; index < end; index += set.rows) {
    for (Lanes lanes = {set.apart, 0}; lanes.first < SG_MAX_LANES; lanes.first += SG_LANES) {
      SGLanes sum = value[0] * Gather(lanes, index[column[0]], x);

      for (PetscInt e = 1; e < entries; e++) sum += value[e] * Gather(lanes, index[column[e]], x);
      ScatterAdd(lanes, index[row.row], sum, y);
    }
  }
}

static __attribute__((noinline)) void MultiplyShortRows(const SGFibreJob *job, const Row *row, const Row *last,
                                                        const double x[], double y[])
{
  for (; row < last; row++) {
    if (row->end - row->begin == 1) MultiplyRow(job, *row, 1, x, y);
    else MultiplyRow(job, *row, row->end - row->begin, x, y);
  }
}

static __attribute__((noinline)) void MultiplyRows(const SGFibreJob *job, const Row *rows, const Row *last,
                                                   PetscInt firstColumn, PetscInt endColumn, const double x[],
                                                   double y[], SGLanes gathered[])
{
  const SGFibreSet *set = job->set;
  const SGSparse A = *job->matrix;

  for (PetscInt bundle = job->firstBundle; bundle < job->endBundle; bundle++) {
    const PetscInt *index = set->index + (size_t)bundle * set->rows;

    for (Lanes lanes = {set->apart, 0}; lanes.first < SG_MAX_LANES && bundle * SG_MAX_LANES + lanes.first < set->count;
         lanes.first += SG_LANES) {
      for (PetscInt j = firstColumn; j < endColumn; j++) gathered[j] = Gather(lanes, index[j], x);
      for (const Row *row = rows; row < last; row++) {
        const SGLanes sum = row->end - row->begin == 1 ? A.value[row->begin] * gathered[A.column[row->begin]]
                                                       : SGSparseSum(&A, row->begin, row->end, gathered);

        ScatterAdd(lanes, index[row->row], sum, y);
      }
    }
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
  Row *rows = (Row *)(scratch + (size_t)set->rows * SG_MAX_LANES), *last = rows;
  PetscInt firstColumn = set->rows, endColumn = 0;
  ptrdiff_t entries = 0;

  for (PetscInt i = job->firstRow; i < job->endRow; i++) {
    *last = (Row){i, A.start[i], CutRow(&A, i, set->rows)};
    if (last->begin == last->end) continue;
    firstColumn = PetscMin(firstColumn, A.column[last->begin]);
    endColumn = PetscMax(endColumn, A.column[last->end - 1] + 1);
    entries += last->end - last->begin;
    last++;
  }
  /* Gathering a column once pays from two uses on. A narrow vector of spare lanes would add its sum a second time. */
  if (entries < 2 * (endColumn - firstColumn) &&
      (SG_LANES == SG_MAX_LANES || job->endBundle * SG_MAX_LANES <= set->count))
    MultiplyShortRows(job, rows, last, x, y);
  else if (entries) MultiplyRows(job, rows, last, firstColumn, endColumn, x, y, (SGLanes *)scratch);
  return 2 * (double)entries *
         (double)(PetscMin(job->endBundle * SG_MAX_LANES, set->count) - job->firstBundle * SG_MAX_LANES);
}
