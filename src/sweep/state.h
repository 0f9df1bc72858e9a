/* Feeds the poles of one pole set after another to a kernel. Part of the sweep. */
#pragma once

#include "sweep/sweep.h"
#include "simd/gather.h"

/* Short poles are buffered this many rows at a time: enough to spread the cost of a call, few enough to stay in L1. */
enum { SG_BUFFERED_ROWS = 96 };
/* Numbers of each array, and pole sets, that are staged for a slab kernel at a time. */
enum { SG_STAGE = 1024, SG_STAGED_SETS = 64 };

typedef struct {
  SGLayout layout;
  const SGSweep *sweep;
  const SGFill *fill;
  PetscBool fills; /* in the current direction */
  const SGArray *array;
  const void *context;
  const PetscInt *offset; /* of the pole sets */
  PetscScalar *buffer;
  PetscInt rows[SG_MAX_LEVELS + 1]; /* of a pole, by its top */
  PetscInt read, kept;              /* leading arrays to gather, and not to scatter, in the current direction */
  double visited;

  SGTile inPlace, buffered;
  PetscInt capacity, queued; /* bundles that the buffer holds for the current top, and poles in the queue */
  SGLanePlace queue[SG_MAX_ARRAYS][SG_BUFFERED_ROWS]; /* [array][bundle * top + level - 1] */

  SGSlabs slabs;
  PetscScalar *stage;
  size_t stagedSets, stagedPoles;
  const SGPoleSet *staged[SG_STAGED_SETS];
} SGSweepState;

/* For directions begin to end - 1. */
PETSC_INTERN PetscErrorCode SGSweepBegin(SGLayout layout, PetscInt begin, PetscInt end, const SGSweep *sweep,
                                         const SGFill *fill, const SGArray array[], SGSweepState *state);
PETSC_INTERN PetscErrorCode SGSweepEnd(SGSweepState *state);

/* Poles may wait in a queue until the next turn, or the end. */
PETSC_INTERN void SGSweepTurn(SGSweepState *state, PetscInt direction, const void *context);
PETSC_INTERN void SGSweepAdd(SGSweepState *state, const SGPoleSet *set);
PETSC_INTERN void SGSweepFlush(SGSweepState *state);

/* The two ways of running. */
PETSC_INTERN void SGSweepAddBundles(SGSweepState *state, const SGPoleSet *set);
PETSC_INTERN void SGSweepFlushBundles(SGSweepState *state);
PETSC_INTERN PetscBool SGSweepSuitsSlabs(const SGSweepState *state, const SGPoleSet *set);
PETSC_INTERN void SGSweepAddSlabs(SGSweepState *state, const SGPoleSet *set);
PETSC_INTERN void SGSweepFlushSlabs(SGSweepState *state);

static inline double *SGSweepAddress(const SGSweepState *state, PetscInt f, PetscInt offset)
{
  const PetscInt local = state->layout->localSize;

  return offset < local ? state->array[f].home + offset : state->array[f].ghosts + (offset - local);
}
