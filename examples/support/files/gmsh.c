/* Reads Gmsh's formats 1, 2.2 and 4.1, as text or binary. PETSc's own reader cannot say where a file is damaged, and
   crashes on some that are. */
#include "files.h"
#include "record.h"
#include <strings.h>

enum { TYPES = 32 };

/* Of the element types up to order 5. An unknown one counts as type 0: a volume, whose nodes cannot be skipped. */
static const char typeDimension[TYPES + 1] = "31223333122333302333222222111333";
static const int typeNodes[TYPES] = {0, 2,  3,  4,  4, 8,  6,  5,  3,  6,  9, 10, 27, 18, 14, 1,
                                     8, 20, 15, 13, 9, 10, 12, 15, 15, 21, 4, 5,  6,  20, 35, 56};

typedef struct {
  GmshFile file;
  Mesh *mesh;
  PetscInt *tag, *node; /* the nodes' numbers ascend; node[k] has tag[k] */
  size_t room;          /* in the mesh's list of the cells' nodes */
  PetscInt foreignDim;  /* the highest of a surface or volume element whose order is above 2 */
  Text foreign;         /* the place of the first such */
} Reader;

/* What the elements of a block share. In text of format 2.2 each has its own. */
typedef struct {
  PetscInt type, count, tags;
} Block;

static PetscErrorCode NeedKeyword(Text *text, const char keyword[])
{
  PetscFunctionBeginUser;
  PetscCall(TextNeedLine(text, "#/", keyword));
  const char *word = TextWord(text);
  TextCheck(!strcasecmp(word, keyword), text, "expected %s, but found \"%.40s\"", keyword, word);
  PetscFunctionReturn(0);
}

/* What opens $Nodes or $Elements. In format 2.2 that is a line of text, even in a binary file. */
static PetscErrorCode ReadCounts(GmshFile *file, const char what[], PetscInt *blocks, PetscInt *count)
{
  PetscInt ignored;

  PetscFunctionBeginUser;
  if (file->blocks) {
    PetscCall(RecordBegin(file, "the counts"));
    PetscCall(RecordSize(file, "the number of blocks", PETSC_MAX_INT, blocks));
    PetscCall(RecordSize(file, "the count", PETSC_MAX_INT / 4, count));
    for (int end = 0; end < 2 && file->text.binary; end++)
      PetscCall(RecordSize(file, "the least or greatest number", PETSC_MAX_INT, &ignored));
  } else {
    PetscCall(TextNeedLine(&file->text, "#/", "the counts"));
    PetscCall(TextInteger(&file->text, "the count", 0, PETSC_MAX_INT / 4, count));
  }
  PetscCall(TextNeedRoom(&file->text, (double)*count, what));
  PetscFunctionReturn(0);
}

/* Of format 4.1. The kind is an element type, or whether nodes have parametric coordinates. */
static PetscErrorCode ReadBlockHead(GmshFile *file, PetscInt most, PetscInt *dim, PetscInt *kind, PetscInt *count)
{
  PetscInt entity;

  PetscFunctionBeginUser;
  PetscCall(RecordBegin(file, "the next block"));
  PetscCall(RecordInteger(file, "the block's dimension", 0, 3, dim));
  PetscCall(RecordInteger(file, "the block's entity", PETSC_MIN_INT, PETSC_MAX_INT, &entity));
  PetscCall(RecordInteger(file, "the block's type", 0, PETSC_MAX_INT, kind));
  PetscCall(RecordSize(file, "the block's size", most, count));
  PetscCall(RecordEnd(file));
  PetscFunctionReturn(0);
}

/* Skips a node's coordinates on its curve or surface. In format 2.2 they follow that entity's dimension and number. */
static PetscErrorCode SkipParameters(GmshFile *file, PetscInt dim)
{
  PetscReal ignored;
  PetscInt entity;

  PetscFunctionBeginUser;
  if (!file->text.binary) PetscFunctionReturn(0);
  if (!file->blocks) {
    PetscCall(RecordInteger(file, "the node's dimension", 0, 3, &dim));
    PetscCall(RecordInteger(file, "the node's entity", PETSC_MIN_INT, PETSC_MAX_INT, &entity));
    if (dim == 3) dim = 0;
  }
  for (int c = 0; c < dim; c++) PetscCall(RecordReal(file, "a parametric coordinate", &ignored));
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadNodeBlock(Reader *reader, PetscInt count, PetscInt parametric)
{
  GmshFile *file = &reader->file;
  const PetscInt first = reader->mesh->nodes;
  PetscInt dim = 0;

  PetscFunctionBeginUser;
  if (file->blocks) PetscCall(ReadBlockHead(file, count, &dim, &parametric, &count));
  for (PetscInt v = first; file->blocks && v < first + count; v++) {
    PetscCall(RecordBegin(file, "the last node"));
    PetscCall(RecordSize(file, "the node's number", PETSC_MAX_INT, &reader->tag[v]));
    PetscCall(RecordEnd(file));
  }
  for (PetscInt v = first; v < first + count; v++) {
    PetscCall(RecordBegin(file, "the last node"));
    if (!file->blocks) PetscCall(RecordSize(file, "the node's number", PETSC_MAX_INT, &reader->tag[v]));
    for (int c = 0; c < 3; c++) PetscCall(RecordReal(file, "a coordinate", &reader->mesh->point[v][c]));
    PetscCall(parametric ? SkipParameters(file, dim) : RecordEnd(file));
    reader->node[v] = v;
  }
  reader->mesh->nodes += count;
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadNodes(Reader *reader, PetscBool parametric, const char end[])
{
  Text *text = &reader->file.text;
  Mesh *mesh = reader->mesh;
  PetscInt blocks = 1, count;

  PetscFunctionBeginUser;
  TextCheck(!reader->tag, text, "a second $Nodes section; save one mesh to a file");
  PetscCall(ReadCounts(&reader->file, "nodes", &blocks, &count));
  PetscCall(PetscMalloc2(count + 1, &reader->tag, count + 1, &reader->node));
  PetscCall(PetscMalloc1(count + 1, &mesh->point));
  for (PetscInt b = 0; b < blocks; b++) PetscCall(ReadNodeBlock(reader, count - mesh->nodes, parametric));
  PetscCall(NeedKeyword(text, end));
  TextCheck(mesh->nodes == count, text, "there are fewer nodes than the %" PetscInt_FMT " announced", count);
  PetscCall(PetscSortIntWithArray(count, reader->tag, reader->node));
  for (PetscInt k = 1; k < count; k++)
    TextCheck(reader->tag[k] > reader->tag[k - 1], text, "two of the nodes above have the number %" PetscInt_FMT,
              reader->tag[k]);
  PetscFunctionReturn(0);
}

/* Keeps only the cells of the highest dimension seen so far. */
static PetscErrorCode ReadCell(Reader *reader, PetscInt type)
{
  const Text *text = &reader->file.text;
  const Shape *shape = ShapeOfType(type);
  Mesh *mesh = reader->mesh;

  PetscFunctionBeginUser;
  if (shape->dim > mesh->dim) mesh->cells = 0;
  mesh->dim = shape->dim;
  const PetscInt start = mesh->start[mesh->cells];
  TextCheck(start < PETSC_MAX_INT - SHAPE_NODES, text, "too many elements; use a PETSc with 64-bit indices");
  if ((size_t)start + SHAPE_NODES > reader->room) {
    reader->room *= 2;
    PetscCall(PetscRealloc(reader->room * sizeof *mesh->node, &mesh->node));
  }
  PetscInt *node = mesh->node + start;
  for (PetscInt k = 0, tag, place; k < shape->nodes; k++) {
    PetscCall(RecordSize(&reader->file, "a node of the element", PETSC_MAX_INT, &tag));
    place = mesh->nodes ? tag - reader->tag[0] : -1; /* right unless the numbers have gaps */
    if (place < 0 || place >= mesh->nodes || reader->tag[place] != tag)
      PetscCall(PetscFindInt(tag, mesh->nodes, reader->tag, &place));
    TextCheck(place >= 0, text, "the element has node %" PetscInt_FMT ", which $Nodes does not list", tag);
    node[k] = reader->node[place];
    for (PetscInt e = 0; e < k; e++)
      TextCheck(node[e] != node[k], text, "the element has node %" PetscInt_FMT " twice", tag);
  }
  PetscCall(RecordEnd(&reader->file));
  mesh->type[mesh->cells++] = (unsigned char)type;
  mesh->start[mesh->cells] = start + shape->nodes;
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadElement(Reader *reader, Block block)
{
  GmshFile *file = &reader->file;
  PetscInt ignored;

  PetscFunctionBeginUser;
  PetscCall(RecordBegin(file, "the last element"));
  PetscCall(RecordSize(file, "the element's number", PETSC_MAX_INT, &ignored));
  if (!file->blocks && !file->text.binary) {
    PetscCall(RecordInteger(file, "the element's type", 1, PETSC_MAX_INT, &block.type));
    if (file->format1) block.tags = 3;
    else PetscCall(RecordInteger(file, "the number of tags", 0, PETSC_MAX_INT, &block.tags));
  }
  while (block.tags--) PetscCall(RecordInteger(file, "a tag", PETSC_MIN_INT, PETSC_MAX_INT, &ignored));

  const PetscInt type = block.type < TYPES ? block.type : 0, dim = typeDimension[type] - '0';
  const Shape *shape = ShapeOfType(type);
  if (!shape && dim > PetscMax(reader->foreignDim, 1)) {
    reader->foreignDim = dim;
    reader->foreign = file->text;
  }
  if (shape && dim >= reader->mesh->dim) PetscCall(ReadCell(reader, type));
  else
    for (int k = 0; k < typeNodes[type] && file->text.binary; k++)
      PetscCall(RecordSize(file, "a node of the element", PETSC_MAX_INT, &ignored));
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadElementHead(GmshFile *file, PetscInt most, Block *block)
{
  PetscInt dim;

  PetscFunctionBeginUser;
  *block = (Block){.count = most};
  if (file->blocks) PetscCall(ReadBlockHead(file, most, &dim, &block->type, &block->count));
  else if (file->text.binary) {
    PetscCall(RecordInteger(file, "the elements' type", 1, PETSC_MAX_INT, &block->type));
    PetscCall(RecordInteger(file, "the number of elements", 1, most, &block->count));
    PetscCall(RecordInteger(file, "the number of tags", 0, PETSC_MAX_INT, &block->tags));
  }
  PetscFunctionReturn(0);
}

/* Fails if there was a foreign element of this dimension or more. */
static PetscErrorCode CheckOrder(const Reader *reader, PetscInt dim)
{
  PetscFunctionBeginUser;
  TextCheck(reader->foreignDim < dim, &reader->foreign, "this element is not of order 1 or 2; mesh with -order 2");
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadElements(Reader *reader, const char end[])
{
  GmshFile *file = &reader->file;
  Mesh *mesh = reader->mesh;
  PetscInt blocks = 0, left;
  Block block;

  PetscFunctionBeginUser;
  TextCheck(reader->tag && !mesh->node, &file->text, "$Elements must come once, after $Nodes");
  PetscCall(ReadCounts(file, "elements", &blocks, &left));
  reader->room = 4 * (size_t)left + SHAPE_NODES;
  PetscCall(PetscMalloc1(reader->room, &mesh->node));
  PetscCall(PetscMalloc1(left + 1, &mesh->type));
  PetscCall(PetscCalloc1(left + 1, &mesh->start));
  for (; file->blocks ? blocks-- : left; left -= block.count) {
    PetscCall(ReadElementHead(file, left, &block));
    for (PetscInt k = 0; k < block.count; k++) {
      PetscCall(ReadElement(reader, block));
      PetscCall(CheckOrder(reader, 3));
    }
  }
  PetscCall(NeedKeyword(&file->text, end));
  TextCheck(!left, &file->text, "there are fewer elements than announced");
  PetscFunctionReturn(0);
}

static PetscErrorCode Read(const char name[], Reader *reader)
{
  const Mesh *mesh = reader->mesh;
  Text *text = &reader->file.text;

  PetscFunctionBeginUser;
  PetscCall(GmshOpen(name, &reader->file));
  if (reader->file.format1) PetscCall(ReadNodes(reader, PETSC_FALSE, "$ENDNOD"));
  while (TextAdvance(text, "")) {
    const char *keyword = TextWord(text);

    if (!strcasecmp(keyword, "$Nodes")) PetscCall(ReadNodes(reader, PETSC_FALSE, "$EndNodes"));
    if (!strcasecmp(keyword, "$ParametricNodes")) PetscCall(ReadNodes(reader, PETSC_TRUE, "$EndParametricNodes"));
    if (!strcasecmp(keyword, "$Elements")) PetscCall(ReadElements(reader, "$EndElements"));
    if (!strcasecmp(keyword, "$ELM")) PetscCall(ReadElements(reader, "$ENDELM"));
  }
  TextCheck(mesh->node, text, "the file ends before $Elements; it may be truncated, or hold no mesh");
  TextCheck(mesh->cells || reader->foreignDim, text,
            "there are no triangles or tetrahedra, and no other cells; mesh with -2 or -3, and put the domain in a "
            "physical group or use -save_all");
  PetscCall(CheckOrder(reader, mesh->dim));
  for (PetscInt cell = 1; cell < mesh->cells; cell++)
    PetscCheck(ShapeOfType(mesh->type[cell])->order == ShapeOfType(mesh->type[0])->order, PETSC_COMM_SELF,
               PETSC_ERR_FILE_UNEXPECTED, "%s: cells of order 1 and 2 do not fit together; mesh all with one -order",
               name);
  PetscFunctionReturn(0);
}

PetscErrorCode ReadGmsh(const char name[], Mesh *mesh)
{
  Reader reader = {.mesh = mesh};

  PetscFunctionBeginUser;
  *mesh = (Mesh){0};
  PetscCall(PetscStrncpy(mesh->name, name, sizeof mesh->name));
  const PetscErrorCode code = Read(name, &reader);
  PetscCall(PetscFree2(reader.tag, reader.node));
  PetscCall(TextClose(&reader.file.text));
  PetscCall(code);
  PetscFunctionReturn(0);
}
