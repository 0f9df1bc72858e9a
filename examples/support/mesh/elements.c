/* Linear finite elements for the Laplacian on triangles (which may lie in space) and tetrahedra. */
#include "domain.h"

static uint64_t Scramble(uint64_t bits)
{
  for (int round = 0; round < 3; round++) bits = (bits ^ (bits >> 31)) * 0xD6E8FEB86659FD93U + 1;
  return bits;
}

/* Two cells share each inner face, so the faces' hashes cancel at a vertex unless it is on the boundary. This needs
   no physical groups, and spares building the faces. Leaves the number of cells at each inner vertex, else 0. */
static PetscErrorCode CountCellsAtInnerVertices(const Mesh *mesh, PetscInt count[])
{
  const PetscInt n = mesh->dim + 1;
  PetscInt boundary = 0;
  uint64_t *unmatched;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(mesh->vertices, &unmatched));
  for (const PetscInt *corner = mesh->corner; corner < mesh->corner + n * mesh->cells; corner += n) {
    uint64_t all = 0;

    for (PetscInt c = 0; c < n; c++) all += Scramble((uint64_t)corner[c]);
    for (PetscInt opposite = 0; opposite < n; opposite++) {
      const uint64_t face = Scramble(all - Scramble((uint64_t)corner[opposite]));

      for (PetscInt c = 0; c < n; c++) unmatched[corner[c]] ^= c == opposite ? 0 : face;
      count[corner[opposite]]++;
    }
  }
  for (PetscInt v = 0; v < mesh->vertices; v++) {
    boundary += unmatched[v] != 0;
    if (unmatched[v]) count[v] = 0;
  }
  PetscCall(PetscFree(unmatched));
  PetscCheck(boundary, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "%s: the mesh is a closed surface, with no boundary; mesh its volume with gmsh -3", mesh->name);
  PetscFunctionReturn(0);
}

/* From the Gram matrix G of the edges at corner 0: the other corners' gradients have the products G^-1. */
static PetscReal ElementStiffness(const Mesh *mesh, const PetscInt corner[], PetscScalar stiffness[])
{
  const PetscInt dim = mesh->dim, n = dim + 1;
  const PetscReal *origin = mesh->point[corner[0]];
  PetscReal gram[3][3] = {{0}, {0}, {0, 0, dim == 2}}, cofactor[3][3], determinant = 0;

  for (PetscInt i = 0; i < dim; i++)
    for (PetscInt j = 0; j < dim; j++)
      for (int c = 0; c < 3; c++)
        gram[i][j] += (mesh->point[corner[i + 1]][c] - origin[c]) * (mesh->point[corner[j + 1]][c] - origin[c]);
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      cofactor[i][j] = gram[(i + 1) % 3][(j + 1) % 3] * gram[(i + 2) % 3][(j + 2) % 3] -
                       gram[(i + 1) % 3][(j + 2) % 3] * gram[(i + 2) % 3][(j + 1) % 3];
  for (int j = 0; j < 3; j++) determinant += gram[0][j] * cofactor[0][j];
  if (!(determinant > 4 * PETSC_MACHINE_EPSILON * gram[0][0] * gram[1][1] * gram[2][2])) return 0;

  const PetscReal volume = PetscSqrtReal(determinant) / (dim == 2 ? 2 : 6);
  for (PetscInt k = 0; k < n * n; k++) stiffness[k] = 0;
  for (PetscInt i = 1; i < n; i++)
    for (PetscInt j = 1; j < n; j++) {
      stiffness[i * n + j] = volume * cofactor[i - 1][j - 1] / determinant;
      stiffness[i * n] -= stiffness[i * n + j];
      stiffness[j] -= stiffness[i * n + j];
      stiffness[0] += stiffness[i * n + j];
    }
  return volume;
}

/* Cells by their last unknown: in Gmsh's order nearly every insertion would miss the cache. */
static PetscErrorCode OrderCells(const Mesh *mesh, const Domain *domain, PetscInt order[])
{
  PetscInt *key;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(mesh->cells, &key));
  for (PetscInt cell = 0, n = mesh->dim + 1; cell < mesh->cells; cell++) {
    for (PetscInt c = 0; c < n; c++) key[cell] = PetscMax(key[cell], domain->unknown[mesh->corner[n * cell + c]]);
    order[cell] = cell;
  }
  PetscCall(PetscSortIntWithArray(mesh->cells, key, order));
  PetscCall(PetscFree(key));
  PetscFunctionReturn(0);
}

static PetscErrorCode Assemble(const Mesh *mesh, const PetscInt rowLength[], PetscInt order[], Domain *domain)
{
  const PetscInt n = mesh->dim + 1;
  Mat *matrix[] = {&domain->stiffness, &domain->mass};

  PetscFunctionBeginUser;
  for (int m = 0; m < 2; m++) {
    PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, domain->size, domain->size, 0, rowLength, matrix[m]));
    PetscCall(MatSetOption(*matrix[m], MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  }
  PetscCall(OrderCells(mesh, domain, order));
  for (const PetscInt *next = order; next < order + mesh->cells; next++) {
    const PetscInt cell = *next;
    PetscScalar element[2][16];
    PetscInt row[4];
    const PetscReal volume = ElementStiffness(mesh, mesh->corner + n * cell, element[0]);

    PetscCheck(volume > 0 && !PetscIsInfOrNanReal(volume), PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
               "%s: cell %" PetscInt_FMT " is flat; repair the mesh", mesh->name, cell + 1);
    for (PetscInt c = 0; c < n; c++) row[c] = domain->unknown[mesh->corner[n * cell + c]];
    for (PetscInt k = 0; k < n * n; k++) element[1][k] = volume * (k % (n + 1) ? 1 : 2) / (PetscReal)(n * (n + 1));
    /* Loads do not vanish on the boundary: there they take the value of the neighbour inside. */
    for (PetscInt k = 0; k < n * n; k++)
      if (row[k % n] < 0 && row[k / n] >= 0) element[1][k / n * (n + 1)] += element[1][k];
    for (int m = 0; m < 2; m++) PetscCall(MatSetValues(*matrix[m], n, row, n, row, element[m], ADD_VALUES));
  }
  for (int m = 0; m < 2; m++) {
    PetscCall(MatAssemblyBegin(*matrix[m], MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(*matrix[m], MAT_FINAL_ASSEMBLY));
  }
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

/* Lists the vertices with a positive count along the Morton curve. */
static PetscErrorCode OrderInnerVertices(const Mesh *mesh, const PetscInt count[], PetscInt *size, PetscInt vertex[])
{
  PetscReal low[3] = {PETSC_MAX_REAL, PETSC_MAX_REAL, PETSC_MAX_REAL}, width = 0;
  PetscInt *key;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < 3 * mesh->vertices; k++) low[k % 3] = PetscMin(low[k % 3], mesh->point[k / 3][k % 3]);
  for (PetscInt k = 0; k < 3 * mesh->vertices; k++) width = PetscMax(width, mesh->point[k / 3][k % 3] - low[k % 3]);
  *size = 0;
  for (PetscInt v = 0; v < mesh->vertices; v++)
    if (count[v]) vertex[(*size)++] = v;
  PetscCheck(*size, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s: every node is on the boundary; refine the mesh",
             mesh->name);
  PetscCheck(width > 0 && !PetscIsInfOrNanReal(width), PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "%s: the mesh has a width of %g; check its coordinates", mesh->name, (double)width);
  PetscCall(PetscMalloc1(*size, &key));
  for (PetscInt i = 0; i < *size; i++) key[i] = MortonKey(mesh->point[vertex[i]], low, width);
  PetscCall(PetscSortIntWithArray(*size, key, vertex));
  PetscCall(PetscFree(key));
  PetscFunctionReturn(0);
}

static PetscErrorCode Discretise(const Mesh *mesh, PetscInt count[], PetscInt vertex[], PetscInt order[],
                                 Domain *domain)
{
  PetscFunctionBeginUser;
  PetscCall(CountCellsAtInnerVertices(mesh, count));
  PetscCall(OrderInnerVertices(mesh, count, &domain->size, vertex));
  PetscCall(PetscMalloc1(mesh->vertices, &domain->unknown));
  PetscCall(PetscMalloc1(domain->size, &domain->point));
  for (PetscInt v = 0; v < mesh->vertices; v++) domain->unknown[v] = -1;
  PetscInt *rowLength = vertex;
  for (PetscInt i = 0; i < domain->size; i++) {
    domain->unknown[vertex[i]] = i;
    PetscCall(PetscArraycpy(domain->point[i], mesh->point[vertex[i]], 3));
    rowLength[i] = PetscMin(count[vertex[i]] + 1, domain->size);
  }
  PetscCall(Assemble(mesh, rowLength, order, domain));
  PetscFunctionReturn(0);
}

PetscErrorCode DomainFromMesh(const char name[], Domain *domain)
{
  const Mesh *mesh = &domain->mesh;
  PetscInt *count, *vertex, *order;

  PetscFunctionBeginUser;
  *domain = (Domain){0};
  PetscCall(ReadGmsh(name, &domain->mesh));
  PetscCall(PetscCalloc3(mesh->vertices, &count, mesh->vertices, &vertex, mesh->cells, &order));
  const PetscErrorCode code = Discretise(mesh, count, vertex, order, domain);
  PetscCall(PetscFree3(count, vertex, order));
  PetscCall(code);
  PetscFunctionReturn(0);
}
