#include "stencil/multigrid/storage/placement.h"

/* Shorter lines would be mostly padding. */
enum { SHORTEST_LINE = 12 };

/* All levels of a symmetric star take about as much room as so many arrays on the finest. Less than the second number
   of bytes gets no huge page. */
enum { ARRAYS = 24, WORTH_RESERVING = 1 << 20 };

/* The grid keeps its order unless its last direction is too thin for the ranks, or its first too short for vectors. */
static void OrderAxes(const SGGrid *grid, PetscInt ranks, int uncut, int axis[3])
{
  const PetscInt *size = grid->whole.size;
  const int dim = (int)grid->dim;
  int slowest = dim - 1, fastest = -1;

  for (int p = dim - 2; p >= 0; p--)
    if (ranks > 1 && size[slowest] < SG_THINNEST_SLAB * ranks && size[p] > size[slowest]) slowest = p;
  for (int p = dim - 1; p >= 0 && slowest == uncut; p--)
    if (p != uncut && size[p] >= PetscMin(SG_THINNEST_SLAB * ranks, size[uncut])) slowest = p;
  for (int p = 0; p < dim; p++)
    if (p != slowest && (fastest < 0 || (size[fastest] < SHORTEST_LINE && size[p] > size[fastest]))) fastest = p;
  for (int p = 0; p < 3; p++) axis[p] = p == slowest ? 2 : p == fastest ? 0 : 1;
  if (dim == 2 && ranks == 1 && size[0] < SHORTEST_LINE && size[1] > size[0]) {
    axis[0] = 2;
    axis[1] = 0;
  }
}

static PetscErrorCode MakeSlab(MPI_Comm comm, const SGGrid *grid, const PetscBool periodic[], SGPlacement *placement)
{
  SGSlab slab = {.arena = &placement->arena, .size = {1, 1, 1}, .words = 1};
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCall(PetscCommDuplicate(comm, &slab.comm, &slab.tag));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCallMPI(MPI_Comm_rank(comm, &slab.rank));
  OrderAxes(grid, ranks, placement->uncut, placement->axis);
  for (PetscInt p = 0; p < grid->dim; p++) {
    slab.size[placement->axis[p]] = grid->whole.size[p];
    slab.periodic[placement->axis[p]] = periodic[p];
  }
  slab.solid = slab.size[1] > 1 ? PETSC_TRUE : PETSC_FALSE;
  placement->slab = SGSlabShare(&slab, SGSlabUsefulRanks(slab.size, ranks));
  placement->step = placement->slab.stride[placement->axis[0]];
  const size_t bytes = ARRAYS * sizeof(float) * placement->slab.planes * placement->slab.stride[2];
  placement->arena.reserve = bytes >= WORTH_RESERVING ? bytes : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddRanges(const SGGrid *grid, const SGRun *run, SGPlacement *placement, PetscSegBuffer ranges,
                                PetscSegBuffer roots)
{
  const SGSlab *slab = &placement->slab;
  PetscInt at[3] = {0, 0, 0};
  SGNodeRange *range;
  PetscSFNode *root;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < grid->dim; p++) at[placement->axis[p]] = run->at[p];
  for (PetscInt done = 0; done < run->length; done += range->length, at[placement->axis[0]] += range->length) {
    const PetscInt owner = (PetscInt)((((PetscInt64)at[2] + 1) * slab->ranks - 1) / slab->size[2]);
    const ptrdiff_t place = at[0] + at[1] * slab->stride[1] + (at[2] - SGSlabFirstPlane(slab, owner)) * slab->stride[2];

    PetscCall(PetscSegBufferGet(ranges, 1, &range));
    placement->ranges++;
    *range = (SGNodeRange){run->node + done, run->length - done, PETSC_FALSE, place};
    if (placement->axis[0] == 2) range->length = PetscMin(range->length, SGSlabFirstPlane(slab, owner + 1) - at[2]);
    if (owner == slab->rank) continue;
    range->remote = PETSC_TRUE;
    range->at = placement->remoteNodes;
    placement->remoteNodes += range->length;
    PetscCall(PetscSegBufferGet(roots, range->length, &root));
    for (PetscInt i = 0; i < range->length; i++)
      root[i] = (PetscSFNode){owner, (PetscInt)(place + i * placement->step)};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPlacementCreate(MPI_Comm comm, const SGGrid *grid, const PetscBool periodic[], int uncut,
                                 SGPlacement *placement)
{
  PetscSegBuffer ranges, roots;
  PetscSFNode *root;
  PetscInt most;

  PetscFunctionBegin;
  placement->uncut = uncut;
  PetscCall(MakeSlab(comm, grid, periodic, placement));
  PetscCall(PetscSegBufferCreate(sizeof(SGNodeRange), 1024, &ranges));
  PetscCall(PetscSegBufferCreate(sizeof(PetscSFNode), 1024, &roots));
  for (SGRun run = {0}; SGGridNextRun(grid, &grid->whole, &run);)
    PetscCall(AddRanges(grid, &run, placement, ranges, roots));
  PetscCall(PetscSegBufferExtractAlloc(ranges, &placement->range));
  PetscCall(PetscMalloc1(placement->remoteNodes, &placement->remote));
  PetscCallMPI(MPI_Allreduce(&placement->remoteNodes, &most, 1, MPIU_INT, MPI_MAX, comm));
  if (most) {
    PetscCall(PetscSegBufferExtractAlloc(roots, &root));
    PetscCall(PetscSFCreate(comm, &placement->sf));
    PetscCall(PetscSFSetGraph(placement->sf, (PetscInt)(placement->slab.planes * placement->slab.stride[2]),
                              placement->remoteNodes, NULL, PETSC_OWN_POINTER, root, PETSC_OWN_POINTER));
  }
  PetscCall(PetscSegBufferDestroy(&ranges));
  PetscCall(PetscSegBufferDestroy(&roots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPlacementDestroy(SGPlacement *placement)
{
  PetscFunctionBegin;
  if (!placement->step) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree(placement->range));
  PetscCall(PetscFree(placement->remote));
  PetscCall(PetscSFDestroy(&placement->sf));
  PetscCall(PetscCommDestroy(&placement->slab.comm));
  *placement = (SGPlacement){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define COPY(to, toStep, from, fromStep)                                                                               \
  for (PetscInt i = 0; i < n && (toStep) == 1 && (fromStep) == 1; i++) (to)[i] = scale * (from)[i];                    \
  for (PetscInt i = 0; i < n && ((toStep) > 1 || (fromStep) > 1); i++)                                                 \
  (to)[i * (toStep)] = scale * (from)[i * (fromStep)]

SG_SIMD_LOOP(Write,
             (PetscInt n, int words, double scale, const double from[], PetscInt stride, void *to, ptrdiff_t step),
             (n, words, scale, from, stride, to, step))
{
  if (words == 1) {
    COPY((float *)to, step, from, stride);
  } else {
    COPY((double *)to, step, from, stride);
  }
}

SG_SIMD_LOOP(Read,
             (PetscInt n, int words, double scale, const void *from, ptrdiff_t step, double to[], PetscInt stride),
             (n, words, scale, from, step, to, stride))
{
  if (words == 1) {
    COPY(to, stride, (const float *)from, step);
  } else {
    COPY(to, stride, (const double *)from, step);
  }
}

void SGPlacementPut(const SGPlacement *placement, const SGNodeRange *range, int words, double scale,
                    const double values[], PetscInt stride, float array[], float remote[])
{
  if (range->remote) Write(range->length, words, scale, values, stride, remote + words * range->at, 1);
  else Write(range->length, words, scale, values, stride, array + words * range->at, placement->step);
}

PetscErrorCode SGPlacementSend(const SGPlacement *placement, int words, const float remote[], float array[])
{
  PetscFunctionBegin;
  if (!placement->sf) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSFReduceBegin(placement->sf, words == 1 ? MPI_FLOAT : MPI_DOUBLE, remote, array, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(placement->sf, words == 1 ? MPI_FLOAT : MPI_DOUBLE, remote, array, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPlacementLoad(const SGPlacement *placement, int words, double scale, const double values[],
                               PetscInt stride, float array[])
{
  for (const SGNodeRange *r = placement->range; r < placement->range + placement->ranges; r++)
    SGPlacementPut(placement, r, words, scale, values + r->node * stride, stride, array, (float *)placement->remote);
  return SGPlacementSend(placement, words, (float *)placement->remote, array);
}

PetscErrorCode SGPlacementStore(const SGPlacement *placement, int words, double scale, const float array[],
                                PetscInt stride, double values[])
{
  PetscFunctionBegin;
  if (placement->sf) {
    PetscCall(
        PetscSFBcastBegin(placement->sf, words == 1 ? MPI_FLOAT : MPI_DOUBLE, array, placement->remote, MPI_REPLACE));
    PetscCall(
        PetscSFBcastEnd(placement->sf, words == 1 ? MPI_FLOAT : MPI_DOUBLE, array, placement->remote, MPI_REPLACE));
  }
  for (const SGNodeRange *r = placement->range; r < placement->range + placement->ranges; r++)
    Read(r->length, words, scale, (r->remote ? (float *)placement->remote : array) + words * r->at,
         r->remote ? 1 : placement->step, values + r->node * stride, stride);
  PetscFunctionReturn(PETSC_SUCCESS);
}
