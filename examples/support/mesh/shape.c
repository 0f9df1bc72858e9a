/* A shape function is the combination of a cell's monomials that is 1 at one node and 0 at the others. A pyramid's
   "monomials" are x^i y^j z^k / (1 - z)^min(i, j), which are polynomials on each face, and so match its neighbours. */
#include "shape.h"
#include <petscdt.h>
#include <petscmat.h>

typedef enum { TRIANGLE, QUADRILATERAL, TETRAHEDRON, HEXAHEDRON, PRISM, PYRAMID } Kind;

/* Lists of words. A cell of n nodes takes the first n nodes and monomials. */
static const struct {
  int dim;
  const char *corners;            /* the coordinates of each */
  const char *faces;              /* the corners of each */
  const char *middles, *vtkOrder; /* the other nodes, each amid these corners, in Gmsh's order and in VTK's */
  const char *monomials;          /* the powers of x, y and z */
} kinds[] = {[TRIANGLE] = {2, "000 100 010", "01 12 20", "01 12 20", "01 12 20", "000 100 010 200 110 020"},
             [QUADRILATERAL] = {2, "000 100 110 010", "01 12 23 30", "01 12 23 30 0123", "01 12 23 30 0123",
                                "000 100 010 110 200 020 210 120 220"},
             [TETRAHEDRON] = {3, "000 100 010 001", "012 013 023 123", "01 12 02 03 23 13", "01 12 02 03 13 23",
                              "000 100 010 001 200 020 002 110 101 011"},
             [HEXAHEDRON] = {3, "000 100 110 010 001 101 111 011", "0123 0145 0347 1256 2367 4567",
                             "01 03 04 12 15 23 26 37 45 47 56 67 0123 0145 0347 1256 2367 4567 01234567",
                             "01 12 23 03 45 56 67 47 04 15 26 37 0347 1256 0145 2367 0123 4567 01234567",
                             "000 100 010 001 110 101 011 111 200 020 002 210 201 120 021 102 012 211 121 112 "
                             "220 202 022 221 212 122 222"},
             [PRISM] = {3, "000 100 010 001 101 011", "012 345 0134 0235 1245",
                        "01 02 03 12 14 25 34 35 45 0134 0235 1245", "01 12 02 34 45 35 03 14 25 0134 1245 0235",
                        "000 100 010 001 101 011 200 110 020 201 111 021 002 102 012 202 112 022"},
             [PYRAMID] = {3, "000 100 110 010 001", "0123 014 124 234 034", "01 03 04 12 14 23 24 34 0123",
                          "01 12 23 03 04 14 24 34", "000 100 010 001 110 200 020 002 101 011 210 120 111 220"}};

static const struct {
  Kind kind;
  int nodes, vtkType;
} types[SHAPE_TYPES] = {[2] = {TRIANGLE, 3, 5},        [9] = {TRIANGLE, 6, 22},       [3] = {QUADRILATERAL, 4, 9},
                        [16] = {QUADRILATERAL, 8, 23}, [10] = {QUADRILATERAL, 9, 28}, [4] = {TETRAHEDRON, 4, 10},
                        [11] = {TETRAHEDRON, 10, 24},  [5] = {HEXAHEDRON, 8, 12},     [17] = {HEXAHEDRON, 20, 25},
                        [12] = {HEXAHEDRON, 27, 29},   [6] = {PRISM, 6, 13},          [18] = {PRISM, 15, 26},
                        [13] = {PRISM, 18, 32},        [7] = {PYRAMID, 5, 14},        [19] = {PYRAMID, 13, 27},
                        [14] = {PYRAMID, 14, 27}};

/* Turns each word into a set of corners, one bit each. Returns how many there are. */
static int ReadSets(const char *words, unsigned set[])
{
  int count = 0;

  for (set[0] = 0; *words; words++) {
    if (*words == ' ') set[++count] = 0;
    else set[count] |= 1U << (*words - '0');
  }
  return count + 1;
}

static int CountCorners(Kind kind)
{
  return (int)(strlen(kinds[kind].corners) + 1) / 4;
}

/* The corners that each node lies amid. Returns the number of nodes. */
static int ListNodes(Kind kind, const char middles[], unsigned amid[SHAPE_NODES])
{
  const int corners = CountCorners(kind);

  for (int k = 0; k < corners; k++) amid[k] = 1U << k;
  return corners + ReadSets(middles, amid + corners);
}

static Shape Describe(PetscInt type)
{
  const Kind kind = types[type].kind;
  Shape shape = {.dim = kinds[kind].dim, .nodes = types[type].nodes, .vtkType = types[type].vtkType};
  unsigned amid[SHAPE_NODES] = {0}, vtkAmid[SHAPE_NODES] = {0}, face[SHAPE_FACES];
  const int vtkNodes = ListNodes(kind, kinds[kind].vtkOrder, vtkAmid);

  ListNodes(kind, kinds[kind].middles, amid);
  shape.corners = CountCorners(kind);
  shape.order = shape.nodes > shape.corners ? 2 : 1;
  shape.faces = ReadSets(kinds[kind].faces, face);
  shape.vtkNodes = PetscMin(shape.nodes, vtkNodes);
  for (int k = 0; k < shape.nodes; k++) {
    for (int f = 0; f < shape.faces; f++) shape.onFace[f] |= amid[k] & ~face[f] ? 0 : 1U << k;
    for (int v = 0; v < shape.vtkNodes; v++)
      if (vtkAmid[v] == amid[k]) shape.vtkOrder[v] = k;
  }
  if (kind == PRISM && shape.order == 1) /* VTK goes round its triangles the other way */
    memcpy(shape.vtkOrder, (int[]){0, 2, 1, 3, 5, 4}, 6 * sizeof(int));
  return shape;
}

const Shape *ShapeOfType(PetscInt type)
{
  static Shape shapes[SHAPE_TYPES];

  if (type < 0 || type >= SHAPE_TYPES || !types[type].nodes) return NULL;
  if (!shapes[type].nodes) shapes[type] = Describe(type);
  return &shapes[type];
}

static void LocateNode(Kind kind, unsigned amid, PetscReal x[3])
{
  int count = 0;

  x[0] = x[1] = x[2] = 0;
  for (int k = 0; amid >> k; k++) {
    if (!(amid >> k & 1)) continue;
    for (int c = 0; c < 3; c++) x[c] += kinds[kind].corners[4 * k + c] - '0';
    count++;
  }
  for (int c = 0; c < 3; c++) x[c] /= count;
}

/* Monomial m at x, or its derivative in a direction; -1 is for the value. Derivatives are for inner points only. */
static PetscReal Monomial(Kind kind, int m, int direction, const PetscReal x[3])
{
  const char *digit = kinds[kind].monomials + 4 * m;
  const int power[3] = {digit[0] - '0', digit[1] - '0', digit[2] - '0'};
  const int divisions = kind == PYRAMID ? PetscMin(power[0], power[1]) : 0;
  PetscReal value = 1;

  for (int c = 0; c < 3; c++) value *= PetscPowRealInt(x[c], power[c]);
  if (value == 0) return 0; /* also at a pyramid's tip */
  value /= PetscPowRealInt(1 - x[2], divisions);
  if (direction < 0) return value;
  return value * (power[direction] / x[direction] + (direction == 2 ? divisions / (1 - x[2]) : 0));
}

/* Of degree 2, with one point towards each corner. */
static void SimplexRule(int dim, PetscReal x[][3], Rule *rule)
{
  const PetscReal root = PetscSqrtReal(dim + 2), far = (1 - 1 / root) / (dim + 1);

  rule->points = dim + 1;
  for (int q = 0; q <= dim; q++) {
    for (int c = 0; c < dim; c++) x[q][c] = far + (q == c + 1 ? 1 / root : 0);
    rule->weight[q] = dim == 2 ? 1.0 / 6 : 1.0 / 24;
  }
}

/* Gauss points on the square or cube, which is collapsed onto the cell. */
static PetscErrorCode GaussRule(Kind kind, const Shape *shape, PetscReal x[][3], Rule *rule)
{
  const int n = shape->order + (kind == QUADRILATERAL || kind == HEXAHEDRON ? 1 : 2);
  PetscReal point[4], weight[4];

  PetscFunctionBeginUser;
  PetscCall(PetscDTGaussQuadrature(n, 0, 1, point, weight));
  rule->points = shape->dim == 2 ? n * n : n * n * n;
  for (int q = 0; q < rule->points; q++) {
    rule->weight[q] = 1;
    for (int c = 0, rest = q; c < shape->dim; c++, rest /= n) {
      x[q][c] = point[rest % n];
      rule->weight[q] *= weight[rest % n];
    }
    const PetscReal inY = kind == TRIANGLE || kind == TETRAHEDRON || kind == PRISM ? 1 - x[q][1] : 1;
    const PetscReal inZ = kind == TETRAHEDRON || kind == PYRAMID ? 1 - x[q][2] : 1;
    x[q][0] *= inY * inZ;
    x[q][1] *= inZ;
    rule->weight[q] *= inY * inZ * inZ;
  }
  PetscFunctionReturn(0);
}

/* Factors the matrix whose entry (m, k) is monomial m at node k. */
static PetscErrorCode FactorVandermonde(Kind kind, int nodes, Mat *V)
{
  unsigned amid[SHAPE_NODES] = {0};
  PetscScalar *entry;
  PetscReal x[3];

  PetscFunctionBeginUser;
  ListNodes(kind, kinds[kind].middles, amid);
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, nodes, nodes, NULL, V));
  PetscCall(MatDenseGetArray(*V, &entry));
  for (int k = 0; k < nodes; k++) {
    LocateNode(kind, amid[k], x);
    for (int m = 0; m < nodes; m++) entry[k * nodes + m] = Monomial(kind, m, -1, x);
  }
  PetscCall(MatDenseRestoreArray(*V, &entry));
  PetscCall(MatLUFactor(*V, NULL, NULL, NULL));
  PetscFunctionReturn(0);
}

PetscErrorCode ShapeTabulate(PetscInt type, Rule *rule)
{
  const Shape *shape = ShapeOfType(type);
  const Kind kind = types[type].kind;
  PetscReal x[SHAPE_POINTS][3] = {{0}};
  const PetscScalar *function;
  PetscScalar *monomial;
  Vec monomials, functions;
  Mat V;

  PetscFunctionBeginUser;
  PetscCall(PetscMemzero(rule, sizeof *rule));
  if (shape->nodes == shape->dim + 1) SimplexRule(shape->dim, x, rule);
  else PetscCall(GaussRule(kind, shape, x, rule));
  PetscCall(FactorVandermonde(kind, shape->nodes, &V));
  PetscCall(MatCreateVecs(V, &functions, &monomials));
  for (int q = 0; q < rule->points; q++)
    for (int direction = -1; direction < shape->dim; direction++) {
      PetscCall(VecGetArrayWrite(monomials, &monomial));
      for (int m = 0; m < shape->nodes; m++) monomial[m] = Monomial(kind, m, direction, x[q]);
      PetscCall(VecRestoreArrayWrite(monomials, &monomial));
      PetscCall(MatSolve(V, monomials, functions));
      PetscCall(VecGetArrayRead(functions, &function));
      for (int k = 0; k < shape->nodes; k++)
        *(direction < 0 ? &rule->value[q][k] : &rule->gradient[q][k][direction]) = function[k];
      PetscCall(VecRestoreArrayRead(functions, &function));
    }
  PetscCall(VecDestroy(&monomials));
  PetscCall(VecDestroy(&functions));
  PetscCall(MatDestroy(&V));
  PetscFunctionReturn(0);
}
