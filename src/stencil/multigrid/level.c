/* Multigrid by semicoarsening, with Galerkin matrices. The weights are Schaffer's: the
   odd nodes' response to a value of 1 on the even nodes below them, or above. He solves for it in each odd plane; one
   incomplete factorisation does as well here, once the weights are scaled to their known sum. */
#include "stencil/multigrid/level.h"

/* A round halves the strongest axis, and any other whose mean strength is at least this. So it halves one axis at a
   time where the strong direction varies. At 0.5 reservoir models took twice the iterations; 0.65 to 0.8 did equally
   well. */
static const double strongEnough = 0.72;

/* A layered medium has one axis of this mean strength, and so many jumps for each node. Of fifteen media, those with
   0.9 or more and over 0.1 jumps mostly took a fifth to two thirds fewer iterations as layered ones; one with 0.78 and
   one with no jumps took more. */
static const double dominant = 0.85, manyJumps = 0.05;

/* A level is solved by LU once a banded elimination would take so many products for each node of the finest. It is an
   estimate of what costs a few percent of the set-up. */
static const double coarsestWork = 2;

/* A level corrects twice if it has shrunk by this factor since the last that did, which is the W-cycle where a round
   halves two axes. On rough media in 2D that saves up to 40% of the iterations, and stops them growing with the grid.
 */
static const double shrinkage = 3.5;

PetscErrorCode SGStencilLevelCreate(const SGSlab *slab, SGStencilLevel **level)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(level));
  (*level)->slab = *slab;
  PetscCall(SGSlabArraysCreate(slab, 2, &(*level)->vectors));
  (*level)->b = SGSlabArray(&(*level)->vectors, 0);
  (*level)->x = SGSlabArray(&(*level)->vectors, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStencilLevelDestroy(SGStencilLevel **level)
{
  SGStencilLevel *l = *level;

  PetscFunctionBegin;
  if (!l) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGStencilLevelDestroy(&l->coarser));
  PetscCall(SGSmootherReset(&l->smoother));
  PetscCall(SGCoarsestReset(&l->coarsest));
  PetscCall(SGLinksDestroy(&l->A));
  PetscCall(SGSlabArraysDestroy(&l->vectors));
  PetscCall(SGSlabArraysDestroy(&l->workArray));
  PetscCall(SGSlabArraysDestroy(&l->weights));
  PetscCall(PetscFree(*level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStencilLevelSetPrecision(SGStencilLevel *finest, PetscBool doubles)
{
  const int words = doubles ? 2 : 1;

  PetscFunctionBegin;
  for (SGStencilLevel *l = finest; l && l->slab.words != words; l = l->coarser) {
    l->slab.words = words;
    PetscCall(SGSlabArraysRetype(&l->slab, &l->vectors));
    PetscCall(SGSlabArraysRetype(&l->slab, &l->workArray));
    PetscCall(SGSmootherRetype(&l->smoother));
    l->b = SGSlabArray(&l->vectors, 0);
    l->x = SGSlabArray(&l->vectors, 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns a bit for each axis that is strong enough to be halved. A periodic axis keeps two nodes: where it was the
   strong one, a grid with a single node along it made the smoother diverge. */
static unsigned StrongAxes(const SGStencilLevel *l)
{
  double strength[3];
  unsigned axes = 0;

  for (int p = 0; p < 3; p++)
    strength[p] = l->slab.size[p] > (l->slab.periodic[p] ? 2 : 1) ? l->survey.strength[p] : -1;
  const double least = fmin(strongEnough * l->survey.nodes, fmax(strength[0], fmax(strength[1], strength[2])));
  for (int p = 0; p < 3; p++)
    if (!(strength[p] < least)) axes |= 1U << p;
  return axes;
}

PetscErrorCode SGStencilLevelSurvey(SGStencilLevel *l)
{
  PetscFunctionBegin;
  l->survey = (SGSurvey){0};
  SGLinksSurvey(&l->A, &l->survey);
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, &l->survey, sizeof l->survey / sizeof(double), MPI_DOUBLE, MPI_SUM, l->slab.comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int SGStencilLevelLayers(const SGStencilLevel *l)
{
  const unsigned axes = StrongAxes(l);

  if (l->A.neighbours != SG_STAR || __builtin_popcount(axes) != 1) return -1;
  const int axis = __builtin_ctz(axes);
  const int layered =
      l->survey.strength[axis] >= dominant * l->survey.nodes && l->survey.jumps > manyJumps * l->survey.nodes;
  return layered && !l->slab.periodic[axis] ? axis : -1;
}

/* Returns a bit for each axis that the round halves. Halving the axis across thin layers loses the lenses that lie in a
   single plane. But the incomplete factorisation of a star is all but exact along its one strong axis, unless ranks cut
   it, so the other two can be halved first. */
static unsigned ChooseAxes(const SGStencilLevel *l)
{
  const int across = SGStencilLevelLayers(l);

  return across < 0 || (across == 2 && l->slab.ranks > 1) ? StrongAxes(l) : 7 & ~(1U << across);
}

/* Keeps the coarser levels if the step is the one that led to them. */
static PetscErrorCode TakeStep(SGStencilLevel *l, int step, const SGSlab *coarser)
{
  PetscFunctionBegin;
  if (step != l->step) {
    PetscCall(SGStencilLevelDestroy(&l->coarser));
    PetscCall(SGSlabArraysDestroy(&l->weights));
    PetscCall(SGCoarsestReset(&l->coarsest));
  }
  l->step = step;
  if (coarser && !l->coarser) PetscCall(SGStencilLevelCreate(coarser, &l->coarser));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static unsigned LevelNeighbours(unsigned neighbours, int axis)
{
  unsigned level = 0;

  for (int n = 0; n < SG_BOX; n++)
    if (!SGNeighbourStep(n, axis)) level |= 1U << n;
  return neighbours & level;
}

static unsigned CoarseNeighbours(const SGLinks *A, const SGHalving *h)
{
  const int along = SGNeighbourStride(h->axis);
  const unsigned level = LevelNeighbours(A->neighbours | A->neighbours << along | A->neighbours >> along, h->axis);
  const unsigned column = level | 1U << SG_CENTRE;

  return (h->coarse->size[h->axis] > 1 ? level | column << along | column >> along : level) & ~(1U << SG_CENTRE);
}

/* The solves run on into the ghost planes, so that the weights hardly depend on where the slabs are cut. Collective. */
static PetscErrorCode FindWeights(const SGHalving *h, const SGLinks *A, float ground[], float pivot[], float work[])
{
  const PetscInt overlap = h->axis == 2 || !h->coarse->planes ? 0 : h->fine->depth - 1;
  const SGPlanes planes = {-overlap, h->coarse->planes + overlap};
  float *tie[] = {h->below, h->above, ground}, *lines;
  SGLinks among = {0};

  PetscFunctionBegin;
  PetscCall(SGLinksCreate(h->coarse, LevelNeighbours(A->neighbours, h->axis), A->symmetric, &among));
  PetscCall(PetscMalloc1(SG_FACTOR_LINES * h->coarse->stride[1], &lines));
  SGHalvingSplit(h, A, planes, &among, ground);
  SGLinksFactor(&among, planes, 0, &among, pivot, work, lines);
  for (int t = 0; t < 3; t++) {
    SGSweepForward(&among, pivot, planes, tie[t], tie[t]);
    SGSweepBackward(&among, pivot, planes, tie[t], NULL);
  }
  SGHalvingNormalise(h, ground);
  for (int t = 0; t < 3; t++) PetscCall(SGSlabFillGhosts(h->coarse, 1, tie[t]));
  PetscCall(PetscFree(lines));
  PetscCall(SGLinksDestroy(&among));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Halve(SGStencilLevel *l, int axis)
{
  const SGSlab coarse = SGSlabHalve(&l->slab, axis);
  SGSlabArrays scratch = {0};

  PetscFunctionBegin;
  if (l->step == axis && l->coarser) {
    SGSlabArraysClear(&l->weights);
    SGSlabArraysClear(&l->coarser->vectors);
  }
  PetscCall(TakeStep(l, axis, &coarse));
  SGStencilLevel *next = l->coarser;
  PetscCall(SGSlabArraysCreate(&coarse, 2, &l->weights));
  PetscCall(SGSlabArraysCreate(&coarse, 1, &scratch));
  l->halving = (SGHalving){&l->slab, &next->slab, axis, SGSlabArray(&l->weights, 0), SGSlabArray(&l->weights, 1)};
  /* The coarse vectors are idle until the first cycle. */
  const SGOddRows odd = {next->x, scratch.first, next->b};
  PetscCall(FindWeights(&l->halving, &l->A, odd.ground, odd.diagonal, odd.sum));
  SGHalvingOddRows(&l->halving, &l->A, &odd);
  PetscCall(SGSlabFillGhosts(&coarse, 1, odd.diagonal));
  PetscCall(SGSlabFillGhosts(&coarse, 1, odd.sum));
  PetscCall(SGLinksCreate(&next->slab, CoarseNeighbours(&l->A, &l->halving), l->A.symmetric, &next->A));
  SGHalvingProduct(&l->halving, &l->A, &odd, &next->A);
  PetscCall(SGSlabArraysDestroy(&scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Move(SGStencilLevel *l, PetscInt ranks)
{
  const SGSlab slab = SGSlabShare(&l->slab, ranks);

  PetscFunctionBegin;
  PetscCall(TakeStep(l, SG_STEP_MOVE, &slab));
  SGStencilLevel *next = l->coarser;
  PetscCall(SGLinksCreate(&next->slab, l->A.neighbours, l->A.symmetric, &next->A));
  for (int a = 0; a < l->A.stored; a++)
    PetscCall(SGSlabMove(&l->slab, SGSlabArray(&l->A.storage, a), &slab, SGSlabArray(&next->A.storage, a)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsCheapToSolve(const SGSlab *slab, double finestNodes)
{
  const double nodes = SGSlabNodes(slab);
  const double band = nodes / (double)PetscMax(slab->size[0], PetscMax(slab->size[1], slab->size[2]));

  /* PETSc spends about as long on a row as on a band of 30. */
  return nodes * (band * band + 900) <= coarsestWork * finestNodes || nodes <= 32 ? PETSC_TRUE : PETSC_FALSE;
}

/* Moves the level, or solves it, or else chooses the axes of a round. Collective. */
static PetscErrorCode BeginRound(SGStencilLevel *l, double finestNodes, unsigned *axes)
{
  const SGSlab *slab = &l->slab;
  const PetscBool last = IsCheapToSolve(slab, finestNodes);
  const PetscInt ranks = last ? 1 : SGSlabUsefulRanks(slab->size, slab->ranks);

  PetscFunctionBegin;
  if (ranks < slab->ranks || (ranks > 1 && slab->shared / ranks >> slab->halvings < SG_THINNEST_SLAB))
    PetscCall(Move(l, ranks));
  else if (last) {
    PetscCall(TakeStep(l, SG_STEP_SOLVE, NULL));
    PetscCall(SGCoarsestSetUp(&l->A, &l->coarsest));
  } else *axes = ChooseAxes(l);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* They come last, to reuse the memory of the matrices within the rounds. */
static PetscErrorCode SetUpSmoothers(SGStencilLevel *finest)
{
  double nodes = SGSlabNodes(&finest->slab);

  PetscFunctionBegin;
  for (SGStencilLevel *l = finest; l && l->step != SG_STEP_SOLVE; l = l->coarser) {
    l->twice = PETSC_FALSE;
    if (!l->A.slab || l->step == SG_STEP_MOVE) continue;
    l->twice = shrinkage * SGSlabNodes(&l->slab) <= nodes ? PETSC_TRUE : PETSC_FALSE;
    if (l->twice) nodes = SGSlabNodes(&l->slab);
    PetscCall(SGSlabArraysCreate(&l->slab, 1, &l->workArray));
    PetscCall(SGSmootherSetUp(&l->A, l->workArray.first, &l->smoother));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStencilLevelSetUp(SGStencilLevel *finest)
{
  const double finestNodes = SGSlabNodes(&finest->slab);
  unsigned axes = 0; /* that this round has yet to halve */

  PetscFunctionBegin;
  for (SGStencilLevel *l = finest; l; l = l->coarser) {
    const int begins = !axes;

    if (l != finest) PetscCall(SGLinksAssemble(&l->A));
    if (l != finest && begins) PetscCall(SGStencilLevelSurvey(l));
    if (begins) PetscCall(BeginRound(l, finestNodes, &axes));
    const int smoothed = begins && axes;
    if (axes) {
      const int axis = axes & 4 ? 2 : axes & 2 ? 1 : 0;

      PetscCall(Halve(l, axis));
      axes &= ~(1U << axis);
    }
    if (smoothed) continue;
    PetscCall(SGSmootherReset(&l->smoother));
    if (l != finest) PetscCall(SGLinksDestroy(&l->A));
  }
  PetscCall(SetUpSmoothers(finest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills the ghosts that a transfer along an axis reads. Collective. */
static PetscErrorCode FillGhostsAlong(const SGSlab *slab, int axis, float array[])
{
  return slab->periodic[axis] || axis == 2 ? SGSlabFillGhosts(slab, 1, array) : PETSC_SUCCESS;
}

/* Sets or adds to x the coarser levels' answer to a residual. Collective. */
static PetscErrorCode Correct(const SGStencilLevel *l, PetscBool transpose, float residual[], PetscBool add)
{
  const SGStencilLevel *next = l->coarser;

  PetscFunctionBegin;
  PetscCall(FillGhostsAlong(&l->slab, l->step, residual));
  SGHalvingRestrict(&l->halving, residual, next->b);
  PetscCall(SGStencilLevelCycle(next, transpose));
  PetscCall(FillGhostsAlong(&next->slab, l->step, next->x));
  SGHalvingProlong(&l->halving, next->x, add, l->x);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStencilLevelCycle(const SGStencilLevel *l, PetscBool transpose)
{
  const SGStencilLevel *next = l->coarser;
  float *residual = l->workArray.first;

  PetscFunctionBegin;
  if (l->step == SG_STEP_SOLVE) PetscCall(SGCoarsestSolve(&l->coarsest, transpose, l->b, l->x));
  else if (l->step == SG_STEP_MOVE) {
    PetscCall(SGSlabMove(&l->slab, l->b, &next->slab, next->b));
    if (next->slab.planes) PetscCall(SGStencilLevelCycle(next, transpose));
    PetscCall(SGSlabMove(&next->slab, next->x, &l->slab, l->x));
  } else if (!l->smoother.A) PetscCall(Correct(l, transpose, l->b, PETSC_FALSE));
  else {
    PetscCall(SGSmoothFirst(&l->smoother, transpose, l->b, l->x, residual));
    PetscCall(Correct(l, transpose, residual, PETSC_TRUE));
    if (l->twice) {
      const SGLinks A = SGLinksView(&l->A, transpose);

      PetscCall(SGSlabFillGhosts(&l->slab, 1, l->x));
      SGLinksResidual(&A, SGOwnPlanes(&l->slab), l->b, l->x, residual);
      PetscCall(Correct(l, transpose, residual, PETSC_TRUE));
    }
    PetscCall(SGSmoothSecond(&l->smoother, transpose, l->b, l->x, residual));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
