/* Type sgs: symmetric block Gauss-Seidel, (D + U)^-1 D (D + L)^-1, with the blocks ordered by stage.

   Two blocks are coupled only if their levels differ in one direction, so those of a stage are independent. In the
   sine basis (axis/hat/sine/sine.h) D is diagonal, and a block meets only its ancestors. All the work on a block is
   done while it is in cache: once on the way up and once on the way down, and for the last stage, which has most of the
   unknowns, both at once. Only ancestors travel, one way as solved values and the other as their updates.

   The transforms of a box need Dirichlet sides. With any other, a sweep before and one after take their place. */
#include "pc/prewavelet/prewavelet.h"
#include "simd/stream.h"
#include "sys/storage.h"

/* Directions with the same sides share a basis. */
static PetscErrorCode CreateBases(SGSpace space, PC_SGPrewavelet *pw)
{
  PetscInt top[SG_SINE_KINDS][SG_MAX_LANE_BITS] = {{0}};

  PetscFunctionBegin;
  if (!pw->boxes.swept) PetscCall(PetscArraycpy(top[SG_SINES], pw->boxes.top, SG_MAX_LANE_BITS));
  for (PetscInt p = 0; p < space->dim; p++) {
    const SGSineKind kind = SGSineKindOf(&space->axis[p]->interval);

    top[kind][0] = PetscMax(top[kind][0], space->set->top[p]);
    pw->direction[p].basis = &pw->sine[kind];
  }
  for (SGSineKind kind = SG_SINES; kind < SG_SINE_KINDS; kind++) {
    PetscScalar *storage;

    if (!top[kind][0]) continue;
    PetscCall(SGAllocateAligned(SGSineBasisSize(kind, top[kind]), &pw->sineStorage[kind], &storage));
    SGSineBasisInitialize(kind, top[kind], storage, &pw->sine[kind]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A Robin term couples all the modes of its direction. D takes its diagonal, and the Krylov method the rest. */
PetscErrorCode SGGaussSeidelSetUp(PC_SGPrewavelet *pw, PetscScalar diagonal[])
{
  const SGSpace space = pw->model.on.space;
  const SGHelmholtz *form = &pw->model.form;
  const double unit = pw->model.sign * SGSpaceUnitMass(space);
  SGTable table;

  PetscFunctionBegin;
  if (!pw->boxes.start) {
    PetscCall(SGBoxesCreate(space->increments, &pw->boxes));
    if (!pw->boxes.swept) PetscCall(SGSharedBlocksCreate(space->increments, pw->boxes.top, &pw->shared));
    PetscCall(CreateBases(space, pw));
  }
  PetscCall(SGTableCreate(space->increments, &table));
  for (PetscInt p = 0; p < space->dim; p++) {
    const SGAxis axis = space->axis[p];
    const SGSineBasis *basis = pw->direction[p].basis;
    const PetscInt top = space->set->top[p], count = ((PetscInt)1 << top) - 2 + basis->coarsest;
    const double *eigenvalue = basis->eigenvalue + 2 - basis->coarsest;
    const double alpha = pw->direction[p].alpha = unit * form->alpha[p] / PetscSqr(axis->interval.length);
    double robin = 0;

    for (int end = 0; end < 2; end++) robin += axis->interval.side[end] == SG_SIDE_NATURAL ? form->robin[p][end] : 0;
    if (robin == 0) SGScaleInto(count, alpha, eigenvalue, table.level[p][1]);
    else {
      SGSineSquaredEnds(basis, top, table.level[p][1]);
      SGCombineInto(count, alpha, eigenvalue, unit * robin / axis->unitMass, table.level[p][1]);
    }
  }
  PetscCall(SGTableExpand(space->increments, &table, SG_SUM, unit * form->lambda, diagonal));
  PetscCall(SGAddShift(pw, pw->model.sign * pw->model.shift, &table, diagonal));
  PetscCall(SGTableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The way up leaves each ancestor's solution in "solved", and D times that in "pending", for the way down to update. */
typedef struct {
  const PC_SGPrewavelet *pw;
  const PetscScalar *inverse, *loads;
  PetscScalar *x, *solved, *pending, *scratch, *padded;
} Solve;

/* A shared block's loads wait in x, already transformed in some directions. */
static const PetscScalar *Loads(const Solve *solve, const SGPlacedBox *box)
{
  return (box->shared ? solve->x : solve->loads) + box->home;
}

static void Raise(const Solve *solve, const SGPlacedBox *box, const PetscScalar loads[], PetscScalar modes[])
{
  SGSineAnalyseBox(&solve->pw->sine[SG_SINES], &box->sine, loads, modes, solve->scratch);
  SGSineTakeFromAncestors(solve->pw->direction, &box->sine, solve->solved, modes, solve->scratch);
}

static void Lower(const Solve *solve, const SGPlacedBox *box, PetscScalar modes[], PetscScalar x[])
{
  SGMultiplyBy(box->sine.size, solve->inverse + box->home, modes);
  SGSineGiveToAncestors(solve->pw->direction, &box->sine, modes, solve->pending, solve->scratch);
  SGSineSynthesiseBox(&solve->pw->sine[SG_SINES], &box->sine, modes, x, solve->scratch);
}

typedef enum { UP, UP_AND_DOWN, DOWN } Way;

/* A box that is smaller than a vector, or no power of two, works on a padded copy. */
static void VisitPadded(const Solve *solve, const SGPlacedBox *box, Way way, PetscScalar modes[])
{
  const PetscInt size = box->sine.size;
  PetscScalar *padded = solve->padded;

  memcpy(padded, way == DOWN ? modes : Loads(solve, box), size * sizeof *padded);
  memset(padded + size, 0, SG_MAX_LANES * sizeof *padded);
  if (way != DOWN) Raise(solve, box, padded, padded);
  if (way == UP_AND_DOWN) memset(padded + size, 0, SG_MAX_LANES * sizeof *padded);
  if (way != UP) Lower(solve, box, padded, padded);
  memcpy(way == UP ? modes : solve->x + box->home, padded, size * sizeof *padded);
}

/* Of a stage: the halves of the boxes that need no ghosts of the stage below, both of them, and the others. */
typedef enum { FIRST_HALF, SECOND_HALF, FREE, WAITING } Part;

static void Visit(const Solve *solve, PetscInt stage, Part part, Way way)
{
  const PetscInt *start = solve->pw->boxes.start + 2 * (size_t)stage + (part == WAITING);
  const SGPlacedBox *first = solve->pw->boxes.box + start[0], *end = solve->pw->boxes.box + start[1];
  const SGPlacedBox *middle = first + (end - first) / 2;

  for (const SGPlacedBox *box = part == SECOND_HALF ? middle : first; box < (part == FIRST_HALF ? middle : end);
       box++) {
    PetscScalar *x = solve->x + box->home, *modes = way == UP_AND_DOWN ? x : solve->pending + box->kept;

    if (box->sine.size < SGLaneCount() || box->sine.size & (box->sine.size - 1)) VisitPadded(solve, box, way, modes);
    else {
      if (way != DOWN) Raise(solve, box, Loads(solve, box), modes);
      if (way != UP) Lower(solve, box, modes, x);
    }
    if (way == UP) SGMultiplyInto(box->sine.size, solve->inverse + box->home, modes, solve->solved + box->kept);
  }
}

/* The free boxes of a stage run while the ghosts of the stage below travel. Those of the last stage cover both ways. */
static PetscErrorCode VisitStages(const Solve *solve, PetscInt stages)
{
  const SGExchange ghosts = solve->pw->boxes.ghosts;
  const PetscInt last = stages - 1;
  SGTransfer transfer;

  PetscFunctionBegin;
  Visit(solve, 0, FREE, last ? UP : UP_AND_DOWN);
  for (PetscInt stage = 1; stage <= last; stage++) {
    const Way way = stage < last ? UP : UP_AND_DOWN;

    PetscCall(SGExchangeBegin(ghosts, stage - 1, SG_FETCH, solve->solved, solve->solved, &transfer));
    PetscCall(SGExchangePoll(&transfer));
    Visit(solve, stage, stage < last ? FREE : FIRST_HALF, way);
    PetscCall(SGExchangeEnd(&transfer));
    Visit(solve, stage, WAITING, way);
  }
  for (PetscInt stage = last; stage > 0; stage--) {
    PetscCall(SGExchangeBegin(ghosts, stage - 1, SG_ADD, solve->pending, solve->pending, &transfer));
    PetscCall(SGExchangePoll(&transfer));
    if (stage < last) Visit(solve, stage, FREE, DOWN);
    else Visit(solve, stage, SECOND_HALF, UP_AND_DOWN);
    PetscCall(SGExchangeEnd(&transfer));
    Visit(solve, stage - 1, WAITING, DOWN);
  }
  if (last) Visit(solve, 0, FREE, DOWN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const PetscScalar *in;
  PetscScalar *out;
} Copy;

static void CopyRange(const void *context, PetscInt first, PetscInt count)
{
  const Copy *copy = context;

  SGScaleInto(count, 1, copy->in + first, copy->out + first);
}

/* The transforms that the boxes do not make. The arrays may be the same. */
static PetscErrorCode TransformOutside(const PC_SGPrewavelet *pw, PetscBool transpose, const PetscScalar in[],
                                       PetscScalar out[])
{
  const SGLayout layout = pw->model.on.space->increments;
  const Copy copy = {in, out};
  const SGFill fill = {CopyRange, &copy, NULL};
  SGSweep sweep[SG_MAX_DIM];
  SGArray array;

  PetscFunctionBegin;
  if (!pw->boxes.swept) {
    PetscCall(SGSharedBlocksTransform(layout, &pw->shared, &pw->sine[SG_SINES], transpose, in, out));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt p = 0; p < layout->set->dim; p++)
    sweep[p] = (SGSweep){.kernel = transpose ? SGSineSynthesisKernel : SGSineAnalysisKernel,
                         .context = pw->direction[p].basis,
                         .arrays = 1,
                         .scratch = 1,
                         .flops = 4 + 2 * (double)(layout->set->stages - 1) / (double)layout->set->dim};
  PetscCall(SGArrayOpen(layout, out, &array));
  PetscCall(SGSweepAll(layout, sweep, in == out ? NULL : &fill, &array));
  PetscCall(SGArrayClose(layout, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGGaussSeidelApply(const PC_SGPrewavelet *pw, const PetscScalar inverse[], const PetscScalar loads[],
                                  PetscScalar x[])
{
  const SGLayout layout = pw->model.on.space->increments;
  const SGBoxes *boxes = &pw->boxes;
  Solve solve = {.pw = pw, .inverse = inverse, .loads = boxes->swept ? x : loads, .x = x};
  const size_t scratch = SGSineBoxScratch(boxes->largest),
               padded = (boxes->swept ? boxes->largest : SG_MAX_LANES) + (size_t)SG_MAX_LANES;

  PetscFunctionBegin;
  PetscCall(TransformOutside(pw, PETSC_FALSE, loads, x));
  /* At that size the array also serves the product with the matrix. */
  PetscCall(SGLayoutBorrow(layout, PetscMax(2 * (size_t)boxes->kept, (size_t)layout->localSize), &solve.solved));
  PetscCall(SGLayoutBorrow(layout, scratch + padded, &solve.scratch));
  solve.padded = solve.scratch + scratch;
  solve.pending = solve.solved + boxes->kept;
  PetscCall(PetscArrayzero(solve.pending + boxes->firstGhost, boxes->kept - boxes->firstGhost));
  for (PetscInt k = 0; k < boxes->paddings; k++) {
    memset(solve.solved + boxes->padding[k], 0, SG_MAX_LANES * sizeof(PetscScalar));
    memset(solve.pending + boxes->padding[k], 0, SG_MAX_LANES * sizeof(PetscScalar));
  }
  PetscCall(VisitStages(&solve, layout->set->stages));
  PetscCall(SGLayoutGiveBack(layout, &solve.solved));
  PetscCall(SGLayoutGiveBack(layout, &solve.scratch));
  PetscCall(TransformOutside(pw, PETSC_TRUE, x, x));
  PetscCall(PetscLogFlops(boxes->flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}
