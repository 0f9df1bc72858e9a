/* sgfdm and sggensys on assembled matrices. This file has the random Kronecker sums; -seeds N tries more of them. */
// ranks: 1 2 3 4
#include "structured/problem.h"

/* The preconditioner's transpose is its adjoint, and if the matrix is symmetric it is the preconditioner itself. */
static PetscErrorCode ExpectAdjoint(KSP ksp, PetscBool symmetric, double rounding, PetscInt seed)
{
  PetscScalar forward, backward, same;
  PetscReal size;
  Vec x, y, z;
  Mat A;
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(VecDuplicate(x, &z));
  PetscCall(FillRandom(2, x));
  PetscCall(FillRandom(3, y));
  PetscCall(PCApply(pc, x, z));
  PetscCall(VecDot(y, z, &forward));
  PetscCall(VecNorm(z, NORM_1, &size));
  PetscCall(PCApplyTranspose(pc, y, z));
  PetscCall(VecDot(x, z, &backward));
  PetscCall(PCApply(pc, y, z));
  PetscCall(VecDot(x, z, &same));
  Expect(fabs(forward - backward) < rounding * size, "Seed %" PetscInt_FMT ": the transpose gives %.12g, not %.12g",
         seed, backward, forward);
  Expect(!symmetric || fabs(forward - same) < 1e-8 * size, "Seed %" PetscInt_FMT " is not symmetric", seed);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(VecDestroy(&z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRoute(const Problem *problem, Mat A, const char route[], PetscInt most, PetscInt seed)
{
  const PetscBool symmetric = IsSymmetric(problem);
  /* The route stencil keeps a nonsymmetric matrix's column sums in single precision. */
  const double rounding = strstr(route, "stencil") && !symmetric ? 1e-6 : 1e-8;
  PetscInt iterations;
  char options[128];
  KSP ksp;

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(options, sizeof options, "-pc_type sggensys %s -ksp_type %s", route,
                          symmetric && seed % 2 ? "cg" : "gmres"));
  PetscCall(CreateSolver(A, options, &ksp));
  PetscCall(CountIterations(ksp, &iterations));
  Expect(iterations <= most, "Seed %" PetscInt_FMT " takes %" PetscInt_FMT " iterations with %s", seed, iterations,
         options);
  PetscCall(ExpectAdjoint(ksp, symmetric && problem->zeroColumns ? PETSC_TRUE : PETSC_FALSE, rounding, seed));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSum(const Problem *problem, PetscInt seed)
{
  KSP ksp;
  Mat A;

  PetscFunctionBegin;
  PetscCall(Assemble(problem, &A));
  PetscCall(CreateSolver(A, "-pc_type sgfdm", &ksp));
  PetscCall(ExpectDirect(ksp, seed));
  PetscCall(ExpectInView(ksp, "the matrix is a Kronecker sum"));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(TestRoute(problem, A, "", 2, seed));
  PetscCall(TestRoute(problem, A, "-pc_sggensys_route grid", 35, seed));
  if (problem->dim <= 3 && problem->scheme != FOURTH_ORDER)
    PetscCall(TestRoute(problem, A, "-pc_sggensys_route stencil", 25, seed));
  if (seed % 3 == 0) PetscCall(TestRoute(problem, A, "-pc_sggensys_route algebraic", 60, seed));
  if (seed % 3 == 1 && problem->dim <= 3) PetscCall(TestRoute(problem, A, "-pc_sggensys_type bpx", 150, seed));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every pair of sides on an axis that is long enough for the FFT, across lines that are longer still. */
static PetscErrorCode TestFourier(void)
{
  const Side sides[] = {ELIMINATED, CELL_DIRICHLET, CELL_NEUMANN, VERTEX_NEUMANN, PERIODIC};
  const PetscInt gap[] = {2, 1, 1, 0}, period[] = {144, 135};
  KSP ksp;
  Mat A;

  PetscFunctionBegin;
  for (PetscInt pair = 0; pair <= 16; pair++) {
    const PetscInt low = pair / 4, high = pair == 16 ? 4 : pair % 4, gaps = pair == 16 ? 0 : gap[low] + gap[high];
    Problem problem = Laplacian((period[gaps % 2] - gaps) / 2 + (pair < 16), 70, 0);

    problem.axis[0].side[0] = sides[low];
    problem.axis[0].side[1] = sides[high];
    problem.axis[1].stretch = 1;
    problem.scheme = pair % 3 ? VOLUMES : ELEMENTS;
    PetscCall(Assemble(&problem, &A));
    PetscCall(CreateSolver(A, "-pc_type sgfdm", &ksp));
    PetscCall(ExpectDirect(ksp, pair));
    PetscCall(ExpectInView(ksp, "FFT"));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestTinyGrids(void)
{
  PetscFunctionBegin;
  for (PetscInt code = 0; code < 27; code++) {
    Problem problem = Laplacian(1 + code % 3, 1 + code / 3 % 3, code / 9 ? 1 + code / 9 : 0);

    if (code % 2) problem.axis[0].side[0] = KEPT;
    PetscCall(TestSum(&problem, code));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Coarsening by every other point would leave a sliver at 128, and iterations in the hundreds. */
static PetscErrorCode TestAwkwardLengths(void)
{
  const PetscInt lengths[] = {127, 128, 129, 200};
  PetscInt iterations;
  Mat A;

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(lengths); k++) {
    const Problem problem = Laplacian(lengths[k], lengths[k], 0);

    PetscCall(Assemble(&problem, &A));
    PetscCall(Iterations(A, "-pc_type sggensys -pc_sggensys_route grid -ksp_type cg", &iterations, NULL));
    Expect(iterations > 5 && iterations <= 27, "Length %" PetscInt_FMT " takes %" PetscInt_FMT " iterations",
           lengths[k], iterations);
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The stiffness fades into the rounding errors of the mass matrix. */
static PetscErrorCode TestShortTimeSteps(void)
{
  Problem problem = Laplacian(8, 7, 6);
  KSP ksp;
  Mat A;

  PetscFunctionBegin;
  problem.scheme = ELEMENTS;
  problem.axis[0].side[0] = CELL_NEUMANN;
  problem.axis[0].side[1] = CELL_DIRICHLET;
  problem.axis[1].diffusion = 1e-2;
  problem.axis[2].stretch = 5;
  for (PetscInt power = 3; power < 17; power++) {
    problem.reaction = pow(10, (double)power);
    PetscCall(Assemble(&problem, &A));
    PetscCall(CreateSolver(A, "-pc_type sgfdm", &ksp));
    PetscCall(ExpectDirect(ksp, power));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rounding errors of a stiff axis must not hide the null space from the banded solves along a soft one. */
static PetscErrorCode TestAnisotropicNullSpace(Scheme scheme, Side low, Side high)
{
  Problem problem = Laplacian(4, 13, 10);
  PetscInt iterations;
  Mat A;

  PetscFunctionBegin;
  problem.scheme = scheme;
  for (Axis *axis = problem.axis; axis < problem.axis + 3; axis++) {
    axis->side[0] = low;
    axis->side[1] = high;
  }
  problem.axis[0].stretch = 29;
  problem.axis[1].stretch = 19;
  problem.axis[2].diffusion = 100;
  problem.fields = 3;
  PetscCall(Assemble(&problem, &A));
  PetscCall(Iterations(A, "-pc_type sgfdm", &iterations, NULL));
  Expect(iterations == 1, "A singular sum takes %" PetscInt_FMT " iterations", iterations);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscInt first, seeds = 24;
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  if (ranks > 2) seeds /= 2;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &seeds, NULL));
  first = 1000 * (PetscInt)ranks;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first_seed", &first, NULL));
  for (PetscInt seed = first; seed < first + seeds; seed++) {
    const Problem problem = RandomProblem(seed);

    PetscCall(TestSum(&problem, seed));
  }
  PetscCall(TestAnisotropicNullSpace(VOLUMES, PERIODIC, PERIODIC));
  PetscCall(TestAnisotropicNullSpace(ELEMENTS, CELL_NEUMANN, VERTEX_NEUMANN));
  if (ranks == 1) PetscCall(TestAwkwardLengths());
  if (ranks == 1) PetscCall(TestShortTimeSteps());
  if (ranks == 1) PetscCall(TestLongAxes());
  if (ranks <= 2) PetscCall(TestFourier());
  if (ranks <= 2) PetscCall(TestCoefficients());
  if (ranks % 2) PetscCall(TestTinyGrids());
  if (ranks <= 3) PetscCall(TestInterface());
  if (ranks <= 3) PetscCall(TestKronecker());
  PetscFunctionReturn(PETSC_SUCCESS);
}
