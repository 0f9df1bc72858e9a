/* The entries of a matrix as its file lists them, and the reader of each format. */
#pragma once

#include "text.h"

typedef struct {
  PetscInt rows, columns;
  PetscInt count, *row, *column; /* these arrays and the values come from one PetscMalloc3() */
  PetscScalar *value;
} Entries;

static inline void AppendEntry(Entries *entries, PetscInt row, PetscInt column, PetscScalar value)
{
  entries->row[entries->count] = row;
  entries->column[entries->count] = column;
  entries->value[entries->count++] = value;
}

PetscBool IsPetscBinary(const Text *text);
PetscErrorCode ReadPetscBinary(const Text *text, Entries *entries);
