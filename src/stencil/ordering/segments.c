/* A reservoir model numbers its active cells in natural order, and skips the rest. Then the next row is the neighbour
   along x, that along y lies about a line ahead, and that along z about a plane. So each rank cuts its rows into
   segments of grid lines, and tells rank 0 which of them touch; join.c puts them together. */
#include "stencil/ordering/join.h"
#include "sys/storage.h"

/* One row in so many is sampled, which is all that an unstructured matrix costs. A prime, to miss the lines' period. */
enum { SPARSENESS = 23 };

/* Of the free rows, this share must repeat the row before. With a tenth of the cells missing at random, a third do. */
static const double leastRegular = 0.2;

/* A row's nonzero entries in free columns. */
typedef struct {
  PetscInt next;                   /* the local column of the next row, or -1 */
  PetscInt behind;                 /* the distance to the nearest entry before the previous row, or 0 */
  PetscInt ahead;                  /* how many lie beyond the next row */
  PetscInt column[2], distance[2]; /* of the nearest of those */
} Row;

static Row ReadRow(const SGLocalRows *local, const char fixed[], PetscInt row)
{
  Row r = {.next = -1};

  SGForEachEntry (local, row, part, k) {
    const PetscInt column = part->base + part->column[k], distance = SGGlobalColumn(local, column) - local->first - row;

    if (fixed[column] || part->value[k] == 0) continue;
    if (distance < -1 && (!r.behind || -distance < r.behind)) r.behind = -distance;
    if (distance == 1) r.next = column;
    if (distance > 1 && r.ahead++ < 2) { /* they come in rising order */
      r.column[r.ahead - 1] = column;
      r.distance[r.ahead - 1] = distance;
    }
  }
  return r;
}

/* The distance that parts steps along y from those along z: infinite in 2D, and 0 if there is no star. Collective. */
static PetscErrorCode FindLongestLine(const SGLocalRows *local, const char fixed[], double *longest)
{
  struct {
    double rows, flat, solid, logarithms;
  } sum = {0};

  PetscFunctionBegin;
  for (PetscInt row = 1; row < local->rows; row += SPARSENESS) {
    if (fixed[row]) continue;
    const Row r = ReadRow(local, fixed, row);

    sum.rows++;
    if (r.next < 0 || r.ahead < 1 || r.ahead > 2) continue;
    const Row before = ReadRow(local, fixed, row - 1);
    if (before.next < 0 || before.ahead != r.ahead || memcmp(before.distance, r.distance, sizeof r.distance) != 0)
      continue;
    if (r.ahead == 1) sum.flat++;
    else if (r.distance[1] >= 2 * r.distance[0]) {
      sum.solid++;
      sum.logarithms += log((double)r.distance[0] * (double)r.distance[1]);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 4, MPI_DOUBLE, MPI_SUM, local->comm));
  /* Even a grid of two planes has half its rows in one with steps along z. */
  *longest = sum.solid > sum.flat / 4 ? exp(sum.logarithms / (2 * sum.solid)) : INFINITY;
  if (!(sum.flat + sum.solid > leastRegular * sum.rows)) *longest = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscBool StepsAlongY(PetscInt distance, double longest)
{
  return (PetscBool)(distance && (double)distance <= longest);
}

/* Until the segments are placed, a key holds the number of the row's segment, and below it the place in that. */
static inline PetscInt SegmentOf(PetscInt64 key)
{
  return (PetscInt)(key >> SG_KEY_BITS);
}

/* The end of a line can lie next to the start of the following one along y. Then neither has another such step on that
   side, so that is where a segment ends too. Numbers the segments from 0, and returns how many there are. */
static PetscInt Cut(const SGLocalRows *local, const char fixed[], double longest, PetscInt64 key[])
{
  PetscInt segments = 0;
  Row before = {.next = -1};

  for (PetscInt row = 0; row < local->rows; row++) {
    const Row r = fixed[row] ? (Row){.next = -1} : ReadRow(local, fixed, row);
    const int goesOn = before.next == row && SGKeyPlace(key[row - 1] + 2, 0) > 1 &&
                       (StepsAlongY(before.distance[0], longest) || StepsAlongY(r.behind, longest));

    key[row] = fixed[row] ? -1 : goesOn ? key[row - 1] + 1 : (PetscInt64)segments++ << SG_KEY_BITS;
    before = r;
  }
  return segments;
}

typedef struct {
  PetscSegBuffer buffer;
  PetscInt count;
  SGJoint *last[3]; /* along each axis */
} Joints;

static PetscErrorCode AddVote(PetscInt64 from, PetscInt64 to, int axis, int sure, Joints *joints)
{
  const PetscInt shift = SGKeyPlace(from, 0) - SGKeyPlace(to, 0) + (axis == 0);
  SGJoint *last = joints->last[axis];

  if (SegmentOf(from) == SegmentOf(to)) return PETSC_SUCCESS;
  if (last && last->from == SegmentOf(from) && last->to == SegmentOf(to) && last->shift[0] == shift &&
      last->sure == sure) {
    last->votes++;
    return PETSC_SUCCESS;
  }
  PetscFunctionBegin;
  PetscCall(PetscSegBufferGet(joints->buffer, 1, &joints->last[axis]));
  *joints->last[axis] = (SGJoint){SegmentOf(from), SegmentOf(to), {shift, axis == 1, axis == 2}, 1, sure};
  joints->count++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListJoints(const SGLocalRows *local, const char fixed[], double longest, const PetscInt64 key[],
                                 Joints *joints)
{
  const int steps = isinf(longest) ? 1 : 2;

  PetscFunctionBegin;
  for (PetscInt row = 0; row < local->rows; row++) {
    if (fixed[row]) continue;
    const Row r = ReadRow(local, fixed, row);
    const int y = StepsAlongY(r.distance[0], longest), sure = y && r.ahead == steps;

    if (r.next >= 0) PetscCall(AddVote(key[row], key[r.next], 0, 0, joints));
    if (y) PetscCall(AddVote(key[row], key[r.column[0]], 1, sure, joints));
    if (steps == 2 && r.ahead > y) PetscCall(AddVote(key[row], key[r.column[y]], 2, sure, joints));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gathers so many numbers from each rank on rank 0, where *total counts them. Collective. */
static PetscErrorCode Gather(MPI_Comm comm, PetscInt count, const void *own, PetscMPIInt counts[], PetscMPIInt starts[],
                             PetscInt *total, void *all)
{
  const PetscMPIInt mine = (PetscMPIInt)count;
  PetscMPIInt rank, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCallMPI(MPI_Gather(&mine, 1, MPI_INT, counts, 1, MPI_INT, 0, comm));
  *total = 0;
  for (PetscMPIInt r = 0; r < ranks && !rank; *total += counts[r++]) starts[r] = (PetscMPIInt)*total;
  PetscCall(PetscMalloc((size_t)(*total + 1) * sizeof(PetscInt), all));
  SGAdviseHugePages(*(void **)all, (size_t)*total * sizeof(PetscInt));
  PetscCallMPI(MPI_Gatherv(own, mine, MPIU_INT, *(void **)all, counts, starts, MPIU_INT, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Has rank 0 place the segments, and sets the keys of the first nodes of this rank's. Collective. */
static PetscErrorCode PlaceSegments(const SGLocalRows *local, PetscInt segments, const PetscInt length[],
                                    const Joints *joints, PetscInt size[3], PetscInt64 start[])
{
  const PetscInt width = sizeof(SGJoint) / sizeof(PetscInt);
  const double mostNodes = fmin(SG_MOST_NODES_PER_ROW * (double)local->size, PETSC_MAX_INT);
  PetscInt *allLengths, allSegments, numbers;
  PetscMPIInt ranks, *counts, *starts;
  SGJoint *own, *all;
  PetscInt64 *key;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(local->comm, &ranks));
  PetscCall(PetscCalloc2(ranks, &counts, ranks, &starts));
  PetscCall(PetscSegBufferExtractInPlace(joints->buffer, &own));
  PetscCall(Gather(local->comm, width * joints->count, own, counts, starts, &numbers, &all));
  PetscCall(Gather(local->comm, segments, length, counts, starts, &allSegments, &allLengths));
  PetscCall(PetscMalloc1(allSegments + 1, &key));
  if (allSegments) PetscCall(SGJoinSegments(allSegments, allLengths, numbers / width, all, mostNodes, size, key));
  PetscCallMPI(MPI_Bcast(size, 3, MPIU_INT, 0, local->comm));
  if (size[0])
    PetscCallMPI(
        MPI_Scatterv(key, counts, starts, MPIU_INT64, start, (PetscMPIInt)segments, MPIU_INT64, 0, local->comm));
  PetscCall(PetscFree(key));
  PetscCall(PetscFree(allLengths));
  PetscCall(PetscFree(all));
  PetscCall(PetscFree2(counts, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOrderingFromSegments(const SGLocalRows *local, const char fixed[], SGOrdering *ordering)
{
  const size_t columns = (size_t)local->rows + local->ghosts + 1;
  PetscInt first, *length;
  PetscInt64 *key, *start;
  Joints joints = {0};
  double longest;

  PetscFunctionBegin;
  *ordering = (SGOrdering){.loose = PETSC_TRUE, .star = PETSC_TRUE};
  PetscCall(FindLongestLine(local, fixed, &longest));
  if (longest == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(columns, &key));
  SGAdviseHugePages(key, columns * sizeof *key);
  const PetscInt segments = Cut(local, fixed, longest, ordering->key = key);
  PetscCallMPI(MPI_Scan(&segments, &first, 1, MPIU_INT, MPI_SUM, local->comm));
  first -= segments;
  PetscCall(PetscCalloc2(segments + 1, &length, segments + 1, &start));
  for (PetscInt row = 0; row < local->rows; row++) {
    if (fixed[row]) continue;
    length[SegmentOf(key[row])]++;
    key[row] += (PetscInt64)first << SG_KEY_BITS;
  }
  PetscCall(SGLocalRowsFillGhosts(local, MPIU_INT64, sizeof *key, key));
  PetscCall(PetscSegBufferCreate(sizeof(SGJoint), 4 * (size_t)segments + 1, &joints.buffer));
  PetscCall(ListJoints(local, fixed, longest, key, &joints));
  double bytes = (double)joints.count * sizeof(SGJoint);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, local->comm));
  /* Rank 0 must hold them all. */
  if (bytes < 1e9) PetscCall(PlaceSegments(local, segments, length, &joints, ordering->size, start));
  if (ordering->size[0]) {
    ordering->dim = ordering->size[2] > 1 ? 3 : 2;
    for (PetscInt row = 0; row < local->rows; row++)
      if (!fixed[row]) key[row] = start[SegmentOf(key[row]) - first] + SGKeyPlace(key[row], 0);
    PetscCall(SGLocalRowsFillGhosts(local, MPIU_INT64, sizeof *key, key));
  }
  PetscCall(PetscSegBufferDestroy(&joints.buffer));
  PetscCall(PetscFree2(length, start));
  PetscFunctionReturn(PETSC_SUCCESS);
}
