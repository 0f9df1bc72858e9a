/* Makes a list of fibres. Those that pass through the same blocks form a stack. The blocks of a stack come in an order
   that depends on their levels within it alone, so its shape is a path in a tree, on which each block takes one step.
 */
#include "layout/fibres.h"
#include "layout/shape.h"

/* The last block of a shape. */
typedef struct {
  PetscInt level[SG_MAX_FIBRE_DIM];
  PetscInt parent, child, sibling; /* or -1 */
  PetscInt stage, blocks, firstRow, rows;
  PetscInt set; /* that has this shape, or -1 */
} Node;

typedef struct {
  PetscInt first, last, node; /* two blocks, and the shape so far */
  PetscInt firstFibre;        /* in its set; -1 if the stack is another rank's */
} Stack;

typedef struct {
  PetscInt block, stack, node;
} Member;

typedef struct {
  SGLayout layout;
  SGFibres *fibres;
  PetscInt coarsest; /* rows in a first block */
  PetscInt nodes, nodeRoom, stacks, members;
  Node *node; /* the roots come first: one for each stage if the fibres are poles */
  Stack *stack;
  Member *member;
} Builder;

static PetscInt RowsInBlock(const Builder *build, const PetscInt level[])
{
  const SGDirections *along = &build->fibres->directions;
  PetscInt rows = 1;

  for (PetscInt k = 0; k < along->count; k++)
    rows *= build->layout->partition->extent[along->direction[k]].size[level[k]];
  return rows;
}

static PetscErrorCode AddNode(Builder *build, PetscInt parent, const PetscInt level[])
{
  PetscFunctionBegin;
  if (build->nodes == build->nodeRoom) {
    build->nodeRoom = 2 * build->nodeRoom + 16;
    PetscCall(PetscRealloc((size_t)build->nodeRoom * sizeof(Node), &build->node));
  }
  Node *node = &build->node[build->nodes];
  *node = (Node){.parent = parent, .child = -1, .sibling = -1, .stage = build->nodes, .blocks = 1, .set = -1};
  memcpy(node->level, level, sizeof node->level);
  if (parent >= 0) {
    Node *before = &build->node[parent];

    node->sibling = before->child;
    node->stage = before->stage;
    node->blocks = before->blocks + 1;
    node->firstRow = before->rows;
    before->child = build->nodes;
  }
  node->rows = node->firstRow + RowsInBlock(build, level);
  build->nodes++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void BeginStack(Builder *build, PetscInt block, PetscInt stage)
{
  const PetscInt root = build->fibres->directions.count == 1 ? stage : 0;

  build->member[build->members++] = (Member){block, build->stacks, root};
  build->stack[build->stacks] = (Stack){block, block, root, -1};
  build->layout->fibres->stack[block] = build->stacks++;
}

/* Sets a block's levels in the directions, and returns a block below it in one of them, or -1. */
static inline PetscInt FindLevels(SGLevelSet set, const SGDirections *along, PetscInt block, PetscInt level[])
{
  PetscInt below = -1;

  for (PetscInt k = 0; k < SG_MAX_FIBRE_DIM; k++) level[k] = 1;
  for (const SGRefinement *r = set->refinement + set->start[block]; r < set->refinement + set->start[block + 1]; r++) {
    if (r->direction < along->direction[0]) continue;
    if (r->direction > along->direction[along->count - 1]) break;
    for (PetscInt k = 0; k < along->count; k++)
      if (r->direction == along->direction[k]) level[k] = r->level, below = r->below;
  }
  return below;
}

static PetscErrorCode FindStacks(Builder *build)
{
  const SGLevelSet set = build->layout->set;
  const SGDirections along = build->fibres->directions;
  const uint64_t *refined = build->layout->fibres->refined;
  PetscInt *stackOf = build->layout->fibres->stack, level[SG_MAX_FIBRE_DIM];
  const PetscBool all = (PetscBool)(build->coarsest > 1);
  uint64_t wanted = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < along.count; k++) wanted |= (uint64_t)1 << (uint64_t)along.direction[k] % 64;
  for (PetscInt stage = 0, b = 0; stage < set->stages; stage++) {
    for (const PetscInt end = set->stageStart[stage + 1]; b < end; b++) {
      if (!(refined[b] & wanted) && !all) continue;
      const PetscInt below = FindLevels(set, &along, b, level);

      if (below < 0 && all) BeginStack(build, b, stage);
      if (below < 0) continue;
      if (stackOf[below] < 0) BeginStack(build, below, stage - 1);
      Stack *stack = &build->stack[stackOf[b] = stackOf[below]];
      PetscInt next = build->node[stack->node].child;
      while (next >= 0 && memcmp(build->node[next].level, level, sizeof level) != 0) next = build->node[next].sibling;
      if (next < 0) PetscCall(AddNode(build, stack->node, level));
      stack->node = next < 0 ? build->nodes - 1 : next;
      stack->last = b;
      build->member[build->members++] = (Member){b, stackOf[b], stack->node};
    }
  }
  for (PetscInt k = 0; k < build->members; k++) stackOf[build->member[k].block] = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank gets a set for every shape, though it may have no such fibre. */
static PetscErrorCode CreateSets(Builder *build)
{
  const SGLayout layout = build->layout;
  SGFibres *fibres = build->fibres;

  PetscFunctionBegin;
  fibres->sets = 0;
  for (const Stack *stack = build->stack; stack < build->stack + build->stacks; stack++)
    if (build->node[stack->node].set < 0) build->node[stack->node].set = fibres->sets++;
  PetscCall(SGFibreIndexAllocate(layout, (size_t)fibres->sets * sizeof(SGFibreSet), (void *)&fibres->set));
  for (const Node *node = build->node; node < build->node + build->nodes; node++) {
    if (node->set < 0) continue;
    SGFibreSet *set = &fibres->set[node->set];

    *set = (SGFibreSet){.stage = node->stage, .blocks = node->blocks, .rows = node->rows};
    PetscCall(SGFibreIndexAllocate(layout, (size_t)set->blocks * sizeof *set->level, (void *)&set->level));
    PetscCall(SGFibreIndexAllocate(layout, (size_t)(layout->fibres->batches + 1) * sizeof(PetscInt),
                                   (void *)&set->batchStart));
    for (PetscInt k = (PetscInt)(node - build->node); k >= 0; k = build->node[k].parent)
      memcpy(set->level[build->node[k].blocks - 1], build->node[k].level, sizeof *set->level);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the order in which their last blocks lie in memory. */
static void NumberFibres(const Builder *build)
{
  const SGFibreIndex *index = build->layout->fibres;
  SGFibreSet *sets = build->fibres->set;

  for (PetscInt c = 0; c < build->stacks; c++) index->stack[build->stack[c].last] = c;
  for (PetscInt batch = 0; batch <= index->batches; batch++) {
    for (PetscInt s = 0; s < build->fibres->sets; s++) sets[s].batchStart[batch] = SGFibreBundles(&sets[s]);
    for (PetscInt k = index->batchStart[batch]; batch < index->batches && k < index->batchStart[batch + 1]; k++) {
      if (index->stack[index->own[k]] < 0) continue;
      Stack *stack = &build->stack[index->stack[index->own[k]]];
      SGFibreSet *set = &sets[build->node[stack->node].set];
      const PetscInt size = SGBlockSize(build->layout->partition, stack->first);

      stack->firstFibre = set->count;
      set->count += build->coarsest == 1 ? size : size / build->coarsest;
    }
  }
  for (PetscInt c = 0; c < build->stacks; c++) index->stack[build->stack[c].last] = -1;
}

static inline PetscInt *Entry(const SGFibreSet *set, size_t fibre, size_t row)
{
  return set->index + (fibre / SG_MAX_LANES * (size_t)set->rows + row) * SG_MAX_LANES + fibre % SG_MAX_LANES;
}

/* Each direction of the block steps either the row or the fibre. */
static void ListBlock(const Builder *build, PetscInt block, const SGFibreSet *set, PetscInt fibre, PetscInt row)
{
  const SGDirections *along = &build->fibres->directions;
  const PetscInt first = build->layout->fibres->place[block], size = SGBlockSize(build->layout->partition, block);
  PetscInt index[SG_MAX_SHAPE], step[SG_MAX_SHAPE][2], span[2] = {1, 1};
  SGShape shape;

  SGGetShape(build->layout->partition, block, &shape);
  for (PetscInt k = 0; k < shape.count; k++) {
    int inside = 0;

    for (PetscInt j = 0; j < along->count; j++) inside |= along->direction[j] == shape.direction[k];
    index[k] = step[k][!inside] = 0;
    step[k][inside] = span[inside];
    span[inside] *= shape.size[k];
  }
  for (PetscInt i = 0; i < size; i++) {
    *Entry(set, fibre, row) = first + i;
    for (PetscInt k = 0; k < shape.count; k++) {
      const PetscInt move = ++index[k] < shape.size[k] ? 1 : 1 - shape.size[k];

      fibre += move * step[k][0];
      row += move * step[k][1];
      if (move == 1) break;
      index[k] = 0;
    }
  }
}

static void FinishSet(const SGFibreSet *set)
{
  const size_t rows = (size_t)SGFibreBundles(set) * set->rows;

  for (PetscInt fibre = set->count; fibre % SG_MAX_LANES; fibre++)
    for (PetscInt row = 0; row < set->rows; row++) *Entry(set, fibre, row) = *Entry(set, set->count - 1, row);
  for (PetscInt *index = set->index; index < set->index + rows * SG_MAX_LANES; index += SG_MAX_LANES) {
    PetscInt apart = 0;

    for (PetscInt lane = 0; lane < SG_MAX_LANES; lane++) apart |= (index[lane] - lane) ^ index[0];
    if (!apart) index[1] = -1;
  }
}

static PetscErrorCode List(const Builder *build)
{
  SGFibreIndex *index = build->layout->fibres;
  SGFibreSet *sets = build->fibres->set, *end = sets + build->fibres->sets;

  PetscFunctionBegin;
  for (SGFibreSet *set = sets; set < end; set++)
    PetscCall(SGFibreIndexAllocate(
        build->layout, (size_t)SGFibreBundles(set) * set->rows * SG_MAX_LANES * sizeof(PetscInt), (void *)&set->index));
  for (const Member *member = build->member + build->members; member-- > build->member;) {
    const Stack *stack = &build->stack[member->stack];
    const PetscInt row = build->node[member->node].firstRow,
                   size = SGBlockSize(build->layout->partition, member->block);

    if (stack->firstFibre < 0) continue;
    if (index->place[member->block] < 0) {
      PetscCheck(size < PETSC_MAX_INT - index->extendedSize, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
                 "A rank's unknowns and their copies are too many for PetscInt; use more ranks or 64-bit indices");
      index->place[member->block] = index->extendedSize;
      index->extendedSize += size;
    }
    const SGFibreSet *set = &sets[build->node[stack->node].set];
    if (size == 1) *Entry(set, stack->firstFibre, row) = index->place[member->block];
    else ListBlock(build, member->block, set, stack->firstFibre, row);
  }
  for (const SGFibreSet *set = sets; set < end; set++) {
    FinishSet(set);
    if (set->count) index->mostRows = PetscMax(index->mostRows, set->rows);
  }
  for (int k = 0; k < 2; k++) PetscCall(SGExchangeDestroy(&index->exchange[k]));
  build->fibres->listed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(SGLayout layout, PetscBool listed, SGFibres *fibres)
{
  const size_t blocks = (size_t)layout->set->blocks;
  Builder build = {.layout = layout, .fibres = fibres};
  PetscInt first[SG_MAX_FIBRE_DIM];
  PetscScalar *work;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < SG_MAX_FIBRE_DIM; k++) first[k] = 1;
  build.coarsest = RowsInBlock(&build, first);
  for (PetscInt root = 0; root < (fibres->directions.count == 1 ? layout->set->stages : 1); root++)
    PetscCall(AddNode(&build, -1, first));
  PetscCall(SGLayoutBorrow(layout, blocks * (sizeof(Stack) + sizeof(Member)) / sizeof *work + 1, &work));
  build.member = (Member *)work;
  build.stack = (Stack *)(build.member + blocks);
  PetscCall(FindStacks(&build));
  PetscCall(CreateSets(&build));
  NumberFibres(&build);
  if (listed) PetscCall(List(&build));
  PetscCall(SGLayoutGiveBack(layout, &work));
  PetscCall(PetscFree(build.node));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLayoutGetFibres(SGLayout layout, SGDirections directions, PetscBool listed, const SGFibres **out)
{
  PetscFunctionBegin;
  if (!layout->fibres) PetscCall(SGFibreIndexCreate(layout));
  SGFibres *fibres = layout->fibres->first;
  while (fibres && memcmp(&fibres->directions, &directions, sizeof directions) != 0) fibres = fibres->next;
  if (!fibres) {
    PetscCall(SGFibreIndexAllocate(layout, sizeof *fibres, (void *)&fibres));
    *fibres = (SGFibres){.next = layout->fibres->first, .directions = directions};
    layout->fibres->first = fibres;
  }
  if (!fibres->set || (listed && !fibres->listed)) PetscCall(Build(layout, listed, fibres));
  *out = fibres;
  PetscFunctionReturn(PETSC_SUCCESS);
}
