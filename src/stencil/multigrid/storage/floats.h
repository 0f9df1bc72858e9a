/* Vectors of floats, for the kernels of stencil multigrid. */
#pragma once

#include "simd/lanes.h"
#include "stencil/multigrid/storage/links.h"

#ifdef SG_LANES
enum { SG_FLOATS = 2 * SG_LANES };

typedef float SGFloats __attribute__((vector_size(SG_FLOATS * sizeof(float)), aligned(sizeof(float))));
typedef int SGFlags __attribute__((vector_size(sizeof(SGFloats))));

  #define SGFloatsAt(address) (*(SGFloats *)(address))

  #define SG_EIGHT(F, x, j)                                                                                            \
    F((j), x), F((j) + 1, x), F((j) + 2, x), F((j) + 3, x), F((j) + 4, x), F((j) + 5, x), F((j) + 6, x), F((j) + 7, x)
  #if SG_LANES == 8
    #define SG_EACH_FLOAT(F, x) SG_EIGHT(F, x, 0), SG_EIGHT(F, x, 8)
  #else
    #define SG_EACH_FLOAT(F, x) SG_EIGHT(F, x, 0)
  #endif

  /* Lane j takes lane SOURCE(j, x) of a followed by b. */
  #if defined(__clang__) || __GNUC__ >= 12
    #define SGShuffleFloats(a, b, SOURCE, x) __builtin_shufflevector(a, b, SG_EACH_FLOAT(SOURCE, x))
  #else
    #define SGShuffleFloats(a, b, SOURCE, x) __builtin_shuffle(a, b, (SGFlags){SG_EACH_FLOAT(SOURCE, x)})
  #endif
  #define SG_FROM(j, first) ((j) + (first))
  #define SG_EVERY(j, step) ((j) * (step))

SG_INLINE SGFloats SGWhere(SGFlags flags, SGFloats a)
{
  return (SGFloats)(flags & (SGFlags)a);
}

SG_INLINE SGFloats SGSelect(SGFlags flags, SGFloats a, SGFloats otherwise)
{
  return (SGFloats)((flags & (SGFlags)a) | (~flags & (SGFlags)otherwise));
}

SG_INLINE SGFloats SGPositivePart(SGFloats a)
{
  return SGWhere(a > 0, a);
}

SG_INLINE SGFloats SGMagnitude(SGFloats a)
{
  return SGWhere((SGFlags){0} + INT32_MAX, a);
}

/* The lanes of the vector at node i of a line that come before node "end". */
SG_INLINE SGFlags SGBefore(ptrdiff_t i, PetscInt end)
{
  return (SGFlags){SG_EACH_FLOAT(SG_FROM, 0)} < (int)(end - i);
}

/* Consecutive floats, or with a step of 2 every other one. The step must be a constant. */
SG_INLINE SGFloats SGLoadEvery(const float first[], int step)
{
  if (step == 1) return SGFloatsAt(first);
  return SGShuffleFloats(SGFloatsAt(first), SGFloatsAt(first + SG_FLOATS), SG_EVERY, 2);
}

/* Some of a matrix's links, without gaps. */
typedef struct {
  int count;
  const float *link[SG_BOX];
  ptrdiff_t shift[SG_BOX];
} SGLinkList;

SG_INLINE void SGListLinks(const SGLinks *A, int begin, int end, SGLinkList *list)
{
  list->count = 0;
  for (int n = begin; n < end; n++) {
    if (!A->link[n]) continue;
    list->link[list->count] = A->link[n];
    list->shift[list->count++] = SGNeighbourShift(A->slab, n);
  }
}
#endif
