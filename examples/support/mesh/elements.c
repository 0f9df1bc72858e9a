/* Isoparametric finite elements: the shape functions that carry the solution also map the reference cell into space. */
#include "domain.h"

/* The map at one quadrature point, whose Jacobian J has a column for each direction of the reference cell. */
typedef struct {
  PetscReal volume;        /* sqrt(det(J^T J)), or 0 if the cell is flat */
  PetscReal inverse[3][3]; /* row i is the gradient of reference coordinate i */
  PetscReal sense[3];      /* turns round if the cell folds over */
} Map;

typedef struct {
  PetscScalar stiffness[SHAPE_NODES * SHAPE_NODES], mass[SHAPE_NODES * SHAPE_NODES];
} Element;

typedef struct {
  const Domain *domain;
  DMSGFunction *coefficient;
  void *ctx;
  Rule *rule[SHAPE_TYPES]; /* of the types in the mesh */
  PetscInt *order;         /* of the cells */
} Assembly;

static void Cross(const PetscReal a[3], const PetscReal b[3], PetscReal product[3])
{
  for (int c = 0; c < 3; c++) product[c] = a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3];
}

/* On a surface the unit normal completes J to a square matrix. */
static Map MapAt(const Shape *shape, const PetscReal gradient[][3], PetscReal point[][3])
{
  PetscReal column[3][3] = {{0}};
  Map map = {0};

  for (int k = 1; k < shape->nodes; k++)
    for (int i = 0; i < shape->dim; i++)
      for (int c = 0; c < 3; c++) column[i][c] += gradient[k][i] * (point[k][c] - point[0][c]);
  Cross(column[0], column[1], map.inverse[2]);
  const PetscReal area = PetscSqrtReal(Dot3(map.inverse[2], map.inverse[2]));
  for (int c = 0; c < 3 && shape->dim == 2 && area > 0; c++) map.sense[c] = column[2][c] = map.inverse[2][c] / area;
  const PetscReal determinant = Dot3(map.inverse[2], column[2]);
  const PetscReal largest = Dot3(column[0], column[0]) * Dot3(column[1], column[1]) * Dot3(column[2], column[2]);
  if (!(PetscSqr(determinant) > 4 * PETSC_MACHINE_EPSILON * largest)) return map;

  if (shape->dim == 3) map.sense[0] = determinant;
  Cross(column[1], column[2], map.inverse[0]);
  Cross(column[2], column[0], map.inverse[1]);
  for (int i = 0; i < 3; i++)
    for (int c = 0; c < 3; c++) map.inverse[i][c] /= determinant;
  map.volume = PetscAbsReal(determinant);
  return map;
}

static void AddStiffness(int n, const PetscReal reference[][3], const Map *map, PetscScalar weight, PetscScalar K[])
{
  PetscReal gradient[SHAPE_NODES][3];

  for (int k = 0; k < n; k++)
    for (int c = 0; c < 3; c++)
      gradient[k][c] = reference[k][0] * map->inverse[0][c] + reference[k][1] * map->inverse[1][c] +
                       reference[k][2] * map->inverse[2][c];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) K[i * n + j] += weight * Dot3(gradient[i], gradient[j]);
}

static PetscErrorCode EvaluateCoefficient(const Assembly *assembly, const Rule *rule, int n, PetscReal point[][3],
                                          PetscScalar a[])
{
  PetscReal x[3 * SHAPE_POINTS] = {0};

  for (int q = 0; q < rule->points; q++)
    for (int k = 0; k < n; k++)
      for (int c = 0; c < 3; c++) x[3 * q + c] += rule->value[q][k] * point[k][c];
  return assembly->coefficient(3, rule->points, x, a, assembly->ctx);
}

static PetscErrorCode Integrate(const Assembly *assembly, PetscInt cell, Element *element)
{
  const Mesh *mesh = &assembly->domain->mesh;
  const Shape *shape = ShapeOfType(mesh->type[cell]);
  const Rule *rule = assembly->rule[mesh->type[cell]];
  const int n = shape->nodes, affine = n == shape->dim + 1; /* then the map and the gradients are constant */
  PetscScalar a[SHAPE_POINTS], pending = 0;
  PetscReal point[SHAPE_NODES][3];

  PetscFunctionBeginUser;
  for (int k = 0; k < n; k++)
    for (int c = 0; c < 3; c++) point[k][c] = mesh->point[mesh->node[mesh->start[cell] + k]][c];
  for (int q = 0; q < rule->points; q++) a[q] = 1;
  if (assembly->coefficient) PetscCall(EvaluateCoefficient(assembly, rule, n, point, a));
  for (int k = 0; k < n * n; k++) element->stiffness[k] = element->mass[k] = 0;

  const Map first = MapAt(shape, rule->gradient[0], point);
  Map map = first;
  for (int q = 0; q < rule->points; q++) {
    if (q && !affine) map = MapAt(shape, rule->gradient[q], point);
    PetscCheck(map.volume > 0 && !PetscIsInfOrNanReal(map.volume), PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
               "%s: cell %" PetscInt_FMT " is flat; repair the mesh", mesh->name, cell + 1);
    PetscCheck(affine || Dot3(map.sense, first.sense) > 0, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
               "%s: cell %" PetscInt_FMT ", at (%g, %g, %g), folds over itself; refine the mesh%s", mesh->name,
               cell + 1, (double)point[0][0], (double)point[0][1], (double)point[0][2],
               shape->order > 1 ? ", or make it with gmsh -optimize_ho" : "");
    const PetscScalar weight = rule->weight[q] * map.volume * a[q];
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) element->mass[i * n + j] += weight * (rule->value[q][i] * rule->value[q][j]);
    pending += weight;
    if (affine && q + 1 < rule->points) continue;
    AddStiffness(n, rule->gradient[q], &map, pending, element->stiffness);
    pending = 0;
  }
  PetscFunctionReturn(0);
}

/* Cells by their last unknown: in Gmsh's order nearly every insertion would miss the cache. */
static PetscErrorCode OrderCells(const Domain *domain, PetscInt order[])
{
  const Mesh *mesh = &domain->mesh;
  PetscInt *key;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(mesh->cells, &key));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    for (PetscInt k = mesh->start[cell]; k < mesh->start[cell + 1]; k++)
      key[cell] = PetscMax(key[cell], domain->unknown[mesh->node[k]]);
    order[cell] = cell;
  }
  PetscCall(PetscSortIntWithArray(mesh->cells, key, order));
  PetscCall(PetscFree(key));
  PetscFunctionReturn(0);
}

/* Makes room in each row for the other nodes of its cells. Linear simplices share so many that one a cell does. */
static PetscErrorCode CreateMatrices(const Domain *domain, Mat *matrix[2])
{
  const Mesh *mesh = &domain->mesh;
  PetscInt *length;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(domain->size, &length));
  for (PetscInt i = 0; i < domain->size; i++) length[i] = 1;
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    const PetscInt n = mesh->start[cell + 1] - mesh->start[cell];

    for (PetscInt k = mesh->start[cell]; k < mesh->start[cell + 1]; k++) {
      const PetscInt i = domain->unknown[mesh->node[k]];

      if (i >= 0) length[i] = PetscMin(length[i] + (n == mesh->dim + 1 ? 1 : n - 1), domain->size);
    }
  }
  for (int m = 0; m < 2 && matrix[m]; m++) {
    PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, domain->size, domain->size, 0, length, matrix[m]));
    PetscCall(MatSetOption(*matrix[m], MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  }
  PetscCall(PetscFree(length));
  PetscFunctionReturn(0);
}

static PetscErrorCode Assemble(Assembly *assembly, Mat *matrix[2])
{
  const Domain *domain = assembly->domain;
  const Mesh *mesh = &domain->mesh;
  PetscInt row[SHAPE_NODES];
  Element element;

  PetscFunctionBeginUser;
  PetscCall(CreateMatrices(domain, matrix));
  PetscCall(PetscMalloc1(mesh->cells, &assembly->order));
  PetscCall(OrderCells(domain, assembly->order));
  for (PetscInt next = 0; next < mesh->cells; next++) {
    const PetscInt cell = assembly->order[next], type = mesh->type[cell], n = ShapeOfType(type)->nodes;

    if (!assembly->rule[type]) {
      PetscCall(PetscNew(&assembly->rule[type]));
      PetscCall(ShapeTabulate(type, assembly->rule[type]));
    }
    PetscCall(Integrate(assembly, cell, &element));
    for (PetscInt k = 0; k < n; k++) row[k] = domain->unknown[mesh->node[mesh->start[cell] + k]];
    /* Loads do not vanish on the boundary: there they take the value of the neighbour inside. */
    for (PetscInt j = 0; j < n; j++)
      for (PetscInt i = 0; i < n && row[j] < 0; i++)
        if (row[i] >= 0) element.mass[i * n + i] += element.mass[i * n + j];
    for (int m = 0; m < 2 && matrix[m]; m++)
      PetscCall(MatSetValues(*matrix[m], n, row, n, row, m ? element.mass : element.stiffness, ADD_VALUES));
  }
  for (int m = 0; m < 2 && matrix[m]; m++) {
    PetscCall(MatAssemblyBegin(*matrix[m], MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(*matrix[m], MAT_FINAL_ASSEMBLY));
  }
  PetscFunctionReturn(0);
}

PetscErrorCode DomainAssemble(const Domain *domain, DMSGFunction *a, void *ctx, Mat *stiffness, Mat *mass)
{
  Assembly assembly = {.domain = domain, .coefficient = a, .ctx = ctx};

  PetscFunctionBeginUser;
  PetscCheck(domain->unknown, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "A coefficient needs a mesh; give -mesh");
  const PetscErrorCode code = Assemble(&assembly, (Mat *[]){stiffness, mass});
  for (int type = 0; type < SHAPE_TYPES; type++) PetscCall(PetscFree(assembly.rule[type]));
  PetscCall(PetscFree(assembly.order));
  PetscCall(code);
  PetscFunctionReturn(0);
}
