#include "layout/layout.h"
#include "sys/memory.h"
#include "sys/storage.h"

/* Long runs travel without a copy. Returns the number of pieces that are left. */
static PetscInt JoinNeighbours(PetscInt count, SGPiece piece[])
{
  PetscInt last = 0;

  for (PetscInt k = 1; k < count; k++) {
    const SGPiece before = piece[last];

    if (piece[k].block == before.block && piece[k].first == before.first + before.size &&
        piece[k].offset == before.offset + before.size)
      piece[last].size += piece[k].size;
    else piece[++last] = piece[k];
  }
  return count ? last + 1 : 0;
}

PetscErrorCode SGLayoutCreateExchange(SGLayout layout, PetscInt count, SGPiece wanted[], SGExchange *exchange)
{
  const PetscInt start[] = {0, JoinNeighbours(count, wanted)};

  PetscFunctionBegin;
  PetscCall(SGExchangeCreate(layout->comm, layout->partition, layout->visit[0].where, (SGWanted){1, start, wanted},
                             &layout->pool, exchange));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLayoutExchange(SGExchange exchange, SGTravel travel, PetscScalar home[], PetscScalar copies[])
{
  SGTransfer transfer;

  PetscFunctionBegin;
  PetscCall(SGExchangeBegin(exchange, 0, travel, home, copies, &transfer));
  PetscCall(SGExchangeEnd(&transfer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLayoutCreateNaturalExchange(SGLayout layout, PetscInt first, PetscInt count, SGExchange *exchange)
{
  const PetscInt *start = layout->partition->blockStart;
  PetscInt pieces = 0;
  SGPiece *wanted;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(PetscMin(count, layout->set->blocks) + 1, &wanted));
  for (PetscInt b = 0; b < layout->set->blocks; b++) {
    const PetscInt from = PetscMax(first, start[b]), to = PetscMin(first + count, start[b + 1]);

    if (from < to) wanted[pieces++] = (SGPiece){b, from - start[b], to - from, from - first};
  }
  PetscCall(SGLayoutCreateExchange(layout, pieces, wanted, exchange));
  PetscCall(PetscFree(wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLayoutCreateSF(SGLayout layout, PetscInt leaves, PetscSFNode remote[], PetscSF *sf)
{
  PetscFunctionBegin;
  PetscCall(PetscSFCreate(layout->comm, sf));
  PetscCall(PetscSFSetType(*sf, PETSCSFBASIC));
  PetscCall(PetscSFSetGraph(*sf, layout->localSize, leaves, NULL, PETSC_OWN_POINTER, remote, PETSC_OWN_POINTER));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLayoutBorrow(SGLayout layout, size_t count, PetscScalar **array)
{
  return SGPoolBorrow(&layout->pool, count, array);
}

PetscErrorCode SGLayoutGiveBack(SGLayout layout, PetscScalar **array)
{
  SGPoolGiveBack(&layout->pool, array);
  return PETSC_SUCCESS;
}

static PetscErrorCode PlaceHome(SGLayout layout, PetscInt where[])
{
  const SGGroup *home = &layout->partition->group[0];
  const PetscInt from = home->cut[layout->rank], to = home->cut[layout->rank + 1];
  PetscInt pieces = 0;

  PetscFunctionBegin;
  for (PetscInt b = 0; b < layout->set->blocks; b++)
    pieces += home->stackStart[home->stack[b]] < to && home->stackStart[home->stack[b] + 1] > from;
  PetscCall(SGMalloc1(pieces, &layout->piece));
  for (PetscInt b = 0; b < layout->set->blocks; b++) {
    const SGShare share = SGPartitionShare(layout->partition, 0, b, layout->rank);

    where[b] = share.fibres ? share.offset : -1;
    if (share.fibres) layout->piece[layout->pieces++] = SGSharePiece(b, share);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The heaviest rank must index its home and its ghosts together, and hold a few vectors. */
static PetscErrorCode CheckLoad(MPI_Comm comm, SGPartition partition)
{
  const double mean = (double)partition->blockStart[partition->set->blocks] / (double)partition->ranks;
  const double heaviest = SGPartitionImbalance(partition) * mean;

  PetscFunctionBegin;
  PetscCheck(partition->ranks == 1 || 2 * heaviest <= (double)PETSC_MAX_INT, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "A rank's %.3g unknowns and their copies are too many for PetscInt; use more ranks or 64-bit indices",
             heaviest);
  if (heaviest > 1e6) /* less than 24 MB is not worth a look at the machine */
    PetscCall(
        SGCheckMemory(comm, 3 * sizeof(PetscScalar) * heaviest, "The space", "lower the level or use more nodes"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLayoutCreate(MPI_Comm comm, SGLevelSet set, const SGExtent extent[], SGLayout *out)
{
  SGPartition partition;
  SGLayout layout;
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(SGPartitionCreate(set, extent, ranks, PETSC_FALSE, &partition));
  const PetscErrorCode code = CheckLoad(comm, partition);
  if (code) PetscCall(SGPartitionDestroy(&partition));
  PetscCall(code);

  PetscCall(PetscNew(&layout));
  PetscCallMPI(MPI_Comm_rank(comm, &layout->rank));
  layout->comm = comm;
  layout->partition = partition;
  layout->set = set;
  layout->globalSize = partition->blockStart[set->blocks];
  layout->localSize = partition->group[0].cut[layout->rank + 1] - partition->group[0].cut[layout->rank];
  for (PetscInt g = 0; g < (ranks > 1 ? partition->groups : 1); g++) {
    PetscCall(SGMalloc1(set->blocks, &layout->visit[g].where));
    if (g) PetscCall(SGLayoutPlaceGhosts(layout, g, layout->visit[0].where, layout->visit[g].where));
    else PetscCall(PlaceHome(layout, layout->visit[0].where));
  }
  *out = layout;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLayoutDestroy(SGLayout *handle)
{
  SGLayout layout = *handle;

  PetscFunctionBegin;
  if (!layout) PetscFunctionReturn(PETSC_SUCCESS);
  for (SGVisit *visit = layout->visit; visit < layout->visit + layout->partition->groups; visit++) {
    PetscCall(SGExchangeDestroy(&visit->exchange));
    PetscCall(SGFree(visit->where));
    PetscCall(PetscFree2(visit->hasGhosts, visit->start));
    PetscCall(SGFree(visit->poleSet));
    PetscCall(SGFree(visit->offset));
  }
  PetscCall(SGFibreIndexDestroy(&layout->fibres));
  PetscCall(SGFree(layout->piece));
  PetscCall(SGPoolEmpty(&layout->pool));
  PetscCall(SGPartitionDestroy(&layout->partition));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLayoutCreateOnGrid(MPI_Comm comm, PetscInt dim, const PetscInt size[], SGLayout *layout)
{
  double unknowns = 1;
  SGExtent *extent;
  SGLevelSet set;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < dim; p++) unknowns *= (double)size[p];
  PetscCheck(unknowns < (double)PETSC_MAX_INT, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The space has %.3g unknowns, too many for PetscInt; lower the level or use a PETSc with 64-bit indices",
             unknowns);
  PetscCall(PetscMalloc1(dim, &extent));
  for (PetscInt p = 0; p < dim; p++) extent[p] = (SGExtent){1, {0, size[p]}};
  PetscCall(SGLevelSetCreateSingle(dim, &set));
  const PetscErrorCode code = SGLayoutCreate(comm, set, extent, layout);
  PetscCall(SGLevelSetDestroy(&set));
  PetscCall(PetscFree(extent));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
