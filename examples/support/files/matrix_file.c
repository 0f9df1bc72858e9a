/* Reads Matrix Market files (Boisvert, Pozo and Remington, NISTIR 5935, 1996), and makes the matrix of any file. */
#include "entries.h"
#include "files.h"
#include <strings.h>

/* What a Matrix Market file announces. */
typedef struct {
  PetscBool dense, symmetric;
  PetscInt listed;
} Header;

static PetscBool Is(const char word[], const char expected[])
{
  return strcasecmp(word, expected) ? PETSC_FALSE : PETSC_TRUE;
}

static PetscErrorCode ReadBanner(Text *text, Header *header)
{
  PetscFunctionBeginUser;
  PetscCall(TextNeedLine(text, "#", "its first line"));
  const char *banner = TextWord(text), *object = TextWord(text), *format = TextWord(text), *field = TextWord(text),
             *symmetry = TextWord(text);
  TextCheck(Is(banner + strspn(banner, "%"), "MatrixMarket") && Is(object, "matrix"), text,
            "neither a PETSc binary matrix nor a Matrix Market file, which begins \"%%%%MatrixMarket matrix\"");
  header->dense = Is(format, "array");
  header->symmetric = Is(symmetry, "symmetric") || Is(symmetry, "hermitian") ? PETSC_TRUE : PETSC_FALSE;
  TextCheck(header->dense || Is(format, "coordinate"), text, "the format is \"%.40s\"; use coordinate or array",
            format);
  TextCheck(Is(field, "real") || Is(field, "double") || Is(field, "integer"), text,
            "the field is \"%.40s\"; save real or integer values", field);
  TextCheck(header->symmetric || Is(symmetry, "general"), text, "the storage is \"%.40s\"; use general or symmetric",
            symmetry);
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadSizes(Text *text, Header *header, Entries *entries)
{
  PetscFunctionBeginUser;
  PetscCall(TextNeedLine(text, "%#", "the sizes"));
  PetscCall(TextInteger(text, "the number of rows", 1, PETSC_MAX_INT, &entries->rows));
  PetscCall(TextInteger(text, "the number of columns", 1, PETSC_MAX_INT, &entries->columns));
  if (!header->dense) PetscCall(TextInteger(text, "the number of entries", 1, PETSC_MAX_INT, &header->listed));
  PetscCall(TextEndLine(text));
  TextCheck(!header->symmetric || entries->rows == entries->columns, text, "a symmetric matrix must be square");

  const double rows = (double)entries->rows,
               all = header->symmetric ? rows * (rows + 1) / 2 : rows * (double)entries->columns;
  const double listed = header->dense ? all : (double)header->listed;
  PetscCall(TextNeedRoom(text, listed, "entries"));
  PetscCall(TextNeedRoom(text, (double)PetscMax(entries->rows, entries->columns), "rows and columns"));
  TextCheck(2 * listed < (double)PETSC_MAX_INT, text, "too many entries; use a PETSc with 64-bit indices");
  header->listed = (PetscInt)listed;
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadEntries(Text *text, const Header *header, Entries *entries)
{
  PetscInt i = 0, j = 1, below = 0, above = 0;
  PetscReal value;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < header->listed; k++) {
    PetscCall(TextNeedLine(text, "%#", "its last entry"));
    if (!header->dense) {
      PetscCall(TextInteger(text, "the row", 1, entries->rows, &i));
      PetscCall(TextInteger(text, "the column", 1, entries->columns, &j));
    } else if (++i > entries->rows) {
      j++;
      i = header->symmetric ? j : 1;
    }
    PetscCall(TextReal(text, "the value", &value));
    PetscCall(TextEndLine(text));
    below += i > j;
    above += i < j;
    TextCheck(!header->symmetric || !below || !above, text,
              "symmetric storage lists one triangle, but there are entries in both; write \"general\" in the banner");
    if (header->dense && value == 0) continue;
    AppendEntry(entries, i - 1, j - 1, value);
    if (header->symmetric && i != j) AppendEntry(entries, j - 1, i - 1, value);
  }
  TextCheck(!TextAdvance(text, "%#"), text, "there are more entries than the %" PetscInt_FMT " announced",
            header->listed);
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadMatrixMarket(Text *text, Entries *entries)
{
  Header header = {0};

  PetscFunctionBeginUser;
  PetscCall(ReadBanner(text, &header));
  PetscCall(ReadSizes(text, &header, entries));
  const PetscInt most = header.listed * (header.symmetric ? 2 : 1);
  PetscCall(PetscMalloc3(most, &entries->row, most, &entries->column, most, &entries->value));
  PetscCall(ReadEntries(text, &header, entries));
  PetscFunctionReturn(0);
}

/* Repeated entries add up, as they do when elements are assembled. */
static PetscErrorCode CreateMatrix(Entries *entries, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreate(PETSC_COMM_SELF, A));
  PetscCall(MatSetSizes(*A, entries->rows, entries->columns, entries->rows, entries->columns));
  PetscCall(MatSetType(*A, MATSEQAIJ));
  PetscCall(MatSetPreallocationCOO(*A, entries->count, entries->row, entries->column));
  PetscCall(MatSetValuesCOO(*A, entries->value, INSERT_VALUES));
  PetscFunctionReturn(0);
}

PetscErrorCode ReadMatrix(const char name[], Mat *A)
{
  Entries entries = {0};
  Text text;

  PetscFunctionBeginUser;
  PetscErrorCode code = TextOpen(name, &text);
  if (!code) code = IsPetscBinary(&text) ? ReadPetscBinary(&text, &entries) : ReadMatrixMarket(&text, &entries);
  if (!code) code = CreateMatrix(&entries, A);
  PetscCall(PetscFree3(entries.row, entries.column, entries.value));
  PetscCall(TextClose(&text));
  PetscCall(code);
  PetscFunctionReturn(0);
}
