/* The messages of an exchange. Part of it. */
#pragma once

#include "layout/exchange.h"

typedef struct {
  PetscInt offset, size;
} SGSpan;

/* Spans firstSpan to the next message's firstSpan - 1. One alone travels from, or to, where it lies. */
typedef struct {
  PetscMPIInt rank;
  PetscInt size, firstSpan;
} SGMessage;

/* One end of all messages, by phase. Between two ranks both ends list them in the same order. */
typedef struct {
  PetscInt messages;
  SGMessage *message; /* and one more, to mark the end */
  SGSpan *span;
  PetscInt *phaseStart;
} SGMessages;

/* Collective. The arguments are those of SGExchangeCreate(). */
PETSC_INTERN PetscErrorCode SGMessagesCreate(MPI_Comm comm, SGPartition partition, const PetscInt where[],
                                             SGWanted wanted, SGMessages *atHome, SGMessages *atCopies);
PETSC_INTERN PetscErrorCode SGMessagesDestroy(SGMessages *messages);
