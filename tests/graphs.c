/* The algebraic route on graphs in any ordering and partition: it is right, and keeps up with BoomerAMG. */
// ranks: 1 2 3
#include "support/test.h"

typedef enum { TREE, SQUARE, CUBE, RANDOM } Shape;

/* A network of resistors. A tree has a few more links between near nodes. */
typedef struct {
  const char *name;
  Shape shape;
  PetscBool scattered; /* the nodes are numbered at random */
  PetscReal decades;   /* that the conductances span */
  PetscReal wind;      /* by which a link is stronger one way */
  PetscInt blockSize;  /* a false one */
} Graph;

static PetscErrorCode Link(Mat A, const Graph *graph, const PetscInt number[], PetscInt i, PetscInt j)
{
  const PetscReal w = pow(10, graph->decades * SeededUniform(i, j)), up = w * (1 + graph->wind);
  const PetscInt ends[] = {number[i], number[j]};

  return i == j ? PETSC_SUCCESS : MatSetValues(A, 2, ends, 2, ends, (PetscScalar[]){up, -up, -w, w}, ADD_VALUES);
}

/* Node 0 is grounded. On more than two ranks, rank 1 has no rows. */
static PetscErrorCode CreateMatrix(const Graph *graph, PetscInt n, PetscReal ground, Mat *A)
{
  const PetscInt side = (PetscInt)round(pow((double)n, graph->shape == CUBE ? 1. / 3 : 0.5));
  PetscInt *number, first, end;
  PetscMPIInt rank, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  const PetscInt busy = ranks - (ranks > 2), place = rank - (ranks > 2 && rank > 1), blocks = n / graph->blockSize;
  const PetscInt rows = ranks > 2 && rank == 1 ? 0 : graph->blockSize * ((blocks + place) / busy);
  PetscCall(MatCreate(PETSC_COMM_WORLD, A));
  PetscCall(MatSetSizes(*A, rows, rows, n, n));
  PetscCall(MatSetType(*A, MATAIJ));
  PetscCall(MatSetBlockSize(*A, graph->blockSize));
  PetscCall(MatSeqAIJSetPreallocation(*A, 40, NULL));
  PetscCall(MatMPIAIJSetPreallocation(*A, 40, NULL, 40, NULL));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  PetscCall(PetscCalloc1(n, &number));
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt j = graph->scattered ? (PetscInt)(SeededUniform(1, i) * (double)(i + 1)) : i;

    number[i] = number[j];
    number[j] = i;
  }
  for (PetscInt i = PetscMax(first, 1); i < end; i++) {
    const PetscInt reach = graph->shape == TREE ? PetscMin(i, 12) : i;
    const PetscInt links = graph->shape == RANDOM ? 3 : 1 + (SeededUniform(2, i) < 0.25);

    if (graph->shape == TREE || graph->shape == RANDOM)
      for (PetscInt k = 0; k < links; k++)
        PetscCall(Link(*A, graph, number, i, i - 1 - (PetscInt)(SeededUniform(3 + k, i) * (double)reach)));
    else
      for (PetscInt stride = 1; stride < n; stride *= side)
        if (i / stride % side) PetscCall(Link(*A, graph, number, i, i - stride));
  }
  if (!rank) PetscCall(MatSetValue(*A, number[0], number[0], ground, ADD_VALUES));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(PetscFree(number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves for a known solution with this mean, and gives the true residual and the error. */
static PetscErrorCode Solve(Mat A, PCType type, KSPType method, PetscReal mean, PetscInt *iterations,
                            PetscReal *residual, PetscReal *error)
{
  PetscInt first, end;
  Vec exact, b, x, image;
  KSP ksp;
  PC pc;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, &exact, &b));
  PetscCall(MatCreateVecs(A, &x, &image));
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  for (PetscInt i = first; i < end; i++)
    PetscCall(VecSetValue(exact, i, mean + SeededUniform(9, i) - 0.5, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(exact));
  PetscCall(VecAssemblyEnd(exact));
  PetscCall(MatMult(A, exact, b));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, method));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, 200));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, type));
  if (!strcmp(type, PCSG_GENSYS)) PetscCall(PCSGGenSysSetRoute(pc, PCSG_GENSYS_ROUTE_ALGEBRAIC));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetIterationNumber(ksp, iterations));
  PetscCall(MatMult(A, x, image));
  PetscCall(RelativeDistance(image, b, residual));
  PetscCall(RelativeDistance(x, exact, error));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&exact));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckGraph(const Graph *graph)
{
  const KSPType methods[] = {graph->wind ? KSPGMRES : KSPCG, KSPRICHARDSON};
  Graph scalar = *graph;
  PetscInt most, iterations;
  PetscReal residual, error;
  Mat A;

  PetscFunctionBegin;
  scalar.blockSize = 1;
  const PetscInt n = graph->shape == RANDOM ? 500 : 4096;
  PetscCall(CreateMatrix(&scalar, n, 100, &A));
  PetscCall(Solve(A, PCHYPRE, methods[0], 0, &most, &residual, &error));
  PetscCall(MatDestroy(&A));
  PetscCall(CreateMatrix(graph, n, 100, &A));
  for (int k = 0; k < 2; k++) {
    PetscCall(Solve(A, PCSG_GENSYS, methods[k], 0, &iterations, &residual, &error));
    Expect(iterations <= 2 * most && residual < 1e-6, "%s, %s: %d steps for BoomerAMG's %d, and a residual of %g",
           graph->name, methods[k], (int)iterations, (int)most, residual);
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A weak ground determines the mean, though the coarsest matrix is singular to 13 digits. With none, CG still
 * converges. */
static PetscErrorCode CheckGround(PetscReal ground)
{
  PetscInt iterations;
  PetscReal residual, error;
  Mat A;

  PetscFunctionBegin;
  PetscCall(CreateMatrix(&(Graph){"square", SQUARE, PETSC_FALSE, 0, 0, 1}, 4096, ground, &A));
  PetscCall(Solve(A, PCSG_GENSYS, KSPCG, 1, &iterations, &residual, &error));
  Expect(iterations <= 20 && residual < 1e-6 && (!ground || error < 1e-3),
         "Ground %g: %d steps, a residual of %g and an error of %g", ground, (int)iterations, residual, error);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  const Graph graphs[] = {{"scattered tree", TREE, PETSC_TRUE, 3, 0, 1}, {"rough square", SQUARE, PETSC_FALSE, 4, 0, 1},
                          {"scattered cube", CUBE, PETSC_TRUE, 3, 0, 1}, {"wind", SQUARE, PETSC_TRUE, 0, 3, 1},
                          {"false blocks", SQUARE, PETSC_TRUE, 0, 0, 2}, {"random links", RANDOM, PETSC_TRUE, 3, 0, 1}};

  PetscFunctionBegin;
  for (size_t k = 0; k < sizeof graphs / sizeof *graphs; k++) PetscCall(CheckGraph(&graphs[k]));
  PetscCall(CheckGround(1e-9));
  PetscCall(CheckGround(0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
