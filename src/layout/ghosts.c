/* Lists what a rank must fetch to complete its fibres of a group. */
#include "layout/layout.h"

/* A whole block keeps its order. In part of one the fibres vary fastest, which suits both the vector units and the
   exchange. */
static PetscErrorCode WantShare(SGPartition partition, PetscInt group, PetscInt block, SGShare share, PetscInt offset,
                                PetscSegBuffer wanted)
{
  const PetscInt before = SGPartitionSpan(partition, block, 0, partition->group[group].begin);
  SGPiece *slot;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < (share.whole ? 1 : share.depth); k++) {
    for (PetscInt j = 0; j < share.fibres; j += slot->size) {
      const PetscInt low = (share.firstFibre + j) % before, high = (share.firstFibre + j) / before;
      const PetscInt run = share.whole ? share.fibres * share.depth : PetscMin(before - low, share.fibres - j);

      PetscCall(PetscSegBufferGet(wanted, 1, &slot));
      *slot = (SGPiece){block, low + before * (k + share.depth * high), run, offset + k * share.fibres + j};
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ghosts lie as blocks do at home, with the odd ones last, so that neighbours stay neighbours. */
PetscErrorCode SGLayoutPlaceGhosts(SGLayout layout, PetscInt group, const PetscInt home[], PetscInt where[])
{
  const SGPartition partition = layout->partition;
  PetscSegBuffer wanted;
  SGSegmentCount count;
  SGPiece *piece;
  PetscInt ghosts = 0;

  PetscFunctionBegin;
  PetscCall(PetscSegBufferCreate(sizeof(SGPiece), 256, &wanted));
  for (PetscInt odd = 0; odd < 2; odd++) {
    for (PetscInt k = 0; k < layout->set->blocks; k++) {
      const PetscInt b = partition->homeOrder[k];

      if ((PetscInt)SGBlockIsOdd(partition, b) != odd) continue;
      const SGShare share = SGPartitionShare(partition, group, b, layout->rank);

      if (!share.fibres) where[b] = -1;
      else if (share.whole && home[b] >= 0 && SGPartitionShare(partition, 0, b, layout->rank).whole) where[b] = home[b];
      else {
        where[b] = layout->localSize + ghosts;
        PetscCall(WantShare(partition, group, b, share, ghosts, wanted));
        ghosts += share.fibres * share.depth;
      }
    }
  }
  layout->ghostSize = PetscMax(layout->ghostSize, ghosts);
  PetscCall(PetscSegBufferGetSize(wanted, &count));
  PetscCall(PetscSegBufferExtractInPlace(wanted, &piece));
  PetscCall(SGExchangeCreate(layout->comm, partition, home, (SGWanted){1, (PetscInt[]){0, (PetscInt)count}, piece},
                             &layout->pool, &layout->visit[group].exchange));
  PetscCall(PetscSegBufferDestroy(&wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}
