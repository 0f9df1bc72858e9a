/* The error that a polynomial would remove on one level of the mesh is near the energy of its residual there, in the
   mean problem. Decay cannot predict that: of a hundred parameters, each starts with no history.
   Bespalov, Praetorius and Ruggeri, Two-level a posteriori error estimation for adaptive multilevel stochastic Galerkin
   finite element method, SIAM/ASA J. Uncertain. Quantif. 9, 2021. */
#include "study/residuals.h"
#include "mat/operator/operator.h"
#include "pc/mesh/mesh.h"
#include "space/fields.h"

/* A step takes blocks until they hold this share of the gains. It is large because a step's cost is mostly fixed. */
static const double bulk = 0.9;
/* What lies beyond the blocks that are measured, as the rest of a geometric series of ratio 1/4. */
static const double beyond = 4.0 / 3;

static PetscErrorCode ListLevels(PetscSegBuffer list, PetscInt dim, const PetscInt levels[], PetscInt top)
{
  PetscInt *entry;

  PetscFunctionBegin;
  for (PetscInt l = 1; l <= top; l++) {
    PetscCall(PetscSegBufferGet(list, 1, &entry));
    PetscCall(PetscArraycpy(entry, levels, dim));
    entry[0] = l;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How far up the mesh a block of level 1 there is measured: one level beyond its own, or beyond its parents' if it is
   new, and 0 if it lacks one. A parameter may act on fine scales only, so its first step is measured on all levels. */
static PetscInt Reach(SGSpace space, PetscInt levels[])
{
  const PetscInt finest = space->axis[0]->levels, isNew = SGLevelSetFind(space->set, levels) < 0;
  PetscInt reach = finest, stage = 0;

  for (PetscInt p = 1; p < space->dim; p++) {
    if (levels[p] == 1) continue;
    PetscInt top = 0;

    stage += levels[p] - 1;
    levels[p] -= isNew;
    for (PetscInt b = SGLevelSetFind(space->set, levels); b >= 0; b = space->fields->finer[b]) top++;
    levels[p] += isNew;
    if (!top) return 0;
    reach = PetscMin(reach, top + 1);
  }
  return stage <= 1 ? finest : reach;
}

/* Each new block is met once, from its parent in its last refined direction. Along an axis the next level may vanish by
   symmetry, so the one after it is measured too, on a coarser mesh. */
static PetscErrorCode ListSurroundings(SGSpace space, PetscSegBuffer list)
{
  const SGLevelSet set = space->set;
  PetscInt levels[SG_MAX_DIM];

  PetscFunctionBegin;
  for (PetscInt b = 0; b < set->blocks; b++) {
    if (SGLevelSetRefinement(set, b, 0)) continue;
    const PetscInt last = b ? set->refinement[set->start[b + 1] - 1].direction : 1;

    SGLevelSetGetLevels(set, b, levels);
    PetscCall(ListLevels(list, set->dim, levels, Reach(space, levels)));
    for (PetscInt p = last; p < set->dim; levels[p++]--) {
      if (!SGAxisOffers(space->axis[p], ++levels[p]) || SGLevelSetFind(set, levels) >= 0) continue;
      const PetscInt reach = Reach(space, levels);

      PetscCall(ListLevels(list, set->dim, levels, reach));
      if ((b && (p != last || set->start[b + 1] - set->start[b] > 1))) continue;
      if (!SGAxisOffers(space->axis[p], levels[p] + 1)) continue;
      levels[p]++;
      PetscCall(ListLevels(list, set->dim, levels, PetscMax(reach - 2, 1)));
      levels[p]--;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateLarger(const SGSolution *solution, SGSolution *larger)
{
  const SGSpace space = ((DM_SG *)solution->dm->data)->space;
  PetscSegBuffer list;
  PetscInt *levels;
  SGSegmentCount count;

  PetscFunctionBegin;
  PetscCall(PetscSegBufferCreate((size_t)space->dim * sizeof(PetscInt), (size_t)space->set->blocks, &list));
  PetscCall(ListSurroundings(space, list));
  PetscCall(PetscSegBufferGetSize(list, &count));
  PetscCall(PetscSegBufferExtractInPlace(list, &levels));
  PetscCall(DMSGCreateLike(solution->dm, &larger->dm));
  const PetscErrorCode code = DMSGSetLevelList(larger->dm, (PetscInt)count, levels);
  PetscCall(PetscSegBufferDestroy(&list));
  PetscCall(code);
  PetscCall(DMCreateGlobalVector(larger->dm, &larger->u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateIdleSolver(MPI_Comm comm, KSP *ksp)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPCreate(comm, ksp));
  PetscCall(KSPSetOptionsPrefix(*ksp, "sg_residual_")); /* keeps the user's options away */
  PetscCall(KSPSetType(*ksp, KSPRICHARDSON));
  PetscCall(KSPSetTolerances(*ksp, PETSC_DEFAULT, PETSC_MAX_REAL, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetInitialGuessNonzero(*ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* "work" is the vector that the solve function was given, which it may have changed. */
static PetscErrorCode MeasureGains(KSP ksp, SGSpace space, Vec u, Vec work, double gain[], PetscScalar *energy)
{
  const PetscScalar *residual;
  SGTermList products;
  Mat_SGOperator *op;
  Mat A, model;
  Vec b;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(ksp, &A, &model));
  PetscCall(SGOperatorGet(model, &op));
  PetscCall(KSPGetRhs(ksp, &b));
  PetscCheck(op->on.space == space && b, space->comm, PETSC_ERR_ARG_INCOMP,
             "The solve function used a matrix of another DMSG, or did not solve; create it from the DM that it is "
             "passed, and call KSPSolve()");
  PetscCall(MatMult(A, u, work));
  PetscCall(VecDot(u, work, energy));
  PetscCall(VecAYPX(work, -1, b));
  PetscCall(SGOperatorGetProducts(op, 0, &products));
  PetscCall(VecGetArrayRead(work, &residual));
  const PetscErrorCode code = SGMeasureResiduals(space, &products, residual, gain);
  PetscCall(VecRestoreArrayRead(work, &residual));
  PetscCall(SGTermListDestroy(&products));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(const SGSolution *solution, SGSolution *larger, KSP ksp, Vec *u, DMSGSolveFunction *solve,
                              void *ctx, SGResiduals *r)
{
  const SGLevelSet own = ((DM_SG *)solution->dm->data)->space->set;
  PetscInt levels[SG_MAX_DIM];
  PetscScalar energy = 0;
  double total = 0, inside = 0;

  PetscFunctionBegin;
  PetscCall(CreateLarger(solution, larger));
  const SGSpace space = ((DM_SG *)larger->dm->data)->space;
  PetscCall(VecDuplicate(larger->u, u));
  PetscCall(SGProlong(solution->u, *u));
  PetscCall(VecCopy(*u, larger->u));
  PetscCall(SGSolutionSolve(larger, ksp, solve, ctx));
  (r->set = space->set)->references++;
  PetscCall(PetscMalloc2(r->set->blocks, &r->gain, r->set->blocks, &r->size));
  PetscCall(MeasureGains(ksp, space, *u, larger->u, r->gain, &energy));
  for (PetscInt b = r->set->blocks - 1; b >= 0; b--) {
    const SGRefinement *mesh = SGLevelSetRefinement(r->set, b, 0);

    SGLevelSetGetLevels(r->set, b, levels);
    r->size[b] = SGLevelSetFind(own, levels) < 0 ? (double)SGBlockSize(space->increments->partition, b) : 0;
    const double gain = fmax(r->gain[b] - (mesh ? r->gain[mesh->below] : 0), 0);
    r->gain[b] = r->size[b] > 0 ? gain : 0;
    inside += gain - r->gain[b];
    total += r->gain[b];
  }
  PetscCheck(
      isfinite(total) && isfinite(energy), space->comm, PETSC_ERR_FP,
      "The solution or its residual is not finite, so it cannot guide refinement; check the matrix and the load");
  r->estimate = total > 0 ? sqrt(beyond * total / (fabs(energy) + total)) : 0;
  r->unsolved = inside > 0 ? sqrt(inside / (fabs(energy) + inside)) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGResidualsMeasure(const SGSolution *solution, DMSGSolveFunction *solve, void *ctx,
                                  SGResiduals *residuals)
{
  SGSolution larger = {NULL, NULL, NULL};
  Vec u = NULL;
  KSP ksp;

  PetscFunctionBegin;
  PetscCall(SGResidualsDestroy(residuals));
  PetscCall(CreateIdleSolver(PetscObjectComm((PetscObject)solution->dm), &ksp));
  const PetscErrorCode code = Measure(solution, &larger, ksp, &u, solve, ctx, residuals);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(SGSolutionDestroy(&larger));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGResidualsDestroy(SGResiduals *residuals)
{
  PetscFunctionBegin;
  PetscCall(SGLevelSetDestroy(&residuals->set));
  PetscCall(PetscFree2(residuals->gain, residuals->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the block and those below it that are not yet taken, and marks them by the sign of their sizes. */
static void Take(SGResiduals *r, PetscInt block, PetscInt *count, PetscInt taken[])
{
  if (r->size[block] <= 0) return;
  r->size[block] = -r->size[block];
  taken[(*count)++] = block;
  for (PetscInt e = r->set->start[block]; e < r->set->start[block + 1]; e++)
    Take(r, r->set->refinement[e].below, count, taken);
}

PetscErrorCode SGResidualsChoose(SGResiduals *r, PetscReal tolerance, double room, PetscInt *count, PetscInt **levels)
{
  const SGLevelSet set = r->set;
  PetscInt *order, *taken, chosen = 0;
  double *key, wanted = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(set->blocks, &key, set->blocks, &order, set->blocks, &taken));
  for (PetscInt b = 0; b < set->blocks; b++) {
    order[b] = b;
    key[b] = r->size[b] > 0 ? -r->gain[b] / r->size[b] : 0;
    wanted += r->gain[b];
  }
  PetscCall(PetscSortRealWithArrayInt(set->blocks, key, order));
  /* Near the tolerance a step takes only what it needs, and a margin for what it uncovers. */
  wanted *= fmin(bulk, 1 - 0.7 * PetscSqr(tolerance / r->estimate));
  for (PetscInt k = 0; k < set->blocks && wanted > 0 && key[k] < 0; k++) {
    double size = 0, gain = 0;
    PetscInt added = 0;

    Take(r, order[k], &added, taken);
    for (PetscInt i = 0; i < added; i++) {
      size -= r->size[taken[i]];
      gain += r->gain[taken[i]];
    }
    for (PetscInt i = 0; i < added && size > room; i++) r->size[taken[i]] = -r->size[taken[i]];
    if (size > room) continue;
    room -= size;
    wanted -= gain;
    chosen += added;
  }
  PetscCall(PetscFree3(key, order, taken));
  *count = 0;
  *levels = NULL;
  if (chosen) PetscCall(PetscMalloc1((size_t)set->blocks * set->dim, levels));
  for (PetscInt b = 0; b < set->blocks && chosen; b++)
    if (r->size[b] <= 0) SGLevelSetGetLevels(set, b, *levels + (size_t)(*count)++ * set->dim);
  PetscFunctionReturn(PETSC_SUCCESS);
}
