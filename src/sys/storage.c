#include "sys/storage.h"
#include "sys/arena.h"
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

/* Large arrays start at different offsets, or equal indices of all of them would compete for one cache set. The offsets
   are 69 lines apart, a 4 kB page and five lines, so they differ within a page too; not tuned. */
enum { OFFSETS = 16, STAGGER = 69 * CACHE_LINE };

PetscErrorCode SGAllocateAligned(size_t count, void **allocation, PetscScalar **aligned)
{
  static size_t made = 0;
  const size_t bytes = count * sizeof(PetscScalar), boundary = bytes >= HUGE_PAGE / 2 ? HUGE_PAGE : CACHE_LINE;
  const size_t stagger = boundary == HUGE_PAGE ? made++ % OFFSETS * STAGGER : 0;
  const size_t span = (stagger + bytes + boundary - 1) / boundary * boundary;

  PetscFunctionBegin;
  PetscCall(PetscMalloc(span + boundary, allocation));
  char *start = (char *)*allocation + -(uintptr_t)*allocation % boundary;
  if (boundary == HUGE_PAGE) SGAdviseHugePages(start, span);
  *aligned = (PetscScalar *)(start + stagger);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a virtual machine the fault of a huge page was measured to cost as much as those of 16 small ones, 64 kB. So an
   array of twice that is worth a new one, and one of a few small pages is worth a place on it. */
enum { OPENS_PAGE = 128 << 10, JOINS_PAGE = 16 << 10, SHARED_PAGE = HUGE_PAGE - OFFSETS * STAGGER };

static SGArena sharedPages = {.reserve = SHARED_PAGE};

static PetscBool SharesPage(PETSC_UNUSED size_t bytes)
{
#if defined(__SANITIZE_ADDRESS__)
  return PETSC_FALSE; /* so that the sanitizer sees each array's end */
#else
  return (PetscBool)(bytes >= JOINS_PAGE && bytes < SHARED_PAGE &&
                     (bytes >= OPENS_PAGE || SGArenaHasRoom(&sharedPages, bytes)));
#endif
}

/* The cache line before an array holds its own allocation, or NULL if it has none. */
PetscErrorCode SGAllocate(size_t bytes, PetscBool clear, void *arrayAddress)
{
  const size_t taken = CACHE_LINE + (bytes + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
  void *allocation = NULL, *start;
  PetscScalar *own;

  PetscFunctionBegin;
  if (SharesPage(taken)) PetscCall(SGArenaTake(&sharedPages, taken, &start));
  else {
    PetscCall(SGAllocateAligned(taken / sizeof *own, &allocation, &own));
    start = own;
  }
  *(void **)start = allocation;
  char *array = (char *)start + CACHE_LINE;
  if (clear) memset(array, 0, bytes);
  memcpy(arrayAddress, (void *)&array, sizeof array);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGRelease(void *arrayAddress)
{
  char *array;

  PetscFunctionBegin;
  memcpy((void *)&array, arrayAddress, sizeof array);
  if (!array) PetscFunctionReturn(PETSC_SUCCESS);
  memcpy(arrayAddress, (void *)&(char *){NULL}, sizeof array);
  void *allocation = *(void **)(array - CACHE_LINE);
  PetscCall(allocation ? PetscFree(allocation) : SGArenaGiveBack(&sharedPages, array - CACHE_LINE));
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
