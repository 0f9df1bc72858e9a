#include "levels/key.h"
#include "sys/storage.h"

static Key MakeKey(const SGRefinement refinement[], PetscInt count)
{
  Key key = {refinement, count, 0};

  for (PetscInt e = 0; e < count; e++) key.stage += refinement[e].level - 1;
  return key;
}

static int CompareKeys(const void *left, const void *right)
{
  const Key *a = left, *b = right;

  if (a->stage != b->stage) return a->stage < b->stage ? -1 : 1;
  return CompareWithinStage(a->refinement, b->refinement, a->count);
}

PetscErrorCode SGLevelSetAllocate(PetscInt dim, PetscInt stages, PetscInt blocks, size_t refinements, SGLevelSet *out)
{
  SGLevelSet set;

  PetscFunctionBegin;
  PetscCall(PetscNew(&set));
  *set = (struct _n_SGLevelSet){.references = 1, .dim = dim, .blocks = blocks, .stages = stages};
  PetscCall(PetscCalloc2(stages + 1, &set->stageStart, dim, &set->top));
  PetscCall(SGCalloc1(blocks + 1, &set->start));
  PetscCall(SGMalloc1(refinements + 1, &set->refinement));
  set->refinement[refinements] = (SGRefinement){0};
  for (PetscInt p = 0; p < dim; p++) set->top[p] = 1;
  *out = set;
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
  PetscCall(SGLevelSetLinkAlone(comm, set));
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
    PetscCall(PetscFree2((*set)->stageStart, (*set)->top));
    PetscCall(SGFree((*set)->start));
    PetscCall(SGFree((*set)->refinement));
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
