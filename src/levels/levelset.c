#include "levels/levelset.h"
#include "sys/storage.h"

/* The refinements of one level vector. */
typedef struct {
  const SGRefinement *refinement;
  PetscInt count, stage;
} Key;

/* A block has at least 2^refinements blocks below it, so no set that fits in memory comes near this. */
enum { MAX_REFINEMENTS = 64 };

static Key MakeKey(const SGRefinement refinement[], PetscInt count)
{
  Key key = {refinement, count, 0};

  for (PetscInt e = 0; e < count; e++) key.stage += refinement[e].level - 1;
  return key;
}

/* Neither of two different keys of one stage is a prefix of the other, so the first difference decides. */
static int CompareWithinStage(const SGRefinement a[], const SGRefinement b[], PetscInt count)
{
  for (PetscInt e = 0; e < count; e++) {
    if (a[e].direction != b[e].direction) return a[e].direction < b[e].direction ? -1 : 1;
    if (a[e].level != b[e].level) return a[e].level < b[e].level ? -1 : 1;
  }
  return 0;
}

static int CompareKeys(const void *left, const void *right)
{
  const Key *a = left, *b = right;

  if (a->stage != b->stage) return a->stage < b->stage ? -1 : 1;
  return CompareWithinStage(a->refinement, b->refinement, a->count);
}

static PetscInt FindKey(SGLevelSet set, Key key)
{
  if (key.stage >= set->stages) return -1;
  for (PetscInt low = set->stageStart[key.stage], high = set->stageStart[key.stage + 1]; low < high;) {
    const PetscInt middle = low + (high - low) / 2;
    const int order = CompareWithinStage(key.refinement, set->refinement + set->start[middle], key.count);

    if (!order) return middle;
    if (order < 0) high = middle;
    else low = middle + 1;
  }
  return -1;
}

/* Writes "(2,1,3)", or in many dimensions only the levels above 1. */
static void Describe(PetscInt dim, Key key, char text[], size_t capacity)
{
  const PetscBool brief = dim > 12 && key.count ? PETSC_TRUE : PETSC_FALSE;
  size_t used = 0;

  for (PetscInt p = 0, e = 0; p < dim && used + 64 < capacity; p++) {
    const int level = e < key.count && key.refinement[e].direction == p ? (int)key.refinement[e++].level : 1;

    if (!brief) used += snprintf(text + used, capacity - used, "%c%d", used ? ',' : '(', level);
    else if (level > 1) used += snprintf(text + used, capacity - used, "%sl[%d]=%d", used ? ", " : "(", (int)p, level);
  }
  (void)snprintf(text + used, capacity - used, brief ? ", otherwise 1)" : ")");
}

/* The key with refinement e one level lower, stored in lowered. */
static Key Lower(Key key, PetscInt e, SGRefinement lowered[])
{
  PetscInt count = 0;

  for (PetscInt k = 0; k < key.count; k++) {
    lowered[count] = key.refinement[k];
    lowered[count].level -= k == e;
    count += lowered[count].level > 1;
  }
  return (Key){lowered, count, key.stage - 1};
}

static inline int Difference(SGRefinement a, SGRefinement b, int step)
{
  return (a.direction ^ b.direction) | ((a.level - step) ^ b.level);
}

/* Whether a block is the key with refinement e one level lower. */
static inline PetscBool IsBelow(SGLevelSet set, Key key, PetscInt e, PetscInt block)
{
  const SGRefinement *own = key.refinement, *other = set->refinement + set->start[block];
  const PetscInt gone = own[e].level == 2;
  int difference = 0;

  if (set->start[block + 1] - set->start[block] != key.count - gone) return PETSC_FALSE;
  for (PetscInt k = 0; k < key.count - gone; k++)
    difference |= Difference(own[k + (k >= e ? gone : 0)], other[k], k == e && !gone);
  return (PetscBool)!difference;
}

/* Links each block to those below it. Where one is repeated or missing, says so in fault. Those below one block
   mostly follow those below the last, or for the last refinement are the same. */
static void Link(SGLevelSet set, char fault[], size_t capacity)
{
  SGRefinement lowered[MAX_REFINEMENTS];
  char name[400], missing[400];
  PetscInt last[MAX_REFINEMENTS] = {0};

  for (PetscInt b = 0, stage = 0; b < set->blocks; b++) {
    while (b >= set->stageStart[stage + 1]) stage++;
    SGRefinement *own = set->refinement + set->start[b];
    const Key key = {own, set->start[b + 1] - set->start[b], stage};

    if (b > set->stageStart[stage] && !CompareWithinStage(own, set->refinement + set->start[b - 1], key.count)) {
      Describe(set->dim, key, name, sizeof name);
      (void)snprintf(fault, capacity, "Level %s is listed twice; list each once", name);
      return;
    }
    for (PetscInt e = 0; e < key.count; e++) {
      const PetscInt likely = PetscMin(last[e] + (e + 1 < key.count), b),
                     other = PetscMin(last[e] + (e + 1 == key.count), b);

      set->top[own[e].direction] = PetscMax(set->top[own[e].direction], own[e].level);
      own[e].below = last[e] = IsBelow(set, key, e, likely)  ? likely
                               : IsBelow(set, key, e, other) ? other
                                                             : FindKey(set, Lower(key, e, lowered));
      if (own[e].below >= 0) continue;
      Describe(set->dim, key, name, sizeof name);
      Describe(set->dim, Lower(key, e, lowered), missing, sizeof missing);
      (void)snprintf(fault, capacity, "The level set is not downward closed: it has %s but lacks %s; add that level",
                     name, missing);
      return;
    }
  }
}

PetscErrorCode SGLevelSetAllocate(PetscInt dim, PetscInt stages, PetscInt blocks, size_t refinements, SGLevelSet *out)
{
  SGLevelSet set;

  PetscFunctionBegin;
  PetscCall(PetscNew(&set));
  *set = (struct _n_SGLevelSet){.references = 1, .dim = dim, .blocks = blocks, .stages = stages};
  PetscCall(PetscCalloc3(blocks + 1, &set->start, stages + 1, &set->stageStart, dim, &set->top));
  PetscCall(PetscMalloc1(refinements + 1, &set->refinement));
  SGAdviseHugePages(set->refinement, refinements * sizeof *set->refinement);
  set->refinement[refinements] = (SGRefinement){0};
  for (PetscInt p = 0; p < dim; p++) set->top[p] = 1;
  *out = set;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLevelSetLink(MPI_Comm comm, SGLevelSet *set)
{
  char fault[1024] = "";

  PetscFunctionBegin;
  Link(*set, fault, sizeof fault);
  if (fault[0]) PetscCall(SGLevelSetDestroy(set));
  PetscCheck(!fault[0], comm, PETSC_ERR_ARG_WRONG, "%s", fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Store(const Key sorted[], SGLevelSet set)
{
  for (PetscInt b = 0; b < set->blocks; b++) {
    for (PetscInt e = 0; e < sorted[b].count; e++) set->refinement[set->start[b] + e] = sorted[b].refinement[e];
    set->start[b + 1] = set->start[b] + sorted[b].count;
    set->stageStart[sorted[b].stage + 1]++;
  }
  for (PetscInt s = 0; s < set->stages; s++) set->stageStart[s + 1] += set->stageStart[s];
}

PetscErrorCode SGCheckLevels(MPI_Comm comm, PetscInt dim, PetscInt count, const PetscInt levels[], PetscInt most)
{
  PetscFunctionBegin;
  for (PetscInt b = 0; b < count; b++)
    for (const PetscInt *level = levels + (size_t)b * dim; level < levels + (size_t)(b + 1) * dim; level++)
      PetscCheck(*level >= 1 && *level <= most, comm, PETSC_ERR_ARG_OUTOFRANGE,
                 "Level vector %" PetscInt_FMT " has level %" PetscInt_FMT "; use levels from 1 to %" PetscInt_FMT, b,
                 *level, most);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountRefinements(MPI_Comm comm, PetscInt dim, PetscInt count, const PetscInt levels[],
                                       size_t *total)
{
  PetscFunctionBegin;
  PetscCheck(count > 0, comm, PETSC_ERR_ARG_OUTOFRANGE, "The level set is empty; list at least (1,...,1)");
  PetscCall(SGCheckLevels(comm, dim, count, levels, SG_MAX_AXIS_LEVELS));
  *total = 0;
  for (PetscInt b = 0; b < count; b++) {
    PetscInt refined = 0;

    for (PetscInt p = 0; p < dim; p++) refined += levels[(size_t)b * dim + p] > 1;
    PetscCheck(refined <= MAX_REFINEMENTS, comm, PETSC_ERR_ARG_WRONG,
               "The level set is not downward closed: level vector %" PetscInt_FMT " exceeds 1 in %" PetscInt_FMT
               " directions, more than any list can close; remove it",
               b, refined);
    *total += refined;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt Compress(PetscInt dim, const PetscInt levels[], SGRefinement refinement[], PetscInt capacity)
{
  PetscInt count = 0;

  for (PetscInt p = 0; p < dim; p++) {
    if (levels[p] == 1) continue;
    if (levels[p] < 1 || levels[p] > SG_MAX_AXIS_LEVELS || count == capacity) return -1;
    refinement[count++] = (SGRefinement){p, levels[p], -1};
  }
  return count;
}

PetscErrorCode SGLevelSetCreate(MPI_Comm comm, PetscInt dim, PetscInt count, const PetscInt levels[], SGLevelSet *set)
{
  SGRefinement *refinement;
  Key *keys;
  size_t total = 0;

  PetscFunctionBegin;
  PetscCall(CountRefinements(comm, dim, count, levels, &total));
  PetscCall(PetscCalloc2(count, &keys, total + 1, &refinement));
  for (size_t b = 0, used = 0; b < (size_t)count; used += keys[b++].count)
    keys[b] = MakeKey(refinement + used, Compress(dim, levels + b * dim, refinement + used, dim));
  qsort(keys, count, sizeof *keys, CompareKeys);
  PetscCall(SGLevelSetAllocate(dim, keys[count - 1].stage + 1, count, total, set));
  Store(keys, *set);
  PetscCall(PetscFree2(keys, refinement));
  PetscCall(SGLevelSetLink(comm, set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLevelSetCreateSingle(PetscInt dim, SGLevelSet *set)
{
  PetscFunctionBegin;
  PetscCall(SGLevelSetAllocate(dim, 1, 1, 0, set));
  (*set)->stageStart[1] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLevelSetDestroy(SGLevelSet *set)
{
  PetscFunctionBegin;
  if (*set && !--(*set)->references) {
    PetscCall(PetscFree3((*set)->start, (*set)->stageStart, (*set)->top));
    PetscCall(PetscFree((*set)->refinement));
    PetscCall(PetscFree(*set));
  }
  *set = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt SGLevelSetFind(SGLevelSet set, const PetscInt levels[])
{
  SGRefinement refinement[MAX_REFINEMENTS];
  const PetscInt count = Compress(set->dim, levels, refinement, MAX_REFINEMENTS);

  return count < 0 ? -1 : FindKey(set, MakeKey(refinement, count));
}

void SGLevelSetGetLevels(SGLevelSet set, PetscInt block, PetscInt levels[])
{
  for (PetscInt p = 0; p < set->dim; p++) levels[p] = 1;
  for (PetscInt e = set->start[block]; e < set->start[block + 1]; e++)
    levels[set->refinement[e].direction] = set->refinement[e].level;
}
