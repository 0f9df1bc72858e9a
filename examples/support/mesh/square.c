#include "square.h"

enum { GMSH_QUADRILATERAL = 3, MOST_CELLS = 8192, MOST_LEVELS = 16 };

static PetscErrorCode Finish(Mat A)
{
  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* "element" has the entries between a corner and itself, a neighbour, and the opposite corner. With "lump", those of
   boundary nodes go to the diagonal, as in DomainAssemble(). */
static PetscErrorCode Assemble(PetscInt cells, const PetscScalar a[], const PetscReal element[3], int lump, Mat *A)
{
  const PetscInt n = cells - 1;

  PetscFunctionBeginUser;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n * n, n * n, PetscMin(9, n * n), NULL, A));
  for (PetscInt row = 0; row < n * n; row++) {
    const PetscInt i = row % n, j = row / n;
    PetscScalar value[9] = {0};
    PetscInt column[9];

    for (int cell = 0; cell < 4; cell++) {
      for (int corner = 0; corner < 4; corner++) {
        const int x = cell % 2 + corner % 2, y = cell / 2 + corner / 2;

        value[3 * y + x] += a[(j + cell / 2) * cells + i + cell % 2] * element[(x != 1) + (y != 1)];
      }
    }
    for (int k = 0; k < 9; k++) {
      const PetscInt x = i + k % 3 - 1, y = j + k / 3 - 1;

      column[k] = x >= 0 && x < n && y >= 0 && y < n ? y * n + x : -1;
      if (lump && column[k] < 0) value[4] += value[k];
    }
    PetscCall(MatSetValues(*A, 1, &row, 9, column, value, INSERT_VALUES));
  }
  PetscCall(Finish(*A));
  PetscFunctionReturn(0);
}

PetscErrorCode SquareAssemble(PetscInt cells, DMSGFunction *a, void *ctx, Mat *stiffness)
{
  PetscReal(*centre)[3];
  PetscScalar *value;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(cells, &centre, cells * cells, &value));
  for (PetscInt j = 0; j < cells; j++) {
    for (PetscInt i = 0; i < cells; i++) {
      centre[i][0] = ((PetscReal)i + 0.5) / (PetscReal)cells;
      centre[i][1] = ((PetscReal)j + 0.5) / (PetscReal)cells;
      value[j * cells + i] = 1;
    }
    if (a) PetscCall(a(3, cells, *centre, value + j * cells, ctx));
  }
  PetscCall(Assemble(cells, value, (PetscReal[]){4. / 6, -1. / 6, -2. / 6}, 0, stiffness));
  PetscCall(PetscFree2(centre, value));
  PetscFunctionReturn(0);
}

static PetscErrorCode CreateMesh(PetscInt cells, Domain *domain)
{
  const PetscInt side = cells + 1;
  Mesh *mesh = &domain->mesh;

  PetscFunctionBeginUser;
  *mesh = (Mesh){.name = "the unit square", .dim = 2, .cells = cells * cells, .nodes = side * side};
  PetscCall(PetscCalloc1(mesh->nodes, &mesh->point));
  PetscCall(PetscMalloc1(mesh->cells, &mesh->type));
  PetscCall(PetscCalloc1(mesh->cells + 1, &mesh->start));
  PetscCall(PetscMalloc1(4 * mesh->cells, &mesh->node));
  PetscCall(PetscMalloc1(mesh->nodes, &domain->place));
  PetscCall(PetscMalloc1(mesh->nodes, &domain->unknown));
  PetscCall(PetscMalloc1((cells - 1) * (cells - 1), &domain->point));
  for (PetscInt v = 0; v < mesh->nodes; v++) {
    const PetscInt i = v % side, j = v / side, cell = j * cells + i;
    const int inner = i % cells && j % cells;

    mesh->point[v][0] = (PetscReal)i / (PetscReal)cells;
    mesh->point[v][1] = (PetscReal)j / (PetscReal)cells;
    domain->place[v] = inner ? NODE_INNER : NODE_BOUNDARY;
    domain->unknown[v] = inner ? domain->size : -1;
    if (inner) PetscCall(PetscArraycpy(domain->point[domain->size], mesh->point[v], 3));
    domain->size += inner;
    if (i == cells || j == cells) continue;
    const PetscInt corner[] = {v, v + 1, v + side + 1, v + side};
    mesh->type[cell] = GMSH_QUADRILATERAL;
    mesh->start[cell + 1] = 4 * (cell + 1);
    PetscCall(PetscArraycpy(mesh->node + 4 * cell, corner, 4));
  }
  PetscFunctionReturn(0);
}

PetscErrorCode DomainFromSquare(PetscInt cells, Domain *domain)
{
  PetscScalar *area;

  PetscFunctionBeginUser;
  *domain = (Domain){.parts = 1};
  PetscCheck(cells >= 2 && cells <= MOST_CELLS, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "A square cannot have %" PetscInt_FMT " cells a side; use 2 to %d", cells, MOST_CELLS);
  PetscCall(CreateMesh(cells, domain));
  PetscCall(SquareAssemble(cells, NULL, NULL, &domain->stiffness));
  PetscCall(PetscMalloc1(cells * cells, &area));
  for (PetscInt k = 0; k < cells * cells; k++) area[k] = 1 / (PetscReal)(cells * cells);
  PetscCall(Assemble(cells, area, (PetscReal[]){4. / 36, 2. / 36, 1. / 36}, 1, &domain->mass));
  PetscCall(PetscFree(area));
  PetscFunctionReturn(0);
}

static PetscErrorCode CreateProlongation(PetscInt cells, Mat *P)
{
  Mat line;

  PetscFunctionBeginUser;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, cells - 1, cells / 2 - 1, PetscMin(2, cells / 2 - 1), NULL, &line));
  for (PetscInt j = 0; j < cells / 2 - 1; j++)
    PetscCall(MatSetValues(line, 3, (PetscInt[]){2 * j, 2 * j + 1, 2 * j + 2}, 1, &j, (PetscScalar[]){0.5, 1, 0.5},
                           INSERT_VALUES));
  PetscCall(Finish(line));
  PetscCall(MatSeqAIJKron(line, line, MAT_INITIAL_MATRIX, P));
  PetscCall(MatDestroy(&line));
  PetscFunctionReturn(0);
}

PetscErrorCode SquareSetLevels(DM dm, PetscInt direction, PetscInt cells, PetscInt levels)
{
  PetscInt count = 0;
  Mat P[MOST_LEVELS] = {NULL};

  PetscFunctionBeginUser;
  while (count + 1 < levels && (cells >> count) % 2 == 0 && cells >> count >= 4) count++;
  for (PetscInt k = 0; k < count; k++) PetscCall(CreateProlongation(cells >> (count - 1 - k), &P[k]));
  PetscCall(DMSGSetAxisProlongations(dm, direction, count, P));
  for (PetscInt k = 0; k < count; k++) PetscCall(MatDestroy(&P[k]));
  PetscFunctionReturn(0);
}
