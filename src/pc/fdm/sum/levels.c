/* The axis is seen as a chain of conductances. A level drops the points whose hat functions have the highest ratio of
   stiffness to mass, so that on a stretched axis the small cells merge first and each level keeps to one band of
   frequencies. Dropped points are interpolated in proportion to their conductances. Successive levels pair cells off
   from opposite ends: the odd cell out is then merged next, and no sliver forms however long the axis is. */
#include "pc/fdm/sum/levels.h"
#include "sys/hash.h"

/* Hats within this factor of a level's highest ratio are dropped. Ratios fall by four from level to level,
   so the factor lies between 1 and 4; no tuning of it is recorded. */
static const double band = 2.5;

/* conductance[i] joins points i - 1 and i. The first and last lead outside, or both round a periodic axis. */
typedef struct {
  SGLineLevel level;
  double *conductance;
  PetscBool periodic;
} Chain;

/* Folds a row of a wider matrix into the entry towards the next point, keeping its second moment. */
static double EdgeConductance(const SGBandPair *axis, PetscInt row, PetscInt sense)
{
  double moment = 0;

  for (PetscInt o = 1; o <= axis->reach; o++) {
    const size_t entry = SGPairEntry(axis, row, sense * o);

    moment += (double)(o * o) * (axis->K[entry] - axis->shift * axis->M[entry]);
  }
  return fabs(moment);
}

static void StartChain(const SGBandPair *axis, Chain *chain)
{
  const PetscInt n = axis->size;
  const PetscBool narrow = SGPairBandwidth(axis, axis->M) == 1 ? PETSC_TRUE : PETSC_FALSE;
  double *c = chain->conductance;

  for (PetscInt i = 0; i < n; i++) {
    const size_t centre = SGPairEntry(axis, i, 0);
    const double sum = SGPairRowSum(axis, axis->M, i);

    chain->level.point[i] = (SGLevelPoint){
        .node = i, .mass = narrow || sum <= 0 ? axis->M[centre] : sum, .edge = narrow ? axis->M[centre + 1] : 0};
    c[i] = EdgeConductance(axis, i, -1);
  }
  c[n] = c[0];
  if (axis->periodic || n == 1) return;
  c[0] = c[1] * fmax(SGPairLeak(axis, 0), 0);
  c[n] = c[n - 1] * fmax(SGPairLeak(axis, 1), 0);
}

static double HatRatio(const Chain *chain, PetscInt i)
{
  const SGLevelPoint *point = chain->level.point;
  const double edges = fabs(point[i].edge) + fabs(point[i ? i - 1 : chain->level.size - 1].edge);

  return (chain->conductance[i] + chain->conductance[i + 1]) / (point[i].mass + edges);
}

/* Marks the dropped points and gives them their weights. Returns the size of the next level. */
static PetscInt Drop(Chain *chain, PetscBool backwards, double *ceiling)
{
  const PetscInt n = chain->level.size;
  SGLevelPoint *point = chain->level.point;
  PetscInt kept = 0;
  double highest = 0;

  for (PetscInt i = 0; i < n; i++) highest = fmax(highest, HatRatio(chain, i));
  *ceiling = fmin(*ceiling / 4, highest);
  for (PetscInt k = 0; k < n; k++) {
    const PetscInt i = backwards ? n - 1 - k : k, before = (i + n - 1) % n, after = (i + 1) % n;
    const PetscBool hasLeft = i || chain->periodic ? PETSC_TRUE : PETSC_FALSE;
    const PetscBool hasRight = after || chain->periodic ? PETSC_TRUE : PETSC_FALSE;
    const double left = chain->conductance[i], right = chain->conductance[i + 1];

    if ((hasLeft && point[before].coarse < 0) || (hasRight && point[after].coarse < 0)) continue;
    if (HatRatio(chain, i) < *ceiling / band) continue;
    point[i].coarse = -1;
    if (hasLeft && left > 0) point[i].left = left / (left + right);
    if (hasRight && right > 0) point[i].right = right / (left + right);
  }
  for (PetscInt i = 0; i < n; i++)
    if (point[i].coarse >= 0) point[i].coarse = kept++;
  return kept;
}

/* The Galerkin mass matrix. A dropped point adds to its two neighbours and to the edge between them. */
static void CoarsenMass(SGLineLevel fine, SGLineLevel coarse)
{
  for (PetscInt i = 0; i < fine.size; i++) {
    const SGLevelPoint *p = &fine.point[i], *before = &fine.point[i ? i - 1 : fine.size - 1];
    const SGLevelPoint *after = &fine.point[(i + 1) % fine.size];

    if (p->coarse >= 0) {
      coarse.point[p->coarse].node = p->node;
      coarse.point[p->coarse].mass += p->mass;
      if (after->coarse >= 0) coarse.point[p->coarse].edge += p->edge;
      continue;
    }
    if (after->coarse >= 0) coarse.point[after->coarse].mass += p->right * (p->right * p->mass + 2 * p->edge);
    if (before->coarse < 0) continue;
    coarse.point[before->coarse].mass += p->left * (p->left * p->mass + 2 * before->edge);
    coarse.point[before->coarse].edge += p->left * p->right * p->mass + p->left * p->edge + p->right * before->edge;
  }
}

static double InSeries(double a, double b)
{
  return a > 0 && b > 0 ? a * (b / (a + b)) : 0;
}

static void CoarsenConductances(Chain *chain, PetscInt kept)
{
  const SGLevelPoint *point = chain->level.point;
  const PetscInt n = chain->level.size;
  double *c = chain->conductance;
  const double last = point[n - 1].coarse < 0 ? InSeries(c[n - 1], c[n]) : c[n];

  for (PetscInt i = 1; i < n; i++)
    if (point[i].coarse >= 0) c[point[i].coarse] = point[i - 1].coarse < 0 ? InSeries(c[i - 1], c[i]) : c[i];
  c[kept] = last;
  if (chain->periodic) c[0] = c[kept] = point[0].coarse < 0 ? c[0] : last;
}

/* Cholesky's method on a cyclic tridiagonal matrix fills in the last row only. */
static void FactorMass(SGLineLevel level, PetscBool periodic)
{
  SGLevelPoint *point = level.point;
  const PetscInt end = level.size - 1;
  double corner = point[end].mass + (end ? 0 : 2 * point[0].edge), border = point[end].edge, pivot = point[0].mass;

  for (PetscInt i = 0; i < end; i++) {
    const double below = periodic && i == end - 1 ? 0 : point[i].edge;

    border += point[i].edge - below;
    point[i].pivot = 1 / pivot;
    point[i].last = fabs(border) > 1e-30 * pivot ? border / pivot : 0;
    point[i + 1].lower = below / pivot;
    corner -= border * point[i].last + (i == end - 1 ? below * below / pivot : 0);
    border = -point[i].last * below;
    pivot = point[i + 1].mass - below * point[i + 1].lower;
  }
  point[end].pivot = 1 / corner;
}

PetscErrorCode SGLineLevelsCreate(const SGBandPair *axis, SGLineLevels *levels)
{
  Chain chain = {.level.size = axis->size, .periodic = axis->periodic};
  double ceiling = PETSC_MAX_REAL;

  PetscFunctionBegin;
  *levels = (SGLineLevels){.periodic = axis->periodic};
  PetscCall(PetscMalloc1(axis->size, &levels->level));
  PetscCall(PetscMalloc1(axis->size + 1, &chain.conductance));
  PetscCall(PetscMalloc1(axis->size, &chain.level.point));
  StartChain(axis, &chain);
  for (;;) {
    SGLineLevel coarse;

    FactorMass(chain.level, axis->periodic);
    levels->level[levels->levels++] = chain.level;
    if (chain.level.size == 1) break;
    coarse.size = Drop(&chain, levels->levels % 2 ? PETSC_FALSE : PETSC_TRUE, &ceiling);
    PetscCall(PetscCalloc1(coarse.size, &coarse.point));
    CoarsenMass(chain.level, coarse);
    CoarsenConductances(&chain, coarse.size);
    chain.level = coarse;
  }
  chain.level.point[0].coarse = -1;
  PetscCall(PetscFree(chain.conductance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLineLevelsDestroy(SGLineLevels *levels)
{
  PetscFunctionBegin;
  for (PetscInt l = 0; l < levels->levels; l++) PetscCall(PetscFree(levels->level[l].point));
  PetscCall(PetscFree(levels->level));
  levels->levels = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Rayleigh quotient of SG_MAX_LANES random functions on one level. The work array holds six lengths. */
static double LevelWeight(const SGBandPair *axis, const SGLineLevels *levels, SGLineLevel level,
                          double work[][SG_MAX_LANES])
{
  const PetscInt n = axis->size, size[] = {0, n};
  const SGTile tile = {.top = 1,
                       .bundles = SG_MAX_LANES / SGLaneCount(),
                       .step = (ptrdiff_t[]){0, SGLaneCount()},
                       .size = size,
                       .stride = SG_MAX_LANES,
                       .first[0] = (double *[]){NULL, work[0]},
                       .scratch = (SGLanes *)work[n]};
  double *u = work[5 * (size_t)n], stiffness = 0, mass = 0;

  memset(work, 0, n * sizeof *work);
  for (const SGLevelPoint *p = level.point; p < level.point + level.size; p++)
    for (PetscInt lane = 0; p->coarse < 0 && lane < SG_MAX_LANES; lane++)
      work[p->node][lane] = SGHashToReal((uint64_t)p->node * SG_MAX_LANES + lane) / sqrt(p->mass);
  SGJoinLevels(levels, &tile);
  for (PetscInt lane = 0; lane < SG_MAX_LANES; lane++) {
    for (PetscInt i = 0; i < n; i++) u[i] = work[i][lane];
    stiffness += SGPairEnergy(axis, axis->K, u);
    mass += SGPairEnergy(axis, axis->M, u);
  }
  return stiffness / mass;
}

PetscErrorCode SGLineLevelsWeights(const SGBandPair *axis, const SGLineLevels *levels, double weight[])
{
  double(*work)[SG_MAX_LANES];

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(6 * (size_t)axis->size, &work));
  for (const SGLineLevel *level = levels->level; level < levels->level + levels->levels; level++) {
    const double value = LevelWeight(axis, levels, *level, work);

    for (const SGLevelPoint *p = level->point; p < level->point + level->size; p++)
      if (p->coarse < 0) weight[p->node] = value;
  }
  PetscCall(PetscFree(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
