/* The covariance example reads files as people save them, says where a bad one is bad, and survives damaged ones. */
// ranks: 1
#include "support/scratch.h"
#include "../examples/support/files/files.h"
#include "../examples/support/mesh/domain.h"

/* A square of four triangles round one inner node, whose stiffness is 4. */
#define NODES_2 "$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n7 0.5 0.5 0\n9 5 5 0\n$EndNodes\n"
#define TRIANGLES_2 "2 2 2 0 1 1 2 7\n3 2 2 0 1 2 3 7\n4 2 2 0 1 3 4 7\n5 2 2 0 1 4 1 7\n"
#define FORMAT_2 "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
#define GENERAL "%%MatrixMarket matrix coordinate real general\n"

static const char *const meshes[] = {
    FORMAT_2 NODES_2 "$Elements\n5\n1 1 2 0 1 1 2\n" TRIANGLES_2 "$EndElements\n",
    "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n2 5 1 5\n0 1 0 4\n1\n2\n3\n4\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n2 1 1 "
    "1\n5\n"
    "0.5 0.5 0 0.1 0.2\n$EndNodes\n$Elements\n1 4 1 4\n2 1 2 4\n1 1 2 5\n2 2 3 5\n3 3 4 5\n4 4 1 5\n$EndElements\n",
    FORMAT_2 NODES_2 "$Elements\n5\n1 2 2 8 1 1 2 7\n" TRIANGLES_2 "$EndElements", /* one is in two groups */
    "$Comments\nmade by hand\n$EndComments\n$MESHFORMAT\n2.2 0 8\n$ENDMESHFORMAT\n\n$NODES\n5\n\n1\t0 0 0\n2 1.0D+00 0 "
    "0\n"
    "3 1 1 0 \n4 0 1 0\n# the middle\n7 5d-1 .5 0\n$ENDNODES\n$ELEMENTS\n4\n" TRIANGLES_2 "$ENDELEMENTS\n\n"};

/* All are [4 -1; -1 30]. */
static const char *const matrices[] = {
    (GENERAL "2 2 4\n1\xc2\xa0"
             "1 4\n1 2 -1\n2 1 -1\n2 2 30\n"),
    "%%MATRIXMARKET MATRIX COORDINATE INTEGER SYMMETRIC\n% a comment\n\n  2 2 3\n2 2 30\n\n% another\n2 1 -1\n1\t1\t+4",
    ("%%MatrixMarket matrix coordinate real symmetric\n2 2 4\n1 1 0.4D+01\n1 2 -1.d0\n2 2 0.1+002\n2 2 2E1 % "
     "repeated\n\n"),
    "%%MatrixMarket matrix array real general\n2 2\n4\n-1\n-1\n30\n",
    "%%MatrixMarket matrix array double symmetric\n2 2\n4\n-1\n30\n"};

static const struct {
  PetscBool mesh;
  const char *text, *words;
} bad[] = {
    {0, "", ":0: the file ends"},
    {0, "2 2 1\n1 1 4\n", ":1: neither"},
    {0, "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 1\n", ":1: the field is \"pattern\""},
    {0, GENERAL "2 2 3\n1 1 4\n2 2 4\n", ":4: the file ends before its last entry"},
    {0, GENERAL "2 2 1\n1 1 4\n2 2 4\n", ":4: there are more entries"},
    {0, GENERAL "2 2 2\n0 0 4\n1 1 4\n", ":3: the row is 0"},
    {0, GENERAL "2 2 2\n1 1 4,5\n2 2 4\n", ":3: expected the value, a finite number, but found \"4,5\""},
    {0, GENERAL "2 2 2\n1 1 4\n2 2 nan\n", ":4: expected the value"},
    {0, GENERAL "2 2 2\n1 1 4 0\n2 2 4 0\n", ":3: expected the end of the line"},
    {0, GENERAL "2 2 2000000000\n1 1 4\n", ":2: the file is too short"},
    {0, "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n", ":4: symmetric storage lists one"},
    {1, "Disk(1) = {0, 0, 0, 1};\n", "no $MeshFormat"},
    {1, "$MeshFormat\n4 0 8\n", ":2: format 4.0 is not read"},
    {1, FORMAT_2 NODES_2 "$Elements\n5\n" TRIANGLES_2, ":18: the file ends before the last element"},
    {1, FORMAT_2 NODES_2 "$Elements\n1\n1 2 0 1 2 8\n$EndElements\n", ":15: the element has node 8"},
    {1, FORMAT_2 NODES_2 "$Elements\n5\n1 21 0 1 2 3 4\n" TRIANGLES_2 "$EndElements\n",
     ":15: this element is not of order 1 or 2"},
    {1, FORMAT_2 NODES_2 "$Elements\n1\n1 1 0 1 2\n$EndElements\n", "no triangles or tetrahedra"},
    {1, FORMAT_2 NODES_2 "$Elements\n1\n1 2 0 1 2 7\n$EndElements\n", "every node is on the boundary"},
    {1, FORMAT_2 NODES_2 "$Elements\n5\n" TRIANGLES_2 "6 2 0 1 3 9\n$EndElements\n", "cell 5 is flat"},
    {1, FORMAT_2 NODES_2 "$Elements\n5\n" TRIANGLES_2 "6 3 0 2 9 1 4\n$EndElements\n",
     "cell 5, at (1., 0., 0.), folds"}};

static char name[PETSC_MAX_PATH_LEN];

/* The sum of the stiffness matrix's entries. */
static PetscErrorCode Load(PetscBool mesh, PetscScalar *sum)
{
  Domain domain;
  Vec rows;

  PetscFunctionBegin;
  const PetscErrorCode code = mesh ? DomainFromMesh(name, &domain) : DomainFromMatrices(name, "", "", &domain);
  if (!code) {
    PetscCall(MatCreateVecs(domain.stiffness, NULL, &rows));
    PetscCall(MatGetRowSum(domain.stiffness, rows));
    PetscCall(VecSum(rows, sum));
    PetscCall(VecDestroy(&rows));
  }
  PetscCall(DomainDestroy(&domain));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckEncodings(PetscBool mesh, const char text[])
{
  const char *const marks[] = {"", "\xef\xbb\xbf", "\xff\xfe", "\xfe\xff"}, *const ends[] = {"\n", "\r\n", "\r"};
  PetscScalar sum = 0;
  char bytes[2048];

  PetscFunctionBegin;
  for (int k = 0; k < 12; k++) {
    size_t count = (size_t)snprintf(bytes, sizeof bytes, "%s", marks[k / 3]);

    for (const char *c = text; *c; c++) {
      for (const char *out = *c == '\n' ? ends[k % 3] : (char[]){*c, 0}; *out; out++) {
        if (k / 3 == 3) bytes[count++] = 0;
        bytes[count++] = *out;
        if (k / 3 == 2) bytes[count++] = 0;
      }
    }
    PetscCall(WriteBytes(name, count, bytes));
    PetscCall(Load(mesh, &sum));
    ExpectClose(sum, mesh ? 4 : 32, 1e-14);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Truncations and random changes must give a result or an error that names the file, and leak nothing. */
static PetscErrorCode Fuzz(PetscBool mesh, const char text[], size_t length)
{
  const char alphabet[] = "0123456789  \n\n-+.eD$%\xff\x7f";
  PetscInt rounds = 100;
  PetscScalar sum;
  char bytes[1024];

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-rounds", &rounds, NULL));
  for (PetscInt round = 0; round < rounds; round++) {
    size_t count = round % 8 ? length : (size_t)(SeededUniform(round, 0) * (double)length);

    PetscCall(PetscMemcpy(bytes, text, length));
    for (int change = 1; change <= round % 4; change++) {
      const size_t place = (size_t)(SeededUniform(round, change) * (double)count);

      if (round % 3 == 0) PetscCall(PetscMemmove(bytes + place + 1, bytes + place, count++ - place));
      bytes[place] = alphabet[(size_t)(SeededUniform(round, 10 + change) * sizeof alphabet)];
    }
    PetscCall(WriteBytes(name, count, bytes));
    PetscCall(BeginExpectedError());
    const PetscErrorCode code = Load(mesh, &sum);
    PetscCall(code ? EndExpectedError(code, name, "Reading a damaged file") : PetscPopErrorHandler());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  char bytes[1024];
  size_t count;
} Buffer;

/* Appends a string, and then numbers of these kinds: i for an int, s for a size_t and d for a double. */
static void Put(Buffer *out, PetscBool swap, const char text[], const char kinds[], const double values[])
{
  while (*text) out->bytes[out->count++] = *text++;
  for (; *kinds; kinds++, values++) {
    const int32_t narrow = (int32_t)*values;
    const int64_t wide = (int64_t)*values;
    const char *from = *kinds == 'i'   ? (const char *)&narrow
                       : *kinds == 's' ? (const char *)&wide
                                       : (const char *)values;
    const int size = *kinds == 'i' ? 4 : 8;

    for (int k = 0; k < size; k++) out->bytes[out->count++] = from[swap ? size - 1 - k : k];
  }
}

/* The square again, with a line on its boundary and, in format 4.1, parametric coordinates. */
static Buffer BinaryMesh(PetscBool blocks, PetscBool swap, double lastNode)
{
  const double node[][5] = {{1, 0, 0}, {2, 1, 0}, {3, 1, 1}, {4, 0, 1}, {10, 0.5, 0.5}};
  Buffer out = {.count = 0};

  Put(&out, swap, blocks ? "$MeshFormat\n4.1 1 8\n" : "$MeshFormat\n2.2 1 8\n", "i", (double[]){1});
  Put(&out, swap, "\n$EndMeshFormat\n$Nodes\n", "", NULL);
  if (blocks) Put(&out, swap, "", "ssssiiissssss", (double[]){1, 5, 1, 10, 1, 1, 1, 5, 1, 2, 3, 4, 10});
  else Put(&out, swap, "5\n", "", NULL);
  for (int v = 0; v < 5; v++) Put(&out, swap, "", blocks ? "dddd" : "iddd", node[v] + blocks);
  Put(&out, swap, "\n$EndNodes\n$Elements\n", "", NULL);
  if (blocks) Put(&out, swap, "", "ssssiiissssiiis", (double[]){2, 5, 1, 5, 1, 1, 1, 1, 5, 1, 2, 2, 1, 2, 4});
  else Put(&out, swap, "5\n", "iiiiiiiiii", (double[]){1, 1, 1, 5, 0, 1, 2, 2, 4, 0});
  for (int k = 1; k <= 4; k++)
    Put(&out, swap, "", blocks ? "ssss" : "iiii", (double[]){k, k, k % 4 + 1, k < 4 ? 10 : lastNode});
  Put(&out, swap, "\n$EndElements\n", "", NULL);
  return out;
}

static PetscErrorCode CheckBinaryMesh(PetscBool blocks, PetscBool swap)
{
  const Buffer good = BinaryMesh(blocks, swap, 10), stray = BinaryMesh(blocks, swap, 1e9);
  PetscScalar sum = 0;
  char words[64];

  PetscFunctionBegin;
  PetscCall(WriteBytes(name, good.count, good.bytes));
  PetscCall(Load(PETSC_TRUE, &sum));
  ExpectClose(sum, 4, 1e-14);
  PetscCall(WriteBytes(name, good.count - 16, good.bytes));
  ExpectError(Load(PETSC_TRUE, &sum), "truncated");
  PetscCall(WriteBytes(name, stray.count, stray.bytes));
  PetscCall(PetscSNPrintf(words, sizeof words, "byte %zu: the element has node 1000000000", stray.count - 14));
  ExpectError(Load(PETSC_TRUE, &sum), words);
  PetscCall(Fuzz(PETSC_TRUE, good.bytes, good.count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckBinaryMatrix(void)
{
  PetscViewer viewer;
  PetscScalar sum = 0;
  char bytes[256];
  size_t count;
  Mat A;

  PetscFunctionBegin;
  PetscCall(WriteBytes(name, strlen(matrices[0]), matrices[0]));
  PetscCall(ReadMatrix(name, &A));
  PetscCall(PetscOptionsSetValue(NULL, "-viewer_binary_skip_info", NULL));
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_SELF, name, FILE_MODE_WRITE, &viewer));
  PetscCall(MatView(A, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(MatDestroy(&A));
  PetscCall(Load(PETSC_FALSE, &sum));
  ExpectClose(sum, 32, 0);

  PetscCall(ReadBytes(name, sizeof bytes, bytes, &count));
  PetscCall(WriteBytes(name, count - 1, bytes));
  ExpectError(Load(PETSC_FALSE, &sum), "truncated at byte");
  PetscCall(Fuzz(PETSC_FALSE, bytes, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Parabola(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = PetscSqr(x[k * dim]);
  return PETSC_SUCCESS;
}

/* The hat's gradient has length 2 everywhere, so its stiffness is 4 times the coefficient's integral. */
static PetscErrorCode CheckCoefficient(void)
{
  PetscScalar entry;
  Domain domain;
  Mat K;

  PetscFunctionBegin;
  PetscCall(WriteBytes(name, strlen(meshes[0]), meshes[0]));
  PetscCall(DomainFromMesh(name, &domain));
  PetscCall(DomainAssemble(&domain, Parabola, NULL, &K, NULL));
  PetscCall(MatGetValue(K, 0, 0, &entry));
  ExpectClose(entry, 4.0 / 3, 1e-14);
  PetscCall(MatDestroy(&K));
  PetscCall(DomainDestroy(&domain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscScalar sum;

  PetscFunctionBegin;
  PetscCall(ScratchPath("covariance_input", name));
  (void)remove(name);
  ExpectError(Load(PETSC_TRUE, &sum), "No such file");
  for (int mesh = 0; mesh < 2; mesh++) {
    for (size_t k = 0; k < (mesh ? PETSC_STATIC_ARRAY_LENGTH(meshes) : PETSC_STATIC_ARRAY_LENGTH(matrices)); k++) {
      const char *text = mesh ? meshes[k] : matrices[k];

      PetscCall(CheckEncodings((PetscBool)mesh, text));
      PetscCall(Fuzz((PetscBool)mesh, text, strlen(text)));
    }
  }
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(bad); k++) {
    PetscCall(WriteBytes(name, strlen(bad[k].text), bad[k].text));
    ExpectError(Load(bad[k].mesh, &sum), bad[k].words);
  }
  for (int k = 0; k < 4; k++) PetscCall(CheckBinaryMesh((PetscBool)(k / 2), (PetscBool)(k % 2)));
  PetscCall(CheckBinaryMatrix());
  PetscCall(CheckCoefficient());
  Expect(!remove(name), "Cannot remove %s", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}
