/* The candidates start with no directions coupled, and each couples what the one before follows worst, until the model
   is exact. */
#include "pc/combi/choice.h"
#include "levels/combination.h"
#include "pc/combi/direct/shape.h"
#include "sys/memory.h"

/* The condition number with exact components, which gives the 5 to 7 steps of a Poisson problem. */
static const double combinationCondition = 1.2;
/* Terms that need coupling slow the combination even if its components are exact: by this share of the steps that they
   add without coupling, and at most to 2.5 times its steps. */
static const double keptShare = 0.15;
/* A near model may take this many times as many steps. */
static const double nearSteps = 1.5;
/* The direct solvers may take this share of a rank's memory, beside the vectors of the generating system. */
static const double memoryShare = 0.3;
/* Beyond this many components, a sample of them is costed. */
enum { MOST_COSTED = 400 };
/* A dense inverse of this many rows takes 72 MB and a few seconds. */
enum { MOST_DENSE_ROWS = 3000 };

double SGCombiLeastTime(const Mat_SGOperator *op)
{
  const double steps = SGEstimateSteps((SGMismatch){1, 0}, combinationCondition);

  return SGCombiSetUpTime(op->on.space) + SGKrylovTime(op, steps, 0) + steps * SGConversionTime(op->on.space);
}

static double ComponentSize(SGSpace space, const PetscInt levels[])
{
  double size = 1;

  for (PetscInt p = 0; p < space->dim; p++) size *= (double)SGComponentNodes(space, levels, p);
  return size;
}

/* Of a component's set-up and all its solves. Its own KSP is GMRES with sgfdm, which is direct only on a plain sum. */
static double DirectTime(const SGModelChoice *choice, const SGShape *shape, double size)
{
  if (shape->cost.bytes > choice->bytesPerUnknown * size) return INFINITY;
  return SGCostTime(&shape->cost, choice->steps);
}

static double InnerTime(const SGModelChoice *choice, double size)
{
  return 3e5 + choice->steps * choice->innerSteps * (2e4 + 50 * size);
}

PetscBool SGSolvesDirectly(const SGModelChoice *choice, const SGSumPattern *pattern, const PetscInt levels[],
                           PetscBool stalls)
{
  const double size = ComponentSize(pattern->space, levels);
  SGShape shape;

  SGChooseShape(pattern, levels, &shape);
  const double time = DirectTime(choice, &shape, size);
  return (PetscBool)(time <= InnerTime(choice, size) || (stalls && size <= MOST_DENSE_ROWS && time < INFINITY));
}

typedef struct {
  const Mat_SGOperator *op;
  const SGWaveSet *waves;
  double reaction, ranks;
  PetscInt count, *block; /* the components that are costed */
  double weight;          /* how many each stands for */
  double plainSteps;      /* with the first candidate */
} Search;

static PetscErrorCode ListComponents(Search *search, SGModelChoice *choice)
{
  const SGSpace space = search->op->on.space;
  PetscInt all = 0, next = 0;
  PetscReal *coefficient;
  double bytes, unknowns = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(space->set->blocks, &coefficient));
  SGCombinationCoefficients(space->set, coefficient);
  for (PetscInt b = 0; b < space->set->blocks; b++) all += coefficient[b] != 0;
  const PetscInt gap = 1 + all / MOST_COSTED;
  PetscCall(PetscMalloc1(all / gap + 1, &search->block));
  for (PetscInt b = 0; b < space->set->blocks; b++)
    if (coefficient[b] != 0 && next++ % gap == 0) search->block[search->count++] = b;
  PetscCall(PetscFree(coefficient));
  search->weight = (double)all / (double)search->count;
  for (PetscInt k = 0; k < search->count; k++)
    unknowns += search->weight * SGCountBlockGenerators(space, search->block[k]);
  PetscCall(SGMemoryPerRank(space->comm, &bytes));
  const double generators = SGCountGenerators(space), room = memoryShare * bytes * search->ranks - 32 * generators;
  choice->bytesPerUnknown = generators < 0.5 * (double)PETSC_MAX_INT ? room / unknowns : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One rank solves a whole component, so the longest may keep the others waiting. */
static double ComponentsTime(const Search *search, const SGModelChoice *choice, const SGSumPattern *pattern)
{
  PetscInt levels[SG_MAX_DIM];
  double total = 0, longest = 0;
  SGShape shape;

  for (PetscInt k = 0; k < search->count; k++) {
    SGLevelSetGetLevels(pattern->space->set, search->block[k], levels);
    SGChooseShape(pattern, levels, &shape);
    const double time = DirectTime(choice, &shape, ComponentSize(pattern->space, levels));
    total += search->weight * time;
    longest = fmax(longest, time);
  }
  return fmax(total, search->ranks * longest);
}

/* Fills in a choice whose settings are those of the fit. Returns the least time that more coupling could give. */
static double Evaluate(Search *search, const SGFit *fit, SGModelChoice *choice)
{
  const SGSpace space = search->op->on.space;
  const double deficit = choice->goal == SG_MODEL_FASTEST ? SGFitDeficit(search->waves, fit) : 0;
  SGSumPattern pattern;

  choice->shift = search->reaction + deficit;
  choice->steps = choice->goal == SG_MODEL_EXACT
                      ? 1
                      : SGEstimateSteps(SGFitMismatch(search->waves, fit, deficit, PETSC_FALSE), combinationCondition);
  if (choice->goal != SG_MODEL_FASTEST) return choice->time = 0;
  if (!search->plainSteps) search->plainSteps = choice->steps;
  choice->steps += fmin(keptShare * fmax(search->plainSteps - choice->steps, 0), 1.5 * choice->steps);
  SGFitGetPattern(fit, &pattern);
  const double components = ComponentsTime(search, choice, &pattern);
  choice->time = SGCombiSetUpTime(space) + SGKrylovTime(search->op, choice->steps, 0) +
                 choice->steps * SGConversionTime(space) + components;
  return components * SGEstimateSteps((SGMismatch){1, 0}, combinationCondition) / choice->steps;
}

static PetscBool IsEnough(const SGFit *fit, const SGModelChoice *choice)
{
  const double near = nearSteps * SGEstimateSteps((SGMismatch){1, 0}, combinationCondition);

  return (PetscBool)(!fit->culprit || (choice->goal == SG_MODEL_NEAR && choice->steps <= near));
}

static PetscBool HasWeights(const SGFit *fit)
{
  SGForEachProduct (t, fit->products)
    if (t->term->profile) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Tries the coupling of the candidate, with weights that follow the diffusion, the reaction, or both. It leaves the
   next coupling in the candidate, unless the search is done. */
static PetscErrorCode TryCoupling(Search *search, SGModelChoice *candidate, SGModelChoice *best, PetscBool *done)
{
  SGFitSettings next = candidate->settings;
  PetscBool more = PETSC_TRUE;
  double least = 0;
  SGFit fit;

  PetscFunctionBegin;
  for (int halves = 0; halves <= 2 && more && !*done; halves++) {
    candidate->settings.reactionShare = halves / 2.0;
    PetscCall(SGFitCreate(search->waves->products, &candidate->settings, &fit));
    least = Evaluate(search, &fit, candidate);
    *done = IsEnough(&fit, candidate);
    if (candidate->goal == SG_MODEL_FASTEST ? candidate->time < best->time : *done) *best = *candidate;
    if (!halves && fit.culprit) SGFitCoupleCulprit(&fit, &next);
    more = (PetscBool)(fit.canFollowReaction && HasWeights(&fit));
    PetscCall(SGFitDestroy(&fit));
  }
  candidate->settings = next;
  if (candidate->goal == SG_MODEL_FASTEST && !(least < best->time)) *done = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* sgfdm takes the plain model, without most of its convection, and gains ten digits. */
static PetscErrorCode EstimateInnerSteps(const Search *search, double *steps)
{
  SGFit fit;

  PetscFunctionBegin;
  PetscCall(SGFitCreate(search->waves->products, &(SGFitSettings){.reactionShare = 0}, &fit));
  *steps =
      search->op->list.count ? 1.25 * SGEstimateSteps(SGFitMismatch(search->waves, &fit, 0, PETSC_TRUE), 1.1) : 0.5;
  PetscCall(SGFitDestroy(&fit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiChooseModel(const Mat_SGOperator *op, const SGWaveSet *waves, SGModelGoal goal, double reaction,
                                  SGModelChoice *choice)
{
  Search search = {op, waves, reaction, (double)op->on.space->increments->partition->ranks, 0, NULL, 0, 0};
  SGModelChoice candidate = {.goal = goal, .time = INFINITY};

  PetscFunctionBegin;
  PetscCall(ListComponents(&search, &candidate));
  if (goal != SG_MODEL_FASTEST) PetscCall(EstimateInnerSteps(&search, &candidate.innerSteps));
  *choice = candidate;
  for (PetscBool done = PETSC_FALSE; !done;) PetscCall(TryCoupling(&search, &candidate, choice, &done));
  PetscCall(PetscFree(search.block));
  /* Ranks with other processors may round differently. */
  PetscCallMPI(MPI_Bcast(choice, sizeof *choice, MPI_BYTE, 0, op->on.space->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
