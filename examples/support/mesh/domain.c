#include "domain.h"
#include "../files/files.h"

static PetscErrorCode ReadRows(const char name[], PetscInt rows, PetscInt leastColumns, PetscInt mostColumns, Mat *A)
{
  PetscInt m, n;
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(ReadMatrix(name, A));
  PetscCall(MatGetSize(*A, &m, &n));
  PetscCall(MatNorm(*A, NORM_1, &norm));
  PetscCheck(
      rows ? m == rows && n >= leastColumns && n <= mostColumns : m == n, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
      "%s: the matrix is %" PetscInt_FMT " x %" PetscInt_FMT
      "; stiffness and mass must be square and of one size, and coordinates have one row a node and 1 to 3 columns",
      name, m, n);
  PetscCheck(norm > 0 && !PetscIsInfOrNanReal(norm), PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "%s: the matrix is zero or not finite", name);
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadCoordinates(const char name[], Domain *domain)
{
  PetscInt dim;
  Mat table;

  PetscFunctionBeginUser;
  PetscCall(ReadRows(name, domain->size, 1, 3, &table));
  PetscCall(MatGetSize(table, NULL, &dim));
  PetscCall(PetscCalloc1(domain->size, &domain->point));
  for (PetscInt i = 0; i < domain->size; i++)
    PetscCall(MatGetValues(table, 1, &i, dim, (PetscInt[]){0, 1, 2}, domain->point[i]));
  PetscCall(MatDestroy(&table));
  PetscFunctionReturn(0);
}

/* A connected part whose rows all sum to zero, or whose columns do, has no boundary condition. */
static PetscErrorCode CheckGrounded(const char name[], Mat A, PetscInt n)
{
  const PetscReal rounding = 1e-14; /* of a sum of entries that were saved with 16 digits */
  PetscReal(*sum)[2], (*scale)[2];
  PetscInt *parent, length, floating = -1;
  const PetscScalar *value;
  const PetscInt *column;
  int *grounded; /* bit 0 by a row, and bit 1 by a column */

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc4(n, &sum, n, &scale, n, &parent, n, &grounded));
  for (PetscInt i = 0; i < n; i++) parent[i] = i;
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt root = FindRoot(parent, i);

    PetscCall(MatGetRow(A, i, &length, &column, &value));
    for (PetscInt k = 0; k < length; k++) {
      if (value[k] != 0) parent[FindRoot(parent, column[k])] = root;
      for (int way = 0; way < 2; way++) {
        sum[way ? column[k] : i][way] += value[k];
        scale[way ? column[k] : i][way] += PetscAbsReal(value[k]);
      }
    }
    PetscCall(MatRestoreRow(A, i, &length, &column, &value));
  }
  for (PetscInt i = 0; i < n; i++)
    for (int way = 0; way < 2; way++)
      if (PetscAbsReal(sum[i][way]) > rounding * scale[i][way]) grounded[FindRoot(parent, i)] |= 1 << way;
  for (PetscInt i = 0; i < n && floating < 0; i++)
    if (grounded[FindRoot(parent, i)] != 3) floating = i;
  PetscCall(PetscFree4(sum, scale, parent, grounded));
  PetscCheck(floating < 0, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "%s: the matrix is singular: row %" PetscInt_FMT " (from 1) and all that are coupled to it sum to zero, "
             "or their columns do; eliminate the Dirichlet nodes, or add a reaction term",
             name, floating + 1);
  PetscFunctionReturn(0);
}

PetscErrorCode DomainFromMatrices(const char stiffness[], const char mass[], const char coordinates[], Domain *domain)
{
  PetscFunctionBeginUser;
  *domain = (Domain){0};
  PetscCall(ReadRows(stiffness, 0, 0, 0, &domain->stiffness));
  PetscCall(MatGetSize(domain->stiffness, &domain->size, NULL));
  PetscCall(CheckGrounded(stiffness, domain->stiffness, domain->size));
  if (*mass) PetscCall(ReadRows(mass, domain->size, domain->size, domain->size, &domain->mass));
  else {
    PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, domain->size, domain->size, 1, NULL, &domain->mass));
    PetscCall(MatAssemblyBegin(domain->mass, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(domain->mass, MAT_FINAL_ASSEMBLY));
    PetscCall(MatShift(domain->mass, 1));
  }
  if (*coordinates) PetscCall(ReadCoordinates(coordinates, domain));
  PetscFunctionReturn(0);
}

/* Interleaves the bits of the coordinates, so that nodes that are close in space are close in memory. */
static PetscInt MortonKey(const PetscReal point[], const PetscReal low[], PetscReal width)
{
  PetscInt key = 0;

  for (int bit = 9; bit >= 0; bit--)
    for (int c = 0; c < 3; c++) key = 2 * key + (((PetscInt)(1023 * ((point[c] - low[c]) / width)) >> bit) & 1);
  return key;
}

/* Numbers the inner nodes along the Morton curve. */
static PetscErrorCode NumberUnknowns(Domain *domain)
{
  const Mesh *mesh = &domain->mesh;
  PetscReal low[3];
  const PetscReal width = MeshMeasure(mesh, domain->place, low);
  PetscInt *key, *node;

  PetscFunctionBeginUser;
  for (PetscInt v = 0; v < mesh->nodes; v++) domain->size += domain->place[v] == NODE_INNER;
  PetscCheck(domain->size, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "%s: every node is on the boundary; refine the mesh", mesh->name);
  PetscCheck(width > 0 && !PetscIsInfOrNanReal(width), PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "%s: the mesh has a width of %g; check its coordinates", mesh->name, (double)width);
  PetscCall(PetscMalloc1(mesh->nodes, &domain->unknown));
  PetscCall(PetscMalloc1(domain->size, &domain->point));
  PetscCall(PetscMalloc2(domain->size, &key, domain->size, &node));
  for (PetscInt v = 0, i = 0; v < mesh->nodes; v++) {
    domain->unknown[v] = -1;
    if (domain->place[v] != NODE_INNER) continue;
    key[i] = MortonKey(mesh->point[v], low, width);
    node[i++] = v;
  }
  PetscCall(PetscSortIntWithArray(domain->size, key, node));
  for (PetscInt i = 0; i < domain->size; i++) {
    domain->unknown[node[i]] = i;
    PetscCall(PetscArraycpy(domain->point[i], mesh->point[node[i]], 3));
  }
  PetscCall(PetscFree2(key, node));
  PetscFunctionReturn(0);
}

PetscErrorCode DomainFromMesh(const char name[], Domain *domain)
{
  PetscFunctionBeginUser;
  *domain = (Domain){0};
  PetscCall(ReadGmsh(name, &domain->mesh));
  PetscCall(MeshDropRepeatedCells(&domain->mesh));
  PetscCall(PetscMalloc1(domain->mesh.nodes, &domain->place));
  PetscCall(MeshFindBoundary(&domain->mesh, domain->place));
  PetscCall(MeshCountParts(&domain->mesh, domain->place, &domain->parts));
  PetscCall(NumberUnknowns(domain));
  PetscCall(DomainAssemble(domain, NULL, NULL, &domain->stiffness, &domain->mass));
  PetscFunctionReturn(0);
}

PetscErrorCode DomainFromOptions(Domain *domain)
{
  enum { LENGTH = PETSC_MAX_PATH_LEN };
  char mesh[LENGTH] = "", stiffness[LENGTH] = "", mass[LENGTH] = "", coordinates[LENGTH] = "";

  PetscFunctionBeginUser;
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Domain", NULL);
  PetscCall(PetscOptionsString("-mesh", "Gmsh file of order 1 or 2", NULL, "", mesh, LENGTH, NULL));
  PetscCall(PetscOptionsString("-stiffness", "Matrix Market or PETSc binary file, in place of a mesh", NULL, "",
                               stiffness, LENGTH, NULL));
  PetscCall(PetscOptionsString("-mass", "Its mass matrix; the identity if not given", NULL, "", mass, LENGTH, NULL));
  PetscCall(PetscOptionsString("-coordinates", "Its nodes, as a matrix with one row each", NULL, "", coordinates,
                               LENGTH, NULL));
  PetscOptionsEnd();
  PetscCheck(!*mesh != !*stiffness, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "Give either -mesh FILE.msh or -stiffness FILE");
  PetscCheck(!*mesh || (!*mass && !*coordinates), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-mass and -coordinates go with -stiffness; drop them");
  if (*stiffness) PetscCall(DomainFromMatrices(stiffness, mass, coordinates, domain));
  else {
    PetscCall(DomainFromMesh(mesh, domain));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                          "mesh_dimension: %" PetscInt_FMT "\nmesh_order: %d\nmesh_cells: %" PetscInt_FMT
                          "\nmesh_parts: %" PetscInt_FMT "\n",
                          domain->mesh.dim, ShapeOfType(domain->mesh.type[0])->order, domain->mesh.cells,
                          domain->parts));
    PetscCall(MeshWarn(&domain->mesh, domain->place, domain->parts));
  }
  if (!PetscGlobalRank) PetscCall(MatViewFromOptions(domain->stiffness, NULL, "-stiffness_view"));
  PetscFunctionReturn(0);
}

PetscErrorCode DomainFindUnknown(const Domain *domain, PetscInt node, PetscInt *unknown)
{
  const PetscInt nodes = domain->unknown ? domain->mesh.nodes : domain->size;

  PetscFunctionBeginUser;
  PetscCheck(node >= 0 && node < nodes, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "There is no node %" PetscInt_FMT "; use 0 to %" PetscInt_FMT, node, nodes - 1);
  *unknown = domain->unknown ? domain->unknown[node] : node;
  PetscFunctionReturn(0);
}

PetscErrorCode DomainDestroy(Domain *domain)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&domain->stiffness));
  PetscCall(MatDestroy(&domain->mass));
  PetscCall(MeshDestroy(&domain->mesh));
  PetscCall(PetscFree(domain->place));
  PetscCall(PetscFree(domain->point));
  PetscCall(PetscFree(domain->unknown));
  PetscFunctionReturn(0);
}
