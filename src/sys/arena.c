/* First fit, on a list of the stretches of each allocation in rising order. */
#include "sys/arena.h"
#include "sys/storage.h"

enum { CACHE_LINE = 64 };

typedef struct SGStretch {
  struct SGStretch *next;
  void *allocation; /* NULL unless the stretch is the first of one */
  char *start;
  size_t bytes;
  PetscBool taken;
} Stretch;

PetscBool SGArenaHasRoom(const SGArena *arena, size_t bytes)
{
  for (const Stretch *s = arena->first; s; s = s->next)
    if (!s->taken && s->bytes >= bytes) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscErrorCode SGArenaTake(SGArena *arena, size_t bytes, void **array)
{
  Stretch **place = &arena->first, *rest;
  PetscScalar *start;

  PetscFunctionBegin;
  bytes = (bytes + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
  while (*place && ((*place)->taken || (*place)->bytes < bytes)) place = &(*place)->next;
  if (!*place) {
    PetscCall(PetscNew(place));
    (*place)->bytes = PetscMax(bytes, arena->reserve / CACHE_LINE * CACHE_LINE);
    PetscCall(SGAllocateAligned((*place)->bytes / sizeof *start, &(*place)->allocation, &start));
    (*place)->start = (char *)start;
  }
  Stretch *s = *place;
  if (s->bytes > bytes) {
    PetscCall(PetscNew(&rest));
    *rest = (Stretch){s->next, NULL, s->start + bytes, s->bytes - bytes, PETSC_FALSE};
    s->next = rest;
    s->bytes = bytes;
  }
  s->taken = PETSC_TRUE;
  *array = s->start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGArenaGiveBack(SGArena *arena, void *array)
{
  PetscFunctionBegin;
  if (!array) PetscFunctionReturn(PETSC_SUCCESS);
  for (Stretch *s = arena->first; s; s = s->next)
    if (s->start == array) s->taken = PETSC_FALSE;
  for (Stretch **place = &arena->first; *place;) {
    Stretch *s = *place, *next = s->next;
    const int last = !next || next->allocation;

    if (!s->taken && !last && !next->taken) {
      s->bytes += next->bytes;
      s->next = next->next;
      PetscCall(PetscFree(next));
    } else if (!s->taken && last && s->allocation) {
      *place = next;
      PetscCall(PetscFree(s->allocation));
      PetscCall(PetscFree(s));
    } else place = &s->next;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
