/* Reads a matrix that any real build of PETSc saved. MatLoad() reads only its own build's files, and trusts them.

   The file holds big-endian numbers: a class, the rows, the columns and the count of entries; then the length of each
   row, the column of each entry and the values. A dense matrix has the count -1, and then its values by rows. Nothing
   says how wide the numbers are: the class shows it for the indices, and where the matrix ends for the values. */
#include "../report.h"
#include "entries.h"

/* The numbers that PETSc's objects begin with in a file. */
enum { FIRST_CLASS = 1211200, LAST_CLASS = 1211299 };

typedef struct {
  const Text *text;
  size_t size, indexBytes, valueBytes;
  size_t values; /* where they start */
} Binary;

/* Past the end of the file they are 0. */
static uint64_t Bits(const Binary *file, size_t place, size_t bytes)
{
  uint64_t bits = 0;

  if (place + bytes > file->size) return 0;
  for (size_t b = 0; b < bytes; b++) bits = bits << 8 | (unsigned char)file->text->bytes[place + b];
  return bits;
}

static int64_t Index(const Binary *file, size_t k)
{
  const uint64_t bits = Bits(file, k * file->indexBytes, file->indexBytes);

  return file->indexBytes == 4 ? (int32_t)bits : (int64_t)bits;
}

static PetscScalar Value(const Binary *file, size_t k)
{
  const union {
    uint64_t bits;
    double value;
  } wide = {Bits(file, file->values + k * file->valueBytes, file->valueBytes)};
  const union {
    uint32_t bits;
    float value;
  } narrow = {(uint32_t)wide.bits};

  return file->valueBytes == 4 ? narrow.value : wide.value;
}

/* The bytes of an index if an object begins here, and 0 otherwise. */
static size_t ObjectAt(const Binary *file, size_t place)
{
  for (size_t bytes = 4; bytes <= 8; bytes *= 2)
    if (Bits(file, place, bytes) >= FIRST_CLASS && Bits(file, place, bytes) <= LAST_CLASS) return bytes;
  return 0;
}

static Binary Open(const Text *text)
{
  Binary file = {.text = text, .size = (size_t)(text->end - text->bytes)};

  file.indexBytes = ObjectAt(&file, 0);
  return file;
}

PetscBool IsPetscBinary(const Text *text)
{
  return Open(text).indexBytes ? PETSC_TRUE : PETSC_FALSE;
}

/* After the values the file ends, or its next object begins. */
static PetscErrorCode FindPrecision(Binary *file, size_t count)
{
  const char *name = file->text->name;
  const size_t needed = file->values + count * sizeof(double);

  PetscFunctionBeginUser;
  for (size_t bytes = 32; bytes >= 4; bytes /= 2) {
    const size_t end = file->values + count * bytes;

    if (end == file->size || ObjectAt(file, end)) file->valueBytes = bytes;
  }
  PetscCheck(file->valueBytes <= sizeof(double), PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "%s: the values are complex or in quadruple precision; save the matrix from a real PETSc in double "
             "precision, or as a real Matrix Market file",
             name);
  if (file->valueBytes) PetscFunctionReturn(0);
  PetscCheck(file->size >= needed, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s: truncated at byte %zu of %zu", name,
             file->size, needed);
  PetscCall(Warn("%s: what follows the matrix is no PETSc object, so its precision is unknown; it is read as real "
                 "and double\n",
                 name));
  file->valueBytes = sizeof(double);
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadSparseRows(const Binary *file, PetscInt count, Entries *entries)
{
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < entries->rows; i++) {
    const int64_t length = Index(file, 4 + (size_t)i), left = count - entries->count;

    PetscCheck(length >= 0 && length <= left && (i + 1 < entries->rows || length == left), PETSC_COMM_SELF,
               PETSC_ERR_FILE_UNEXPECTED, "%s: row %" PetscInt_FMT " has a wrong length; the file is damaged",
               file->text->name, i);
    for (int64_t k = 0; k < length; k++) {
      const int64_t j = Index(file, 4 + (size_t)entries->rows + (size_t)entries->count);

      PetscCheck(j >= 0 && j < entries->columns, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
                 "%s: row %" PetscInt_FMT " has a wrong column number; the file is damaged", file->text->name, i);
      AppendEntry(entries, i, (PetscInt)j, Value(file, (size_t)entries->count));
    }
  }
  PetscFunctionReturn(0);
}

PetscErrorCode ReadPetscBinary(const Text *text, Entries *entries)
{
  const PetscErrorCode code = PETSC_ERR_FILE_UNEXPECTED;
  Binary file = Open(text);
  const double rows = (double)Index(&file, 1), columns = (double)Index(&file, 2), size = (double)file.size;
  const PetscBool dense = (PetscBool)(Index(&file, 3) == -1);
  const double count = dense ? rows * columns : (double)Index(&file, 3);

  PetscFunctionBeginUser;
  PetscCheck(Index(&file, 0) == MAT_FILE_CLASSID, PETSC_COMM_SELF, code,
             "%s: the file begins with %s, not a matrix; save the matrix first, or alone", text->name,
             Index(&file, 0) == VEC_FILE_CLASSID ? "a vector" : "another object of PETSc's");
  PetscCheck(rows > 0 && columns > 0 && count > 0 && PetscMax(count, PetscMax(rows, columns)) <= size, PETSC_COMM_SELF,
             code, "%s: the header is damaged, or the file truncated", text->name);
  PetscCheck(PetscMax(count, PetscMax(rows, columns)) < (double)PETSC_MAX_INT, PETSC_COMM_SELF, code,
             "%s: too many entries; use a PETSc with 64-bit indices", text->name);
  entries->rows = (PetscInt)rows;
  entries->columns = (PetscInt)columns;
  const PetscInt n = (PetscInt)count;
  file.values = (4 + (dense ? 0 : (size_t)rows + (size_t)n)) * file.indexBytes;
  PetscCall(FindPrecision(&file, (size_t)n));
  PetscCall(PetscMalloc3(n, &entries->row, n, &entries->column, n, &entries->value));
  if (!dense) PetscCall(ReadSparseRows(&file, n, entries));
  for (PetscInt k = 0; k < n && dense; k++)
    if (Value(&file, k) != 0) AppendEntry(entries, k / entries->columns, k % entries->columns, Value(&file, k));
  PetscFunctionReturn(0);
}
