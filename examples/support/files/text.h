/* A file read line by line and word by word, whose errors give its name and the place. */
#pragma once

#include <petscsys.h>

typedef struct {
  const char *name;
  char *bytes, *end;
  char *word;       /* what is left of the current line */
  char *next;       /* the line after it */
  PetscInt line;    /* number of the current line */
  PetscBool binary; /* the place is then the byte before "next" */
} Text;

#define TextCheck(condition, text, ...)                                                                                \
  do {                                                                                                                 \
    if (!(condition)) {                                                                                                \
      char cause[512];                                                                                                 \
      PetscCall(PetscSNPrintf(cause, sizeof cause, __VA_ARGS__));                                                      \
      SETERRQ(PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s:%s%td: %s", (text)->name,                                \
              (text)->binary ? " byte " : "",                                                                          \
              (text)->binary ? PetscMin((text)->next, (text)->end) - (text)->bytes : (ptrdiff_t)(text)->line, cause);  \
    }                                                                                                                  \
  } while (0)

/* Loads the file, and with HAVE_ZLIB unpacks a gzipped one. A byte-order mark is dropped, and UTF-16 is narrowed. */
PetscErrorCode TextOpen(const char name[], Text *text);
PetscErrorCode TextClose(Text *text);

/* Moves to the next line that is not blank and starts with none of the comment marks; false at the end of the file. */
PetscBool TextAdvance(Text *text, const char commentMarks[]);

/* The same, where the end of the file is an error. */
PetscErrorCode TextNeedLine(Text *text, const char commentMarks[], const char what[]);

/* The next word of the line; empty at its end. */
const char *TextWord(Text *text);

PetscErrorCode TextInteger(Text *text, const char what[], PetscInt least, PetscInt most, PetscInt *value);

/* A finite number; its exponent may be written as Fortran does. */
PetscErrorCode TextReal(Text *text, const char what[], PetscReal *value);

/* Fails if the line has more words, other than a comment. */
PetscErrorCode TextEndLine(Text *text);

/* Fails if the rest of the file is too short for so many lines, which keeps a wrong count from exhausting memory. */
PetscErrorCode TextNeedRoom(Text *text, double count, const char what[]);
