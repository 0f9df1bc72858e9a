#include "layout/partition.h"
#include "sys/storage.h"

/* A partition whose heaviest rank exceeds the mean by more than this factor is tried again with smaller fibres. The
   order of native files depends on this and on cachedUnknowns, so neither may change. All three are estimates. */
static const double acceptedImbalance = 1.1;
/* Stacks that stay on one rank need fewer exchanges, which is worth an imbalance just short of the accepted one. */
static const double imbalanceForWholeStacks = 1.08;
/* The two arrays of a product, 8 MB at this size, stay in the last level of cache. */
static const PetscInt cachedUnknowns = 500000;

double SGCountUnknowns(SGLevelSet set, const SGExtent extent[])
{
  double coarsest = 1, total = 0;

  for (PetscInt p = 0; p < set->dim; p++) coarsest *= (double)extent[p].size[1];
  for (PetscInt b = 0; b < set->blocks; b++) {
    double size = coarsest, divisor = 1;

    for (const SGRefinement *r = set->refinement + set->start[b]; r < set->refinement + set->start[b + 1]; r++) {
      size *= (double)extent[r->direction].size[r->level];
      divisor *= (double)extent[r->direction].size[1];
    }
    total += size / divisor;
  }
  return total;
}

PetscInt SGPartitionSpan(SGPartition partition, PetscInt block, PetscInt begin, PetscInt end)
{
  const SGLevelSet set = partition->set;
  PetscInt span = partition->coarsest[end];

  if (end - begin == set->dim || SGBlockSize(partition, block) == 1) return SGBlockSize(partition, block);
  if (partition->coarsest[begin] > 1) span /= partition->coarsest[begin];

  for (const SGRefinement *r = set->refinement + set->start[block]; r < set->refinement + set->start[block + 1]; r++) {
    const PetscInt *size = partition->extent[r->direction].size;

    if (r->direction >= begin && r->direction < end) span = (size[1] == 1 ? span : span / size[1]) * size[r->level];
  }
  return span;
}

/* Stacks are numbered by rising stage, or by falling stage in every other group. Most unknowns of a sparse grid that
   are coarse outside one group are fine outside the next, so this keeps them on the same rank in both. */
static void NumberStacks(SGPartition partition, PetscBool falling, SGGroup *group)
{
  const SGLevelSet set = partition->set;
  const PetscInt coarsest = partition->coarsest[group->end] / partition->coarsest[group->begin];
  PetscInt *fibres = group->offsetInFibre; /* of each block, until MeasureStacks() */

  group->stacks = 0;
  for (PetscInt b = 0; b < set->blocks; b++) {
    const SGRefinement *r = set->refinement + set->start[b], *end = set->refinement + set->start[b + 1];

    if (group->end == set->dim && r < end) r = end - 1;
    while (r + 1 < end && r->direction < group->begin) r++;
    const int inside = r < end && r->direction >= group->begin && r->direction < group->end;
    group->stack[b] = inside ? group->stack[r->below] : group->stacks++;
    fibres[b] = inside ? fibres[r->below] : SGBlockSize(partition, b) / coarsest;
  }
  if (falling)
    for (PetscInt b = 0; b < set->blocks; b++) group->stack[b] = group->stacks - 1 - group->stack[b];
}

/* Fine blocks come first in a fibre, where the cut of a stack is least likely to spoil their alignment. */
static void MeasureStacks(SGPartition partition, SGGroup *group)
{
  for (PetscInt b = partition->set->blocks - 1; b >= 0; b--) {
    const PetscInt stack = group->stack[b], depth = SGBlockSize(partition, b) / group->offsetInFibre[b];
    const PetscBool odd = SGBlockIsOdd(partition, b);

    group->offsetInFibre[b] = odd ? group->oddSize[stack] : group->fibreSize[stack] - group->oddSize[stack];
    group->fibreSize[stack] += depth;
    group->stackStart[stack + 1] += SGBlockSize(partition, b);
    group->oddSize[stack] += odd ? depth : 0;
    group->oddStart[stack + 1] += odd ? SGBlockSize(partition, b) : 0;
  }
  for (PetscInt c = 0; c < group->stacks; c++) {
    group->stackStart[c + 1] += group->stackStart[c];
    group->oddStart[c + 1] += group->oddStart[c];
  }
}

/* Gives each rank in turn as many fibres, or stacks, as the load allows. True if that uses them all. */
static PetscBool CutWithin(SGGroup *group, PetscInt ranks, PetscBool wholeStacks, PetscInt load)
{
  const PetscInt total = group->stackStart[group->stacks];

  for (PetscInt rank = 0, c = 0; rank < ranks; rank++) {
    const PetscInt reach = group->cut[rank] + PetscMin(load, total - group->cut[rank]);

    while (c + 1 < group->stacks && group->stackStart[c + 1] <= reach) c++;
    const PetscInt fibres = wholeStacks && reach < total ? 0 : (reach - group->stackStart[c]) / group->fibreSize[c];
    group->cut[rank + 1] = group->stackStart[c] + fibres * group->fibreSize[c];
    group->oddCut[rank + 1] = group->oddStart[c] + fibres * group->oddSize[c];
  }
  return group->cut[ranks] == total ? PETSC_TRUE : PETSC_FALSE;
}

/* Cuts the line so that the heaviest rank is as light as it can be, and returns its load. */
static PetscInt CutEvenly(SGGroup *group, PetscInt ranks, PetscBool wholeStacks)
{
  PetscInt high = group->stackStart[group->stacks], low = (high - 1) / ranks + 1;

  while (low < high) {
    const PetscInt load = low + (high - low) / 2;

    if (CutWithin(group, ranks, wholeStacks, load)) high = load;
    else low = load + 1;
  }
  (void)CutWithin(group, ranks, wholeStacks, high);
  return high;
}

/* For each direction, the bits that its index takes, summed over all unknowns. */
static PetscErrorCode CountBits(SGPartition partition, double bits[])
{
  const SGLevelSet set = partition->set;
  PetscInt(*unknowns)[SG_MAX_AXIS_LEVELS + 1];

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(set->dim, &unknowns));
  for (PetscInt b = 0; b < set->blocks && partition->groups > 1; b++)
    for (const SGRefinement *r = set->refinement + set->start[b]; r < set->refinement + set->start[b + 1]; r++)
      unknowns[r->direction][r->level] += SGBlockSize(partition, b);
  for (PetscInt p = 0; p < set->dim; p++) {
    const PetscInt *size = partition->extent[p].size;

    bits[p] = log2((double)size[1]) * (double)partition->blockStart[set->blocks];
    for (PetscInt l = 2; l <= set->top[p]; l++)
      bits[p] += log2((double)size[l] / (double)size[1]) * (double)unknowns[p][l];
  }
  PetscCall(PetscFree(unknowns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shares the directions out so that each group but the last has this part of the index bits of an average unknown. */
static PetscErrorCode SplitDirections(SGPartition partition, double part)
{
  const SGLevelSet set = partition->set;
  double *bits, total = 0, taken = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(set->dim, &bits));
  PetscCall(CountBits(partition, bits));
  for (PetscInt p = 0; p < set->dim; p++) total += bits[p];
  for (PetscInt g = 0, p = 0; g < partition->groups; g++) {
    const PetscInt later = partition->groups - 1 - g;
    const double goal = total * part * (double)(g + 1);

    partition->group[g].begin = p;
    do taken += bits[p++];
    while (p < set->dim - later && (!later || taken + 0.49 * bits[p] <= goal));
    partition->group[g].end = p;
  }
  PetscCall(PetscFree(bits));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeGroups(SGPartition partition)
{
  PetscFunctionBegin;
  for (SGGroup *group = partition->group; group < partition->group + partition->groups; group++) {
    PetscCall(SGFree(group->stack));
    PetscCall(SGFree(group->stackStart));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeGroups(SGPartition partition, PetscInt groups, double part)
{
  const PetscInt blocks = partition->set->blocks;
  const double mean = (double)partition->blockStart[blocks] / (double)partition->ranks;

  PetscFunctionBegin;
  PetscCall(FreeGroups(partition));
  partition->groups = groups;
  PetscCall(SplitDirections(partition, part));
  for (PetscInt g = 0; g < groups; g++) {
    SGGroup *group = &partition->group[g];

    PetscCall(SGCalloc1(2 * ((size_t)blocks + partition->ranks + 1), &group->stack));
    group->offsetInFibre = group->stack + blocks;
    group->cut = group->offsetInFibre + blocks;
    group->oddCut = group->cut + partition->ranks + 1;
    NumberStacks(partition, g % 2 ? PETSC_TRUE : PETSC_FALSE, group);
    PetscCall(SGCalloc1(4 * (size_t)group->stacks + 2, &group->stackStart));
    group->oddStart = group->stackStart + group->stacks + 1;
    group->fibreSize = group->oddStart + group->stacks + 1;
    group->oddSize = group->fibreSize + group->stacks;
    MeasureStacks(partition, group);
    if (partition->plain || (double)CutEvenly(group, partition->ranks, PETSC_TRUE) > imbalanceForWholeStacks * mean)
      (void)CutEvenly(group, partition->ranks, PETSC_FALSE);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

double SGPartitionImbalance(SGPartition partition)
{
  PetscInt heaviest = 0;

  for (const SGGroup *group = partition->group; group < partition->group + partition->groups; group++)
    for (PetscInt r = 0; r < partition->ranks; r++) heaviest = PetscMax(heaviest, group->cut[r + 1] - group->cut[r]);
  return (double)heaviest * (double)partition->ranks / (double)partition->blockStart[partition->set->blocks];
}

/* On one rank groups serve only to keep a sweep in cache. */
static PetscBool WantsGroups(SGPartition partition)
{
  const PetscInt blocks = partition->set->blocks, unknowns = partition->blockStart[blocks];

  if (partition->set->dim == 1) return PETSC_FALSE;
  if (partition->ranks > 1) return PETSC_TRUE;
  if (partition->plain && unknowns / blocks < 32) return PETSC_FALSE; /* as when native files were defined */
  return blocks > 1 && unknowns > cachedUnknowns ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode OrderBlocks(SGPartition partition)
{
  const SGGroup *home = &partition->group[0];
  PetscInt *next;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(home->stacks + 1, &next));
  for (PetscInt b = 0; b < partition->set->blocks; b++) next[home->stack[b] + 1]++;
  for (PetscInt c = 0; c < home->stacks; c++) next[c + 1] += next[c];
  for (PetscInt b = partition->set->blocks - 1; b >= 0; b--) partition->homeOrder[next[home->stack[b]]++] = b;
  PetscCall(PetscFree(next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPartitionCreate(SGLevelSet set, const SGExtent extent[], PetscInt ranks, PetscBool plain,
                                 SGPartition *out)
{
  SGPartition partition;

  PetscFunctionBegin;
  PetscCall(PetscNew(&partition));
  set->references++;
  partition->set = set;
  partition->ranks = ranks;
  partition->plain = plain;
  PetscCall(PetscMalloc2(set->dim, &partition->extent, set->dim + 1, &partition->coarsest));
  PetscCall(SGMalloc1(set->blocks + 1, &partition->blockStart));
  PetscCall(SGMalloc1(set->blocks, &partition->homeOrder));
  PetscCall(PetscArraycpy(partition->extent, extent, set->dim));
  partition->coarsest[0] = 1;
  for (PetscInt p = 0; p < set->dim; p++) partition->coarsest[p + 1] = partition->coarsest[p] * extent[p].size[1];
  partition->blockStart[0] = 0;
  partition->blockStart[1] = partition->coarsest[set->dim];
  for (PetscInt b = 1; b < set->blocks; b++) {
    const SGRefinement *r = &set->refinement[set->start[b]];
    const PetscInt *size = extent[r->direction].size + r->level;

    partition->blockStart[b + 1] = partition->blockStart[b] + SGBlockSize(partition, r->below) / size[-1] * size[0];
  }

  /* The directions of group 0 need no exchange, so it gets two thirds of them if the balance allows. */
  PetscCall(MakeGroups(partition, WantsGroups(partition) ? 2 : 1, 2. / 3));
  for (PetscInt groups = 2; groups <= SG_MAX_GROUPS && set->dim > 2; groups++)
    if (SGPartitionImbalance(partition) > acceptedImbalance)
      PetscCall(MakeGroups(partition, groups, 1 / (double)groups));
  PetscCall(OrderBlocks(partition));
  *out = partition;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPartitionDestroy(SGPartition *partition)
{
  PetscFunctionBegin;
  if (!*partition) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FreeGroups(*partition));
  PetscCall(PetscFree2((*partition)->extent, (*partition)->coarsest));
  PetscCall(SGFree((*partition)->blockStart));
  PetscCall(SGFree((*partition)->homeOrder));
  PetscCall(SGLevelSetDestroy(&(*partition)->set));
  PetscCall(PetscFree(*partition));
  PetscFunctionReturn(PETSC_SUCCESS);
}
