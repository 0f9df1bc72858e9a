/* The preconditioners on a DMSG: they equal their dense definitions, are symmetric, and solve in every basis. */
// ranks: 1 2 3 7
#include "support/dense.h"
#include "support/solve.h"
#include <petscblaslapack.h>

enum { MOST_DIRECTIONS = 30 };
static const PetscReal alpha[MAX_TEST_DIM] = {1, 0.01, 30, 2, 0.5, 1}, lambda = 7;

static PetscReal Entry(const Dense *dense, PetscInt i, PetscInt j)
{
  return DenseEntry(dense, alpha, lambda, i, j);
}

/* An entry of the block diagonal that a method inverts. */
static PetscReal DiagonalEntry(const Dense *dense, Method method, PetscInt i, PetscInt j)
{
  PetscReal weight = lambda;

  if (method != USE_MASS) return method == USE_SGS || i == j ? Entry(dense, i, j) : 0;
  for (PetscInt p = 0; p < dense->dim; p++) {
    const DenseAxis *axis = &dense->axis[p];

    weight += 3 * alpha[p] * pow(4, (double)axis->level[dense->function[i * dense->dim + p]]) /
              PetscSqr(axis->upper - axis->lower);
  }
  return DenseEntry(dense, NULL, weight, i, j);
}

/* Solves for one block; sgs first takes the other blocks' part off the load. */
static PetscErrorCode RelaxBlock(const Dense *dense, Method method, PetscInt block, const PetscScalar b[],
                                 PetscScalar x[])
{
  PetscBLASInt n = 0, one = 1, info;
  PetscInt first = 0;
  PetscScalar *matrix;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < dense->n; i++) first += dense->block[i] < block, n += dense->block[i] == block;
  PetscCall(PetscMalloc1(n * n, &matrix));
  for (PetscInt i = first; i < first + n; i++) {
    x[i] = b[i];
    for (PetscInt j = 0; j < dense->n; j++) {
      if (dense->block[j] == block) matrix[(i - first) * n + j - first] = DiagonalEntry(dense, method, i, j);
      else if (method == USE_SGS) x[i] -= Entry(dense, i, j) * x[j];
    }
  }
  LAPACKpotrf_("L", &n, matrix, &n, &info);
  Expect(!info, "A diagonal block is not positive definite");
  LAPACKpotrs_("L", &n, &one, matrix, &n, x + first, &n, &info);
  PetscCall(PetscFree(matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDefinition(DM dm, PC pc, Method method, Vec b, Vec x)
{
  PetscScalar *load, *expected;
  Dense dense;

  PetscFunctionBegin;
  PetscCall(DenseCreate(dm, &dense));
  PetscCall(PetscCalloc2(dense.n, &load, dense.n, &expected));
  PetscCall(SetSeeded(dm, 3, b));
  PetscCall(GatherNatural(dm, b, load));
  const PetscInt blocks = dense.block[dense.n - 1] + 1;
  for (PetscInt k = 0; k < 2 * blocks; k++)
    PetscCall(RelaxBlock(&dense, method, PetscMin(k, 2 * blocks - 1 - k), load, expected));
  PetscCall(PCApply(pc, b, x));
  PetscCall(ExpectNatural(dm, x, expected, 1e-11, "PCApply"));
  PetscCall(PetscFree2(load, expected));
  PetscCall(DenseDestroy(&dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSymmetry(DM dm, PC pc, Vec v, Vec image)
{
  PetscScalar forward, backward;
  Vec w;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(v, &w));
  PetscCall(SetSeeded(dm, 4, v));
  PetscCall(SetSeeded(dm, 5, w));
  PetscCall(PCApply(pc, v, image));
  PetscCall(VecDot(image, w, &forward));
  PetscCall(PCApply(pc, w, image));
  PetscCall(VecDot(image, v, &backward));
  ExpectClose(backward, forward, 1e-10);
  PetscCall(PCApplyTranspose(pc, w, image));
  PetscCall(VecDot(image, v, &backward));
  ExpectClose(backward, forward, 1e-10);
  PetscCall(VecDestroy(&w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The seeded function is the same on every rank count. Its coefficients are not unique in the generating system. */
static PetscErrorCode CheckSolution(DM dm, Mat A, KSP ksp, Vec b, Vec x)
{
  PetscReal error, norm;
  Vec exact;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(x, &exact));
  PetscCall(SetSeeded(dm, 6, exact));
  PetscCall(MatMult(A, exact, b));
  PetscCall(SolveOrFail(ksp, b, x));
  PetscCall(VecAXPY(x, -1, exact));
  PetscCall(DMSGComputeNorms(dm, x, &error, NULL));
  PetscCall(DMSGComputeNorms(dm, exact, &norm, NULL));
  Expect(error < 1e-8 * norm, "The solution is off by %g", (double)(error / norm));
  PetscCall(VecDestroy(&exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMethod(DM dm, PetscBool hasTwin, Method method)
{
  Vec b, x;
  KSP ksp;
  Mat A;
  PC pc;

  PetscFunctionBegin;
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatSGOperatorSetCoefficients(A, alpha, lambda));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(CreateCG(A, method, 1e-12, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(CheckSymmetry(dm, pc, b, x));
  if (hasTwin) PetscCall(CheckDefinition(dm, pc, method, b, x));
  PetscCall(CheckSolution(dm, A, ksp, b, x));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSeeded(PetscInt seed, PetscBool dirichlet, DMSGBasis basis, Method method)
{
  const int hasTwin = basis == DMSG_BASIS_PREWAVELET && method >= (dirichlet ? USE_JACOBI : USE_SGS);
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateRandomDM(seed, 900, dirichlet, basis, &dm));
  PetscCall(CheckMethod(dm, (PetscBool)hasTwin, method));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two letters for each direction: Dirichlet, Neumann or periodic. */
static PetscErrorCode CreateWithSides(MPI_Comm comm, const char sides[], PetscInt level, DMSGLevelSetType set, DM *dm)
{
  const PetscInt dim = (PetscInt)strlen(sides) / 2;
  DMSGSideType side[2][MOST_DIRECTIONS];

  PetscFunctionBegin;
  for (PetscInt k = 0; k < 2 * dim; k++)
    side[k % 2][k / 2] = sides[k] == 'D'   ? DMSG_SIDE_DIRICHLET
                         : sides[k] == 'N' ? DMSG_SIDE_NEUMANN
                                           : DMSG_SIDE_PERIODIC;
  PetscCall(DMSGCreate(comm, dim, level, dm));
  PetscCall(DMSGSetLevelSetType(*dm, set));
  PetscCall(DMSGSetSides(*dm, side[0], side[1]));
  PetscCall(DMSetUp(*dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *Dirichlet(PetscInt dim)
{
  static char sides[2 * MOST_DIRECTIONS + 1];

  for (PetscInt k = 0; k <= 2 * dim; k++) sides[k] = k < 2 * dim ? 'D' : 0;
  return sides;
}

/* The Laplacian, which may be singular, with a Robin term on each Neumann side and with a shift. */
static PetscErrorCode CheckIterations(const char sides[], PetscInt level, PetscReal robin, PetscReal shift,
                                      PetscInt most)
{
  PetscReal norm[2];
  PetscInt iterations;
  Vec b, x, residual;
  KSP ksp;
  Mat A;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateWithSides(PETSC_COMM_WORLD, sides, level, DMSG_LEVELSET_REGULAR, &dm));
  PetscCall(DMCreateMatrix(dm, &A));
  for (PetscInt k = 0; sides[k] && robin > 0; k++)
    if (sides[k] == 'N') PetscCall(MatSGOperatorAddTerm(A, DMSG_TRACE(k / 2, k % 2), DMSG_TRACE(k / 2, k % 2), robin));
  PetscCall(MatShift(A, shift));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(b, &residual));
  PetscCall(SetSeeded(dm, 8, x));
  PetscCall(MatMult(A, x, b));
  PetscCall(CreateCG(A, USE_SGS, 1e-8, &ksp));
  PetscCall(SolveOrFail(ksp, b, x));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(MatResidual(A, b, x, residual));
  PetscCall(VecNorm(residual, NORM_2, &norm[0]));
  PetscCall(VecNorm(b, NORM_2, &norm[1]));
  Expect(iterations <= most && norm[0] < 1e-6 * norm[1], "Sides %s take %" PetscInt_FMT " iterations to %g", sides,
         iterations, (double)(norm[0] / norm[1]));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&residual));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* sgs on seeded loads, in the natural order. */
static PetscErrorCode ApplyOn(MPI_Comm comm, const char sides[], PetscInt level, DMSGLevelSetType set, DM *dm, Vec *x)
{
  KSP ksp;
  Vec b;
  Mat A;
  PC pc;

  PetscFunctionBegin;
  PetscCall(CreateWithSides(comm, sides, level, set, dm));
  PetscCall(DMCreateMatrix(*dm, &A));
  PetscCall(MatCreateVecs(A, x, &b));
  PetscCall(CreateCG(A, USE_SGS, 1e-12, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(SetSeeded(*dm, 7, b));
  PetscCall(PCApply(pc, b, *x));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Spaces too large for the dense twin, whose blocks the ranks share or whose ghosts make long messages. */
static PetscErrorCode CheckAgainstOneRank(const char sides[], PetscInt level, DMSGLevelSetType set)
{
  PetscScalar *expected;
  PetscInt n;
  Vec x;
  DM dm;

  PetscFunctionBegin;
  PetscCall(ApplyOn(PETSC_COMM_SELF, sides, level, set, &dm, &x));
  PetscCall(VecGetSize(x, &n));
  PetscCall(PetscMalloc1(n, &expected));
  PetscCall(GatherNatural(dm, x, expected));
  PetscCall(VecDestroy(&x));
  PetscCall(DMDestroy(&dm));
  PetscCall(ApplyOn(PETSC_COMM_WORLD, sides, level, set, &dm, &x));
  PetscCall(ExpectNatural(dm, x, expected, 1e-12, "PCApply"));
  PetscCall(PetscFree(expected));
  PetscCall(VecDestroy(&x));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  for (PetscInt dim = 1; dim <= 4; dim++) {
    PetscCall(CheckAgainstOneRank(Dirichlet(dim), 16 / dim, DMSG_LEVELSET_FULL));
    PetscCall(CheckAgainstOneRank(Dirichlet(dim), 2, DMSG_LEVELSET_FULL));
    PetscCall(CheckAgainstOneRank(Dirichlet(dim), 19 - 5 * dim / 2, DMSG_LEVELSET_REGULAR));
  }
  PetscCall(CheckAgainstOneRank(Dirichlet(30), 4, DMSG_LEVELSET_REGULAR));
  PetscCall(CheckAgainstOneRank("NNNNPPDN", 3, DMSG_LEVELSET_FULL));
  PetscCall(CheckAgainstOneRank("PPNN", 10, DMSG_LEVELSET_REGULAR));
  PetscCall(CheckAgainstOneRank("NNNDDDNNNN", 5, DMSG_LEVELSET_REGULAR));
  for (PetscInt seed = 100; seed < 110; seed++)
    PetscCall(CheckSeeded(seed, PETSC_FALSE, DMSG_BASIS_PREWAVELET, USE_SGS));
  for (const char *const *sides = (const char *[]){"NN", "PP", "DN", "ND", NULL}; *sides; sides++) {
    DM dm;

    PetscCall(CreateWithSides(PETSC_COMM_WORLD, *sides, 7, DMSG_LEVELSET_REGULAR, &dm));
    PetscCall(CheckMethod(dm, PETSC_TRUE, USE_SGS));
    PetscCall(DMDestroy(&dm));
  }
  PetscCall(CheckIterations("NN", 12, 0, 0, 9));
  PetscCall(CheckIterations("NNNN", 10, 0, 0, 9));
  PetscCall(CheckIterations("PPPP", 10, 0, 0, 9));
  PetscCall(CheckIterations("DNNDPP", 8, 0, 0, 9));
  PetscCall(CheckIterations("NNNNNNPPNN", 4, 0, 0, 9));
  PetscCall(CheckIterations("NNNNNN", 7, 1, 0, 12));
  PetscCall(CheckIterations("NNPPDN", 7, 0, 1000, 20));
  for (int method = USE_ORTHOGONAL; method <= USE_SGS; method++) {
    for (PetscInt seed = 0; seed < 5; seed++)
      PetscCall(CheckSeeded(seed, PETSC_TRUE, DMSG_BASIS_PREWAVELET, (Method)method));
    for (int basis = 0; basis < 3; basis++) {
      PetscCall(CheckSeeded(6 + basis, PETSC_TRUE, (DMSGBasis)basis, (Method)method));
      PetscCall(CheckSeeded(11 + 5 * method + basis, PETSC_FALSE, (DMSGBasis)basis, (Method)method));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
