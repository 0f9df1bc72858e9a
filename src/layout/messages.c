/* Each rank cuts what it wants into runs with one owner, and tells the owners. Both ends then group the same list into
   messages by the same rule. */
#include "layout/messages.h"

/* In unknowns. Copying a long run, 32 KB, into a buffer takes about as long as starting a message of its own: an
   estimate. The longest message stays far below MPI's limit. */
enum { LONG_RUN = 4096, LONGEST_MESSAGE = 1 << 26 };

/* The offset is the wanting rank's own, or for the owner it counts from the start of its share of the block. */
typedef struct {
  PetscInt phase, block, offset, size;
} Run;
enum { INTS_PER_RUN = sizeof(Run) / sizeof(PetscInt) };

/* Runs by peer, and for each peer by phase. */
typedef struct {
  PetscMPIInt peers, *rank;
  PetscInt *count, total;
  Run *run;
} Runs;

/* Counts the runs of each owner in next, or with lists to fill, stores them from next on. */
static void CutByOwner(SGPartition partition, SGWanted wanted, PetscInt next[], Run own[], Run told[])
{
  for (PetscInt phase = 0; phase < wanted.phases; phase++) {
    for (PetscInt k = wanted.phaseStart[phase]; k < wanted.phaseStart[phase + 1]; k++) {
      const SGPiece *piece = &wanted.piece[k];

      for (PetscInt done = 0, size, rank; done < piece->size; done += size) {
        const SGShare share = SGPartitionFindShare(partition, piece->block, piece->first + done, &rank);
        const PetscInt inShare = piece->first + done - share.firstFibre * share.depth;

        size = PetscMin(PetscMin(share.fibres * share.depth - inShare, piece->size - done), LONGEST_MESSAGE);
        if (own) own[next[rank]] = (Run){phase, piece->block, piece->offset + done, size};
        if (own) told[next[rank]] = (Run){phase, piece->block, inShare, size};
        next[rank]++;
      }
    }
  }
}

static PetscErrorCode ListRuns(SGPartition partition, SGWanted wanted, Runs *own, Run **told)
{
  PetscInt *next;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(partition->ranks, &next));
  PetscCall(PetscMalloc2(partition->ranks, &own->rank, partition->ranks, &own->count));
  CutByOwner(partition, wanted, next, NULL, NULL);
  for (PetscMPIInt rank = 0; rank < partition->ranks; rank++) {
    const PetscInt count = next[rank];

    own->rank[own->peers] = rank;
    own->count[own->peers] = count;
    own->peers += count > 0;
    next[rank] = own->total;
    own->total += count;
  }
  PetscCall(PetscMalloc2(own->total + 1, &own->run, own->total + 1, told));
  CutByOwner(partition, wanted, next, own->run, *told);
  PetscCall(PetscFree(next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TellOwners(MPI_Comm comm, const Runs *own, const Run told[], Runs *asked)
{
  MPI_Request *request;
  PetscMPIInt tag, length;

  PetscFunctionBegin;
  PetscCall(PetscCommBuildTwoSided(comm, 1, MPIU_INT, own->peers, own->rank, own->count, &asked->peers, &asked->rank,
                                   (void *)&asked->count));
  PetscCall(PetscCommGetNewTag(comm, &tag));
  for (PetscMPIInt k = 0; k < asked->peers; k++) asked->total += asked->count[k];
  PetscCall(PetscMalloc1(asked->total + 1, &asked->run));
  PetscCall(PetscMalloc1(own->peers + asked->peers, &request));
  for (PetscInt k = 0, at = 0; k < asked->peers; at += asked->count[k++]) {
    PetscCall(PetscMPIIntCast(INTS_PER_RUN * asked->count[k], &length));
    PetscCallMPI(MPI_Irecv(asked->run + at, length, MPIU_INT, asked->rank[k], tag, comm, &request[own->peers + k]));
  }
  for (PetscInt k = 0, at = 0; k < own->peers; at += own->count[k++]) {
    PetscCall(PetscMPIIntCast(INTS_PER_RUN * own->count[k], &length));
    PetscCallMPI(MPI_Isend(told + at, length, MPIU_INT, own->rank[k], tag, comm, &request[k]));
  }
  PetscCallMPI(MPI_Waitall(own->peers + asked->peers, request, MPI_STATUSES_IGNORE));
  PetscCall(PetscFree(request));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Until the list is complete, the end marker's firstSpan counts the spans. */
static void Append(SGMessages *list, PetscMPIInt rank, const Run *run, PetscBool newMessage)
{
  PetscInt spans = list->message[list->messages].firstSpan;

  if (newMessage) list->message[list->messages++] = (SGMessage){rank, 0, spans};
  if (newMessage || list->span[spans - 1].offset + list->span[spans - 1].size != run->offset)
    list->span[spans++] = (SGSpan){run->offset, 0};
  list->span[spans - 1].size += run->size;
  list->message[list->messages - 1].size += run->size;
  list->message[list->messages].firstSpan = spans;
}

/* One peer's runs of one phase: the short ones together, and then each long one. */
static void AppendAll(SGMessages *list, PetscMPIInt rank, PetscInt count, const Run run[])
{
  PetscInt room = 0;

  for (PetscInt k = 0; k < count; k++) {
    const PetscBool full = run[k].size > room ? PETSC_TRUE : PETSC_FALSE;

    if (run[k].size >= LONG_RUN) continue;
    Append(list, rank, &run[k], full);
    room = (full ? LONGEST_MESSAGE : room) - run[k].size;
  }
  for (PetscInt k = 0; k < count; k++)
    if (run[k].size >= LONG_RUN) Append(list, rank, &run[k], PETSC_TRUE);
}

static PetscErrorCode Group(const Runs *runs, PetscInt phases, SGMessages *list)
{
  const PetscInt total = runs->total;
  PetscInt *next, messages = runs->peers * phases;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < total; k++) messages += runs->run[k].size >= LONG_RUN;
  messages += total / (LONGEST_MESSAGE / LONG_RUN - 1);
  PetscCall(PetscMalloc3(messages + 1, &list->message, total + 1, &list->span, phases + 1, &list->phaseStart));
  PetscCall(PetscCalloc1(runs->peers + 1, &next));
  list->messages = list->message[0].firstSpan = list->phaseStart[0] = 0;
  for (PetscInt phase = 0; phase < phases; phase++) {
    for (PetscInt k = 0, at = 0; k < runs->peers; at += runs->count[k++]) {
      const PetscInt first = next[k];

      while (next[k] < runs->count[k] && runs->run[at + next[k]].phase == phase) next[k]++;
      AppendAll(list, runs->rank[k], next[k] - first, runs->run + at + first);
    }
    list->phaseStart[phase + 1] = list->messages;
  }
  PetscCall(PetscFree(next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMessagesCreate(MPI_Comm comm, SGPartition partition, const PetscInt where[], SGWanted wanted,
                                SGMessages *atHome, SGMessages *atCopies)
{
  Runs own = {0}, asked = {0};
  Run *told;

  PetscFunctionBegin;
  PetscCall(ListRuns(partition, wanted, &own, &told));
  PetscCall(TellOwners(comm, &own, told, &asked));
  for (PetscInt k = asked.total - 1; k >= 0; k--) asked.run[k].offset += where[asked.run[k].block];
  PetscCall(Group(&asked, wanted.phases, atHome));
  PetscCall(Group(&own, wanted.phases, atCopies));
  PetscCall(PetscFree(asked.rank));
  PetscCall(PetscFree(asked.count));
  PetscCall(PetscFree(asked.run));
  PetscCall(PetscFree2(own.rank, own.count));
  PetscCall(PetscFree2(own.run, told));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMessagesDestroy(SGMessages *messages)
{
  PetscFunctionBegin;
  PetscCall(PetscFree3(messages->message, messages->span, messages->phaseStart));
  PetscFunctionReturn(PETSC_SUCCESS);
}
