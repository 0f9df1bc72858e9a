/* Records of a binary file: big-endian 64-bit words, whatever PetscInt is, with checksums. docs/files.md has the
   format. Every function that takes a record is collective, and fails on all ranks together. */
#pragma once

#include "dm/sgimpl.h"

typedef union {
  PetscInt64 integer;
  uint64_t bits;
  double real;
} SGWord;

typedef enum { SG_RECORD_SPACE, SG_RECORD_VECTOR } SGRecordKind;

typedef struct {
  PetscViewer viewer;
  MPI_Comm comm;
  const char *file;
  PetscBool writing;
  int version;       /* the caller's choice when writing, and the file's when reading */
  uint64_t checksum; /* of the words so far; when writing, on rank 0 only */
} SGRecord;

/* One step of the checksum, which the file format fixes. */
static inline uint64_t SGChecksum(uint64_t hash, uint64_t word)
{
  hash = (hash ^ word) * 0x9E3779B97F4A7C15U;
  return hash ^ (hash >> 32);
}

/* A word too large for its setting must stay out of range when it is narrowed. */
static inline int SGNarrow(SGWord word)
{
  return (int)PetscClipInterval(word.integer, -1, INT_MAX);
}

/* Opens the viewer's file for an object on comm. */
PETSC_INTERN PetscErrorCode SGRecordOpen(MPI_Comm comm, PetscViewer viewer, PetscBool writing, SGRecord *record);

/* These three write when the record is open for writing, and otherwise read and check. */

/* The kind of the record and the version of the format. */
PETSC_INTERN PetscErrorCode SGRecordTitle(SGRecord *record, SGRecordKind kind);
/* Rank 0's words are written; all ranks get those that are read. */
PETSC_INTERN PetscErrorCode SGRecordWords(SGRecord *record, PetscInt count, SGWord words[]);
/* The checksum of the record so far. */
PETSC_INTERN PetscErrorCode SGRecordSeal(SGRecord *record);

/* What version 2 adds to a space: all that hats do not need. Reading a space of version 1 sets the defaults. */
PETSC_INTERN PetscErrorCode SGRecordAxes(SGRecord *record, DM dm);
/* The oldest version that holds the space, so that as many releases as possible read the file. Not collective. */
PETSC_INTERN int SGFileVersion(SGSpace space);
/* A hash of the axes and the level vectors, which tells two spaces of one size apart. Not collective. */
PETSC_INTERN uint64_t SGFingerprint(SGSpace space);
