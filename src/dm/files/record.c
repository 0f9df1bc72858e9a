#include "dm/files/record.h"
#include <errno.h>

enum { NEWEST_VERSION = 2 };

/* "SGSPACE\n" and "SGVECTR\n" in the file. */
static const uint64_t magic[] = {0x534753504143450AU, 0x534756454354520AU};
static const char *const kinds[] = {"space", "vector"};

PetscErrorCode SGRecordOpen(MPI_Comm comm, PetscViewer viewer, PetscBool writing, SGRecord *record)
{
  PetscFunctionBegin;
  *record = (SGRecord){.viewer = viewer, .comm = comm, .writing = writing};
  SGCheckAll(SGSameRanks(comm, PetscObjectComm((PetscObject)viewer)), comm, PETSC_ERR_ARG_NOTSAMECOMM,
             "The viewer is not on the communicator of the DMSG; open it on that one");
  SGCallAll(comm, PetscViewerSetUp(viewer));
  PetscCall(PetscViewerFileGetName(viewer, &record->file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGRecordWords(SGRecord *record, PetscInt count, SGWord words[])
{
  PetscInt found = count;

  PetscFunctionBegin;
  /* PETSc reports a failure on rank 0 alone, and without the file's name or the cause. */
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  errno = 0;
  const PetscErrorCode code = record->writing
                                  ? PetscViewerBinaryWrite(record->viewer, words, count, PETSC_DOUBLE)
                                  : PetscViewerBinaryRead(record->viewer, words, count, &found, PETSC_DOUBLE);
  const int cause = errno;
  PetscCall(PetscPopErrorHandler());
  SGCheckAll(!code, record->comm, record->writing ? PETSC_ERR_FILE_WRITE : PETSC_ERR_FILE_READ,
             "Cannot %s %s: %s; check the disk and the viewer's mode", record->writing ? "write" : "read", record->file,
             cause ? strerror(cause) : "it took only part of the data");
  PetscCheck(found == count, record->comm, PETSC_ERR_FILE_READ,
             "%s ends early: it is truncated, or holds fewer objects than are loaded; save it again", record->file);
  for (PetscInt k = 0; k < count; k++) record->checksum = SGChecksum(record->checksum, words[k].bits);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGRecordTitle(SGRecord *record, SGRecordKind kind)
{
  SGWord title[] = {{.bits = magic[kind]}, {.integer = record->version}};

  PetscFunctionBegin;
  PetscCall(SGRecordWords(record, 2, title));
  PetscCheck(title[0].bits == magic[kind], record->comm, PETSC_ERR_FILE_UNEXPECTED,
             "The next object in %s is not a DMSG's %s; check the file, and load objects in the order of their saving",
             record->file, kinds[kind]);
  PetscCheck(title[1].integer >= 1 && title[1].integer <= NEWEST_VERSION, record->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s has format version %" PetscInt64_FMT ", and this petsc-sg reads 1 to %d; use a newer petsc-sg",
             record->file, title[1].integer, NEWEST_VERSION);
  record->version = (int)title[1].integer;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGRecordSeal(SGRecord *record)
{
  const uint64_t expected = record->checksum;
  SGWord seal = {.bits = expected};

  PetscFunctionBegin;
  PetscCall(SGRecordWords(record, 1, &seal));
  PetscCheck(seal.bits == expected, record->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s is damaged: a checksum of format version %d does not match; copy it again, in binary mode",
             record->file, record->version);
  PetscFunctionReturn(PETSC_SUCCESS);
}
