/* One library for every processor. The build compiles each file NAME.simd.c once per instruction set: for AVX-512
   with SG_LANES = 8, for AVX2 with 4, and for any processor. The ranks of a process's first object of ours agree on one
   version.

   Ranks may still differ, by PETSCSG_LANES or on a later communicator. So whatever they share, such as the order of a
   Vec, is laid out for SG_MAX_LANES. */
#pragma once

#include <petscmacros.h>
#include <petscsystypes.h>

enum { SG_MAX_LANE_BITS = 3, SG_MAX_LANES = 1 << SG_MAX_LANE_BITS };

/* An instruction set, by the numbers in one of its registers. */
typedef enum { SG_GENERIC = 2, SG_AVX2 = 4, SG_AVX512 = 8 } SGVectorUnit;
PETSC_INTERN SGVectorUnit SGChosenUnit;

/* Marks a helper of a hot function, which must be compiled into it. */
#define SG_INLINE static inline __attribute__((always_inline))

/* The SG_LANES of the version that this process runs. */
SG_INLINE int SGLaneCount(void)
{
#ifdef SG_LANES
  return SG_LANES;
#else
  return SGChosenUnit == SG_GENERIC ? SG_GENERIC_LANES : (int)SGChosenUnit;
#endif
}

#ifdef SG_HAVE_AVX512
  #define SG_IF_AVX512(...) __VA_ARGS__
#else
  #define SG_IF_AVX512(...)
#endif
#ifdef SG_HAVE_AVX2
  #define SG_IF_AVX2(...) __VA_ARGS__
#else
  #define SG_IF_AVX2(...)
#endif

#define SG_DISPATCH(name, arguments)                                                                                   \
  {                                                                                                                    \
    SG_IF_AVX512(if (SGChosenUnit == SG_AVX512) return name##_avx512 arguments;)                                       \
    SG_IF_AVX2(if (SGChosenUnit == SG_AVX2) return name##_avx2 arguments;)                                             \
    return name##_generic arguments;                                                                                   \
  }

/* The generic version of a file also holds the functions that others call. */
#if defined(SG_FOR_AVX512)
  #define SG_VERSION(type, name, parameters, arguments) type name##_avx512
#elif defined(SG_FOR_AVX2)
  #define SG_VERSION(type, name, parameters, arguments) type name##_avx2
#elif defined(SG_LANES)
  #define SG_VERSION(type, name, parameters, arguments)                                                                \
    type name parameters SG_DISPATCH(name, arguments) __attribute__((noinline)) type name##_generic
#endif
#define SG_VERSIONS(type, name, parameters, arguments)                                                                 \
  PETSC_INTERN __typeof__(name) name##_avx512, name##_avx2, name##_generic;                                            \
  SG_VERSION(type, name, parameters, arguments)

/* In NAME.simd.c, these begin each function that is not static. Its header declares it, and others call it, as usual.
     SG_KERNEL(SGFoo)(const void *context, const SGTile *tile) { ... }
     SG_SIMD_FUNCTION(double, SGSum, (int n, const double x[]), (n, x)) { ... } */
#define SG_KERNEL(name) SG_VERSIONS(void, name, (const void *context, const SGTile *tile), (context, tile))
#define SG_SIMD_FUNCTION(type, name, parameters, arguments) SG_VERSIONS(type, name, parameters, arguments) parameters

/* In any other file, this begins a static void function whose plain loops the compiler vectorises for each set. */
#define SG_SIMD_LOOP(name, parameters, arguments)                                                                      \
  SG_INLINE void name##_body parameters;                                                                               \
  SG_IF_AVX512(SG_LOOP_VERSION(name, _avx512, parameters, arguments, target("avx512f,avx512dq,avx512vl,fma,bmi2")))    \
  SG_IF_AVX2(SG_LOOP_VERSION(name, _avx2, parameters, arguments, target("avx2,fma,bmi2")))                             \
  SG_LOOP_VERSION(name, _generic, parameters, arguments, noinline)                                                     \
  static void name parameters SG_DISPATCH(name, arguments)                                                             \
  SG_INLINE void name##_body parameters
#define SG_LOOP_VERSION(name, suffix, parameters, arguments, attribute)                                                \
  __attribute__((attribute)) static void name##suffix parameters                                                       \
  {                                                                                                                    \
    name##_body arguments;                                                                                             \
  }
