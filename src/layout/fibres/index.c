/* What all lists of fibres on a layout share: their memory, the places of the blocks, and the ghosts. */
#include "layout/fibres/builder.h"

/* In unknowns. Two arrays of that size fit in L2. */
enum { BATCH_SIZE = 16384, ALIGNMENT = 64 };

/* Loans are as large as a vector, so that those of a large space lie on huge pages. */
PetscErrorCode SGFibreIndexAllocate(SGLayout layout, size_t bytes, void *pointer)
{
  SGFibreIndex *index = layout->fibres;

  PetscFunctionBegin;
  bytes = (bytes / ALIGNMENT + 1) * ALIGNMENT;
  if (bytes > index->room) {
    const size_t count = PetscMax(bytes / sizeof(PetscScalar), (size_t)layout->localSize);
    PetscScalar *loan;

    PetscCall(SGPoolBorrow(&index->pool, count, &loan));
    index->unused = (char *)loan;
    index->room = count * sizeof(PetscScalar);
  }
  memcpy(pointer, (void *)&index->unused, sizeof index->unused);
  index->unused += bytes;
  index->room -= bytes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PlaceBlocks(SGLayout layout, SGFibreIndex *index)
{
  const SGLevelSet set = layout->set;
  PetscInt owned = 0, room = 0;

  for (PetscInt b = 0; b < set->blocks; b++) {
    uint64_t refined = 0;

    for (PetscInt e = set->start[b]; e < set->start[b + 1]; e++)
      refined |= (uint64_t)1 << (uint64_t)set->refinement[e].direction % 64;
    index->refined[b] = refined;
    index->place[b] = index->stack[b] = -1;
  }
  for (const SGPiece *piece = layout->piece; piece < layout->piece + layout->pieces; piece++) {
    const PetscInt size = SGBlockSize(layout->partition, piece->block);

    if (piece->size == size) index->place[piece->block] = piece->offset;
    if (piece->first <= size / 2 && size / 2 < piece->first + piece->size) index->stack[piece->block] = piece->size;
  }
  for (PetscInt k = 0; k < set->blocks; k++) {
    const PetscInt b = layout->partition->homeOrder[k];

    if (index->stack[b] < 0) continue;
    if (room <= 0) index->batchStart[index->batches++] = owned, room = BATCH_SIZE;
    room -= index->stack[b];
    index->own[owned++] = b;
    index->stack[b] = -1;
  }
  index->batchStart[index->batches] = owned;
}

PetscErrorCode SGFibreIndexCreate(SGLayout layout)
{
  const size_t blocks = (size_t)layout->set->blocks, batches = (size_t)layout->localSize / BATCH_SIZE + 1;

  PetscFunctionBegin;
  PetscCall(PetscNew(&layout->fibres));
  SGFibreIndex *index = layout->fibres;
  index->extendedSize = layout->localSize;
  PetscCall(SGFibreIndexAllocate(layout, blocks * sizeof(uint64_t), (void *)&index->refined));
  PetscCall(SGFibreIndexAllocate(layout, (2 * blocks + layout->pieces + batches + 1) * sizeof(PetscInt),
                                 (void *)&index->place));
  index->stack = index->place + blocks;
  index->own = index->stack + blocks;
  index->batchStart = index->own + layout->pieces;
  PlaceBlocks(layout, index);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFibreIndexDestroy(SGFibreIndex **index)
{
  PetscFunctionBegin;
  if (!*index) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < 2; k++) PetscCall(SGExchangeDestroy(&(*index)->exchange[k]));
  for (int k = 0; k < 2; k++) PetscCall(PetscFree((*index)->work[k]));
  PetscCall(SGPoolEmpty(&(*index)->pool));
  PetscCall(PetscFree(*index));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateExchange(SGLayout layout, PetscBool byStage, SGExchange *exchange)
{
  const SGLevelSet set = layout->set;
  const PetscInt *place = layout->fibres->place, phases = byStage ? set->stages : 1;
  const PetscInt most = PetscMin(set->blocks, layout->fibres->extendedSize - layout->localSize);
  PetscInt *phaseStart, count = 0;
  SGPiece *piece;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(phases + 1, &phaseStart, most + 1, &piece));
  phaseStart[0] = 0;
  for (PetscInt stage = 0; stage < set->stages; stage++) {
    for (PetscInt b = set->stageStart[stage + 1] - 1; b >= set->stageStart[stage]; b--)
      if (place[b] >= layout->localSize) piece[count++] = (SGPiece){b, 0, SGBlockSize(layout->partition, b), place[b]};
    phaseStart[byStage ? stage + 1 : 1] = count;
  }
  PetscCall(SGExchangeCreate(layout->comm, layout->partition, layout->visit[0].where,
                             (SGWanted){phases, phaseStart, piece}, &layout->pool, exchange));
  PetscCall(PetscFree2(phaseStart, piece));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFibreExchange(SGLayout layout, PetscBool byStage, SGExchange *exchange)
{
  SGExchange *kept = &layout->fibres->exchange[byStage];

  PetscFunctionBegin;
  if (!*kept && layout->partition->ranks > 1) PetscCall(CreateExchange(layout, byStage, kept));
  *exchange = *kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}
