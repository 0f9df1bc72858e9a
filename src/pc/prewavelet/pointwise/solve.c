/* Symmetric Gauss-Seidel by stage, (D + U)^-1 D (D + L)^-1, for a Kronecker sum whose D is diagonal. It couples two
   unknowns only if they share a pole, and then their stages differ. So a stage takes what it needs from all its poles,
   direction by direction, and is then divided by D as a whole. */
#include "pc/prewavelet/pointwise/pointwise.h"
#include "simd/stream.h"

PetscErrorCode SGPointwiseFindRuns(SGLayout layout, SGPointwise *method)
{
  const SGPiece *piece = layout->piece, *end = piece + layout->pieces;
  PetscInt runs = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(layout->set->stages + 1, &method->runStart));
  PetscCall(PetscMalloc1(layout->pieces + 1, &method->run));
  for (PetscInt stage = 0; stage < layout->set->stages; method->runStart[++stage] = runs) {
    for (; piece < end && piece->block < layout->set->stageStart[stage + 1]; piece++) {
      /* A later block lies before its neighbour. */
      if (runs == method->runStart[stage] || method->run[runs - 1][0] != piece->offset + piece->size)
        method->run[runs++][1] = 0;
      method->run[runs - 1][0] = piece->offset;
      method->run[runs - 1][1] += piece->size;
    }
  }
  PetscCall(PetscRealloc((size_t)(runs + 1) * sizeof *method->run, &method->run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On extended arrays. "pending" has the loads, less what has been taken so far. */
typedef struct {
  SGLayout layout;
  const SGPointwise *method;
  PetscBool transpose;
  SGExchange exchange;
  const PetscScalar *inverse;
  PetscScalar *pending, *x, *scratch;
} Solve;

static double Take(const Solve *solve, PetscInt stage, int upper)
{
  double flops = 0;

  for (PetscInt p = 0; p < solve->method->dim; p++) {
    const SGPoleMatrices *own = &solve->method->direction[p];
    const SGExtent *extent = &solve->layout->partition->extent[p];
    const SGSparse *matrix = own->coupling[solve->transpose][upper];

    for (PetscInt s = 0; own->poles && s < own->poles->sets; s++) {
      const SGFibreSet *set = &own->poles->set[s];
      const PetscInt level = stage - set->stage + 1;

      if (!set->count || level < 2 - upper || level > set->blocks - upper) continue;
      const PetscInt first = (PetscInt)SGCountUpTo(extent, level - 1);
      const SGFibreJob job = {matrix, first, first + extent->size[level], set, 0, SGFibreBundles(set)};
      flops += SGFibreMultiplyAdd(&job, solve->x, solve->pending, solve->scratch);
    }
  }
  return flops;
}

SG_SIMD_LOOP(Divide, (const Solve *solve, PetscInt stage), (solve, stage))
{
  for (PetscInt k = solve->method->runStart[stage]; k < solve->method->runStart[stage + 1]; k++) {
    const PetscInt begin = solve->method->run[k][0], end = begin + solve->method->run[k][1];

#pragma omp simd
    for (PetscInt i = begin; i < end; i++) solve->x[i] = solve->inverse[i] * solve->pending[i];
  }
}

static PetscErrorCode Exchange(const Solve *solve, PetscInt stage, SGTravel travel, PetscScalar array[])
{
  SGTransfer transfer;

  PetscFunctionBegin;
  if (!solve->exchange) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGExchangeBegin(solve->exchange, stage, travel, array, array, &transfer));
  PetscCall(SGExchangeEnd(&transfer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The way up leaves D times its solution pending, for the way down to go on from. */
static PetscErrorCode VisitStages(const Solve *solve)
{
  const SGLayout layout = solve->layout;
  const PetscInt last = layout->set->stages - 1;

  PetscFunctionBegin;
  for (int down = 0; down < 2; down++) {
    PetscCall(PetscArrayzero(solve->pending + layout->localSize, layout->fibres->extendedSize - layout->localSize));
    for (PetscInt stage = down ? last - 1 : 0; stage >= 0 && stage <= last; stage += down ? -1 : 1) {
      PetscCall(PetscLogFlops(Take(solve, stage, down)));
      if (down || stage) PetscCall(Exchange(solve, stage, SG_ADD, solve->pending));
      Divide(solve, stage);
      if (!down || stage) PetscCall(Exchange(solve, stage, SG_FETCH, solve->x));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPointwiseSolve(SGLayout layout, const SGPointwise *method, PetscBool transpose,
                                const PetscScalar inverse[], PetscScalar x[])
{
  Solve solve = {.layout = layout, .method = method, .transpose = transpose, .inverse = inverse, .x = x};

  PetscFunctionBegin;
  if (!method->coupled) {
    SGMultiplyBy(layout->localSize, inverse, x);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SGFibreExchange(layout, PETSC_TRUE, &solve.exchange));
  PetscCall(SGLayoutBorrow(layout, layout->fibres->extendedSize, &solve.pending));
  PetscCall(SGLayoutBorrow(layout, SGFibreScratch(layout->fibres->mostRows), &solve.scratch));
  if (solve.exchange) PetscCall(SGLayoutBorrow(layout, layout->fibres->extendedSize, &solve.x));
  PetscCall(PetscArraycpy(solve.pending, x, layout->localSize));
  PetscCall(VisitStages(&solve));
  if (solve.exchange) {
    PetscCall(PetscArraycpy(x, solve.x, layout->localSize));
    PetscCall(SGLayoutGiveBack(layout, &solve.x));
  }
  PetscCall(SGLayoutGiveBack(layout, &solve.scratch));
  PetscCall(SGLayoutGiveBack(layout, &solve.pending));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPointwiseChange(SGLayout layout, const SGPointwise *method, PetscBool back, PetscScalar x[])
{
  PetscScalar *change;

  PetscFunctionBegin;
  if (!method->changed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &change));
  for (PetscInt p = 0; p < method->dim; p++) {
    if (!method->direction[p].change[back].common) continue;
    PetscCall(SGFibreOperatorsApply(layout, NULL, 1, &method->direction[p].change[back], x, change));
    SGCombineInto(layout->localSize, 1, change, 1, x);
  }
  PetscCall(SGLayoutGiveBack(layout, &change));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPointwiseDestroy(SGPointwise *method)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < method->dim; p++) {
    for (int k = 0; k < 2; k++) PetscCall(PetscFree(method->direction[p].change[k].common));
    for (int k = 0; k < 4; k++) PetscCall(PetscFree(method->direction[p].coupling[k / 2][k % 2]));
  }
  PetscCall(PetscFree(method->direction));
  PetscCall(PetscFree(method->runStart));
  PetscCall(PetscFree(method->run));
  *method = (SGPointwise){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
