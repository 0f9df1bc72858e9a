/* The vectors of a DMSG in viewers. Their entries go in the natural order, which no rank count changes. */
#include "dm/files/record.h"
#include "sys/progress.h"

enum { CHUNK = 1 << 18 }; /* entries that pass through rank 0 at a time */
enum { SIZE, BASIS, FINGERPRINT, HEAD_WORDS };

/* Copies between a vector and this rank's choice of entries of the natural order. */
static PetscErrorCode Reorder(SGLayout layout, Vec vector, PetscBool toNatural, PetscInt first, PetscInt count,
                              PetscScalar natural[])
{
  SGExchange exchange;

  PetscFunctionBegin;
  PetscCall(SGLayoutCreateNaturalExchange(layout, first, count, &exchange));
  PetscCall(SGExchangeWithVector(exchange, toNatural ? SG_FETCH : SG_RETURN, vector, natural));
  PetscCall(SGExchangeDestroy(&exchange));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransferHead(SGRecord *record, const SGDiscretisation *on)
{
  const uint64_t fingerprint = SGFingerprint(on->space);
  SGWord head[HEAD_WORDS] = {{.integer = on->layout->globalSize}, {.integer = on->basis}, {.bits = fingerprint}};

  PetscFunctionBegin;
  record->version = SGFileVersion(on->space);
  PetscCall(SGRecordTitle(record, SG_RECORD_VECTOR));
  PetscCall(SGRecordWords(record, HEAD_WORDS, head));
  PetscCall(SGRecordSeal(record));
  PetscCheck(head[BASIS].integer == on->basis, record->comm, PETSC_ERR_FILE_UNEXPECTED,
             "The vector in %s is not in the %s basis; load it on the DMSG that it was saved from", record->file,
             DMSGBases[on->basis]);
  PetscCheck(head[SIZE].integer == on->layout->globalSize && head[FINGERPRINT].bits == fingerprint, record->comm,
             PETSC_ERR_FILE_UNEXPECTED,
             "The vector in %s (%" PetscInt64_FMT " entries) belongs to another space than this one (%" PetscInt_FMT
             "); load it on the DMSG that it was saved from",
             record->file, head[SIZE].integer, on->layout->globalSize);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransferRecord(SGRecord *record, const SGDiscretisation *on, Vec vector, SGWord chunk[])
{
  const SGLayout layout = on->layout;
  PetscBool bare;

  PetscFunctionBegin;
  PetscCall(PetscViewerBinaryGetSkipHeader(record->viewer, &bare));
  if (!bare) PetscCall(TransferHead(record, on));
  for (PetscInt done = 0, count; done < layout->globalSize; done += count) {
    count = PetscMin(CHUNK, layout->globalSize - done);
    if (!record->writing) PetscCall(SGRecordWords(record, count, chunk));
    PetscCall(Reorder(layout, vector, record->writing, done, layout->rank ? 0 : count, &chunk->real));
    if (record->writing) PetscCall(SGRecordWords(record, count, chunk));
    PetscCall(SGProgress(layout->comm, record->writing ? "entries saved" : "entries loaded", done + count,
                         layout->globalSize));
  }
  if (!bare) PetscCall(SGRecordSeal(record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A load goes through a copy, so that a bad file leaves the vector as it was. */
static PetscErrorCode TransferBinary(DM dm, Vec vector, PetscViewer viewer, PetscBool writing)
{
  SGDiscretisation on;
  SGRecord record;
  SGWord *chunk;
  Vec copy = NULL;

  PetscFunctionBegin;
  PetscCall(DMSGGetDiscretisation(dm, &on));
  SGCheckVector(on.layout, vector);
  PetscCall(SGRecordOpen(on.layout->comm, viewer, writing, &record));
  PetscCall(PetscCalloc1(PetscMin(CHUNK, on.layout->globalSize), &chunk));
  if (!writing) PetscCall(VecDuplicate(vector, &copy));
  const PetscErrorCode code = TransferRecord(&record, &on, writing ? vector : copy, chunk);
  if (!writing && !code) PetscCall(VecCopy(copy, vector));
  PetscCall(VecDestroy(&copy));
  PetscCall(PetscFree(chunk));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Transfer(Vec vector, PetscViewer viewer, PetscBool writing)
{
  PetscBool binary, picture;
  DM dm;

  PetscFunctionBegin;
  PetscCall(VecGetDM(vector, &dm));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERBINARY, &binary));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERVTK, &picture));
  if (binary) PetscCall(TransferBinary(dm, vector, viewer, writing));
  else if (picture) PetscCall(SGViewSlice(dm, vector, viewer));
  else PetscCall(SGTransferPlainVector(vector, viewer, writing, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode VecView_SG(Vec vector, PetscViewer viewer)
{
  return Transfer(vector, viewer, PETSC_TRUE);
}

PetscErrorCode VecLoad_SG(Vec vector, PetscViewer viewer)
{
  return Transfer(vector, viewer, PETSC_FALSE);
}
