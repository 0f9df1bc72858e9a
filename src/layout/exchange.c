#include "layout/messages.h"
#include "simd/stream.h"
#include "sys/events.h"

struct _n_SGExchange {
  MPI_Comm comm;
  PetscMPIInt rank, tag;
  SGPool *pool;
  SGMessages atHome, atCopies;
  size_t requestRoom;            /* in scalars, at the start of a buffer */
  size_t bufferSize[SG_ADD + 1]; /* the most that any phase needs, so that all share one */
};

/* The messages of one phase at one end, and the array that they refer to. */
typedef struct {
  const SGMessage *begin, *end;
  const SGSpan *span;
  PetscScalar *array;
  PetscBool adds;
} End;

static End GetEnd(const SGTransfer *transfer, PetscBool sending)
{
  const PetscBool home = (transfer->travel == SG_FETCH) == sending ? PETSC_TRUE : PETSC_FALSE;
  const SGMessages *list = home ? &transfer->exchange->atHome : &transfer->exchange->atCopies;

  return (End){list->message + list->phaseStart[transfer->phase], list->message + list->phaseStart[transfer->phase + 1],
               list->span, home ? transfer->home : transfer->copies,
               home && transfer->travel == SG_ADD ? PETSC_TRUE : PETSC_FALSE};
}

static PetscBool IsBuffered(SGExchange exchange, const End *end, const SGMessage *message)
{
  if (message->rank == exchange->rank) return PETSC_FALSE;
  return end->adds || message[1].firstSpan - message->firstSpan > 1 ? PETSC_TRUE : PETSC_FALSE;
}

/* A message as it lies in a buffer. Move() stops at the second span. */
#define WHOLE(message) ((const SGSpan[2]){{0, (message)->size}})

/* Moves a message's numbers from one list of spans to another. */
static void Move(PetscInt size, const PetscScalar source[], const SGSpan *from, PetscBool add, PetscScalar target[],
                 const SGSpan *to)
{
  for (PetscInt read = 0, written = 0, count; size > 0; size -= count) {
    count = PetscMin(from->size - read, to->size - written);
    if (add) SGCombineInto(count, 1, source + from->offset + read, 1, target + to->offset + written);
    else memcpy(target + to->offset + written, source + from->offset + read, count * sizeof *source);
    read += count;
    written += count;
    if (read == from->size) from++, read = 0;
    if (written == to->size) to++, written = 0;
  }
}

static size_t BufferedSize(SGExchange exchange, const End *end)
{
  size_t size = 0;

  for (const SGMessage *m = end->begin; m < end->end; m++) size += IsBuffered(exchange, end, m) ? m->size : 0;
  return size;
}

PetscErrorCode SGExchangeCreate(MPI_Comm comm, SGPartition partition, const PetscInt where[], SGWanted wanted,
                                SGPool *pool, SGExchange *out)
{
  SGExchange exchange;

  PetscFunctionBegin;
  PetscCall(PetscNew(&exchange));
  exchange->pool = pool;
  PetscCallMPI(MPI_Comm_rank(comm, &exchange->rank));
  PetscCall(PetscCommDuplicate(comm, &exchange->comm, &exchange->tag));
  PetscCall(SGMessagesCreate(exchange->comm, partition, where, wanted, &exchange->atHome, &exchange->atCopies));
  exchange->requestRoom =
      (exchange->atHome.messages + exchange->atCopies.messages) * sizeof(MPI_Request) / sizeof(PetscScalar) + 1;
  for (SGTransfer t = {.exchange = exchange}; t.phase < wanted.phases; t.phase++) {
    for (t.travel = SG_FETCH; t.travel <= SG_ADD; t.travel++) {
      const End from = GetEnd(&t, PETSC_TRUE), to = GetEnd(&t, PETSC_FALSE);
      const size_t size = exchange->requestRoom + BufferedSize(exchange, &from) + BufferedSize(exchange, &to);

      exchange->bufferSize[t.travel] = PetscMax(exchange->bufferSize[t.travel], size);
    }
  }
  *out = exchange;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGExchangeDestroy(SGExchange *exchange)
{
  PetscFunctionBegin;
  if (!*exchange) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGMessagesDestroy(&(*exchange)->atHome));
  PetscCall(SGMessagesDestroy(&(*exchange)->atCopies));
  PetscCall(PetscCommDestroy(&(*exchange)->comm));
  PetscCall(PetscFree(*exchange));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Post(SGExchange exchange, const End *end, PetscBool sending, PetscScalar buffer[],
                           MPI_Request request[])
{
  PetscFunctionBegin;
  for (const SGMessage *m = end->begin; m < end->end; m++, request++) {
    const SGSpan *span = end->span + m->firstSpan;
    PetscScalar *data = end->array + span->offset;

    *request = MPI_REQUEST_NULL;
    if (m->rank == exchange->rank) continue;
    if (IsBuffered(exchange, end, m)) {
      if (sending) Move(m->size, end->array, span, PETSC_FALSE, buffer, WHOLE(m));
      data = buffer;
      buffer += m->size;
    }
    if (sending)
      PetscCallMPI(MPI_Isend(data, (int)m->size, MPIU_SCALAR, m->rank, exchange->tag, exchange->comm, request));
    else PetscCallMPI(MPI_Irecv(data, (int)m->size, MPIU_SCALAR, m->rank, exchange->tag, exchange->comm, request));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MoveWithinRank(SGExchange exchange, const End *from, const End *to)
{
  const SGMessage *received = to->begin;

  for (const SGMessage *sent = from->begin; sent < from->end; sent++) {
    if (sent->rank != exchange->rank) continue;
    while (received->rank != exchange->rank) received++;
    Move(sent->size, from->array, from->span + sent->firstSpan, to->adds, to->array, to->span + received++->firstSpan);
  }
}

PetscErrorCode SGExchangeBegin(SGExchange exchange, PetscInt phase, SGTravel travel, PetscScalar home[],
                               PetscScalar copies[], SGTransfer *transfer)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(SG_ExchangeBegin, 0, 0, 0, 0));
  *transfer = (SGTransfer){exchange, phase, travel, home, copies, NULL, 0};
  const End from = GetEnd(transfer, PETSC_TRUE), to = GetEnd(transfer, PETSC_FALSE);
  const size_t received = BufferedSize(exchange, &to);
  PetscCall(SGPoolBorrow(exchange->pool, exchange->bufferSize[travel], &transfer->buffer));
  MPI_Request *request = (MPI_Request *)transfer->buffer;
  PetscScalar *buffer = transfer->buffer + exchange->requestRoom;
  PetscCall(Post(exchange, &to, PETSC_FALSE, buffer, request));
  PetscCall(Post(exchange, &from, PETSC_TRUE, buffer + received, request + (to.end - to.begin)));
  transfer->requests = (int)(to.end - to.begin + (from.end - from.begin));
  MoveWithinRank(exchange, &from, &to);
  PetscCall(PetscLogEventEnd(SG_ExchangeBegin, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGExchangePoll(const SGTransfer *transfer)
{
  PetscMPIInt done;

  PetscFunctionBegin;
  if (transfer->buffer)
    PetscCallMPI(MPI_Testall(transfer->requests, (MPI_Request *)transfer->buffer, &done, MPI_STATUSES_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGExchangeEnd(SGTransfer *transfer)
{
  const SGExchange exchange = transfer->exchange;
  const End to = GetEnd(transfer, PETSC_FALSE);
  const PetscScalar *buffer = transfer->buffer + exchange->requestRoom;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(SG_ExchangeEnd, 0, 0, 0, 0));
  PetscCallMPI(MPI_Waitall(transfer->requests, (MPI_Request *)transfer->buffer, MPI_STATUSES_IGNORE));
  for (const SGMessage *m = to.begin; m < to.end; m++) {
    if (!IsBuffered(exchange, &to, m)) continue;
    Move(m->size, buffer, WHOLE(m), to.adds, to.array, to.span + m->firstSpan);
    buffer += m->size;
  }
  SGPoolGiveBack(exchange->pool, &transfer->buffer);
  PetscCall(PetscLogEventEnd(SG_ExchangeEnd, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
