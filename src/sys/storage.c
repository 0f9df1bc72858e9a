#include "sys/storage.h"
#include <petsc/private/vecimpl.h>
#include <sys/mman.h>
#include <unistd.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 }; /* bytes, on x86-64 */

void SGAdviseHugePages(PETSC_UNUSED void *array, PETSC_UNUSED size_t bytes)
{
#if defined(MADV_HUGEPAGE)
  /* Advice on whole small pages from the first on keeps a mapping in one piece, so that realloc() can still move it. */
  const size_t before = (uintptr_t)array % (uintptr_t)sysconf(_SC_PAGESIZE);

  if (bytes >= HUGE_PAGE)
    (void)madvise((char *)array - before, before + bytes, MADV_HUGEPAGE); /* a refusal only costs time */
#endif
}

PetscErrorCode SGAllocateAligned(size_t count, void **allocation, PetscScalar **aligned)
{
  /* Large arrays start at different offsets, or equal indices of all of them would compete for one cache set.
     The 16 offsets are 69 lines apart, a 4 kB page and five lines, so they differ within a page too; not tuned. */
  static size_t made = 0;
  const size_t bytes = count * sizeof(PetscScalar), boundary = bytes >= HUGE_PAGE / 2 ? HUGE_PAGE : CACHE_LINE;
  const size_t stagger = boundary == HUGE_PAGE ? made++ % 16 * 69 * CACHE_LINE : 0;
  const size_t span = (stagger + bytes + boundary - 1) / boundary * boundary;

  PetscFunctionBegin;
  PetscCall(PetscMalloc(span + boundary, allocation));
  char *start = (char *)*allocation + -(uintptr_t)*allocation % boundary;
  if (boundary == HUGE_PAGE) SGAdviseHugePages(start, span);
  *aligned = (PetscScalar *)(start + stagger);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps all that PETSc's own duplicate does. */
static PetscErrorCode VecDuplicate_Aligned(Vec vector, Vec *copy)
{
  PetscFunctionBegin;
  PetscCall(SGCreateAlignedVector(PetscObjectComm((PetscObject)vector), vector->map->n, vector->map->N, copy));
  PetscCall(PetscLayoutReference(vector->map, &(*copy)->map));
  *(*copy)->ops = *vector->ops;
  (*copy)->stash.donotstash = vector->stash.donotstash;
  (*copy)->stash.ignorenegidx = vector->stash.ignorenegidx;
  (*copy)->stash.bs = vector->stash.bs;
  (*copy)->bstash.bs = vector->bstash.bs;
  PetscCall(PetscObjectListDuplicate(((PetscObject)vector)->olist, &((PetscObject)*copy)->olist));
  PetscCall(PetscFunctionListDuplicate(((PetscObject)vector)->qlist, &((PetscObject)*copy)->qlist));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCreateAlignedVector(MPI_Comm comm, PetscInt localSize, PetscInt globalSize, Vec *vector)
{
  struct Header {
    VECHEADER
  };
  PetscMPIInt ranks;
  PetscScalar *array;
  void *allocation;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(SGAllocateAligned(localSize, &allocation, &array));
  PetscCall(PetscArrayzero(array, localSize));
  if (ranks == 1) PetscCall(VecCreateSeqWithArray(comm, 1, localSize, array, vector));
  else PetscCall(VecCreateMPIWithArray(comm, 1, localSize, globalSize, array, vector));
  ((struct Header *)(*vector)->data)->array_allocated = allocation;
  (*vector)->ops->duplicate = VecDuplicate_Aligned;
  PetscFunctionReturn(PETSC_SUCCESS);
}
