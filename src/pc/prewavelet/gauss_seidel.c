/* Type sgs: symmetric block Gauss-Seidel, (D + U)^-1 D (D + L)^-1, with the blocks ordered by stage.

   Two blocks are coupled only if their levels differ in one direction, so those of a stage are independent. In the
   sine basis (axis/hat/sine/sine.h) D is diagonal, and a block meets only its ancestors. All the work on a block is
   done while it is in cache: once on the way up and once on the way down, and for the last stage, which has most of the
   unknowns, both at once. Only ancestors travel, one way as solved values and the other as their updates. */
#include "pc/prewavelet/prewavelet.h"
#include "simd/stream.h"
#include "sys/storage.h"

PetscErrorCode SGGaussSeidelSetUp(PC_SGPrewavelet *pw, PetscScalar diagonal[])
{
  const SGSpace space = pw->model.on.space;
  const SGHelmholtz *form = &pw->model.form;
  const double unit = pw->model.sign * SGSpaceUnitMass(space);
  SGTable table;

  PetscFunctionBegin;
  if (!pw->sineStorage) {
    PetscScalar *storage;

    PetscCall(SGBoxesCreate(space->increments, &pw->boxes));
    PetscCall(SGSharedBlocksCreate(space->increments, pw->boxes.top, &pw->shared));
    PetscCall(SGAllocateAligned(SGSineBasisSize(pw->boxes.top), &pw->sineStorage, &storage));
    SGSineBasisInitialize(pw->boxes.top, storage, &pw->sine);
  }
  PetscCall(SGTableCreate(space->increments, &table));
  for (PetscInt p = 0; p < space->dim; p++) {
    pw->alpha[p] = unit * form->alpha[p] / PetscSqr(space->axis[p]->interval.length);
    SGScaleInto(((PetscInt)1 << space->set->top[p]) - 1, pw->alpha[p], pw->sine.eigenvalue + 1, table.level[p][1]);
  }
  PetscCall(SGTableExpand(space->increments, &table, SG_SUM, unit * form->lambda, diagonal));
  PetscCall(SGAddShift(pw, &pw->sine, pw->model.sign * pw->model.shift, &table, diagonal));
  PetscCall(SGTableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The way up leaves each ancestor's solution in "solved", and D times that in "pending", for the way down to update. */
typedef struct {
  const PC_SGPrewavelet *pw;
  const PetscScalar *inverse, *loads;
  PetscScalar *x, *solved, *pending, *scratch;
} Solve;

/* A shared block's loads wait in x, already transformed in some directions. */
static const PetscScalar *Loads(const Solve *solve, const SGPlacedBox *box)
{
  return (box->shared ? solve->x : solve->loads) + box->home;
}

static void Raise(const Solve *solve, const SGPlacedBox *box, const PetscScalar loads[], PetscScalar modes[])
{
  SGSineAnalyseBox(&solve->pw->sine, &box->sine, loads, modes, solve->scratch);
  SGSineTakeFromAncestors(&solve->pw->sine, solve->pw->alpha, &box->sine, solve->solved, modes, solve->scratch);
}

static void Lower(const Solve *solve, const SGPlacedBox *box, PetscScalar modes[], PetscScalar x[])
{
  SGMultiplyBy(box->sine.size, solve->inverse + box->home, modes);
  SGSineGiveToAncestors(&solve->pw->sine, solve->pw->alpha, &box->sine, modes, solve->pending, solve->scratch);
  SGSineSynthesiseBox(&solve->pw->sine, &box->sine, modes, x, solve->scratch);
}

typedef enum { UP, UP_AND_DOWN, DOWN } Way;

/* A box smaller than a vector works on a padded copy. */
static void VisitSmall(const Solve *solve, const SGPlacedBox *box, Way way, PetscScalar modes[])
{
  PetscScalar padded[SG_MAX_LANES] = {0};

  for (PetscInt i = 0; i < box->sine.size; i++) padded[i] = way == DOWN ? modes[i] : Loads(solve, box)[i];
  if (way != DOWN) Raise(solve, box, padded, padded);
  for (PetscInt i = box->sine.size; i < SG_MAX_LANES; i++) padded[i] = 0;
  if (way != UP) Lower(solve, box, padded, padded);
  for (PetscInt i = 0; i < box->sine.size; i++) (way == UP ? modes : solve->x + box->home)[i] = padded[i];
}

/* Visits the boxes of a stage that need no ghosts, or those that do. */
static void Visit(const Solve *solve, PetscInt stage, PetscBool ghosts, Way way)
{
  const PetscInt *start = solve->pw->boxes.start + 2 * (size_t)stage + ghosts;

  for (const SGPlacedBox *box = solve->pw->boxes.box + start[0]; box < solve->pw->boxes.box + start[1]; box++) {
    PetscScalar *x = solve->x + box->home, *modes = way == UP_AND_DOWN ? x : solve->pending + box->kept;

    if (box->sine.size < SGLaneCount()) VisitSmall(solve, box, way, modes);
    else {
      if (way != DOWN) Raise(solve, box, Loads(solve, box), modes);
      if (way != UP) Lower(solve, box, modes, x);
    }
    if (way == UP) SGMultiplyInto(box->sine.size, solve->inverse + box->home, modes, solve->solved + box->kept);
  }
}

/* Boxes without ghosts run while the ghosts of the others travel. */
static PetscErrorCode VisitStages(const Solve *solve, PetscInt stages)
{
  const SGExchange ghosts = solve->pw->boxes.ghosts;
  SGTransfer transfer;

  PetscFunctionBegin;
  Visit(solve, 0, PETSC_FALSE, stages > 1 ? UP : UP_AND_DOWN);
  for (PetscInt stage = 1; stage < stages; stage++) {
    const Way way = stage + 1 < stages ? UP : UP_AND_DOWN;

    PetscCall(SGExchangeBegin(ghosts, stage - 1, SG_FETCH, solve->solved, solve->solved, &transfer));
    PetscCall(SGExchangePoll(&transfer));
    Visit(solve, stage, PETSC_FALSE, way);
    PetscCall(SGExchangeEnd(&transfer));
    Visit(solve, stage, PETSC_TRUE, way);
  }
  for (PetscInt stage = stages - 2; stage >= 0; stage--) {
    PetscCall(SGExchangeBegin(ghosts, stage, SG_ADD, solve->pending, solve->pending, &transfer));
    PetscCall(SGExchangePoll(&transfer));
    if (stage + 2 < stages) Visit(solve, stage + 1, PETSC_FALSE, DOWN);
    PetscCall(SGExchangeEnd(&transfer));
    Visit(solve, stage, PETSC_TRUE, DOWN);
  }
  if (stages > 1) Visit(solve, 0, PETSC_FALSE, DOWN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGGaussSeidelApply(const PC_SGPrewavelet *pw, const PetscScalar inverse[], const PetscScalar loads[],
                                  PetscScalar x[])
{
  const SGLayout layout = pw->model.on.space->increments;
  const SGBoxes *boxes = &pw->boxes;
  Solve solve = {.pw = pw, .inverse = inverse, .loads = loads, .x = x};

  PetscFunctionBegin;
  PetscCall(SGSharedBlocksTransform(layout, &pw->shared, &pw->sine, PETSC_FALSE, loads, x));
  /* At that size the array also serves the product with the matrix. */
  PetscCall(SGLayoutBorrow(layout, PetscMax(2 * (size_t)boxes->kept, (size_t)layout->localSize), &solve.solved));
  PetscCall(SGLayoutBorrow(layout, SGSineBoxScratch(boxes->largest), &solve.scratch));
  solve.pending = solve.solved + boxes->kept;
  PetscCall(PetscArrayzero(solve.pending + boxes->firstGhost, boxes->kept - boxes->firstGhost));
  for (PetscInt k = 0; k < boxes->paddings; k++) {
    memset(solve.solved + boxes->padding[k], 0, SG_MAX_LANES * sizeof(PetscScalar));
    memset(solve.pending + boxes->padding[k], 0, SG_MAX_LANES * sizeof(PetscScalar));
  }
  PetscCall(VisitStages(&solve, layout->set->stages));
  PetscCall(SGLayoutGiveBack(layout, &solve.solved));
  PetscCall(SGLayoutGiveBack(layout, &solve.scratch));
  PetscCall(SGSharedBlocksTransform(layout, &pw->shared, &pw->sine, PETSC_TRUE, x, x));
  PetscCall(PetscLogFlops(boxes->flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}
