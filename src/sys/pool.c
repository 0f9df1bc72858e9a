#include "sys/pool.h"
#include "sys/storage.h"

typedef struct SGPooled {
  struct SGPooled *next;
  PetscScalar *aligned;
  size_t count;
  PetscBool lent;
} Pooled;

PetscErrorCode SGPoolBorrow(SGPool *pool, size_t count, PetscScalar **array)
{
  Pooled *best = NULL;

  PetscFunctionBegin;
  for (Pooled *pooled = pool->first; pooled; pooled = pooled->next) {
    /* A small request must not take a large array, or the next large one would allocate another. The factor 8 is
       a choice, not a measured optimum. */
    if (pooled->lent || pooled->count < count || pooled->count / 8 > count) continue;
    if (!best || pooled->count < best->count) best = pooled;
  }
  if (!best) {
    PetscCall(PetscNew(&best));
    best->next = pool->first;
    pool->first = best;
    PetscCall(SGMalloc1(count, &best->aligned));
    best->count = count;
  }
  best->lent = PETSC_TRUE;
  *array = best->aligned;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SGPoolGiveBack(SGPool *pool, PetscScalar **array)
{
  for (Pooled *pooled = pool->first; pooled; pooled = pooled->next)
    if (pooled->aligned == *array) pooled->lent = PETSC_FALSE;
  *array = NULL;
}

PetscErrorCode SGPoolEmpty(SGPool *pool)
{
  PetscFunctionBegin;
  while (pool->first) {
    Pooled *pooled = pool->first;

    pool->first = pooled->next;
    PetscCall(SGFree(pooled->aligned));
    PetscCall(PetscFree(pooled));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
