#include "text.h"
#include <errno.h>
#include <sys/stat.h>
#ifdef HAVE_ZLIB
  #include <zlib.h>
#endif

static PetscBool IsBlank(char c)
{
  return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == '\x1a' ? PETSC_TRUE : PETSC_FALSE;
}

/* Only comments and names hold anything but ASCII, so one byte of each UTF-16 unit is enough. */
static void Decode(Text *text)
{
  const unsigned char *byte = (unsigned char *)text->bytes;
  const ptrdiff_t size = text->end - text->bytes;

  if (size >= 3 && !memcmp(byte, "\xef\xbb\xbf", 3)) text->next += 3;
  if (size < 4) return;
  const int marked = !memcmp(byte, "\xff\xfe", 2) || !memcmp(byte, "\xfe\xff", 2);
  const int low = marked ? byte[0] == 0xfe : !byte[0]; /* the byte of a unit that holds ASCII */
  if (!marked && (!byte[low] || byte[1 - low] || !byte[2 + low] || byte[3 - low])) return;
  text->end = text->bytes;
  for (ptrdiff_t k = marked ? 2 : 0; k + 1 < size; k += 2)
    *text->end++ = (char)(byte[k + 1 - low] ? '?' : byte[k + low]);
  *text->end = 0;
}

#ifdef HAVE_ZLIB
/* zlib passes a file that is not compressed through as it is. */
static PetscErrorCode Load(Text *text, size_t room, size_t *size)
{
  gzFile file = gzopen(text->name, "rb");
  int count;

  PetscFunctionBeginUser;
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "%s: %s", text->name, strerror(errno));
  for (*size = 0; (count = gzread(file, text->bytes + *size, (unsigned)PetscMin(room - *size, 1U << 30))) > 0;) {
    *size += (size_t)count;
    if (*size < room) continue;
    room *= 2;
    PetscCall(PetscRealloc(room, &text->bytes));
  }
  PetscCheck(gzclose(file) == Z_OK && !count, PETSC_COMM_SELF, PETSC_ERR_FILE_READ,
             "%s: could not be read to its end; it may be truncated or damaged", text->name);
  PetscFunctionReturn(0);
}
#else
static PetscErrorCode Load(Text *text, size_t room, size_t *size)
{
  FILE *file = fopen(text->name, "rb");

  PetscFunctionBeginUser;
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "%s: %s", text->name, strerror(errno));
  *size = fread(text->bytes, 1, room - 1, file);
  PetscCheck(!fclose(file) && *size == room - 1, PETSC_COMM_SELF, PETSC_ERR_FILE_READ,
             "%s: could not be read to its end", text->name);
  PetscFunctionReturn(0);
}
#endif

/* The program that unpacks these bytes, if they are an archive or compressed. */
static const char *Unpacker(const char bytes[], size_t size)
{
  static const struct {
    size_t place;
    const char *mark, *program;
  } formats[] = {{0, "\x1f\x8b", "gunzip"},         {0, "BZh", "bunzip2"},      {0, "\xfd\x37zXZ", "unxz"},
                 {0, "\x28\xb5\x2f\xfd", "unzstd"}, {0, "PK\x03\x04", "unzip"}, {257, "ustar", "tar xf"}};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(formats); k++) {
    const size_t length = strlen(formats[k].mark), place = formats[k].place;

    /* A tar file begins with a name that is padded with zeros. */
    if (size >= place + length && !memcmp(bytes + place, formats[k].mark, length) && (!place || !bytes[place - 1]))
      return formats[k].program;
  }
  return NULL;
}

PetscErrorCode TextOpen(const char name[], Text *text)
{
  struct stat status;
  size_t size = 0;

  PetscFunctionBeginUser;
  *text = (Text){.name = name};
  PetscCheck(!stat(name, &status), PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "%s: %s", name, strerror(errno));
  PetscCheck(S_ISREG(status.st_mode), PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "%s: not a regular file", name);
  PetscCall(PetscMalloc1((size_t)status.st_size + 1, &text->bytes));
  PetscCall(Load(text, (size_t)status.st_size + 1, &size));
  const char *unpacker = Unpacker(text->bytes, size);
  PetscCheck(!unpacker, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "%s: the file is compressed or an archive; unpack it with %s", name, unpacker);
  text->next = text->bytes;
  text->word = text->end = text->bytes + size;
  *text->end = 0;
  Decode(text);
  PetscFunctionReturn(0);
}

PetscErrorCode TextClose(Text *text)
{
  return PetscFree(text->bytes);
}

PetscBool TextAdvance(Text *text, const char commentMarks[])
{
  while (text->next < text->end) {
    char *stop = text->word = text->next;

    for (; stop < text->end && *stop != '\n' && *stop != '\r'; stop++) {
      if (!*stop) *stop = '?'; /* a stray NUL must not hide the rest of the line */
      if (stop[0] == '\xc2' && stop[1] == '\xa0') stop[0] = stop[1] = ' '; /* a no-break space, from a web page */
    }
    text->next = stop + (stop[0] == '\r' && stop[1] == '\n' ? 2 : 1);
    *stop = 0;
    text->line++;
    while (IsBlank(*text->word)) text->word++;
    if (*text->word && !strchr(commentMarks, *text->word)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

PetscErrorCode TextNeedLine(Text *text, const char commentMarks[], const char what[])
{
  PetscFunctionBeginUser;
  TextCheck(TextAdvance(text, commentMarks), text, "the file ends before %s; it may be truncated", what);
  PetscFunctionReturn(0);
}

const char *TextWord(Text *text)
{
  while (IsBlank(*text->word)) text->word++;
  const char *word = text->word;
  while (*text->word && !IsBlank(*text->word)) text->word++;
  if (*text->word) *text->word++ = 0;
  return word;
}

PetscErrorCode TextInteger(Text *text, const char what[], PetscInt least, PetscInt most, PetscInt *value)
{
  const char *word = TextWord(text);
  char *rest;
  const long long number = strtoll(word, &rest, 10);

  PetscFunctionBeginUser;
  TextCheck(*word, text, "the line ends before %s", what);
  TextCheck(!*rest, text, "expected %s, a whole number, but found \"%.40s\"", what, word);
  TextCheck(number >= least && number <= most, text, "%s is %.40s, outside %" PetscInt_FMT " to %" PetscInt_FMT, what,
            word, least, most);
  *value = (PetscInt)number;
  PetscFunctionReturn(0);
}

PetscErrorCode TextReal(Text *text, const char what[], PetscReal *value)
{
  const char *word = TextWord(text);
  char *rest, respelled[128];

  PetscFunctionBeginUser;
  TextCheck(*word, text, "the line ends before %s", what);
  *value = strtod(word, &rest);
  /* Fortran writes 1.5D+02, and 1.5-102 when the exponent has three digits. */
  const PetscBool letter = *rest == 'D' || *rest == 'd' ? PETSC_TRUE : PETSC_FALSE;
  const PetscBool bare =
      (*rest == '+' || *rest == '-') && strlen(rest) == 4 && strchr(word, '.') ? PETSC_TRUE : PETSC_FALSE;
  if ((letter || bare) && strlen(word) < sizeof respelled - 1) {
    (void)snprintf(respelled, sizeof respelled, "%.*se%s", (int)(rest - word), word, letter ? rest + 1 : rest);
    *value = strtod(respelled, &rest);
  }
  TextCheck(!*rest && !PetscIsInfOrNanReal(*value), text, "expected %s, a finite number, but found \"%.40s\"%s", what,
            word, strchr(word, ',') ? "; use a decimal point, and blanks between numbers" : "");
  PetscFunctionReturn(0);
}

PetscErrorCode TextEndLine(Text *text)
{
  const char *word = TextWord(text);

  PetscFunctionBeginUser;
  TextCheck(!*word || *word == '%' || *word == '#', text, "expected the end of the line, but found \"%.40s\"", word);
  PetscFunctionReturn(0);
}

PetscErrorCode TextNeedRoom(Text *text, double count, const char what[])
{
  PetscFunctionBeginUser;
  TextCheck(count <= (double)PetscMax(text->end - text->next, 0), text,
            "the file is too short for the %.0f %s that it announces; it may be truncated", count, what);
  PetscFunctionReturn(0);
}
