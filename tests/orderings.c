/* sggensys finds a grid whose rows are shuffled, from its graph or its coordinates, and takes no other graph for one.
 */
// ranks: 1 2 3
#include "support/test.h"

typedef enum { STAR, BOX, SIMPLICES, KINDS } Kind;

typedef struct {
  PetscInt seed, dim, size[3], nodes;
  Kind kind;
  PetscInt *row; /* of each node */
} Grid;

static PetscInt Place(const Grid *grid, PetscInt node, PetscInt p)
{
  return node / (p > 0 ? grid->size[0] : 1) / (p > 1 ? grid->size[1] : 1) % grid->size[p];
}

/* The seed chooses which diagonal of a cell its simplices share. */
static PetscBool IsStored(const Grid *grid, const PetscInt step[3])
{
  int up = 0, down = 0;

  for (int p = 0; p < 3; p++) {
    const PetscInt turned = grid->seed >> p & 1 ? -step[p] : step[p];

    up += turned > 0;
    down += turned < 0;
  }
  return (PetscBool)(grid->kind == BOX || (grid->kind == STAR ? up + down <= 1 : !up || !down));
}

/* A Kronecker sum: finite differences with stored zeros, or Q1 for a box. The directions differ in their coefficients.
 */
static PetscReal Entry(const Grid *grid, const PetscInt step[3])
{
  PetscReal sum = 0;

  for (PetscInt p = 0; p < grid->dim; p++) {
    PetscReal product = (PetscReal)(p + 1) * (step[p] ? -1 : 2);

    for (PetscInt q = 0; q < grid->dim; q++) product *= q == p || !step[q] ? 1 : grid->kind == BOX ? 0.25 : 0;
    sum += product;
  }
  return sum;
}

/* With a twist, two distant inner links swap their ends, which keeps every row's length. */
static PetscErrorCode CreateMatrix(const Grid *grid, PetscBool zeros, PetscBool twist, Mat *A)
{
  const PetscInt a = grid->size[0] + 1 + (grid->dim == 3) * grid->size[0] * grid->size[1], b = grid->nodes - 2 - a;
  PetscInt first, end;

  PetscFunctionBegin;
  PetscCall(
      MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, grid->nodes, grid->nodes, 27, NULL, 27, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt node = 0; node < grid->nodes; node++) {
    for (PetscInt s = 0; s < 27 && grid->row[node] >= first && grid->row[node] < end; s++) {
      const PetscInt step[] = {s % 3 - 1, s / 3 % 3 - 1, s / 9 - 1};
      PetscInt other = node + step[0] + grid->size[0] * (step[1] + grid->size[1] * step[2]),
               inside = IsStored(grid, step);

      for (PetscInt p = 0; p < 3; p++)
        inside &= Place(grid, node, p) + step[p] >= 0 && Place(grid, node, p) + step[p] < grid->size[p];
      if (!inside || (!zeros && Entry(grid, step) == 0 && node % 5 == 0)) continue;
      if (twist && s == 14 && (node == a || node == b)) other = a + b + 1 - node;
      if (twist && s == 12 && (other == a || other == b)) other = a + b - other;
      PetscCall(MatSetValue(*A, grid->row[node], grid->row[other], Entry(grid, step), INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unevenly spaced, in rising order of the rows. */
static PetscErrorCode SetCoordinates(const Grid *grid, Mat A, PC pc)
{
  PetscInt first, end;
  PetscReal *x;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(PetscCalloc1(3 * (end - first), &x));
  for (PetscInt node = 0; node < grid->nodes; node++)
    for (PetscInt p = 0; p < 3 && grid->row[node] >= first && grid->row[node] < end; p++)
      x[3 * (grid->row[node] - first) + p] =
          sqrt((PetscReal)Place(grid, node, p)) * (1 + 1e-15 * SeededUniform(p, node));
  PetscCall(PCSetCoordinates(pc, 3, end - first, x));
  PetscCall(PetscFree(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves twice, the second time with other values. A Kronecker sum in its true order is solved in one step. */
static PetscErrorCode Check(const Grid *grid, PetscBool coordinates, PetscBool twist)
{
  PCSGGenSysRoute route;
  PetscReal error;
  PetscInt iterations;
  Vec exact, b, x;
  KSP ksp;
  Mat A;
  PC pc;

  PetscFunctionBegin;
  PetscCall(CreateMatrix(grid, (PetscBool)!coordinates, twist, &A));
  PetscCall(MatCreateVecs(A, &exact, &b));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(VecSetRandom(exact, NULL));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetTolerances(ksp, 1e-10, 0, PETSC_DEFAULT, 100));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSG_GENSYS));
  if (coordinates) PetscCall(SetCoordinates(grid, A, pc));
  for (int again = 0; again < 2; again++) {
    PetscCall(MatMult(A, exact, b));
    PetscCall((again ? KSPSolveTranspose : KSPSolve)(ksp, b, x));
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    PetscCall(PCSGGenSysGetRoute(pc, &route));
    PetscCall(RelativeDistance(x, exact, &error));
    Expect(error < 1e-8 && route == (twist ? PCSG_GENSYS_ROUTE_ALGEBRAIC : PCSG_GENSYS_ROUTE_FDM) &&
               (twist || iterations == 1),
           "Seed %" PetscInt_FMT ", kind %d in %" PetscInt_FMT "D: route %d, %" PetscInt_FMT " iterations, error %g",
           grid->seed, (int)grid->kind, grid->dim, (int)route, iterations, (double)error);
    PetscCall(MatScale(A, 3));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&exact));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscInt seeds = 8;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &seeds, NULL));
  for (PetscInt k = 0; k < 2 * KINDS * seeds; k++) {
    Grid grid = {
        .seed = k / (2 * KINDS), .dim = 2 + k % 2, .size = {1, 1, 1}, .nodes = 1, .kind = (Kind)(k / 2 % KINDS)};

    /* One side is long, since a few hundred shuffled rows can pass for a stencil as they are. */
    for (PetscInt p = 0; p < grid.dim; p++)
      grid.nodes *= grid.size[p] = (p ? 3 : grid.dim == 2 ? 211 : 53) + (PetscInt)(6 * SeededUniform(k, p));
    PetscCall(PetscCalloc1(grid.nodes, &grid.row));
    for (PetscInt node = 0; node < grid.nodes; node++) {
      const PetscInt other = (PetscInt)((PetscReal)(node + 1) * SeededUniform(k, 3 + node));

      grid.row[node] = grid.row[other];
      grid.row[other] = node;
    }
    PetscCall(Check(&grid, PETSC_FALSE, PETSC_FALSE));
    if (grid.seed == 0) PetscCall(Check(&grid, PETSC_TRUE, PETSC_FALSE));
    if (grid.seed == 1) PetscCall(Check(&grid, (PetscBool)(grid.kind == STAR), PETSC_TRUE));
    PetscCall(PetscFree(grid.row));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
