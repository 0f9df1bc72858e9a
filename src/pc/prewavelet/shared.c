/* A shared block is an array [fibre][depth], of which each of its ranks has some fibres. For the transform they take
   parts of the depth instead, in proportion to their fibres. A block that is shallower than a vector goes whole to one
   rank, which then transforms it in every direction. */
#include "pc/prewavelet/shared.h"

/* A rank gets about this many parts of a stack, which evens out their sizes. */
enum { PARTS_PER_RANK = 4 };

static PetscInt Depth(SGPartition partition, PetscInt block)
{
  return SGPartitionSpan(partition, block, 0, partition->group[0].end);
}

PetscInt SGSharedBlockSidesAtHome(SGPartition partition, PetscInt block)
{
  const SGRefinement *r = partition->set->refinement + partition->set->start[block];
  PetscInt sides = 0;

  while (r[sides].direction < partition->group[0].end) sides++;
  return Depth(partition, block) < SG_MAX_LANES ? 0 : sides;
}

/* Counts, and stores too once there are arrays. */
typedef struct {
  SGSharedBlocks *shared;
  SGPiece *wanted;
  PetscInt *top, sides, pieces;
} Builder;

static void AddPart(Builder *build, SGPartition partition, PetscInt block, PetscInt firstColumn, PetscInt columns)
{
  const SGLevelSet set = partition->set;
  const PetscInt depth = Depth(partition, block), fibres = SGBlockSize(partition, block) / depth;
  const PetscInt first = set->start[block] + SGSharedBlockSidesAtHome(partition, block), end = set->start[block + 1];
  const PetscInt size = fibres * columns, runs = columns == depth ? 1 : fibres;
  SGSharedBlocks *shared = build->shared;

  if (build->wanted) {
    shared->part[shared->parts] = (SGSineBox){size, end - first, end - first, shared->side + build->sides, NULL};
    for (PetscInt e = first, low = depth < SG_MAX_LANES ? 0 : __builtin_ctzll(columns); e < end; e++) {
      const SGRefinement *r = &set->refinement[e];

      shared->side[build->sides + e - first] =
          (SGSineSide){r->direction, r->level, low, r->level - 1, 0, (PetscInt)1 << low};
      if (low < SG_MAX_LANE_BITS) build->top[low] = PetscMax(build->top[low], r->level);
      low += r->level - 1;
    }
    for (PetscInt k = 0; k < runs; k++)
      build->wanted[build->pieces + k] =
          (SGPiece){block, k * depth + firstColumn, size / runs, shared->size + k * columns};
  }
  shared->parts++;
  shared->size += PetscMax(size, SG_MAX_LANES);
  shared->largest = PetscMax(shared->largest, size);
  build->sides += end - first;
  build->pieces += runs;
}

static void AddParts(Builder *build, SGLayout layout)
{
  const SGPartition partition = layout->partition;
  const SGGroup *home = &partition->group[0];

  build->shared->parts = build->shared->size = build->sides = build->pieces = 0;
  for (const SGPiece *piece = layout->piece; piece < layout->piece + layout->pieces; piece++) {
    if (piece->size == SGBlockSize(partition, piece->block)) continue;
    const PetscInt b = piece->block, depth = Depth(partition, b), fibres = SGBlockSize(partition, b) / depth;
    const PetscInt ranks =
        SGPartitionFibreOwner(partition, 0, b, fibres - 1) - SGPartitionFibreOwner(partition, 0, b, 0) + 1;
    const PetscInt fibreSize = home->fibreSize[home->stack[b]];
    PetscInt columns = depth;

    while (columns > SG_MAX_LANES && columns > fibreSize / PARTS_PER_RANK / ranks) columns /= 2;
    for (PetscInt column = 0; column < depth; column += columns) {
      const PetscInt middle = home->offsetInFibre[b] + column + columns / 2;

      if (SGPartitionFibreOwner(partition, 0, b, (PetscInt)((PetscInt64)middle * fibres / fibreSize)) == layout->rank)
        AddPart(build, partition, b, column, columns);
    }
  }
}

PetscErrorCode SGSharedBlocksCreate(SGLayout layout, PetscInt top[SG_MAX_LANE_BITS], SGSharedBlocks *shared)
{
  Builder build = {.shared = shared, .top = top};

  PetscFunctionBegin;
  *shared = (SGSharedBlocks){0};
  if (SGPartitionKeepsBlocksWhole(layout->partition)) PetscFunctionReturn(PETSC_SUCCESS);
  AddParts(&build, layout);
  PetscCall(PetscMalloc2(shared->parts + 1, &shared->part, build.sides + 1, &shared->side));
  PetscCall(PetscMalloc1(build.pieces + 1, &build.wanted));
  AddParts(&build, layout);
  PetscCall(SGLayoutCreateExchange(layout, build.pieces, build.wanted, &shared->exchange));
  PetscCall(PetscFree(build.wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSharedBlocksDestroy(SGSharedBlocks *shared)
{
  PetscFunctionBegin;
  PetscCall(SGExchangeDestroy(&shared->exchange));
  PetscCall(PetscFree2(shared->part, shared->side));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSharedBlocksTransform(SGLayout layout, const SGSharedBlocks *shared, const SGSineBasis *basis,
                                       PetscBool transpose, const PetscScalar in[], PetscScalar out[])
{
  PetscScalar *visitors, *scratch;

  PetscFunctionBegin;
  if (!shared->exchange) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGLayoutBorrow(layout, shared->size, &visitors));
  PetscCall(SGLayoutBorrow(layout, SGSineBoxScratch(shared->largest), &scratch));
  PetscCall(SGLayoutExchange(shared->exchange, SG_FETCH, (PetscScalar *)in, visitors));
  PetscScalar *x = visitors;
  for (const SGSineBox *part = shared->part; part < shared->part + shared->parts; part++) {
    for (PetscInt i = part->size; i < SG_MAX_LANES; i++) x[i] = 0;
    if (transpose) SGSineSynthesiseBox(basis, part, x, x, scratch);
    else SGSineAnalyseBox(basis, part, x, x, scratch);
    x += PetscMax(part->size, SG_MAX_LANES);
  }
  PetscCall(SGLayoutExchange(shared->exchange, SG_RETURN, out, visitors));
  PetscCall(SGLayoutGiveBack(layout, &scratch));
  PetscCall(SGLayoutGiveBack(layout, &visitors));
  PetscFunctionReturn(PETSC_SUCCESS);
}
