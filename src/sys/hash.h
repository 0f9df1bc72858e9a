/* Pseudo-random numbers that depend on their argument alone. */
#pragma once

#include <stdint.h>

/* Multiplies by a large odd number and folds the high half into the low, twice. The addend is 2^64 / golden ratio. */
static inline uint64_t SGHash(uint64_t word)
{
  word = (word + 0x9E3779B97F4A7C15U) * 0xD6E8FEB86659FD93U;
  word = (word ^ (word >> 32)) * 0xD6E8FEB86659FD93U;
  return word ^ (word >> 32);
}

/* Uniform in [-1, 1). */
static inline double SGHashToReal(uint64_t word)
{
  return (double)(int64_t)(SGHash(word) >> 11) * 0x1p-52 - 1;
}
