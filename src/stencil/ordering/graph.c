/* Rank 0 finds one face from the rows of the surface. A breadth-first search from there then meets the grid plane by
   plane, and each node's place in its plane follows from those of its neighbours in the last. */
#include "stencil/ordering/face.h"
#include "stencil/ordering/ordering.h"
#include "sys/storage.h"

/* A grid this small may be all surface. In a larger one, most nodes must be inner ones. */
enum { SMALL_GRID = 4096 };

static PetscInt Degree(const SGLocalRows *local, PetscInt row)
{
  PetscInt entries = 0;

  for (PetscInt k = 0; k < local->parts; k++) entries += local->part[k].start[row + 1] - local->part[k].start[row];
  return entries - 1;
}

/* Reads the rows' lengths alone, which is all that most unstructured matrices cost. */
static PetscErrorCode GuessDimension(const SGLocalRows *local, PetscInt *inner, PetscInt *dim)
{
  PetscInt extremes[] = {0, -PETSC_MAX_INT};
  PetscInt64 counts[] = {0, 0}; /* of corners, and of the surface */

  PetscFunctionBegin;
  for (PetscInt row = 0; row < local->rows; row++) {
    extremes[0] = PetscMax(extremes[0], Degree(local, row));
    extremes[1] = PetscMax(extremes[1], -Degree(local, row));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPIU_INT, MPI_MAX, local->comm));
  const PetscInt most = *inner = extremes[0], least = -extremes[1];
  *dim = most == 4 || most == 8 || (most == 6 && least == 2)   ? 2
         : most == 6 || most == 14 || most == 18 || most == 26 ? 3
                                                               : 0;
  for (PetscInt row = 0; *dim && row < local->rows; row++) {
    counts[0] += Degree(local, row) == least;
    counts[1] += Degree(local, row) < most;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPIU_INT64, MPI_SUM, local->comm));
  if (counts[0] > 8 || !counts[1] || counts[1] > PetscMax(local->size / 2, SMALL_GRID) ||
      counts[1] * (most + 2) > PETSC_MPI_INT_MAX)
    *dim = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each row travels as its length and its list, and the lengths are taken out on rank 0. */
static PetscErrorCode GatherSurface(const SGLocalRows *local, PetscInt inner, SGSurface *surface)
{
  PetscMPIInt ranks, length = 0, *count, *start;
  PetscInt *own, *next;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(local->comm, &ranks));

  for (PetscInt row = 0; row < local->rows; row++)
    length += Degree(local, row) < inner ? (PetscMPIInt)Degree(local, row) + 2 : 0;
  PetscCall(PetscCalloc3(length + 1, &own, ranks, &count, ranks + 1, &start));
  next = own;
  for (PetscInt row = 0; row < local->rows; row++) {
    if (Degree(local, row) == inner) continue;
    *next++ = Degree(local, row) + 1;
    *next++ = local->first + row;
    SGForEachEntry (local, row, part, k)
      if (part->base + part->column[k] != row) *next++ = SGGlobalColumn(local, part->base + part->column[k]);
  }
  PetscCallMPI(MPI_Gather(&length, 1, MPI_INT, count, 1, MPI_INT, 0, local->comm));
  for (PetscMPIInt r = 0; r < ranks; r++) start[r + 1] = start[r] + count[r];
  *surface = (SGSurface){0};
  PetscCall(PetscCalloc2(start[ranks] / 2 + 1, &surface->start, start[ranks] + 1, &surface->list));
  PetscCallMPI(MPI_Gatherv(own, length, MPIU_INT, surface->list, count, start, MPIU_INT, 0, local->comm));
  for (PetscInt read = 0, written = 0; read < start[ranks]; surface->start[++surface->count] = written)
    for (PetscInt left = surface->list[read++]; left > 0; left--) surface->list[written++] = surface->list[read++];
  PetscCall(PetscFree3(own, count, start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a node's neighbours in the plane before: the least and the greatest place in each direction. */
typedef struct {
  int plane, least[2], most[2];
} Seen;

typedef struct {
  const SGLocalRows *local;
  SGFace face;
  PetscBool box;             /* a node has neighbours to both sides in the plane before */
  Seen *seen;                /* per local column; plane 0 stands for none yet, so planes count from 1 */
  PetscInt *queue, queued;   /* the local rows in the order of their finding */
  PetscInt *ghosts, waiting; /* those found for the next plane, whose owners are still to be told */
  PetscInt64 *key;
} Search;

static inline void Meet(Search *search, PetscInt column, const Seen *news)
{
  Seen *seen = &search->seen[column];

  if (seen->plane && seen->plane != news->plane) return;
  if (!seen->plane) {
    *seen = *news;
    if (column < search->local->rows) search->queue[search->queued++] = column;
    else search->ghosts[search->waiting++] = column;
  }
  for (int p = 0; p < 2; p++) {
    seen->least[p] = PetscMin(seen->least[p], news->least[p]);
    seen->most[p] = PetscMax(seen->most[p], news->most[p]);
  }
}

static int Place(const Search *search, const Seen *seen, int p)
{
  if (seen->plane == 1 || !search->face.leans[p]) return seen->most[p];
  if (!search->box || seen->least[p] + seen->most[p] <= 1) return seen->least[p];
  return seen->least[p] + 1;
}

typedef struct {
  PetscInt row;
  Seen seen;
} Message;

/* A rank may take a ghost for new that its owner has found before, and the owner then ignores it. */
static PetscErrorCode TellOwners(Search *search, PetscMPIInt ranks, PetscMPIInt work[])
{
  const SGLocalRows *local = search->local;
  const PetscInt *range;
  PetscMPIInt *sent = work, *sentAt = sent + ranks, *received = sentAt + ranks, *receivedAt = received + ranks,
              total = 0;
  Message *out, *in;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRanges(local->matrix, &range));
  PetscCall(PetscSortInt(search->waiting, search->ghosts)); /* ghosts are numbered by rising global column */
  PetscCall(PetscCalloc1(search->waiting + 1, &out));
  PetscCall(PetscArrayzero(sent, ranks));
  for (PetscInt k = 0, owner = 0; k < search->waiting; k++) {
    out[k].row = SGGlobalColumn(local, search->ghosts[k]);
    out[k].seen = search->seen[search->ghosts[k]];
    while (out[k].row >= range[owner + 1]) owner++;
    sent[owner] += (PetscMPIInt)sizeof *out;
  }
  search->waiting = 0;
  PetscCallMPI(MPI_Alltoall(sent, 1, MPI_INT, received, 1, MPI_INT, local->comm));
  for (PetscMPIInt r = 0, before = 0; r < ranks; before += sent[r], total += received[r++]) {
    sentAt[r] = before;
    receivedAt[r] = total;
  }
  PetscCall(PetscMalloc1((size_t)total / sizeof *in + 1, &in));
  PetscCallMPI(MPI_Alltoallv(out, sent, sentAt, MPI_BYTE, in, received, receivedAt, MPI_BYTE, local->comm));
  for (size_t k = 0; k < (size_t)total / sizeof *in; k++) Meet(search, in[k].row - local->first, &in[k].seen);
  PetscCall(PetscFree(in));
  PetscCall(PetscFree(out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VisitPlanes(Search *search, PetscInt dim, PetscInt planes, const PetscInt faceRows[])
{
  const SGLocalRows *local = search->local;
  const PetscInt nx = search->face.size[0];
  PetscMPIInt ranks, *work;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(local->comm, &ranks));
  PetscCall(PetscMalloc1(4 * (size_t)ranks, &work));
  for (PetscInt i = 0; i < nx * search->face.size[1]; i++) {
    const int x = (int)(i % nx), y = (int)(i / nx);

    if (faceRows[i] >= local->first && faceRows[i] < local->first + local->rows)
      Meet(search, faceRows[i] - local->first, &(Seen){1, {x, y}, {x, y}});
  }
  for (PetscInt plane = 0, next = 0; plane < planes; plane++) {
    for (const PetscInt end = search->queued; next < end; next++) {
      const PetscInt row = search->queue[next];
      const int x = Place(search, &search->seen[row], 0), y = Place(search, &search->seen[row], 1);
      const Seen news = {(int)plane + 2, {x, y}, {x, y}};

      search->key[row] = dim == 3 ? SGKey(x, y, plane) : SGKey(x, plane, 0);
      SGForEachEntry (local, row, part, k) Meet(search, part->base + part->column[k], &news);
    }
    if (ranks > 1) PetscCall(TellOwners(search, ranks, work));
  }
  PetscCall(PetscFree(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Spread(const SGLocalRows *local, const SGFace *face, PetscInt inner, const PetscInt faceRows[],
                             SGOrdering *ordering)
{
  const size_t columns = (size_t)local->rows + local->ghosts + 1;
  Search search = {.local = local, .face = *face, .box = (PetscBool)(inner == 8 || inner >= 18)};

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(columns, &ordering->key));
  PetscCall(PetscMalloc3(columns, &search.seen, local->rows + 1, &search.queue, local->ghosts + 1, &search.ghosts));
  SGAdviseHugePages(ordering->key, columns * sizeof *ordering->key);
  SGAdviseHugePages(search.seen, columns * sizeof *search.seen);
  SGAdviseHugePages(search.queue, (size_t)local->rows * sizeof *search.queue);
  PetscCall(PetscArrayzero(search.seen, columns));
  for (PetscInt row = 0; row < local->rows; row++) ordering->key[row] = -1;
  search.key = ordering->key;
  PetscCall(VisitPlanes(&search, ordering->dim, ordering->size[ordering->dim - 1], faceRows));
  PetscCall(PetscFree3(search.seen, search.queue, search.ghosts));
  PetscCall(SGLocalRowsFillGhosts(local, MPIU_INT64, sizeof *ordering->key, ordering->key));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOrderingFromGraph(const SGLocalRows *local, SGOrdering *ordering)
{
  SGFace face = {{0, 0}, {0, 0}};
  PetscInt inner = 0, dim = 0, *faceRows = NULL;
  SGSurface surface;

  PetscFunctionBegin;
  *ordering = (SGOrdering){0};
  PetscCall(GuessDimension(local, &inner, &dim));
  if (!dim) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GatherSurface(local, inner, &surface));
  if (surface.count) PetscCall(SGFindFace(&surface, dim, &face, &faceRows));
  PetscCall(PetscFree2(surface.start, surface.list));
  PetscCallMPI(MPI_Bcast(&face, sizeof face, MPI_BYTE, 0, local->comm));
  const PetscInt area = face.size[0] * face.size[1], planes = area ? local->size / area : 0;
  if (area && area * planes == local->size &&
      PetscMax(planes, PetscMax(face.size[0], face.size[1])) < 1 << SG_KEY_BITS) {
    if (!faceRows) PetscCall(PetscMalloc1(area, &faceRows));
    PetscCallMPI(MPI_Bcast(faceRows, (PetscMPIInt)area, MPIU_INT, 0, local->comm));
    *ordering = (SGOrdering){dim, .size = {face.size[0], dim == 3 ? face.size[1] : planes, dim == 3 ? planes : 1}};
    PetscCall(Spread(local, &face, inner, faceRows, ordering));
  }
  PetscCall(PetscFree(faceRows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
