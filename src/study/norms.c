/* Predicts the norms of the blocks next to a level set from those in it.

   Prewavelet blocks are orthogonal in L2. For a product of 1D functions their squared norms obey
   N(l) = N(l - e_p) N(l - e_q) / N(l - e_p - e_q). Along one axis N falls as that axis says or, where that depends on
   how smooth the solution is, as it has fallen so far. Rayleigh quotients turn N into an energy. Predicting, in place
   of solving on the whole margin, saves most of the unknowns in high dimension. */
#include "study/norms.h"
#include "simd/stream.h"

/* Norms below this fraction of a neighbour's may vanish by symmetry, and say nothing about decay. */
static const double negligible = 1e-6;

/* Below this fraction they do vanish, but for rounding errors. */
static const double rounding = 1e-24;

/* Until a direction has shown its decay, it is taken to have that of linear elements. */
static const double firstDecay = 1.0 / 16;

/* A level that falls this much faster than the one before it has met a zero of the coefficients by chance. Those of a
   sine, which fall faster than any geometric series, stay within this. */
static const double mostSpeedUp = 30;

/* Blocks that have on average less than this share of the smaller of their two neighbours are gaps. A steady decay
   gives 1, and an even or odd solution 0. */
static const double gapShare = 1e-3;

/* Where a block was larger than its parents predicted, its children are taken to be so too, up to this factor. It
   is what 1 / (1 + a + b) has for the product of a and b. */
static const double mostSurprise = 4;

/* The slowest decay that a series is summed with. It keeps the estimate finite while the norms do not fall. */
static const double slowest = 0.9;

static PetscBool Learns(const SGNorms *norms, PetscInt direction)
{
  return (PetscBool)(norms->model->on.space->axis[direction]->decay == 0);
}

/* With "diagonal", only the form's diagonal counts, so that no part is negative. */
static PetscErrorCode Split(const SGDiscretisation *on, const SGHelmholtz *form, PetscBool diagonal, Vec u,
                            double part[])
{
  const SGLayout layout = on->space->increments;
  PetscScalar *x, *y;

  PetscFunctionBegin;
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &x));
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &y));
  PetscCall(SGGetCoefficients(on, u, SG_PREWAVELET, x));
  if (diagonal) {
    PetscCall(SGHelmholtzDiagonal(on->space, SG_PREWAVELET, form, y));
    SGMultiplyBy(layout->localSize, x, y);
  } else PetscCall(SGHelmholtzApply(on->space, SG_PREWAVELET, form, x, y));
  PetscCall(PetscArrayzero(part, layout->set->blocks));
  for (const SGPiece *piece = layout->piece; piece < layout->piece + layout->pieces; piece++)
    for (PetscInt i = piece->offset; i < piece->offset + piece->size; i++) part[piece->block] += x[i] * y[i];
  PetscCall(SGLayoutGiveBack(layout, &y));
  PetscCall(SGLayoutGiveBack(layout, &x));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, part, (PetscMPIInt)layout->set->blocks, MPI_DOUBLE, MPI_SUM, layout->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSplitEnergy(const SGDiscretisation *on, const SGHelmholtz *form, Vec u, double energy[])
{
  return Split(on, form, PETSC_FALSE, u, energy);
}

double SGBlockQuotient(const SGModel *model, const PetscInt levels[])
{
  double sum = model->form.lambda;

  for (PetscInt p = 0; p < model->on.space->dim; p++) {
    const SGAxis axis = model->on.space->axis[p];

    if (model->form.alpha[p] != 0) sum += model->form.alpha[p] * axis->kind->rayleighQuotient(axis, levels[p]);
  }
  return sum;
}

/* The quotients of the functions on one level of a graded axis differ by many orders of magnitude. So there a norm is
   the block's energy over its quotient, and what the quotient gets wrong is learnt with the decay. */
static PetscErrorCode Measure(const SGDiscretisation *on, Vec u, SGNorms *norms)
{
  const SGHelmholtz mass = {.lambda = 1};
  PetscInt levels[SG_MAX_DIM];
  double *energy;

  PetscFunctionBegin;
  PetscCall(SGSplitEnergy(on, &mass, u, norms->own));
  if (!norms->learns) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(norms->set->blocks, &energy));
  PetscCall(Split(on, &norms->model->form, PETSC_TRUE, u, energy));
  for (PetscInt block = 1; block < norms->set->blocks; block++) {
    SGLevelSetGetLevels(norms->set, block, levels);
    const double quotient = SGBlockQuotient(norms->model, levels);

    if (quotient > 0) norms->own[block] = energy[block] / quotient;
  }
  PetscCall(PetscFree(energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The block two levels below, or -1. */
static PetscInt TwoBelow(SGLevelSet set, const SGRefinement *r)
{
  return r->level > 2 ? SGLevelSetRefinement(set, r->below, r->direction)->below : -1;
}

/* A block that is smaller than both of its neighbours in a direction is filled with their geometric mean. */
static void Summarise(SGNorms *norms)
{
  const SGLevelSet set = norms->set;
  double expected[SG_MAX_DIM] = {0}, found[SG_MAX_DIM] = {0};

  for (PetscInt block = set->blocks - 1; block >= 0; block--) {
    const double own = norms->own[block];

    norms->envelope[block] = fmax(norms->envelope[block], own);
    norms->filled[block] = fmax(norms->filled[block], own);
    for (const SGRefinement *r = set->refinement + set->start[block]; r < set->refinement + set->start[block + 1];
         r++) {
      SGLevelNorms *level = &norms->level[r->direction][r->level];

      norms->envelope[r->below] = fmax(norms->envelope[r->below], norms->envelope[block]);
      level->from += norms->own[r->below];
      level->to += own;
      level->largest = fmax(level->largest, norms->envelope[block]);
      if (r->level == 2 || !Learns(norms, r->direction)) continue;
      const double mean = sqrt(own) * sqrt(norms->own[TwoBelow(set, r)]);
      const double least = fmin(own, norms->own[TwoBelow(set, r)]);
      if (norms->own[r->below] < least) norms->filled[r->below] = fmax(norms->filled[r->below], mean);
      expected[r->direction] += least;
      found[r->direction] += fmin(least, norms->own[r->below]);
    }
  }
  if (norms->learns) norms->filled[0] = norms->envelope[0]; /* a singular problem leaves out the mean */
  for (PetscInt p = 0; p < set->dim; p++) {
    norms->level[p][1].largest = norms->envelope[0];
    norms->alternates[p] = (PetscBool)(found[p] < gapShare * expected[p]);
  }
}

static PetscBool IsGap(const SGNorms *norms, PetscInt block)
{
  return (PetscBool)(norms->own[block] < gapShare * fmax(norms->filled[block], norms->envelope[block]));
}

/* A symmetry in one direction empties whole levels, and one in all directions at once empties the children of the
   blocks that it keeps. Neither tells a block from the one two levels below it. */
static PetscBool MayBeGap(const SGNorms *norms, PetscInt block)
{
  const SGLevelSet set = norms->set;
  PetscBool may = PETSC_FALSE;

  for (const SGRefinement *r = set->refinement + set->start[block]; r < set->refinement + set->start[block + 1]; r++) {
    const SGLevelNorms *level = &norms->level[r->direction][r->level];

    if (!norms->alternates[r->direction]) continue;
    if (r->level > 2 && !IsGap(norms, TwoBelow(set, r))) return PETSC_FALSE;
    if (!IsGap(norms, r->below) || level->to < gapShare * level->from) may = PETSC_TRUE;
  }
  return may;
}

/* Compares each block with what its parents predict. A gap gets that prediction. */
static void LookBack(SGNorms *norms)
{
  const SGLevelSet set = norms->set;
  PetscInt levels[SG_MAX_DIM];

  for (PetscInt block = 1; block < set->blocks; block++) {
    SGLevelSetGetLevels(set, block, levels);
    const double predicted = SGPredict(norms, levels).norm;

    if (MayBeGap(norms, block) && norms->filled[block] < gapShare * predicted) norms->filled[block] = predicted;
    if (set->start[block + 1] - set->start[block] > 1 && predicted > 0)
      norms->surprise[block] = fmin(norms->own[block] / predicted, mostSurprise);
  }
}

PetscErrorCode SGNormsCreate(const SGModel *model, const SGDiscretisation *on, Vec u, SGNorms *norms)
{
  const SGLevelSet set = model->on.space->set;

  PetscFunctionBegin;
  *norms = (SGNorms){.model = model, .set = set};
  PetscCall(PetscCalloc4(set->blocks, &norms->own, set->blocks, &norms->filled, set->blocks, &norms->envelope,
                         set->blocks, &norms->surprise));
  for (PetscInt p = 0; p < set->dim; p++) {
    PetscCall(PetscCalloc1(set->top[p] + 1, &norms->level[p]));
    if (Learns(norms, p)) norms->learns = PETSC_TRUE;
  }
  PetscCall(Measure(on, u, norms));
  Summarise(norms);
  if (norms->learns) LookBack(norms);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGNormsDestroy(SGNorms *norms)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < norms->set->dim; p++) PetscCall(PetscFree(norms->level[p]));
  PetscCall(PetscFree4(norms->own, norms->filled, norms->envelope, norms->surprise));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ratio of two norms, or where both vanish, the fallback. */
static double Decay(double to, double from, double fallback, double noise)
{
  return from + noise > 0 ? fmin(1, (to + fallback * noise) / (from + noise)) : 0;
}

/* The norm of the next level of a direction, and its ratio to the last. One level alone may vanish by symmetry, so the
   one below it counts too. */
static double PredictAlong(const SGNorms *norms, PetscInt direction, PetscInt last, double *decay)
{
  double n[4]; /* of the last level and of those below it */

  for (PetscInt k = 0; k < 4; k++) n[k] = norms->level[direction][PetscMax(last - k, 1)].largest;
  const double latest = Decay(n[0], n[1], 0, 0), earlier = Decay(n[1], n[2], 0, 0);

  if (!Learns(norms, direction) || last < 3) {
    const double usual = Learns(norms, direction) ? firstDecay : norms->model->on.space->axis[direction]->decay;

    *decay = Learns(norms, direction) && last > 1 ? fmax(usual, latest) : usual;
    return fmax(*decay * n[0], last > 1 ? usual * usual * n[1] : 0);
  }
  if (norms->alternates[direction]) {
    *decay = fmax(latest * earlier, last > 3 ? Decay(n[1], n[3], 0, 0) : 0);
    return *decay * n[1];
  }
  *decay = fmax(latest, earlier);
  return *decay * fmax(n[0], n[1] * earlier / mostSpeedUp);
}

/* The block one step above "parent" in a direction, from that step's ratio where it leads to "other", another parent.
   In case the first parent is small by chance, a double step from below it is tried too. */
static double PredictAcross(const SGNorms *norms, PetscInt parent, PetscInt other, PetscInt direction)
{
  const SGRefinement *step = SGLevelSetRefinement(norms->set, other, direction);
  const SGLevelNorms *level = &norms->level[direction][step->level];
  const double *filled = norms->filled, base = fmax(norms->envelope[parent], filled[parent]), noise = negligible * base;
  const double norm = base * Decay(filled[other], filled[step->below], Decay(level->to, level->from, 1, noise), noise);

  if (step->level == 2 || !Learns(norms, direction)) return norm;
  const double lower = norms->own[SGLevelSetRefinement(norms->set, parent, direction)->below];
  return fmax(norm, lower * Decay(norms->own[other], filled[TwoBelow(norms->set, step)], 0, negligible * lower));
}

/* The energy of linear elements falls by 4 on each level. */
static double Series(const SGNorms *norms, PetscInt direction, double decay)
{
  return 1 / (1 - (Learns(norms, direction) ? fmin(decay, slowest) : 0.25));
}

/* A direction may act only together with another, and so vanish on the block where it alone has level 2. Until a pair
   has been tried, that block counts as one of the usual size. Parameters, which have no diffusion, may be many and
   each block costly, so they are taken at their word unless a symmetry silences them. */
static double Trusted(const SGNorms *norms, PetscInt block, PetscInt direction)
{
  const double own = norms->own[block];
  const PetscBool doubted = (PetscBool)(norms->model->form.alpha[direction] != 0 || own < rounding * norms->filled[0]);

  return Learns(norms, direction) && doubted ? fmax(own, firstDecay * norms->filled[0]) : own;
}

SGPrediction SGPredict(const SGNorms *norms, PetscInt levels[])
{
  PetscInt parent[SG_MAX_DIM], direction[SG_MAX_DIM], parents = 0;
  SGPrediction result = {0, 1, 1};
  double decay;

  for (PetscInt p = 0; p < norms->set->dim; p++) {
    if (levels[p] == 1) continue;
    levels[p]--;
    direction[parents] = p;
    parent[parents] = SGLevelSetFind(norms->set, levels);
    levels[p]++;
    if (parent[parents++] < 0) return (SGPrediction){-1, 1, 1};
  }
  if (parents == 1) {
    result.norm = PredictAlong(norms, direction[0], levels[direction[0]] - 1, &decay);
    result.series = Series(norms, direction[0], decay);
    return result;
  }
  for (PetscInt k = 0; k < parents; k++) {
    const SGLevelNorms *level = &norms->level[direction[k]][levels[direction[k]]];
    const PetscInt stride = norms->alternates[direction[k]] && levels[direction[k]] > 2 ? 2 : 1;

    for (PetscInt j = 0; j < parents; j++)
      if (j != k) result.norm = fmax(result.norm, PredictAcross(norms, parent[k], parent[j], direction[k]));
    result.surprise = fmax(result.surprise, norms->surprise[parent[k]]);
    decay = Decay(level->largest, (level - stride)->largest, 0, 0);
    result.series = fmax(result.series, Series(norms, direction[k], decay));
  }
  if (parents == 2 && levels[direction[0]] == 2 && levels[direction[1]] == 2 && norms->learns && norms->filled[0] > 0)
    result.norm = fmax(result.norm, Trusted(norms, parent[1], direction[0]) / norms->filled[0] *
                                        Trusted(norms, parent[0], direction[1]));
  return result;
}
