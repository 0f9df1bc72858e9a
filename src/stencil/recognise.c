/* In natural order, a step along an axis changes the node number by that axis' stride, so every stride is the distance
   of some entry from the diagonal, and divides the number of nodes. Cut at a true stride, the entries fall into the few
   displacements of the stencil; cut anywhere else, the ends of the lines add more. The axes are found fastest first,
   each by the cut that leaves the fewest displacements. Only the rows where the pattern changes need to be tried. */
#include "stencil/grid.h"

/* Entries that are tried, which up to eight ranks share, and distinct distances beyond which there is no stencil. Both
   are generous round numbers: a box of reach 1 in 7 dimensions has 1094 distances. */
enum { MAX_SAMPLE = 1 << 17, MAX_DISTANCES = 2048 };

/* Ascending, and closed to new members once it is full. */
typedef struct {
  PetscInt size;
  PetscInt64 member[MAX_DISTANCES];
} Set;

typedef struct {
  PetscInt entries;
  PetscInt (*entry)[2]; /* row and column, in nodes */
  Set distances;
} Sample;

static void Insert(Set *set, PetscInt64 value)
{
  PetscInt low = 0, high = set->size;

  while (low < high) {
    const PetscInt middle = (low + high) / 2;

    if (set->member[middle] == value) return;
    if (set->member[middle] < value) low = middle + 1;
    else high = middle;
  }
  if (set->size == MAX_DISTANCES) return;
  for (PetscInt k = set->size++; k > low; k--) set->member[k] = set->member[k - 1];
  set->member[low] = value;
}

static inline PetscBool SamePatternAsPrevious(const SGLocalRows *local, PetscInt row, PetscInt fields)
{
  PetscInt differs = row < fields;

  for (const SGRowPart *part = local->part; part < local->part + local->parts && !differs; part++) {
    const PetscInt *now = part->column + part->start[row], *then = part->column + part->start[row - fields];
    const PetscInt count = part->start[row + 1] - part->start[row], *ghost = local->ghostColumn;

    if (count != part->start[row - fields + 1] - part->start[row - fields]) return PETSC_FALSE;
    if (part->base)
      for (PetscInt k = 0; k < count; k++) differs |= ghost[now[k]] - ghost[then[k]] - fields;
    else
      for (PetscInt k = 0; k < count; k++) differs |= now[k] - then[k] - fields;
  }
  return differs ? PETSC_FALSE : PETSC_TRUE;
}

/* Takes the first two rows of each stretch of equal patterns. Distances are noted even when the sample is full. */
static void TakeSample(const SGLocalRows *local, PetscInt fields, PetscInt capacity, Sample *sample)
{
  PetscInt changed = 0;

  for (PetscInt row = 0; row < local->rows && sample->distances.size < MAX_DISTANCES; row++) {
    if (!SamePatternAsPrevious(local, row, fields)) changed = row;
    else if (row > changed + fields || sample->entries == capacity) continue;
    SGForEachEntry (local, row, part, k) {
      const PetscInt i = (local->first + row) / fields,
                     j = SGGlobalColumn(local, part->base + part->column[k]) / fields;

      Insert(&sample->distances, PetscAbsInt(j - i));
      if (sample->entries == capacity) continue;
      sample->entry[sample->entries][0] = i;
      sample->entry[sample->entries++][1] = j;
    }
  }
}

/* The displacements among "rest" nodes that are "stride" apart, if those are cut into lines of n. Collective. */
static PetscErrorCode CountDisplacements(MPI_Comm comm, const Sample *sample, PetscInt stride, PetscInt rest,
                                         PetscInt n, PetscInt *count)
{
  Set seen = {0};

  PetscFunctionBegin;
  for (PetscInt k = 0; k < sample->entries && seen.size < MAX_DISTANCES; k++) {
    const PetscInt i = sample->entry[k][0] / stride % rest, j = sample->entry[k][1] / stride % rest;

    Insert(&seen, SGShortStep(j % n - i % n, n) + 2 * (PetscInt64)n * SGShortStep(j / n - i / n, rest / n));
  }
  PetscCallMPI(MPI_Allreduce(&seen.size, count, 1, MPIU_INT, MPI_SUM, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Advances n to the next length that any rank's distances suggest; the last is all the remaining nodes. Collective. */
static PetscErrorCode NextLength(MPI_Comm comm, const Sample *sample, PetscInt stride, PetscInt rest, PetscInt *n)
{
  PetscInt next = rest;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < sample->distances.size; k++) {
    const PetscInt distance = (PetscInt)sample->distances.member[k], length = distance / stride;

    if (length > *n && distance % stride == 0 && rest % length == 0) next = PetscMin(next, length);
  }
  PetscCallMPI(MPI_Allreduce(&next, n, 1, MPIU_INT, MPI_MIN, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindCut(MPI_Comm comm, const Sample *sample, PetscInt stride, PetscInt rest, PetscInt *size)
{
  PetscInt fewest = PETSC_MAX_INT, count;

  PetscFunctionBegin;
  for (PetscInt n = 1; n < rest;) {
    PetscCall(NextLength(comm, sample, stride, rest, &n));
    PetscCall(CountDisplacements(comm, sample, stride, rest, n, &count));
    if (count < fewest) *size = n;
    fewest = PetscMin(fewest, count);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The best cut may lie behind several axes, if the last of them is periodic. So its lines are cut again. */
static PetscErrorCode FindAxis(MPI_Comm comm, const Sample *sample, PetscInt stride, PetscInt *size)
{
  PetscFunctionBegin;
  for (PetscInt rest = 0; rest != *size;) {
    rest = *size;
    PetscCall(FindCut(comm, sample, stride, rest, size));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGGridRecognise(const SGLocalRows *local, SGGrid *grid)
{
  PetscInt fields, most, dim = 0, size[SG_GRID_MAX_DIM];
  PetscMPIInt ranks;
  Sample sample = {0};

  PetscFunctionBegin;
  PetscCall(MatGetBlockSize(local->matrix, &fields));
  PetscCall(PetscMalloc1(MAX_SAMPLE, &sample.entry));
  PetscCallMPI(MPI_Comm_size(local->comm, &ranks));
  TakeSample(local, fields, MAX_SAMPLE / PetscMin(ranks, 8), &sample);
  PetscCallMPI(MPI_Allreduce(&sample.distances.size, &most, 1, MPIU_INT, MPI_MAX, local->comm));
  for (PetscInt stride = 1, nodes = local->size / fields; !dim || stride < nodes; stride *= size[dim++]) {
    size[dim] = nodes / stride;
    if (most < MAX_DISTANCES && dim < SG_GRID_MAX_DIM - 1)
      PetscCall(FindAxis(local->comm, &sample, stride, &size[dim]));
  }
  PetscCall(PetscFree(sample.entry));
  *grid = SGGridNatural(dim, size, fields, local->first, local->rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}
