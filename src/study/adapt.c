/* Dimension-adaptive refinement: solve, predict what each block of the margin would add, take the most profitable
   blocks, and solve again from the last solution. Many blocks are taken in a step, so that the work stays linear in the
   final size. */
#include "study/margin.h"
#include "study/residuals.h"
#include "sys/progress.h"

/* A step takes blocks until they hold this share of the margin's energy, and add this share to the unknowns. */
static const double bulk = 0.6, growth = 0.25;

typedef struct {
  KSP ksp;
  DMSGSolveFunction *solve;
  void *ctx;
  PetscReal tolerance;
  PetscInt budget;
  PetscViewer monitor;
  SGSolution previous, current;
  SGMargin margin;
  SGResiduals residuals; /* in place of the margin, beside a mesh */
  Vec change;            /* in the last solve */
  double estimate;
  double promised; /* the relative change that the margin predicted for the last step */
} Adaptation;

/* Moves the chosen candidates to the front, and counts them. Near the tolerance a step takes only what it needs. */
static PetscInt Choose(Adaptation *a, double unknowns)
{
  SGMargin *margin = &a->margin;
  double wanted = 0, added = 0, promised = 0, lastGrade = INFINITY;
  PetscInt chosen = 0;

  for (PetscInt k = 0; k < margin->count; k++) wanted += margin->candidate[k].energy;
  const double worthless = 1e-3 * wanted / (double)margin->count;
  wanted *= fmin(bulk, 1.1 - PetscSqr(a->tolerance / a->estimate));
  for (PetscInt k = 0; k < margin->count; k++) {
    const SGCandidate candidate = margin->candidate[k];

    if (wanted <= 0 && added >= growth * unknowns && candidate.grade < lastGrade) break;
    wanted -= candidate.energy;
    lastGrade = candidate.grade;
    if (candidate.energy < worthless || unknowns + added + candidate.size > (double)a->budget) continue;
    added += candidate.size;
    promised += candidate.energy;
    margin->candidate[chosen++] = candidate;
  }
  a->promised = sqrt(promised / margin->energy);
  return chosen;
}

/* The level vectors of the next set, or NULL if it would be no larger. */
static PetscErrorCode ListNextSet(Adaptation *a, SGLayout layout, PetscInt *count, PetscInt **levels)
{
  const SGLevelSet set = layout->set;
  const PetscInt chosen = Choose(a, (double)layout->globalSize);

  PetscFunctionBegin;
  *count = set->blocks + chosen;
  *levels = NULL;
  if (!chosen) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1((size_t)*count * set->dim, levels));
  PetscInt *next = *levels;
  for (PetscInt block = 0; block < set->blocks; block++, next += set->dim) SGLevelSetGetLevels(set, block, next);
  for (PetscInt k = 0; k < chosen; k++, next += set->dim) {
    SGLevelSetGetLevels(set, a->margin.candidate[k].parent, next);
    next[a->margin.candidate[k].direction]++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes over the list. */
static PetscErrorCode Grow(Adaptation *a, PetscInt count, PetscInt levels[])
{
  PetscFunctionBegin;
  PetscCall(SGSolutionRetire(&a->current, &a->previous));
  PetscCall(DMSGCreateLike(a->previous.dm, &a->current.dm));
  const PetscErrorCode code = DMSGSetLevelList(a->current.dm, count, levels);
  PetscCall(PetscFree(levels));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveFromPrevious(Adaptation *a)
{
  SGDiscretisation on;
  PetscBool direct;

  PetscFunctionBegin;
  PetscCall(SGResetSolver(a->ksp));
  PetscCall(DMCreateGlobalVector(a->current.dm, &a->current.u));
  PetscCall(DMSGGetAnyDiscretisation(a->current.dm, &on));
  if (!on.space->fields) SGCheckCoordinates(on.space);
  PetscCheck(on.layout->globalSize <= a->budget, on.space->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The first space has %" PetscInt_FMT " unknowns, over the budget of %" PetscInt_FMT
             "; start from a lower level",
             on.layout->globalSize, a->budget);
  if (a->previous.dm) {
    PetscCall(VecDuplicate(a->current.u, &a->change));
    PetscCall(SGProlong(a->previous.u, a->change));
    PetscCall(VecCopy(a->change, a->current.u));
  }
  PetscCall(PetscObjectTypeCompare((PetscObject)a->ksp, KSPPREONLY, &direct));
  PetscCall(KSPSetInitialGuessNonzero(a->ksp, a->previous.dm && !direct ? PETSC_TRUE : PETSC_FALSE));
  PetscCall(SGSolutionDestroy(&a->previous));
  PetscCall(SGSolutionSolve(&a->current, a->ksp, a->solve, a->ctx));
  if (a->change) PetscCall(VecAXPY(a->change, -1, a->current.u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step that changed much more than the margin promises has uncovered something, so the estimate is at least the rest
   of a geometric series that starts with that change. Spectral axes often converge far faster than that series; there
   the margin is taken to be as much too low as it was in the last step. */
static PetscErrorCode Estimate(Adaptation *a, SGModel *model)
{
  SGDiscretisation on;
  PetscReal whole, change = 0;
  Mat A;

  PetscFunctionBegin;
  PetscCall(DMSGGetDiscretisation(a->current.dm, &on));
  PetscCall(KSPGetOperators(a->ksp, NULL, &A));
  PetscCall(SGOperatorGetModel(A, "DMSGAdapt()", model));
  PetscCheck(model->on.space == on.space, on.space->comm, PETSC_ERR_ARG_INCOMP,
             "The solve function used a matrix of another DMSG; create it from the DM that it is passed");
  PetscCall(PetscFree(a->margin.candidate));
  PetscCall(SGMarginCreate(model, a->current.whole ? a->current.whole : a->current.u, &a->margin));
  if (a->current.whole) whole = sqrt(a->margin.energy);
  else PetscCall(SGEnergyNorm(A, a->current.u, &whole));
  if (a->change) PetscCall(SGEnergyNorm(A, a->change, &change));
  PetscCall(VecDestroy(&a->change));
  const double rest = a->margin.learnt ? fmin(1 / sqrt(3), a->margin.estimate / a->promised) : 1 / sqrt(3);
  a->estimate = fmax(a->margin.estimate, change / whole * rest);
  PetscCheck(isfinite(a->margin.estimate), on.space->comm, PETSC_ERR_ARG_WRONGSTATE,
             "The solution is zero or not finite, so it cannot guide refinement; start from a higher level");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Monitor(const Adaptation *a, PetscInt step, SGLayout layout)
{
  PetscInt iterations;

  PetscFunctionBegin;
  PetscCall(SGProgress(layout->comm, "adaptive unknowns", layout->globalSize, 0));
  if (!a->monitor) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetIterationNumber(a->ksp, &iterations));
  PetscCall(PetscViewerASCIIPrintf(a->monitor,
                                   "%3" PetscInt_FMT " DMSG estimate %.3e unknowns %" PetscInt_FMT
                                   " blocks %" PetscInt_FMT " iterations %" PetscInt_FMT "\n",
                                   step, a->estimate, layout->globalSize, layout->set->blocks, iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Refine(DM dm, Adaptation *a)
{
  PetscInt count, *levels;
  SGDiscretisation on;
  SGModel model;

  PetscFunctionBegin;
  PetscCall(DMSGCreateLike(dm, &a->current.dm));
  for (PetscInt step = 0;; step++) {
    PetscCall(SolveFromPrevious(a));
    PetscCall(DMSGGetAnyDiscretisation(a->current.dm, &on));
    if (on.space->fields) {
      PetscCall(VecDestroy(&a->change));
      PetscCall(SGResidualsMeasure(&a->current, a->solve, a->ctx, &a->residuals));
      a->estimate = a->residuals.estimate;
    } else PetscCall(Estimate(a, &model));
    SGCallAll(on.space->comm, Monitor(a, step, on.layout)); /* only rank 0 writes */
    if (a->estimate <= a->tolerance) break;
    if (on.space->fields)
      PetscCall(
          SGResidualsChoose(&a->residuals, a->tolerance, (double)(a->budget - on.layout->globalSize), &count, &levels));
    else PetscCall(ListNextSet(a, on.layout, &count, &levels));
    if (!levels) break;
    PetscCall(Grow(a, count, levels));
  }
  /* No refinement removes what an inexact solve leaves, so that is counted only now. */
  a->estimate = fmax(a->estimate, a->residuals.unsolved);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGAdapt(DM dm, KSP ksp, DMSGSolveFunction *solve, void *ctx, PetscReal tolerance, PetscInt budget,
                         PetscViewer monitor, DM *adapted, Vec *u, PetscReal *estimate)
{
  Adaptation a = {.ksp = ksp, .solve = solve, .ctx = ctx, .tolerance = tolerance, .budget = budget, .monitor = monitor};
  PetscBool guessing;

  PetscFunctionBegin;
  SGBeginChecks(dm, ksp);
  PetscCall(SGCheckSolver(dm, ksp, solve));
  if (monitor) SGCheckObject(monitor, PETSC_VIEWER_CLASSID, PETSCVIEWERASCII);
  SGCheckPointer(adapted);
  SGCheckPointer(u);
  PetscCheck(tolerance >= 0, PetscObjectComm((PetscObject)dm), PETSC_ERR_ARG_OUTOFRANGE,
             "The tolerance is %g; use a positive one, or 0 to spend the whole budget", (double)tolerance);
  SGCheckSame(tolerance);
  SGCheckSame(budget);
  SGEndChecks();
  PetscCall(KSPGetInitialGuessNonzero(ksp, &guessing));
  const PetscErrorCode code = Refine(dm, &a);
  PetscCall(KSPSetInitialGuessNonzero(ksp, guessing));
  PetscCall(PetscFree(a.margin.candidate));
  PetscCall(SGResidualsDestroy(&a.residuals));
  PetscCall(VecDestroy(&a.change));
  PetscCall(SGSolutionDestroy(&a.previous));
  if (code) PetscCall(SGSolutionDestroy(&a.current));
  PetscCall(code);
  PetscCall(VecDestroy(&a.current.whole));
  *adapted = a.current.dm;
  *u = a.current.u;
  if (estimate) *estimate = a.estimate;
  PetscFunctionReturn(PETSC_SUCCESS);
}
