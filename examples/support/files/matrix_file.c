/* Reads Matrix Market files (Boisvert, Pozo and Remington, NISTIR 5935, 1996) and PETSc's binary ones. */
#include "domain.h"
#include "text.h"
#include <strings.h>

typedef struct {
  PetscBool dense, symmetric;
  PetscInt rows, columns, listed; /* as the file announces them */
  PetscInt count, *row, *column;
  PetscScalar *value;
} Entries;

static PetscBool Is(const char word[], const char expected[])
{
  return strcasecmp(word, expected) ? PETSC_FALSE : PETSC_TRUE;
}

static PetscErrorCode ReadBanner(Text *text, Entries *entries)
{
  PetscFunctionBeginUser;
  PetscCall(TextNeedLine(text, "#", "its first line"));
  const char *banner = TextWord(text), *object = TextWord(text), *format = TextWord(text), *field = TextWord(text),
             *symmetry = TextWord(text);
  TextCheck(Is(banner + strspn(banner, "%"), "MatrixMarket") && Is(object, "matrix"), text,
            "neither a PETSc binary matrix nor a Matrix Market file, which begins \"%%%%MatrixMarket matrix\"");
  entries->dense = Is(format, "array");
  entries->symmetric = Is(symmetry, "symmetric") || Is(symmetry, "hermitian") ? PETSC_TRUE : PETSC_FALSE;
  TextCheck(entries->dense || Is(format, "coordinate"), text, "the format is \"%.40s\"; use coordinate or array",
            format);
  TextCheck(Is(field, "real") || Is(field, "double") || Is(field, "integer"), text,
            "the field is \"%.40s\"; save real or integer values", field);
  TextCheck(entries->symmetric || Is(symmetry, "general"), text, "the storage is \"%.40s\"; use general or symmetric",
            symmetry);
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadSizes(Text *text, Entries *entries)
{
  PetscFunctionBeginUser;
  PetscCall(TextNeedLine(text, "%#", "the sizes"));
  PetscCall(TextInteger(text, "the number of rows", 1, PETSC_MAX_INT, &entries->rows));
  PetscCall(TextInteger(text, "the number of columns", 1, PETSC_MAX_INT, &entries->columns));
  if (!entries->dense) PetscCall(TextInteger(text, "the number of entries", 1, PETSC_MAX_INT, &entries->listed));
  PetscCall(TextEndLine(text));
  TextCheck(!entries->symmetric || entries->rows == entries->columns, text, "a symmetric matrix must be square");

  const double rows = (double)entries->rows,
               all = entries->symmetric ? rows * (rows + 1) / 2 : rows * (double)entries->columns;
  const double listed = entries->dense ? all : (double)entries->listed;
  PetscCall(TextNeedRoom(text, listed, "entries"));
  PetscCall(TextNeedRoom(text, (double)PetscMax(entries->rows, entries->columns), "rows and columns"));
  TextCheck(2 * listed < (double)PETSC_MAX_INT, text, "too many entries; use a PETSc with 64-bit indices");
  entries->listed = (PetscInt)listed;
  PetscFunctionReturn(0);
}

static void Append(Entries *entries, PetscInt row, PetscInt column, PetscScalar value)
{
  entries->row[entries->count] = row;
  entries->column[entries->count] = column;
  entries->value[entries->count++] = value;
}

static PetscErrorCode ReadEntries(Text *text, Entries *entries)
{
  PetscInt i = 0, j = 1, below = 0, above = 0;
  PetscReal value;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < entries->listed; k++) {
    PetscCall(TextNeedLine(text, "%#", "its last entry"));
    if (!entries->dense) {
      PetscCall(TextInteger(text, "the row", 1, entries->rows, &i));
      PetscCall(TextInteger(text, "the column", 1, entries->columns, &j));
    } else if (++i > entries->rows) {
      j++;
      i = entries->symmetric ? j : 1;
    }
    PetscCall(TextReal(text, "the value", &value));
    PetscCall(TextEndLine(text));
    below += i > j;
    above += i < j;
    TextCheck(!entries->symmetric || !below || !above, text,
              "symmetric storage lists one triangle, but there are entries in both; write \"general\" in the banner");
    if (entries->dense && value == 0) continue;
    Append(entries, i - 1, j - 1, value);
    if (entries->symmetric && i != j) Append(entries, j - 1, i - 1, value);
  }
  TextCheck(!TextAdvance(text, "%#"), text, "there are more entries than the %" PetscInt_FMT " announced",
            entries->listed);
  PetscFunctionReturn(0);
}

/* Repeated entries add up, as they do when elements are assembled. */
static PetscErrorCode ReadMatrixMarket(Text *text, Entries *entries, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(ReadBanner(text, entries));
  PetscCall(ReadSizes(text, entries));
  const PetscInt most = entries->listed * (entries->symmetric ? 2 : 1);
  PetscCall(PetscMalloc3(most, &entries->row, most, &entries->column, most, &entries->value));
  PetscCall(ReadEntries(text, entries));
  PetscCall(MatCreate(PETSC_COMM_SELF, A));
  PetscCall(MatSetSizes(*A, entries->rows, entries->columns, entries->rows, entries->columns));
  PetscCall(MatSetType(*A, MATSEQAIJ));
  PetscCall(MatSetPreallocationCOO(*A, entries->count, entries->row, entries->column));
  PetscCall(MatSetValuesCOO(*A, entries->value, INSERT_VALUES));
  PetscFunctionReturn(0);
}

/* The k-th big-endian integer of the file; -2 past its end. */
static double BinaryInteger(const Text *text, size_t k)
{
  const unsigned char *byte = (unsigned char *)text->bytes + k * sizeof(PetscInt);
  uint64_t value = 0;

  if ((k + 1) * sizeof(PetscInt) > (size_t)(text->end - text->bytes)) return -2;
  for (size_t b = 0; b < sizeof(PetscInt); b++) value = value << 8 | byte[b];
  return (double)(PetscInt)value;
}

/* MatLoad() trusts the counts and the column numbers. */
static PetscErrorCode CheckBinary(const Text *text)
{
  const double rows = BinaryInteger(text, 1), columns = BinaryInteger(text, 2), entries = BinaryInteger(text, 3);
  const double size = (double)(text->end - text->bytes);
  const double needed = (4 + rows + entries) * sizeof(PetscInt) + entries * sizeof(PetscScalar);
  const PetscErrorCode code = PETSC_ERR_FILE_UNEXPECTED;

  PetscFunctionBeginUser;
  PetscCheck(entries != -1, PETSC_COMM_SELF, code, "%s: a dense matrix in native format; save it in the default format",
             text->name);
  PetscCheck(rows > 0 && columns > 0 && columns <= size && entries > 0, PETSC_COMM_SELF, code,
             "%s: the header is damaged or truncated", text->name);
  PetscCheck(size >= needed, PETSC_COMM_SELF, code, "%s: truncated at byte %.0f of %.0f", text->name, size, needed);
  size_t next = 4 + (size_t)rows;
  const size_t end = next + (size_t)entries;
  for (size_t i = 0; i < (size_t)rows; i++) {
    const double length = BinaryInteger(text, 4 + i), left = (double)(end - next);

    PetscCheck(length >= 0 && length <= left && (i + 1 < (size_t)rows || length == left), PETSC_COMM_SELF, code,
               "%s: row %zu has a wrong length; the file is damaged", text->name, i);
    for (size_t k = 0; k < (size_t)length; k++, next++)
      PetscCheck(BinaryInteger(text, next) > (k ? BinaryInteger(text, next - 1) : -1) &&
                     BinaryInteger(text, next) < columns,
                 PETSC_COMM_SELF, code, "%s: row %zu has a wrong column number; the file is damaged", text->name, i);
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadBinary(const Text *text, Mat *A)
{
  PetscViewer viewer;

  PetscFunctionBeginUser;
  PetscCall(CheckBinary(text));
  PetscCall(PetscViewerCreate(PETSC_COMM_SELF, &viewer));
  PetscCall(PetscViewerSetType(viewer, PETSCVIEWERBINARY));
  PetscCall(PetscViewerBinarySetSkipOptions(viewer, PETSC_TRUE));
  PetscCall(PetscViewerFileSetMode(viewer, FILE_MODE_READ));
  PetscCall(PetscViewerFileSetName(viewer, text->name));
  PetscCall(MatCreate(PETSC_COMM_SELF, A));
  PetscCall(MatSetType(*A, MATSEQAIJ));
  PetscCall(MatLoad(*A, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(0);
}

PetscErrorCode ReadMatrix(const char name[], Mat *A)
{
  Entries entries = {0};
  Text text;

  PetscFunctionBeginUser;
  PetscErrorCode code = TextOpen(name, &text);
  if (!code)
    code = BinaryInteger(&text, 0) == MAT_FILE_CLASSID ? ReadBinary(&text, A) : ReadMatrixMarket(&text, &entries, A);
  PetscCall(PetscFree3(entries.row, entries.column, entries.value));
  PetscCall(TextClose(&text));
  PetscCall(code);
  PetscFunctionReturn(0);
}
