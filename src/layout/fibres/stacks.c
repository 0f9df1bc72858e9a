/* Finds the stacks of a list of fibres, their shapes and their order. */
#include "layout/fibres/builder.h"

/* Members to prefetch ahead; not tuned. */
enum { AHEAD = 24 };

static PetscInt Level(uint32_t levels, PetscInt k)
{
  return 1 + (PetscInt)(levels >> 8 * k & 0xFF);
}

static PetscInt RowsInBlock(const Builder *build, uint32_t levels)
{
  const SGDirections *along = &build->fibres->directions;
  PetscInt rows = 1;

  for (PetscInt k = 0; k < along->count; k++)
    rows *= build->layout->partition->extent[along->direction[k]].size[Level(levels, k)];
  return rows;
}

static PetscErrorCode AddNode(Builder *build, PetscInt parent, uint32_t levels)
{
  PetscFunctionBegin;
  if (build->nodes == build->nodeRoom) {
    build->nodeRoom = 2 * build->nodeRoom + 16;
    PetscCall(PetscRealloc((size_t)build->nodeRoom * sizeof(Node), &build->node));
  }
  Node *node = &build->node[build->nodes];
  *node = (Node){
      .levels = levels, .parent = parent, .child = -1, .sibling = -1, .stage = build->nodes, .blocks = 1, .set = -1};
  if (parent >= 0) {
    Node *before = &build->node[parent];

    node->sibling = before->child;
    node->stage = before->stage;
    node->blocks = before->blocks + 1;
    node->firstRow = before->rows;
    before->child = build->nodes;
  }
  node->rows = node->firstRow + RowsInBlock(build, levels);
  build->nodes++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the blocks that may be refined along the fibres or, if a first block has several rows, all blocks. */
static void FindMembers(Builder *build)
{
  const SGDirections along = build->fibres->directions;
  const uint64_t *refined = build->layout->fibres->refined, all = build->coarsest > 1;
  const PetscInt blocks = build->layout->set->blocks;
  Member *member = build->member;
  uint64_t wanted = 0;

  for (PetscInt k = 0; k < along.count; k++) wanted |= (uint64_t)1 << (uint64_t)along.direction[k] % 64;
  for (PetscInt b = 0; b < blocks; b++) {
    member->block = b;
    member += ((refined[b] & wanted) | all) != 0;
  }
  build->members = (PetscInt)(member - build->member);
}

/* Gives each member its levels as its node and, as its stack, a block below it along the fibres, or -1. Up to 64
   directions the bits tell where a refinement is, with no search. */
SG_SIMD_LOOP(FindLevels, (const Builder *build), (build))
{
  const SGLevelSet set = build->layout->set;
  const SGDirections along = build->fibres->directions;
  const PetscBool exact = (PetscBool)(set->dim <= 64);

  for (Member *member = build->member, *end = member + build->members; member < end; member++) {
    const SGRefinement *first = set->refinement + set->start[member->block];
    const uint64_t refined = build->layout->fibres->refined[member->block];
    PetscInt below = -1;
    uint32_t levels = 0;

    __builtin_prefetch(set->refinement + set->start[member[PetscMin(AHEAD, end - member - 1)].block]);
    for (PetscInt k = 0; k < along.count; k++) {
      const PetscInt p = along.direction[k];
      const SGRefinement *r = exact ? first + __builtin_popcountll(refined & (((uint64_t)1 << p) - 1))
                                    : SGLevelSetRefinement(set, member->block, p);

      if (!r) continue;
      const PetscInt has = exact ? -(PetscInt)(refined >> p & 1) : -1;
      levels |= (uint32_t)((r->level - 1) & has) << 8 * k;
      below ^= (below ^ r->below) & has;
    }
    member->stack = below;
    member->node = (PetscInt)levels;
  }
}

/* Gives the members their stacks and nodes. A first block among them keeps the stack -1. */
static PetscErrorCode FindStacks(Builder *build)
{
  const PetscInt *stageStart = build->layout->set->stageStart, poles = build->fibres->directions.count == 1;
  PetscInt *stackOf = build->layout->fibres->stack, stage = 0;

  PetscFunctionBegin;
  for (Member *member = build->member, *end = member + build->members; member < end; member++) {
    const PetscInt block = member->block, below = member->stack, first = below < 0 ? block : below;
    const uint32_t levels = (uint32_t)member->node;

    while (block >= stageStart[stage + 1]) stage++;
    if (below < 0 && build->coarsest == 1) continue;
    if (stackOf[first] < 0) {
      build->stack[build->stacks] = (Stack){first, first, poles ? stage - (below >= 0) : 0, -1};
      stackOf[first] = build->stacks++;
    }
    if (below < 0) continue;
    Stack *stack = &build->stack[member->stack = stackOf[block] = stackOf[below]];
    PetscInt next = build->node[stack->node].child;
    while (next >= 0 && build->node[next].levels != levels) next = build->node[next].sibling;
    if (next < 0) PetscCall(AddNode(build, stack->node, levels));
    member->node = stack->node = next < 0 ? build->nodes - 1 : next;
    stack->last = block;
  }
  for (PetscInt k = 0; k < build->members; k++) stackOf[build->member[k].block] = -1;
  for (PetscInt c = 0; c < build->stacks; c++) stackOf[build->stack[c].first] = -1;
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
      for (PetscInt j = 0; j < SG_MAX_FIBRE_DIM; j++)
        set->level[build->node[k].blocks - 1][j] = Level(build->node[k].levels, j);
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

static PetscErrorCode Build(SGLayout layout, PetscBool listed, SGFibres *fibres)
{
  const size_t blocks = (size_t)layout->set->blocks + 1;
  Builder build = {.layout = layout, .fibres = fibres};

  PetscFunctionBegin;
  build.coarsest = RowsInBlock(&build, 0);
  for (PetscInt root = 0; root < (fibres->directions.count == 1 ? layout->set->stages : 1); root++)
    PetscCall(AddNode(&build, -1, 0));
  if (!layout->fibres->work[0])
    PetscCall(PetscMalloc(blocks * (sizeof(Stack) + sizeof(Member)), &layout->fibres->work[0]));
  build.member = layout->fibres->work[0];
  build.stack = (Stack *)(build.member + blocks);
  FindMembers(&build);
  FindLevels(&build);
  PetscCall(FindStacks(&build));
  PetscCall(CreateSets(&build));
  NumberFibres(&build);
  if (listed) PetscCall(SGFibresList(&build));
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
