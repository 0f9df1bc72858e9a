/* A whole block is one box. Part of one is cut into the largest that fit. In the order of the aliasing tree a box's
   ancestors in any direction are again boxes, so a rank can fetch them without holding whole poles. */
#include "pc/prewavelet/boxes.h"
#include "layout/shape.h"
#include "pc/prewavelet/shared.h"
#include "sys/check.h"
#include "sys/storage.h"

typedef struct {
  SGLayout layout;
  SGBoxes *boxes;
  PetscInt *piece;        /* per block: the rank's piece of it, or -1 */
  PetscInt *own, *ghost;  /* per block: where the arrays of ancestors have that piece, and a ghost of the whole or 0 */
  PetscSegBuffer *wanted; /* per stage */
  PetscSegBuffer padding;
  PetscBool overflows; /* the ghosts outgrow PetscInt */
  SGSineSide *nextSide;
  PetscInt *nextAncestor;
} Builder;

static PetscErrorCode MarkPadding(Builder *build, PetscInt offset)
{
  PetscInt *slot;

  PetscFunctionBeginHot;
  PetscCall(PetscSegBufferGet(build->padding, 1, &slot));
  *slot = offset;
  build->boxes->paddings++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes whole vectors at the end of the arrays of ancestors. Rows that are no power of two are read beyond their end.
 */
static PetscErrorCode Keep(Builder *build, PetscInt size)
{
  const PetscInt start = build->boxes->kept, slack = build->boxes->swept ? SG_MAX_LANES : 0;

  PetscFunctionBeginHot;
  if (start > PETSC_MAX_INT - 3 * SG_MAX_LANES - size) {
    build->overflows = PETSC_TRUE;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  build->boxes->kept += (size + slack + SG_MAX_LANES - 1) / SG_MAX_LANES * SG_MAX_LANES;
  for (PetscInt at = start + size / SG_MAX_LANES * SG_MAX_LANES; at < build->boxes->kept; at += SG_MAX_LANES)
    PetscCall(MarkPadding(build, at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The size of the box that begins at an unknown of a piece. */
static PetscInt BoxSize(SGPartition partition, const SGPiece *piece, PetscInt first)
{
  PetscInt size = 1;
  SGShape shape;

  if (piece->size == SGBlockSize(partition, piece->block)) return piece->size;
  SGGetShape(partition, piece->block, &shape);
  for (PetscInt k = 0; k < shape.count; k++) {
    const PetscInt factor = shape.level[k] == 1 ? shape.size[k] : 2;

    for (const PetscInt whole = size * shape.size[k]; size < whole; size *= factor)
      if (first % (size * factor) || size * factor > piece->first + piece->size - first) return size;
  }
  return size;
}

/* The offset of an ancestor, which becomes a ghost unless the rank has it. */
static PetscErrorCode Place(Builder *build, PetscInt stage, SGPiece needed, PetscInt *offset)
{
  const SGPiece *own = build->piece[needed.block] < 0 ? NULL : &build->layout->piece[build->piece[needed.block]];
  const PetscBool whole = needed.size == SGBlockSize(build->layout->partition, needed.block) ? PETSC_TRUE : PETSC_FALSE;
  SGPiece *wanted;

  PetscFunctionBeginHot;
  if (own && needed.first >= own->first && needed.first + needed.size <= own->first + own->size)
    *offset = build->own[needed.block] + needed.first - own->first;
  else if (whole && build->ghost[needed.block]) *offset = build->ghost[needed.block];
  else {
    *offset = needed.offset = build->boxes->kept;
    PetscCall(Keep(build, needed.size));
    if (whole) build->ghost[needed.block] = needed.offset;
    PetscCall(PetscSegBufferGet(build->wanted[stage], 1, &wanted));
    *wanted = needed;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The part of an ancestor that a box meets, if the box is only part of its block. The ancestor lies at a distance down
   the side, whose slots are "stride" apart in both blocks. */
static SGPiece FindAncestor(SGPartition partition, SGPiece box, SGSineSide side, PetscInt stride, PetscInt distance,
                            PetscInt block)
{
  const PetscInt level = side.level - distance, rows = partition->extent[side.direction].size[level];
  const PetscInt slab = box.first / stride >> (side.level - 1);
  const PetscInt row = level > 1 ? side.first >> distance : PetscMin(side.first >> (distance - 1), rows - 1);
  const PetscInt count = side.bits == side.level - 1 ? rows : (PetscInt)1 << PetscMax(side.bits - distance, 0);

  return (SGPiece){block, (slab * rows + row) * stride + box.first % stride, (box.size >> side.bits) * count, 0};
}

/* Adds the side for a block's refinement number e, whose slots are "stride" apart. A level down, the refinement keeps
   its number. */
static PetscErrorCode AddSide(Builder *build, PetscInt stage, SGPiece box, PetscInt e, PetscInt stride,
                              PetscBool *ghosts)
{
  const SGPartition partition = build->layout->partition;
  const SGLevelSet set = partition->set;
  const SGRefinement *r = &set->refinement[set->start[box.block] + e];
  const PetscBool whole = box.size == SGBlockSize(partition, box.block) ? PETSC_TRUE : PETSC_FALSE;
  const PetscInt columns = PetscMin(stride, box.size), low = __builtin_ctzll(columns);
  const SGSineSide side = {r->direction,
                           r->level,
                           low,
                           PetscMin(__builtin_ctzll(box.size) - low, r->level - 1),
                           whole ? 0 : box.first / stride & (((PetscInt)1 << (r->level - 1)) - 1),
                           columns};

  PetscFunctionBeginHot;
  *build->nextSide++ = side;
  if (low < SG_MAX_LANE_BITS) build->boxes->top[low] = PetscMax(build->boxes->top[low], r->level);
  for (PetscInt distance = 1, block = box.block; distance < r->level; distance++) {
    PetscInt *offset = &build->nextAncestor[r->level - distance - 1];

    block = set->refinement[set->start[block] + e].below;
    const SGPiece needed = whole ? (SGPiece){block, 0, SGBlockSize(partition, block), 0}
                                 : FindAncestor(partition, box, side, stride, distance, block);
    PetscCall(Place(build, stage - distance, needed, offset));
    if (distance == 1 && *offset >= build->boxes->firstGhost) *ghosts = PETSC_TRUE;
  }
  build->nextAncestor += r->level - 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeBox(Builder *build, PetscInt stage, const SGPiece *piece, PetscInt first, SGPlacedBox *box,
                              PetscBool *ghosts)
{
  const SGPartition partition = build->layout->partition;
  const PetscBool swept = build->boxes->swept;
  const PetscInt size = BoxSize(partition, piece, first);
  const PetscInt sides = partition->set->start[piece->block + 1] - partition->set->start[piece->block];
  SGShape shape;

  PetscFunctionBeginHot;
  *box = (SGPlacedBox){{size, sides, swept ? 0 : sides, build->nextSide, build->nextAncestor},
                       piece->offset + first - piece->first,
                       build->own[piece->block] + first - piece->first,
                       !swept && size < SGBlockSize(partition, piece->block) ? PETSC_TRUE : PETSC_FALSE};
  if (box->shared) box->sine.transformed = SGSharedBlockSidesAtHome(partition, piece->block);
  *ghosts = PETSC_FALSE;
  SGGetShape(partition, piece->block, &shape);
  for (PetscInt k = 0, e = 0, stride = 1; k < shape.count; stride *= shape.size[k++])
    if (shape.level[k] > 1)
      PetscCall(AddSide(build, stage, (SGPiece){piece->block, first, size, 0}, e++, stride, ghosts));
  build->boxes->flops += (double)size * (double)((swept ? 0 : 4 * stage) + 10 * sides + 2);
  build->boxes->largest = PetscMax(build->boxes->largest, size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pieces of a stage come in "order". Boxes with a ghost for a parent fill its range from the end, and are then
 * turned round.
 */
static PetscErrorCode MakeStage(Builder *build, PetscInt stage, PetscInt count, const PetscInt order[])
{
  PetscInt *start = build->boxes->start + 2 * (size_t)stage, front = start[0], back = start[2];

  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++) {
    const SGPiece *piece = &build->layout->piece[order[k]];
    SGPlacedBox box;

    for (PetscInt first = piece->first; first < piece->first + piece->size; first += box.sine.size) {
      PetscBool ghosts;

      PetscCall(MakeBox(build, stage, piece, first, &box, &ghosts));
      build->boxes->box[ghosts ? --back : front++] = box;
    }
  }
  start[1] = front;
  for (PetscInt last = start[2] - 1; front < last; front++, last--) {
    const SGPlacedBox box = build->boxes->box[front];

    build->boxes->box[front] = build->boxes->box[last];
    build->boxes->box[last] = box;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the pieces by stage and then as they lie in a Vec, so that memory is read in streams. Until then "own" holds
   each piece's stage. */
static void OrderPieces(const Builder *build, PetscInt stageStart[], PetscInt order[])
{
  const SGLayout layout = build->layout;

  for (PetscInt b = 0; b < layout->set->blocks; b++) build->piece[b] = -1;
  for (PetscInt s = 0, k = 0; s < layout->set->stages; s++) {
    for (stageStart[s + 1] = k; k < layout->pieces && layout->piece[k].block < layout->set->stageStart[s + 1]; k++) {
      build->piece[layout->piece[k].block] = k;
      build->own[layout->piece[k].block] = s;
    }
  }
  for (PetscInt k = 0; k < layout->set->blocks; k++) {
    const PetscInt b = layout->partition->homeOrder[k];

    if (build->piece[b] >= 0) order[stageStart[build->own[b] + 1]++] = build->piece[b];
  }
}

/* Places the rank's own pieces in the arrays of ancestors, and makes room for the boxes. */
static PetscErrorCode Allocate(Builder *build, const PetscInt stageStart[], const PetscInt order[])
{
  const SGLevelSet set = build->layout->set;
  SGBoxes *boxes = build->boxes;
  size_t count = 0, sides = 0, ancestors = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(2 * set->stages + 1, &boxes->start));
  for (PetscInt s = 0; s < set->stages; boxes->start[2 * (size_t)++s] = (PetscInt)count) {
    PetscCall(MarkPadding(build, boxes->kept));
    for (PetscInt k = stageStart[s]; k < stageStart[s + 1]; k++) {
      const SGPiece *piece = &build->layout->piece[order[k]];

      build->own[piece->block] = boxes->kept;
      if (s + 1 < set->stages) PetscCall(Keep(build, piece->size));
      for (PetscInt first = piece->first; first < piece->first + piece->size;
           first += BoxSize(build->layout->partition, piece, first), count++) {
        sides += set->start[piece->block + 1] - set->start[piece->block];
        ancestors += s;
      }
    }
  }
  boxes->firstGhost = boxes->kept += SG_MAX_LANES;
  PetscCall(SGMalloc1(count, &boxes->box));
  PetscCall(SGMalloc1(sides, &boxes->side));
  PetscCall(SGMalloc1(ancestors, &boxes->ancestor));
  build->nextSide = boxes->side;
  build->nextAncestor = boxes->ancestor;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateExchange(const Builder *build)
{
  const SGLayout layout = build->layout;
  const PetscInt stages = layout->set->stages;
  PetscInt *start;
  SGPiece *wanted;

  PetscFunctionBegin;
  SGCheckAll(!build->overflows, layout->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "A rank's unknowns and their ghosts are too many for PetscInt; use more ranks or 64-bit indices");
  PetscCall(PetscCalloc1(stages + 1, &start));
  for (PetscInt s = 0; s < stages; s++) {
    SGSegmentCount count;

    PetscCall(PetscSegBufferGetSize(build->wanted[s], &count));
    start[s + 1] = start[s] + (PetscInt)count;
  }
  PetscCall(PetscMalloc1(start[stages] + 1, &wanted));
  for (PetscInt s = 0; s < stages; s++) PetscCall(PetscSegBufferExtractTo(build->wanted[s], wanted + start[s]));
  PetscCall(SGExchangeCreate(layout->comm, layout->partition, build->own, (SGWanted){stages, start, wanted},
                             &layout->pool, &build->boxes->ghosts));
  PetscCall(PetscFree(wanted));
  PetscCall(PetscFree(start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGBoxesCreate(SGLayout layout, SGBoxes *boxes)
{
  const SGLevelSet set = layout->set;
  Builder build = {.layout = layout, .boxes = boxes};
  PetscInt *stageStart, *order;

  PetscFunctionBegin;
  *boxes = (SGBoxes){.swept = layout->partition->coarsest[set->dim] > 1 ? PETSC_TRUE : PETSC_FALSE};
  for (PetscInt p = 0; p < set->dim; p++) boxes->top[0] = PetscMax(boxes->top[0], set->top[p]);
  PetscCall(PetscCalloc2(set->stages, &build.wanted, set->stages + 1, &stageStart));
  PetscCall(SGCalloc1(3 * (size_t)set->blocks + layout->pieces, &build.piece));
  build.own = build.piece + set->blocks;
  build.ghost = build.own + set->blocks;
  order = build.ghost + set->blocks;
  PetscCall(PetscSegBufferCreate(sizeof(PetscInt), 256, &build.padding));
  OrderPieces(&build, stageStart, order);
  PetscCall(Allocate(&build, stageStart, order));
  for (PetscInt s = 0; s < set->stages; s++) {
    PetscCall(PetscSegBufferCreate(sizeof(SGPiece), 16, &build.wanted[s]));
    PetscCall(MakeStage(&build, s, stageStart[s + 1] - stageStart[s], order + stageStart[s]));
  }
  PetscCall(PetscSegBufferExtractAlloc(build.padding, &boxes->padding));
  PetscCall(PetscSegBufferDestroy(&build.padding));
  const PetscErrorCode code = CreateExchange(&build);
  for (PetscInt s = 0; s < set->stages; s++) PetscCall(PetscSegBufferDestroy(&build.wanted[s]));
  PetscCall(PetscFree2(build.wanted, stageStart));
  PetscCall(SGFree(build.piece));
  if (code) PetscCall(SGBoxesDestroy(boxes));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGBoxesDestroy(SGBoxes *boxes)
{
  PetscFunctionBegin;
  PetscCall(SGExchangeDestroy(&boxes->ghosts));
  PetscCall(SGFree(boxes->box));
  PetscCall(SGFree(boxes->side));
  PetscCall(SGFree(boxes->ancestor));
  PetscCall(PetscFree(boxes->start));
  PetscCall(PetscFree(boxes->padding));
  PetscFunctionReturn(PETSC_SUCCESS);
}
