#include "record.h"
#include <strings.h>

/* Copies the next number of a binary file, in this machine's byte order. */
static PetscErrorCode Take(GmshFile *file, const char what[], PetscInt bytes, void *number)
{
  Text *text = &file->text;

  PetscFunctionBeginUser;
  TextCheck(bytes <= text->end - text->next, text, "the file ends before %s; it may be truncated", what);
  for (PetscInt k = 0; k < bytes; k++) ((char *)number)[k] = text->next[file->swapped ? bytes - 1 - k : k];
  text->next += bytes;
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadWhole(GmshFile *file, const char what[], PetscInt bytes, PetscInt least, PetscInt most,
                                PetscInt *value)
{
  int32_t narrow = 0;
  int64_t wide = 0;

  PetscFunctionBeginUser;
  if (!file->text.binary) {
    PetscCall(TextInteger(&file->text, what, least, most, value));
    PetscFunctionReturn(0);
  }
  PetscCall(bytes == 4 ? Take(file, what, 4, &narrow) : Take(file, what, 8, &wide));
  if (bytes == 4) wide = narrow;
  TextCheck(wide >= least && wide <= most, &file->text, "%s is %lld, outside %" PetscInt_FMT " to %" PetscInt_FMT, what,
            (long long)wide, least, most);
  *value = (PetscInt)wide;
  PetscFunctionReturn(0);
}

/* A binary file names the size of a size_t (in format 2.2, of a double), and then holds a 1 to show its byte order. */
static PetscErrorCode ReadBinaryFormat(GmshFile *file)
{
  Text *text = &file->text;
  PetscInt bytes;
  uint32_t one = 0;

  PetscFunctionBeginUser;
  PetscCall(TextInteger(text, "the data size", 4, 8, &bytes));
  TextCheck(bytes == 8 || (bytes == 4 && file->blocks), text, "this data size is not read; save the mesh as text");
  file->sizeBytes = file->blocks ? bytes : 4;
  text->binary = PETSC_TRUE;
  PetscCall(Take(file, "the byte order", 4, &one));
  file->swapped = (PetscBool)(one == 1U << 24);
  TextCheck(one == 1 || file->swapped, text, "the mark of the byte order is damaged; save the mesh again");
  PetscFunctionReturn(0);
}

PetscErrorCode GmshOpen(const char name[], GmshFile *file)
{
  Text *text = &file->text;
  PetscBool found = PETSC_FALSE;
  PetscReal version;
  PetscInt binary;

  PetscFunctionBeginUser;
  *file = (GmshFile){0};
  PetscCall(TextOpen(name, text));
  while (!found && TextAdvance(text, "")) {
    const char *keyword = TextWord(text);

    file->format1 = (PetscBool)!strcasecmp(keyword, "$NOD");
    if (file->format1) PetscFunctionReturn(0);
    found = (PetscBool)!strcasecmp(keyword, "$MeshFormat");
  }
  TextCheck(found, text, "the file ends with no $MeshFormat; pass the .msh file that gmsh writes");
  PetscCall(TextNeedLine(text, "#/", "the format"));
  PetscCall(TextReal(text, "the format's version", &version));
  TextCheck((version >= 2 && version < 3) || version == 4.1, text,
            "format %.1f is not read; save with -format msh41 or msh22", (double)version);
  file->blocks = (PetscBool)(version > 4);
  PetscCall(TextInteger(text, "the file type", 0, 1, &binary));
  if (binary) PetscCall(ReadBinaryFormat(file));
  PetscFunctionReturn(0);
}

PetscErrorCode RecordBegin(GmshFile *file, const char what[])
{
  return file->text.binary ? 0 : TextNeedLine(&file->text, "#/", what);
}

PetscErrorCode RecordEnd(GmshFile *file)
{
  return file->text.binary ? 0 : TextEndLine(&file->text);
}

PetscErrorCode RecordInteger(GmshFile *file, const char what[], PetscInt least, PetscInt most, PetscInt *value)
{
  return ReadWhole(file, what, 4, least, most, value);
}

PetscErrorCode RecordSize(GmshFile *file, const char what[], PetscInt most, PetscInt *value)
{
  return ReadWhole(file, what, file->sizeBytes, 0, most, value);
}

PetscErrorCode RecordReal(GmshFile *file, const char what[], PetscReal *value)
{
  PetscFunctionBeginUser;
  PetscCall(file->text.binary ? Take(file, what, sizeof *value, value) : TextReal(&file->text, what, value));
  TextCheck(!PetscIsInfOrNanReal(*value), &file->text, "%s is not finite", what);
  PetscFunctionReturn(0);
}
