/* Feeds the poles of one family after another to a kernel. Part of the sweep. */
#pragma once

#include "sweep/sweep.h"
#include "simd/gather.h"

/* Short poles are buffered this many rows at a time: enough to spread the cost of a call, few enough to stay in L1. */
enum { SG_BUFFERED_ROWS = 96 };
/* Numbers of each field, and families, that are staged for a slab kernel at a time. */
enum { SG_STAGE = 1024, SG_STAGED_FAMILIES = 64 };

typedef struct {
  SGLayout layout;
  const SGSweep *sweep;
  const SGFill *fill;
  PetscBool fills; /* in the current direction */
  const SGField *field;
  const void *context;
  const PetscInt *offset; /* of the families */
  PetscScalar *buffer;
  PetscInt rows[SG_MAX_LEVELS + 1]; /* of a pole, by its top */
  PetscInt read, kept;              /* leading fields to gather, and not to scatter, in the current direction */
  double visited;

  SGTile inPlace, buffered;
  PetscInt capacity, queued; /* bundles that the buffer holds for the current top, and poles in the queue */
  SGLanePlace queue[SG_MAX_FIELDS][SG_BUFFERED_ROWS]; /* [field][bundle * top + level - 1] */

  SGSlabs slabs;
  PetscScalar *stage;
  size_t stagedFamilies, stagedPoles;
  const SGFamily *staged[SG_STAGED_FAMILIES];
} SGRunner;

/* For directions begin to end - 1. */
PETSC_INTERN PetscErrorCode SGRunnerBegin(SGLayout layout, PetscInt begin, PetscInt end, const SGSweep *sweep,
                                          const SGFill *fill, const SGField field[], SGRunner *run);
PETSC_INTERN PetscErrorCode SGRunnerEnd(SGRunner *run);

/* Poles may wait in a queue until the next turn, or the end. */
PETSC_INTERN void SGRunnerTurn(SGRunner *run, PetscInt direction, const void *context);
PETSC_INTERN void SGRunnerAdd(SGRunner *run, const SGFamily *family);
PETSC_INTERN void SGRunnerFlush(SGRunner *run);

/* The two ways of running. */
PETSC_INTERN void SGRunnerAddBundles(SGRunner *run, const SGFamily *family);
PETSC_INTERN void SGRunnerFlushBundles(SGRunner *run);
PETSC_INTERN PetscBool SGRunnerSuitsSlabs(const SGRunner *run, const SGFamily *family);
PETSC_INTERN void SGRunnerAddSlabs(SGRunner *run, const SGFamily *family);
PETSC_INTERN void SGRunnerFlushSlabs(SGRunner *run);

static inline double *SGRunnerAddress(const SGRunner *run, PetscInt f, PetscInt offset)
{
  const PetscInt local = run->layout->localSize;

  return offset < local ? run->field[f].home + offset : run->field[f].guests + (offset - local);
}
