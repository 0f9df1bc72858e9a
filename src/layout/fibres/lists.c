/* Writes the place of every unknown of every fibre, and then keeps only one for lanes that are neighbours. */
#include "layout/fibres/builder.h"
#include "layout/shape.h"

/* For now a set's "apart" has every row of every bundle. */
static inline PetscInt *Entry(const SGFibreSet *set, size_t fibre, size_t row)
{
  return &set->apart[fibre / SG_MAX_LANES * (size_t)set->rows + row][fibre % SG_MAX_LANES];
}

/* Each direction of the block steps either the row or the fibre. */
static PetscErrorCode ListBlock(const Builder *build, PetscInt block, const SGFibreSet *set, PetscInt fibre,
                                PetscInt row)
{
  const SGDirections *along = &build->fibres->directions;
  const PetscInt size = SGBlockSize(build->layout->partition, block);
  SGFibreIndex *shared = build->layout->fibres;
  PetscInt index[SG_MAX_SHAPE], step[SG_MAX_SHAPE][2], span[2] = {1, 1};
  SGShape shape;

  PetscFunctionBegin;
  if (shared->place[block] < 0) {
    PetscCheck(size < PETSC_MAX_INT - shared->extendedSize, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
               "A rank's unknowns and their copies are too many for PetscInt; use more ranks or 64-bit indices");
    shared->place[block] = shared->extendedSize;
    shared->extendedSize += size;
  }
  SGGetShape(build->layout->partition, block, &shape);
  for (PetscInt k = 0; k < shape.count; k++) {
    int inside = 0;

    for (PetscInt j = 0; j < along->count; j++) inside |= along->direction[j] == shape.direction[k];
    index[k] = step[k][!inside] = 0;
    step[k][inside] = span[inside];
    span[inside] *= shape.size[k];
  }
  for (PetscInt i = shared->place[block], end = i + size; i < end; i++) {
    *Entry(set, fibre, row) = i;
    for (PetscInt k = 0; k < shape.count; k++) {
      const PetscInt move = ++index[k] < shape.size[k] ? 1 : 1 - shape.size[k];

      fibre += move * step[k][0];
      row += move * step[k][1];
      if (move == 1) break;
      index[k] = 0;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Backwards, as the blocks lie at home, so that ghosts too are neighbours. */
static PetscErrorCode ListBlocks(const Builder *build)
{
  const SGPartition partition = build->layout->partition;
  const PetscInt *place = build->layout->fibres->place;

  PetscFunctionBegin;
  for (PetscInt k = build->members + build->stacks - 1; k >= 0; k--) {
    const Member member = k < build->stacks ? (Member){build->stack[k].first, k, 0} : build->member[k - build->stacks];

    if (member.stack < 0 || build->stack[member.stack].firstFibre < 0) continue;
    const Stack *stack = &build->stack[member.stack];
    const SGFibreSet *set = &build->fibres->set[build->node[stack->node].set];
    const PetscInt row = build->node[member.node].firstRow;
    if (SGBlockSize(partition, member.block) == 1 && place[member.block] >= 0)
      *Entry(set, stack->firstFibre, row) = place[member.block];
    else PetscCall(ListBlock(build, member.block, set, stack->firstFibre, row));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves the rows whose lanes lie apart to the front, and counts them. */
SG_SIMD_LOOP(Compress, (const SGFibreSet *set, PetscInt *count), (set, count))
{
  const size_t rows = (size_t)SGFibreBundles(set) * set->rows;
  PetscInt kept = 0, lanes[SG_MAX_LANES];

  for (size_t i = 0; i < rows; i++) {
    PetscInt apart = 0;

    memcpy(lanes, set->apart[i], sizeof lanes);
#pragma omp simd reduction(| : apart)
    for (PetscInt lane = 0; lane < SG_MAX_LANES; lane++) apart |= (lanes[lane] - lane) ^ lanes[0];
    set->index[i] = apart ? -1 - kept : lanes[0];
    memcpy(set->apart[kept], lanes, sizeof lanes);
    kept += apart != 0;
  }
  *count = kept;
}

static PetscErrorCode FinishSet(SGLayout layout, SGFibreSet *set)
{
  const void *whole = set->apart;
  PetscInt count;

  PetscFunctionBegin;
  for (PetscInt fibre = set->count; fibre % SG_MAX_LANES; fibre++)
    for (PetscInt row = 0; row < set->rows; row++) *Entry(set, fibre, row) = *Entry(set, set->count - 1, row);
  PetscCall(
      SGFibreIndexAllocate(layout, (size_t)SGFibreBundles(set) * set->rows * sizeof(PetscInt), (void *)&set->index));
  Compress(set, &count);
  PetscCall(SGFibreIndexAllocate(layout, (size_t)count * sizeof *set->apart, (void *)&set->apart));
  memcpy(set->apart, whole, (size_t)count * sizeof *set->apart);
  if (set->count) layout->fibres->mostRows = PetscMax(layout->fibres->mostRows, set->rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFibresList(const Builder *build)
{
  SGFibreIndex *index = build->layout->fibres;
  SGFibreSet *sets = build->fibres->set, *end = sets + build->fibres->sets;
  size_t rows = 1;

  PetscFunctionBegin;
  for (const SGFibreSet *set = sets; set < end; set++) rows += (size_t)SGFibreBundles(set) * set->rows;
  if (rows > index->workSize) {
    PetscCall(PetscFree(index->work[1]));
    PetscCall(PetscMalloc(rows * sizeof *sets->apart, &index->work[1]));
    index->workSize = rows;
  }
  for (SGFibreSet *set = sets; set < end; set++)
    set->apart = set == sets ? index->work[1] : set[-1].apart + (size_t)SGFibreBundles(set - 1) * set[-1].rows;
  PetscCall(ListBlocks(build));
  for (SGFibreSet *set = sets; set < end; set++) PetscCall(FinishSet(build->layout, set));
  for (int k = 0; k < 2; k++) PetscCall(SGExchangeDestroy(&index->exchange[k]));
  build->fibres->listed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
