/* The unidirectional principle: apply a 1D kernel to every pole of one direction. A pole is the line of unknowns,
   through all levels of that direction, that share their levels and indices in the others.

   Poles of a single unknown are skipped, which is what makes high dimensions cheap. Scale a kernel so that it is the
   identity on them, and apply the product of the scales once. */
#pragma once

#include "layout/array.h"

/* Rows of scratch that a kernel may use beyond its poles' lengths, for each length that it asks for. A margin. */
enum { SG_SCRATCH_SLACK = 16 };

typedef struct {
  SGKernel *kernel; /* NULL for the identity */
  const void *context;
  PetscInt arrays;
  PetscInt readOnly; /* this many leading arrays are not written */
  PetscInt scratch;  /* in lengths of the pole */
  /* On a pole that goes on with zeros, the kernel gives the same results on the levels that the pole has. */
  PetscBool nested;
  double flops; /* per unknown visited */
  /* Optional: the same on poles as they lie in memory. Level l must have 2^(l-1) unknowns if level 1 has one. */
  SGSlabKernel *slabs;
  /* The ends of a recursion over all directions: in the first, "kernel" does not read the last array, and after the
     last, nothing reads the first array. */
  PetscBool blankAtFirst, spentAtLast;
} SGSweep;

/* Moves the arrays to the direction's group and sweeps them. They stay there until they are moved. Collective. */
PETSC_INTERN PetscErrorCode SGSweepPoles(SGLayout layout, PetscInt direction, const SGSweep *sweep, SGArray array[]);

/* Sets entries first to first + count - 1 of the arrays at home. */
typedef struct {
  void (*range)(const void *context, PetscInt first, PetscInt count);
  const void *context;
  const PetscScalar *source; /* optional: the slab kernel can do without the call, and read this in direction 0 */
} SGFill;

/* Applies sweep[p] in each direction p in turn, with fewer passes over memory than that many calls. All must take the
   same number of arrays. fill, unless NULL, sets each entry just before its first use; the arrays must then be at home.
   Collective. */
PETSC_INTERN PetscErrorCode SGSweepAll(SGLayout layout, const SGSweep sweep[], const SGFill *fill, SGArray array[]);
