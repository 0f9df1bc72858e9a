/* Index lists of a rank's fibres, for blocks that are too small to be swept where they lie.

   Fixing the levels and indices outside a few directions leaves a fibre; with one direction, that is a pole. Its rows
   are its unknowns, block after block. Fibres of one shape are listed in bundles of SG_MAX_LANES, whichever blocks they
   pass through. A fibre of one unknown is not listed.

   A fibre falls to the rank that has its last block. That rank works on extended arrays: its part of a Vec, followed by
   ghosts of the blocks that it lacks, which all lists share. */
#pragma once

#include "layout/layout.h"

/* With more directions a fibre's matrix has too many entries to pay, even if its factors are tridiagonal. */
enum { SG_MAX_FIBRE_DIM = 4 };

typedef struct {
  PetscInt count, direction[SG_MAX_FIBRE_DIM]; /* rising, and then zeros */
} SGDirections;

/* The fibres of one shape. */
typedef struct {
  PetscInt stage;                      /* of the first block, if they are poles */
  PetscInt blocks, rows, count;        /* "count" fibres, each with so many blocks and rows */
  PetscInt (*level)[SG_MAX_FIBRE_DIM]; /* of each block */
  PetscInt *batchStart;                /* per batch and one more: its first bundle */
  /* [bundle][row]: the place of lane 0 if the lanes are neighbours, or else -1 - k, where apart[k] has all their
     places. Spare lanes repeat the last fibre. */
  PetscInt *index, (*apart)[SG_MAX_LANES];
} SGFibreSet;

typedef struct SGFibres {
  struct SGFibres *next;
  SGDirections directions;
  PetscBool listed; /* else the sets have no indices */
  PetscInt sets;
  SGFibreSet *set;
} SGFibres;

/* What the lists of a layout share. A batch is a run of the rank's blocks that stays in cache. */
typedef struct SGFibreIndex {
  SGFibres *first;
  PetscInt batches, *batchStart, *own; /* the blocks whose middle unknown is here, in the order of memory, by batch */
  uint64_t *refined;                   /* per block: bit p % 64 is set if it is refined in direction p */
  PetscInt *place;                     /* per block: where an extended array has the whole of it, or -1 */
  PetscInt *stack;                     /* per block: -1, except while a list is made */
  PetscInt extendedSize, mostRows;
  SGExchange exchange[2]; /* see SGFibreExchange(); NULL until it is needed */
  SGPool pool;            /* all arrays are its loans, for good */
  char *unused;           /* the rest of the latest loan */
  size_t room;
  void *work[2]; /* of the making of a list, and how large the second is */
  size_t workSize;
} SGFibreIndex;

/* The layout keeps the lists. If they need not be listed, only their shapes and counts may be there. All ranks must
   make the same calls, though none waits. */
PETSC_INTERN PetscErrorCode SGLayoutGetFibres(SGLayout layout, SGDirections directions, PetscBool listed,
                                              const SGFibres **fibres);

/* An exchange within an extended array, in one phase or in one for each stage. It is NULL on one rank, and good until
   the next list is made. Collective. */
PETSC_INTERN PetscErrorCode SGFibreExchange(SGLayout layout, PetscBool byStage, SGExchange *exchange);

static inline PetscInt SGFibreBundles(const SGFibreSet *set)
{
  return (set->count + SG_MAX_LANES - 1) / SG_MAX_LANES;
}
