#include "stencil/multigrid/storage/slab.h"

/* Floats in the widest vector. */
enum { WIDEST = 2 * SG_MAX_LANES };

/* A guess at the nodes whose smoothing takes as long as a rank's messages do. */
static const double fewestNodes = 1000;

PetscInt SGSlabUsefulRanks(const PetscInt size[3], PetscInt ranks)
{
  const double worthwhile = (double)size[0] * (double)size[1] * (double)size[2] / fewestNodes;

  ranks = PetscMin(ranks, size[2] / SG_THINNEST_SLAB);
  return PetscMax(1, (PetscInt)fmin((double)ranks, worthwhile));
}

PetscInt SGSlabFirstPlane(const SGSlab *slab, PetscInt rank)
{
  const PetscInt64 first = (PetscInt64)slab->shared * PetscMin(rank, slab->ranks) / slab->ranks;

  return (PetscInt)((first + ((PetscInt64)1 << slab->halvings) - 1) >> slab->halvings);
}

static SGSlab LayOut(SGSlab slab)
{
  const PetscInt thinnest = slab.shared / slab.ranks >> slab.halvings;

  slab.first = SGSlabFirstPlane(&slab, slab.rank);
  slab.planes = SGSlabFirstPlane(&slab, slab.rank + 1) - slab.first;
  slab.depth = slab.ranks == 1 ? 1 : PetscMin(SG_SEAM_REACH + 1, thinnest);
  slab.stride[0] = 1;
  slab.stride[1] = (slab.size[0] + (slab.periodic[0] ? 2 : 0) + WIDEST - 1) / WIDEST * WIDEST;
  slab.stride[2] = slab.stride[1] * (slab.size[1] + (slab.solid ? 2 : 0));
  return slab;
}

SGSlab SGSlabShare(const SGSlab *slab, PetscInt ranks)
{
  SGSlab shared = *slab;

  shared.ranks = ranks;
  shared.shared = slab->size[2];
  shared.halvings = 0;
  return LayOut(shared);
}

SGSlab SGSlabHalve(const SGSlab *slab, int axis)
{
  SGSlab coarse = *slab;

  coarse.size[axis] = (slab->size[axis] + 1) / 2;
  coarse.halvings += axis == 2;
  return LayOut(coarse);
}

PetscErrorCode SGSlabArraysCreate(const SGSlab *slab, int count, SGSlabArrays *arrays)
{
  /* A ghost's own neighbours can be read too. */
  const ptrdiff_t margin =
      slab->words * ((slab->planes ? slab->depth + 1 : 0) * slab->stride[2] + 3 * slab->stride[1] + 2 * WIDEST);

  PetscFunctionBegin;
  if (arrays->words >= slab->words) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGSlabArraysDestroy(arrays));
  /* An odd number of cache lines keeps equal nodes of the arrays out of one cache set. */
  arrays->step = (slab->words * slab->planes * slab->stride[2] + 2 * margin) | WIDEST;
  PetscCall(SGArenaTake(slab->arena, count * arrays->step * sizeof(float), &arrays->allocation));
  arrays->arena = slab->arena;
  arrays->first = (float *)arrays->allocation + margin;
  arrays->margin = margin;
  arrays->count = count;
  arrays->words = slab->words;
  SGSlabArraysClear(arrays);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSlabArraysRetype(const SGSlab *slab, SGSlabArrays *arrays)
{
  PetscFunctionBegin;
  if (arrays->words >= slab->words) SGSlabArraysClear(arrays);
  else if (arrays->words) PetscCall(SGSlabArraysCreate(slab, arrays->count, arrays));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SGSlabArraysClear(const SGSlabArrays *arrays)
{
  memset(arrays->first - arrays->margin, 0, arrays->count * arrays->step * sizeof(float));
}

PetscErrorCode SGSlabArraysDestroy(SGSlabArrays *arrays)
{
  PetscFunctionBegin;
  PetscCall(SGArenaGiveBack(arrays->arena, arrays->allocation));
  *arrays = (SGSlabArrays){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The float at which a plane's storage begins, which is at its lower ghost line if it has one. */
static ptrdiff_t PlaneStart(const SGSlab *slab, PetscInt plane)
{
  return slab->words * (plane * slab->stride[2] - (slab->solid ? slab->stride[1] : 0));
}

static PetscErrorCode ExchangePlanes(const SGSlab *slab, PetscInt depth, float array[])
{
  const PetscMPIInt ranks = (PetscMPIInt)slab->ranks, count = (PetscMPIInt)(depth * slab->stride[2] * slab->words);
  const PetscMPIInt below = slab->rank || slab->periodic[2] ? (slab->rank + ranks - 1) % ranks : MPI_PROC_NULL;
  const PetscMPIInt above = slab->rank + 1 < ranks || slab->periodic[2] ? (slab->rank + 1) % ranks : MPI_PROC_NULL;
  float *bottom = array + PlaneStart(slab, 0), *top = array + PlaneStart(slab, slab->planes);
  MPI_Request request[4];

  PetscFunctionBegin;
  /* If both neighbours are one rank, this order pairs the messages. */
  PetscCallMPI(MPI_Irecv(bottom - count, count, MPI_FLOAT, below, slab->tag, slab->comm, &request[0]));
  PetscCallMPI(MPI_Irecv(top, count, MPI_FLOAT, above, slab->tag, slab->comm, &request[1]));
  PetscCallMPI(MPI_Isend(top - count, count, MPI_FLOAT, above, slab->tag, slab->comm, &request[2]));
  PetscCallMPI(MPI_Isend(bottom, count, MPI_FLOAT, below, slab->tag, slab->comm, &request[3]));
  PetscCallMPI(MPI_Waitall(4, request, MPI_STATUSES_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ghosts at both ends of n pieces that lie a stride apart. */
static inline void Wrap(float first[], PetscInt n, ptrdiff_t stride)
{
  memcpy(first - stride, first + (n - 1) * stride, stride * sizeof(float));
  memcpy(first + n * stride, first, stride * sizeof(float));
}

PetscErrorCode SGSlabFillGhosts(const SGSlab *slab, PetscInt depth, void *array)
{
  const ptrdiff_t line = slab->words * slab->stride[1], plane = slab->words * slab->stride[2];
  const PetscInt frame = slab->solid ? 1 : 0;
  float *first = array;

  PetscFunctionBegin;
  if (!slab->planes) PetscFunctionReturn(PETSC_SUCCESS);
  depth = PetscMin(depth, slab->depth);
  if (slab->ranks > 1) PetscCall(ExchangePlanes(slab, depth, first));
  else if (slab->periodic[2]) Wrap(first + PlaneStart(slab, 0), slab->planes, plane);
  for (PetscInt k = -depth; k < slab->planes + depth && (slab->periodic[0] || slab->periodic[1]); k++) {
    if (slab->periodic[1]) Wrap(first + k * plane, slab->size[1], line);
    for (PetscInt j = -frame; j < slab->size[1] + frame && slab->periodic[0]; j++)
      Wrap(first + k * plane + j * line, slab->size[0], slab->words);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SGSlabClearGhosts(const SGSlab *slab, void *array)
{
  const size_t number = slab->words * sizeof(float), line = slab->stride[1] * number, plane = slab->stride[2] * number;
  float *first = array;

  if (!slab->planes) return;
  if (slab->ranks > 1 || slab->periodic[2]) {
    memset(first + PlaneStart(slab, -1) - slab->words, 0, plane + number);
    memset(first + PlaneStart(slab, slab->planes), 0, plane);
  }
  for (PetscInt k = 0; k < slab->planes && slab->solid && (slab->periodic[0] || slab->periodic[1]); k++) {
    memset(first + PlaneStart(slab, k), 0, line);
    memset(first + PlaneStart(slab, k + 1) - slab->words * slab->stride[1], 0, line);
  }
  if (slab->periodic[0]) memset(first - slab->words, 0, number);
}

/* Posts a message for each rank of the other sharing that has some of this slab's planes. */
static PetscErrorCode PostOverlaps(const SGSlab *slab, const SGSlab *other, const float source[], float target[],
                                   MPI_Request **request)
{
  PetscFunctionBegin;
  for (PetscMPIInt rank = 0; rank < other->ranks; rank++) {
    const PetscInt begin = PetscMax(slab->first, SGSlabFirstPlane(other, rank));
    const PetscInt end = PetscMin(slab->first + slab->planes, SGSlabFirstPlane(other, rank + 1));
    const PetscMPIInt count = (PetscMPIInt)((end - begin) * slab->stride[2] * slab->words);
    const ptrdiff_t start = PlaneStart(slab, begin - slab->first);

    if (begin >= end) continue;
    if (source) PetscCallMPI(MPI_Isend(source + start, count, MPI_FLOAT, rank, slab->tag, slab->comm, *request));
    else PetscCallMPI(MPI_Irecv(target + start, count, MPI_FLOAT, rank, slab->tag, slab->comm, *request));
    ++*request;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSlabMove(const SGSlab *from, const void *source, const SGSlab *to, void *target)
{
  MPI_Request *request, *next;

  PetscFunctionBegin;
  PetscCall(PetscMalloc((from->ranks + to->ranks) * sizeof(MPI_Request), &request));
  next = request;
  PetscCall(PostOverlaps(to, from, NULL, target, &next));
  PetscCall(PostOverlaps(from, to, source, NULL, &next));
  PetscCallMPI(MPI_Waitall((PetscMPIInt)(next - request), request, MPI_STATUSES_IGNORE));
  PetscCall(PetscFree(request));
  PetscFunctionReturn(PETSC_SUCCESS);
}
