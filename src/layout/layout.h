/* One rank's view of a partition: its part of a Vec, its poles, and the exchanges that complete them.

   The local part of a Vec is "home" and holds whole poles in the directions of group 0. For the other groups a rank
   needs other unknowns. Blocks that it holds whole in both are used where they lie; of the rest it gets copies,
   its ghosts. */
#pragma once

#include <petscsf.h>
#include "layout/exchange.h"

/* The poles that pass through the same blocks, or through adjacent ones.
   On each level they form an array [outer][row][inner]. */
typedef struct {
  PetscInt inner, outer;
  PetscInt offsets; /* offset[offsets + l] locates level l: at home, or from the local size on among the ghosts */
  PetscInt top;
} SGPoleSet;

/* A rank's work in one group. A batch is consecutive stacks of its run: few enough to stay in cache if the stacks
   allow. Poles of a single unknown have no pole set, except in direction 0. */
typedef struct {
  PetscInt *where; /* per block: where the rank's share of it lies, or -1; NULL if that is as in group 0 */
  /* The pole sets are made for the first sweep. */
  PetscInt batches;
  char *hasGhosts; /* per batch */
  PetscInt *start; /* pole sets by batch, then by direction, then by shape */
  SGPoleSet *poleSet;
  PetscInt *offset;
  SGExchange exchange; /* of the ghosts; NULL on one rank */
} SGVisit;

typedef struct _n_SGLayout *SGLayout;
struct _n_SGLayout {
  MPI_Comm comm; /* borrowed */
  PetscMPIInt rank;
  SGPartition partition;
  SGLevelSet set;
  PetscInt globalSize, localSize, ghostSize;
  PetscInt pieces;
  SGPiece *piece; /* by rising block */
  SGVisit visit[SG_MAX_GROUPS];
  struct SGFibreIndex *fibres; /* layout/fibres.h; made on first use */
  SGPool pool;
};

/* The unknowns must fit a PetscInt; see size_check.h. Refuses a rank's share that is too large. Collective. */
PETSC_INTERN PetscErrorCode SGLayoutCreate(MPI_Comm comm, SGLevelSet set, const SGExtent extent[], SGLayout *layout);
/* The layout of a plain tensor grid, which is a level set of one block. Collective. */
PETSC_INTERN PetscErrorCode SGLayoutCreateOnGrid(MPI_Comm comm, PetscInt dim, const PetscInt size[], SGLayout *layout);
PETSC_INTERN PetscErrorCode SGLayoutDestroy(SGLayout *layout);

/* Lends an aligned, uninitialised array. The layout keeps it for the next borrower, so loops allocate only once. */
PETSC_INTERN PetscErrorCode SGLayoutBorrow(SGLayout layout, size_t count, PetscScalar **array);
PETSC_INTERN PetscErrorCode SGLayoutGiveBack(SGLayout layout, PetscScalar **array);

/* An exchange between the local part of a Vec and copies of the pieces, whose list it may overwrite. The caller
   destroys it, and uses it no longer than the layout lives. Collective. */
PETSC_INTERN PetscErrorCode SGLayoutCreateExchange(SGLayout layout, PetscInt count, SGPiece wanted[],
                                                   SGExchange *exchange);

/* Begins and ends such an exchange. Collective. */
PETSC_INTERN PetscErrorCode SGLayoutExchange(SGExchange exchange, SGTravel travel, PetscScalar home[],
                                             PetscScalar copies[]);

/* An exchange whose copies are entries first to first + count - 1 of the natural order, which no rank count changes.
   Collective. */
PETSC_INTERN PetscErrorCode SGLayoutCreateNaturalExchange(SGLayout layout, PetscInt first, PetscInt count,
                                                          SGExchange *exchange);

/* For scattered unknowns, which make no runs: a star forest whose roots are the entries of a Vec and whose leaves are
   contiguous. It takes over remote, which must come from PetscMalloc(). Collective. */
PETSC_INTERN PetscErrorCode SGLayoutCreateSF(SGLayout layout, PetscInt leaves, PetscSFNode remote[], PetscSF *sf);

/* Makes sure of the pole sets of a group. Not collective. */
PETSC_INTERN PetscErrorCode SGLayoutCreatePoles(SGLayout layout, PetscInt group);

/* Parts of SGLayoutCreate() and SGLayoutDestroy(). where[b] locates this rank's share of block b in the group, or is
 * -1. */
PETSC_INTERN PetscErrorCode SGLayoutPlaceGhosts(SGLayout layout, PetscInt group, const PetscInt home[],
                                                PetscInt where[]);
PETSC_INTERN PetscErrorCode SGFibreIndexDestroy(struct SGFibreIndex **index);
