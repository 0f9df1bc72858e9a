/* Looks up who holds what in a partition. */
#include "layout/partition.h"

PetscBool SGPartitionKeepsBlocksWhole(SGPartition partition)
{
  const SGGroup *home = &partition->group[0];

  for (PetscInt rank = 1, c = 0; rank < partition->ranks; rank++) {
    while (home->stackStart[c] < home->cut[rank]) c++;
    if (home->stackStart[c] != home->cut[rank]) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Where a rank's storage reaches a stack that it has part of, in one of its halves. */
static PetscInt StackOffset(const SGGroup *group, PetscInt stack, PetscInt rank, PetscBool odd)
{
  const PetscInt oddBefore = PetscMax(group->oddStart[stack] - group->oddCut[rank], 0);

  if (!odd) return PetscMax(group->stackStart[stack] - group->cut[rank], 0) - oddBefore;
  return group->cut[rank + 1] - group->cut[rank] - (group->oddCut[rank + 1] - group->oddCut[rank]) + oddBefore;
}

SGShare SGPartitionShare(SGPartition partition, PetscInt g, PetscInt block, PetscInt rank)
{
  const SGGroup *group = &partition->group[g];
  const PetscInt c = group->stack[block], start = group->stackStart[c], end = group->stackStart[c + 1];
  const PetscInt from = PetscMax(start, group->cut[rank]), to = PetscMin(end, group->cut[rank + 1]);
  SGShare share = {0};

  if (from >= to) return share;
  const PetscInt all = (end - start) / group->fibreSize[c];
  share.whole = from == start && to == end ? PETSC_TRUE : PETSC_FALSE;
  share.firstFibre = from == start ? 0 : (from - start) / group->fibreSize[c];
  share.fibres = share.whole ? all : (to - from) / group->fibreSize[c];
  share.depth = SGBlockSize(partition, block) / all;
  share.offset =
      StackOffset(group, c, rank, SGBlockIsOdd(partition, block)) + group->offsetInFibre[block] * share.fibres;
  return share;
}

PetscInt SGPartitionFibreOwner(SGPartition partition, PetscInt g, PetscInt block, PetscInt fibre)
{
  const SGGroup *group = &partition->group[g];
  const PetscInt c = group->stack[block], position = group->stackStart[c] + fibre * group->fibreSize[c];
  PetscInt low = 0, high = partition->ranks - 1;

  while (low < high) {
    const PetscInt middle = low + (high - low) / 2;

    if (group->cut[middle + 1] <= position) low = middle + 1;
    else high = middle;
  }
  return low;
}

SGShare SGPartitionFindShare(SGPartition partition, PetscInt block, PetscInt index, PetscInt *rank)
{
  const PetscInt fibre = index ? index / SGPartitionSpan(partition, block, 0, partition->group[0].end) : 0;

  *rank = SGPartitionFibreOwner(partition, 0, block, fibre);
  return SGPartitionShare(partition, 0, block, *rank);
}

PetscInt SGPartitionLocate(SGPartition partition, PetscInt block, PetscInt index, PetscInt *rank, PetscInt *offset)
{
  const SGShare share = SGPartitionFindShare(partition, block, index, rank);

  *offset = share.offset + index - share.firstFibre * share.depth;
  return (share.firstFibre + share.fibres) * share.depth - index;
}
