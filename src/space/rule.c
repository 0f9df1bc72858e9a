#include "space/rule.h"
#include "layout/size_check.h"
#include "sys/memory.h"

typedef struct {
  size_t blocks, refinements;
} Count;

/* A depth-first walk that adds refinements by rising direction, and so meets the blocks of each stage in their order.
   It counts, or stores once there is a set. */
typedef struct {
  const SGRule *rule;
  const SGExtent *extent;
  double budget;
  double *lightest; /* the least weight from each direction on */
  SGRefinement *path;
  SGSpaceSize counted;
  Count *next; /* per stage */
  SGLevelSet set;
} Walk;

typedef struct {
  double cost;   /* the weighted sum, or maximum, of l_p - 1 */
  double powers; /* the sum of 4^l_p */
  PetscInt stage;
} State;

static State Refine(const SGRule *rule, State state, double weight, PetscInt level, SGAxis bySize)
{
  const double cost = weight * (bySize ? SGAxisDepth(bySize, level) : (double)(level - 1));

  return (State){rule->type == SG_RULE_FULL ? PetscMax(state.cost, cost) : state.cost + cost,
                 rule->type == SG_RULE_ENERGY ? state.powers + ldexp(1, 2 * (int)level) - 4 : 0,
                 state.stage + level - 1};
}

static double Measure(const SGRule *rule, State state)
{
  return rule->type == SG_RULE_ENERGY ? state.cost - log2(state.powers) / 5 : state.cost;
}

static void Record(Walk *walk, PetscInt stage, PetscInt depth, double size)
{
  Count *next = &walk->next[stage];

  if (walk->set) {
    for (PetscInt e = 0; e < depth; e++) walk->set->refinement[next->refinements + e] = walk->path[e];
    walk->set->start[next->blocks + 1] = (PetscInt)next->refinements + depth;
  } else {
    walk->counted.blocks++;
    walk->counted.unknowns += size;
  }
  next->blocks++;
  next->refinements += depth;
}

static void Visit(Walk *walk, PetscInt depth, PetscInt from, State state, double size)
{
  const SGRule *rule = walk->rule;

  Record(walk, state.stage, depth, size);
  for (PetscInt p = from;
       p < rule->dim && Measure(rule, Refine(rule, state, walk->lightest[p], 2, NULL)) <= walk->budget; p++) {
    const SGExtent *extent = &walk->extent[p];

    for (PetscInt level = 2; level <= extent->levels; level++) {
      const State next = Refine(rule, state, rule->weight[p], level, rule->bySize ? rule->bySize[p] : NULL);

      if (Measure(rule, next) > walk->budget) break;
      if (!walk->set && !SGSpaceSizeFits(&walk->counted)) return;
      walk->path[depth] = (SGRefinement){p, level, -1};
      walk->counted.longestLevel = PetscMax(walk->counted.longestLevel, (double)extent->size[level]);
      Visit(walk, depth + 1, p + 1, next, size / (double)extent->size[1] * (double)extent->size[level]);
    }
  }
}

/* Makes the set, and turns the counts into the places where each stage begins. */
static PetscErrorCode Allocate(Walk *walk)
{
  Count total = {0, 0};
  PetscInt stages = 0;

  PetscFunctionBegin;
  for (; walk->next[stages].blocks; stages++) {
    const Count own = walk->next[stages];

    walk->next[stages] = total;
    total = (Count){total.blocks + own.blocks, total.refinements + own.refinements};
  }
  walk->next[stages] = total;
  PetscCall(SGLevelSetAllocate(walk->rule->dim, stages, (PetscInt)total.blocks, total.refinements, &walk->set));
  for (PetscInt s = 0; s <= stages; s++) walk->set->stageStart[s] = (PetscInt)walk->next[s].blocks;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static State Coarsest(const SGRule *rule)
{
  return (State){0, 4 * (double)rule->dim, 0};
}

/* No fewer than the set has. */
static PetscInt BoundStages(const Walk *walk)
{
  const SGRule *rule = walk->rule;
  PetscInt stages = 1;

  for (PetscInt p = 0; p < rule->dim; p++)
    for (PetscInt level = 2; level <= walk->extent[p].levels; level++, stages++)
      if (!rule->bySize && rule->type != SG_RULE_ENERGY && rule->weight[p] * (double)(level - 1) > walk->budget) break;
  return stages;
}

static PetscErrorCode WalkTwice(MPI_Comm comm, Walk *walk, SGLevelSet *set)
{
  const SGRule *rule = walk->rule;
  const State coarsest = Coarsest(rule);
  double size = 1;

  PetscFunctionBegin;
  for (PetscInt p = rule->dim - 1; p >= 0; p--) {
    walk->lightest[p] = p + 1 < rule->dim ? fmin(rule->weight[p], walk->lightest[p + 1]) : rule->weight[p];
    if (rule->bySize) walk->lightest[p] = 0;
    size *= (double)walk->extent[p].size[1];
  }
  PetscCall(SGSpaceSizeBegin(comm, &walk->counted));
  Visit(walk, 0, 0, coarsest, size);
  PetscCall(SGSpaceSizeCheck(comm, &walk->counted));

  PetscCall(Allocate(walk));
  Visit(walk, 0, 0, coarsest, size);
  *set = walk->set;
  PetscCall(SGLevelSetLink(comm, set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLevelSetCreateFromRule(MPI_Comm comm, const SGRule *rule, const SGExtent extent[], SGLevelSet *set)
{
  Walk walk = {.rule = rule, .extent = extent};

  PetscFunctionBegin;
  walk.budget = Measure(rule, Refine(rule, Coarsest(rule), 1, rule->bySize ? 2 : rule->level, NULL)) + 1e-9;
  PetscCall(PetscCalloc3(rule->dim, &walk.lightest, rule->dim, &walk.path, BoundStages(&walk) + 1, &walk.next));
  const PetscErrorCode code = WalkTwice(comm, &walk, set);
  PetscCall(PetscFree3(walk.lightest, walk.path, walk.next));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt MeshLevels(const SGRule *rule, SGLevelSet set, PetscInt block, PetscInt finest)
{
  double cost = 0;

  for (PetscInt e = set->start[block]; e < set->start[block + 1] && rule->type == SG_RULE_REGULAR; e++)
    cost += rule->weight[set->refinement[e].direction] * (double)(set->refinement[e].level - 1);
  return (PetscInt)fmax((double)finest - floor(cost / rule->weight[0] + 1e-9), 1);
}

PetscErrorCode SGLevelSetCreateBesideMesh(MPI_Comm comm, const SGRule *rule, const SGAxis axis[], SGLevelSet *set)
{
  const PetscInt dim = rule->dim, finest = axis[0]->levels;
  SGRule plain = *rule;
  SGExtent *extent;
  PetscInt *levels, count = 0;

  PetscFunctionBegin;
  plain.bySize = NULL;
  PetscCall(PetscMalloc1(dim, &extent));
  for (PetscInt p = 0; p < dim; p++) extent[p] = axis[p]->increments;
  extent[0].levels = 1;
  PetscErrorCode code = SGLevelSetCreateFromRule(comm, &plain, extent, set);
  PetscCall(PetscFree(extent));
  PetscCall(code);
  if (finest == 1) PetscFunctionReturn(PETSC_SUCCESS);
  SGLevelSet coarsest = *set;
  double blocks = 0;
  *set = NULL;
  for (PetscInt b = 0; b < coarsest->blocks; b++) blocks += (double)MeshLevels(rule, coarsest, b, finest);
  code = SGCheckMemory(comm, blocks * (double)dim * sizeof *levels, "The level set", "lower the level");
  if (code) PetscCall(SGLevelSetDestroy(&coarsest));
  PetscCall(code);
  PetscCall(PetscMalloc1((size_t)blocks * dim, &levels));
  for (PetscInt b = 0; b < coarsest->blocks; b++) {
    for (PetscInt l = MeshLevels(rule, coarsest, b, finest); l >= 1; l--) {
      SGLevelSetGetLevels(coarsest, b, levels + (size_t)count * dim);
      levels[(size_t)count++ * dim] = l;
    }
  }
  PetscCall(SGLevelSetDestroy(&coarsest));
  code = SGLevelSetCreate(comm, dim, count, levels, set);
  PetscCall(PetscFree(levels));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
