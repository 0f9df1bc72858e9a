/* The distinct values of each coordinate are the grid's lines. */
#include "stencil/ordering/ordering.h"

/* Coordinates within this share of the box's side are the same: far above rounding, and below any mesh width. */
static const double closeness = 1e-9;

/* A set of values, kept in order. It gives up beyond its capacity. */
typedef struct {
  PetscInt count, capacity;
  double tolerance, *value;
} Lines;

/* The first line that is not below x. */
static PetscInt Locate(const Lines *lines, double x)
{
  PetscInt low = 0;

  for (PetscInt high = lines->count; low < high;) {
    const PetscInt middle = low + (high - low) / 2;

    if (lines->value[middle] < x - lines->tolerance) low = middle + 1;
    else high = middle;
  }
  return low;
}

static void Insert(Lines *lines, PetscInt count, const double x[], PetscInt stride)
{
  for (PetscInt i = 0; i < count && lines->count < lines->capacity; i++, x += stride) {
    const PetscInt place = Locate(lines, *x);

    if (place < lines->count && lines->value[place] <= *x + lines->tolerance) continue;
    memmove(lines->value + place + 1, lines->value + place, (size_t)(lines->count++ - place) * sizeof *x);
    lines->value[place] = *x;
  }
}

/* Every rank gets the lines of all, or a count of 0. */
static PetscErrorCode FindLines(const SGLocalRows *local, const double x[], PetscInt stride, Lines *lines)
{
  double extremes[] = {-INFINITY, -INFINITY}, *all;
  PetscMPIInt ranks, *count, *start;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(local->comm, &ranks));
  for (PetscInt i = 0; i < local->rows; i++) {
    extremes[0] = fmax(extremes[0], -x[(size_t)i * stride]);
    extremes[1] = fmax(extremes[1], x[(size_t)i * stride]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, local->comm));
  lines->tolerance = closeness * (extremes[1] + extremes[0]);
  lines->count = 0;
  Insert(lines, local->rows, x, stride);
  const PetscMPIInt own = (PetscMPIInt)lines->count;
  PetscCall(PetscCalloc2(ranks, &count, ranks + 1, &start));
  PetscCallMPI(MPI_Allgather(&own, 1, MPI_INT, count, 1, MPI_INT, local->comm));
  PetscBool full = PETSC_FALSE;
  for (PetscMPIInt r = 0; r < ranks && !full; r++) {
    full = (PetscBool)(count[r] == lines->capacity || start[r] > PETSC_MPI_INT_MAX - count[r]);
    if (!full) start[r + 1] = start[r] + count[r];
  }
  lines->count = 0;
  if (!full) {
    PetscCall(PetscMalloc1(start[ranks] + 1, &all));
    PetscCallMPI(MPI_Allgatherv(lines->value, own, MPI_DOUBLE, all, count, start, MPI_DOUBLE, local->comm));
    Insert(lines, start[ranks], all, 1);
    PetscCall(PetscFree(all));
  }
  if (lines->count == lines->capacity) lines->count = 0;
  PetscCall(PetscFree2(count, start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The capacity allows a 2D grid sixty times as long as wide, and ends the attempt on a mesh after a few of its nodes.
 */
PetscErrorCode SGOrderingFromCoordinates(const SGLocalRows *local, PetscInt dim, PetscInt given,
                                         const PetscReal coordinates[], SGOrdering *ordering)
{
  Lines lines = {.capacity = 8 * (PetscInt)sqrt((double)local->size) + 2};
  double nodes = 1;
  int usable = given == local->rows && dim <= 3;

  PetscFunctionBegin;
  *ordering = (SGOrdering){.size = {1, 1, 1}};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &usable, 1, MPI_INT, MPI_MIN, local->comm));
  if (!usable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(lines.capacity, &lines.value));
  PetscCall(PetscCalloc1(local->rows + local->ghosts + 1, &ordering->key));
  for (PetscInt p = 0; p < dim && nodes > 0; p++) {
    PetscCall(FindLines(local, coordinates + p, dim, &lines));
    nodes *= (double)lines.count;
    if (lines.count < 2) continue; /* a plane mesh may come with three coordinates */
    for (PetscInt i = 0; i < local->rows; i++)
      ordering->key[i] += (PetscInt64)PetscMin(Locate(&lines, coordinates[(size_t)i * dim + p]), lines.count - 1)
                          << ordering->dim * SG_KEY_BITS;
    ordering->size[ordering->dim++] = lines.count;
  }
  PetscCall(PetscFree(lines.value));
  ordering->loose = (PetscBool)(nodes > (double)local->size);
  if (nodes < (double)local->size || nodes > fmin(SG_MOST_NODES_PER_ROW * (double)local->size, PETSC_MAX_INT) ||
      ordering->dim < 2 || lines.capacity >= 1 << SG_KEY_BITS) {
    ordering->dim = 0;
    PetscCall(PetscFree(ordering->key));
  } else PetscCall(SGLocalRowsFillGhosts(local, MPIU_INT64, sizeof *ordering->key, ordering->key));
  PetscFunctionReturn(PETSC_SUCCESS);
}
