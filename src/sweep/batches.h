/* The part of a sweep that depends on the width of a vector. */
#pragma once

#include "sweep/sweep.h"

/* Short poles are buffered, or staged, in amounts that spread the cost of a call and fit a 32 KB L1 cache: for two
   arrays, 12 KB of rows, and 16 KB of stage. Worked out, not measured. */
enum { SG_BUFFERED_ROWS = 96, SG_STAGE = 1024 };

/* Room, in numbers, for what a sweep notes of one level: where two tiles have it, and the rows up to it. */
enum { SG_NOTES_PER_LEVEL = 2 * (SG_MAX_ARRAYS + 1) + 1 };

/* Directions begin to end - 1 of one group; direction p takes sweep[p - begin]. */
typedef struct {
  SGLayout layout;
  PetscInt group, begin, end;
  const SGSweep *sweep;
  const SGFill *fill; /* NULL unless begin is 0 */
  SGArray *array;
  PetscScalar *buffer; /* bufferSize numbers and then, if there is a slab kernel, a stage for each array */
  size_t bufferSize;
  PetscInt levels;    /* more than any pole has */
  PetscScalar *notes; /* SG_NOTES_PER_LEVEL numbers for each of those */
} SGSweepJob;

/* Sweeps the batches that have ghosts, or the others, and returns the flops. */
PETSC_INTERN double SGSweepBatches(const SGSweepJob *job, int withGhosts);
