/* Moves runs of unknowns between the ranks that hold them at home and ranks that want copies.

   It is a star forest whose edges are runs. A PetscSF keeps indices for each unknown, which take more memory than the
   data and are slow to set up. bench/exchange.c compares the two. */
#pragma once

#include "sys/pool.h"
#include "layout/partition.h"

/* Unknowns first to first + size - 1 of a block, at an offset of a local array. */
typedef struct {
  PetscInt block, first, size, offset;
} SGPiece;

/* A share of group 0, at its place in the rank's storage. */
static inline SGPiece SGSharePiece(PetscInt block, SGShare share)
{
  return (SGPiece){block, share.firstFibre * share.depth, share.fibres * share.depth, share.offset};
}

/* From home to the copies, or back to replace what is at home, or back to add to it. */
typedef enum { SG_FETCH, SG_RETURN, SG_ADD } SGTravel;

typedef struct _n_SGExchange *SGExchange;

/* An exchange under way. Several may be, if all ranks begin them in the same order. */
typedef struct {
  SGExchange exchange;
  PetscInt phase;
  SGTravel travel;
  PetscScalar *home, *copies, *buffer;
  int requests; /* at the start of the buffer */
} SGTransfer;

/* What a rank wants copies of: in phase s, pieces phaseStart[s] to phaseStart[s + 1] - 1. */
typedef struct {
  PetscInt phases;
  const PetscInt *phaseStart;
  const SGPiece *piece;
} SGWanted;

/* where[b] is the offset of this rank's home share of block b in the arrays that will be passed as "home". The pool
   lends the buffers, and must outlive the exchange's last use. Collective. */
PETSC_INTERN PetscErrorCode SGExchangeCreate(MPI_Comm comm, SGPartition partition, const PetscInt where[],
                                             SGWanted wanted, SGPool *pool, SGExchange *exchange);
PETSC_INTERN PetscErrorCode SGExchangeDestroy(SGExchange *exchange);

/* Collective. In between, the entries that travel must be left alone; only SG_ADD allows changes at home. */
PETSC_INTERN PetscErrorCode SGExchangeBegin(SGExchange exchange, PetscInt phase, SGTravel travel, PetscScalar home[],
                                            PetscScalar copies[], SGTransfer *transfer);
PETSC_INTERN PetscErrorCode SGExchangeEnd(SGTransfer *transfer);

/* MPI moves data only while it is called. Call this before other work, or a peer that began first waits for that work
   too. Accepts a transfer that has ended, or is zeroed. Not collective. */
PETSC_INTERN PetscErrorCode SGExchangePoll(const SGTransfer *transfer);
