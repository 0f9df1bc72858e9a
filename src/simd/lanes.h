/* Vectors of SG_LANES numbers, and the ways in which kernels rearrange them. Only files NAME.simd.c have these (see
   dispatch.h); elsewhere SGLanes is an incomplete type.

   A "chunk" is 1, 2 or 4 adjacent lanes: one row of an array [row][inner] whose rows are narrower than a vector. Its
   width must be a constant. */
#pragma once

#include "simd/dispatch.h"
#include <stddef.h>

/* Numbers to prefetch ahead: one 4 KB page, at whose end hardware prefetching stops; not a measured optimum. */
enum { SG_AHEAD = 512 };

#ifndef SG_LANES
typedef struct SGLanes SGLanes;
#else
  #if SG_LANES == 8
    #define SG_EACH_LANE(F, x) F(0, x), F(1, x), F(2, x), F(3, x), F(4, x), F(5, x), F(6, x), F(7, x)
  #else
    #define SG_EACH_LANE(F, x) F(0, x), F(1, x), F(2, x), F(3, x)
  #endif

enum { SG_LANE_BITS = SG_LANES == 8 ? 3 : 2 };

typedef double SGLanes __attribute__((vector_size(SG_LANES * sizeof(double)), aligned(sizeof(double))));

  #define SGLanesAt(address) (*(SGLanes *)(address))

  #if defined(__clang__) || __GNUC__ >= 12
    #define SGShuffle(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
  #else
typedef long long SGLaneIndices __attribute__((vector_size(sizeof(SGLanes))));
    #define SGShuffle(a, b, ...) __builtin_shuffle(a, b, (SGLaneIndices){__VA_ARGS__})
  #endif

  /* Lane j takes lane SOURCE(j, width) of a followed by b. */
  #define SGShuffleBy(a, b, SOURCE, width) SGShuffle(a, b, SG_EACH_LANE(SOURCE, width))
  #define SGShuffleChunks(a, b, SOURCE, width)                                                                         \
    ((width) == 1              ? SGShuffleBy(a, b, SOURCE, 1)                                                          \
     : (width) == SG_LANES / 2 ? SGShuffleBy(a, b, SOURCE, SG_LANES / 2)                                               \
                               : SGShuffleBy(a, b, SOURCE, 2))

  #define SG_EVEN_CHUNK(j, width) (2 * (j) - (j) % (width))
  #define SG_ODD_CHUNK(j, width) (SG_EVEN_CHUNK(j, width) + (width))
  #define SG_ZIP_LOW(j, width) ((j) / (width) % 2 * SG_LANES + (j) / (2 * (width)) * (width) + (j) % (width))
  #define SG_ZIP_HIGH(j, width) (SG_ZIP_LOW(j, width) + SG_LANES / 2)
  #define SG_STRETCH(j, width) ((j) / (width))
  #define SG_REVERSE(j, width) ((j) ^ (SG_LANES - (width)))

typedef struct {
  SGLanes first, second;
} SGLanePair;

/* The even and the odd chunks of two adjacent vectors. With width SG_LANES, those are the vectors themselves. */
SG_INLINE SGLanePair SGUnzip(SGLanes a, SGLanes b, int width)
{
  if (width == SG_LANES) return (SGLanePair){a, b};
  return (SGLanePair){SGShuffleChunks(a, b, SG_EVEN_CHUNK, width), SGShuffleChunks(a, b, SG_ODD_CHUNK, width)};
}

/* The inverse of SGUnzip(). */
SG_INLINE SGLanePair SGZip(SGLanes even, SGLanes odd, int width)
{
  if (width == SG_LANES) return (SGLanePair){even, odd};
  return (SGLanePair){SGShuffleChunks(even, odd, SG_ZIP_LOW, width), SGShuffleChunks(even, odd, SG_ZIP_HIGH, width)};
}

SG_INLINE SGLanes SGReverse(SGLanes a, int width)
{
  return SGShuffleChunks(a, a, SG_REVERSE, width);
}

/* Chunk k holds table[k] in each of its lanes. It may read SG_LANES entries. */
SG_INLINE SGLanes SGStretch(const double table[], int width)
{
  if (width == SG_LANES) return table[0] - (SGLanes){0};
  return SGShuffleChunks(SGLanesAt(table), SGLanesAt(table), SG_STRETCH, width);
}
#endif
