/* Matrices that are not Kronecker sums. */
#include "problem.h"

static double Separable(const double x[])
{
  return (x[0] < 0.4 ? 1 : 1e4) * exp(3 * x[1]);
}

static double Smooth(const double x[])
{
  return exp(3 * sin(4 * x[0] + 3 * x[1] * x[1]));
}

static PetscBool InDisk(const double x[])
{
  return hypot(x[0] - 0.45, x[1] - 0.55) < 0.27 ? PETSC_TRUE : PETSC_FALSE;
}

static double MildJump(const double x[])
{
  return InDisk(x) ? 3 : 1;
}

static double Inclusion(const double x[])
{
  return InDisk(x) ? 1e4 : 1;
}

static double Chequers(const double x[])
{
  return ((int)(4.3 * x[0] + 1) + (int)(3.7 * x[1] + 1)) % 2 ? 1e-3 : 1;
}

static double Cavity(const double x[])
{
  return hypot(x[0] - 0.4, x[1] - 0.5) < 0.1 ? 1e-4 : 1;
}

static PetscErrorCode Solve(const Problem *problem, const char options[], PetscInt *iterations, PCSGGenSysRoute *route)
{
  Mat A;

  PetscFunctionBegin;
  PetscCall(Assemble(problem, &A));
  PetscCall(Iterations(A, options, iterations, route));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestMeshIndependence(double (*coefficient)(const double[]), Side side, PetscInt most,
                                           PCSGGenSysRoute expected)
{
  PCSGGenSysRoute route;
  PetscInt iterations[2];

  PetscFunctionBegin;
  for (PetscInt k = 0; k < 2; k++) {
    Problem problem = Laplacian(k ? 150 : 37, k ? 130 : 33, 0);

    problem.coefficient = coefficient;
    problem.axis[0].side[0] = problem.axis[0].side[1] = problem.axis[1].side[0] = problem.axis[1].side[1] = side;
    PetscCall(Solve(&problem, "-pc_type sggensys -ksp_type cg", &iterations[k], &route));
  }
  Expect(iterations[1] <= most && iterations[1] <= iterations[0] + 6 && route == expected,
         "%" PetscInt_FMT " iterations became %" PetscInt_FMT " on route %d", iterations[0], iterations[1], (int)route);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On long axes a smooth coefficient is served by the FFT and a diagonal scaling. */
static PetscErrorCode TestUniformAxes(void)
{
  Problem problem = Laplacian(359, 361, 0);
  PetscInt iterations;
  KSP ksp;
  Mat A;

  PetscFunctionBegin;
  problem.coefficient = Smooth;
  PetscCall(Assemble(&problem, &A));
  PetscCall(CreateSolver(A, "-pc_type sgfdm -ksp_type cg", &ksp));
  PetscCall(CountIterations(ksp, &iterations));
  PetscCall(ExpectInView(ksp, "FFT"));
  Expect(iterations <= 16, "Uniform axes take %" PetscInt_FMT " iterations", iterations);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectAtMost(const Problem *problem, PetscInt most, const char name[])
{
  PetscInt iterations;

  PetscFunctionBegin;
  PetscCall(Solve(problem, "-pc_type sggensys", &iterations, NULL));
  Expect(iterations <= most, "%s takes %" PetscInt_FMT " iterations", name, iterations);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOtherPhysics(void)
{
  Problem problem = Laplacian(41, 50, 0);

  PetscFunctionBegin;
  problem.axis[0].velocity = 500;
  PetscCall(ExpectAtMost(&problem, 2, "Strong convection along one axis"));
  problem.axis[0].velocity = problem.axis[1].velocity = 10;
  PetscCall(ExpectAtMost(&problem, 2, "Mild convection"));
  problem.axis[0].velocity = problem.axis[1].velocity = 900;
  PetscCall(ExpectAtMost(&problem, 60, "Strong convection"));
  problem = Laplacian(41, 50, 0);
  problem.reaction = -900;
  PetscCall(ExpectAtMost(&problem, 2, "A wave"));
  problem.coefficient = Chequers;
  PetscCall(ExpectAtMost(&problem, 60, "A wave in layers"));
  problem = Laplacian(30, 21, 0);
  problem.fields = 3;
  problem.coupling = 20;
  PetscCall(ExpectAtMost(&problem, 15, "Coupled fields"));
  problem = Laplacian(90, 80, 0);
  problem.coefficient = Cavity; /* a fit hides it from the preconditioned residual */
  PetscCall(ExpectAtMost(&problem, 25, "A cavity"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Dirichlet rows that fill no face: one pinned node of a Neumann problem, and an obstacle. */
static PetscErrorCode TestFixedNodes(PetscInt rows, PetscInt columns, PetscInt most)
{
  Problem problem = Laplacian(50, 40, 0);
  PetscInt row[400], iterations;
  Mat A;

  PetscFunctionBegin;
  for (PetscInt side = 0; side < 2; side++) problem.axis[0].side[side] = problem.axis[1].side[side] = CELL_NEUMANN;
  for (PetscInt k = 0; k < rows * columns; k++) row[k] = (rows - 1 + k / columns) * 50 + columns - 1 + k % columns;
  PetscCall(Assemble(&problem, &A));
  PetscCall(MatZeroRows(A, rows * columns, row, 1, NULL, NULL));
  PetscCall(Iterations(A, "-pc_type sggensys -ksp_type cg", &iterations, NULL));
  Expect(iterations <= most, "%" PetscInt_FMT " fixed nodes take %" PetscInt_FMT " iterations", rows * columns,
         iterations);
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fit that serves the lowest frequency is useless at the highest, though its misfit is the same. */
static PetscErrorCode TestFrequencySweep(void)
{
  Problem problem = Laplacian(40, 36, 0);
  PetscInt iterations;
  KSP ksp;
  Mat A;

  PetscFunctionBegin;
  problem.coefficient = MildJump;
  PetscCall(Assemble(&problem, &A));
  PetscCall(CreateSolver(A, "-pc_type sggensys", &ksp));
  for (PetscInt step = 0; step < 6; step++) {
    PetscCall(MatShift(A, -0.003 * pow(3, (double)step)));
    PetscCall(CountIterations(ksp, &iterations));
    Expect(iterations <= 90, "Frequency %" PetscInt_FMT " takes %" PetscInt_FMT " iterations", step, iterations);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Likewise as the coupling of two fields grows, which must not defeat the algebraic route either. */
static PetscErrorCode TestGrowingCoupling(void)
{
  Problem problem = Laplacian(50, 46, 0);
  PetscInt iterations;
  KSP ksp = NULL;
  Mat A;

  PetscFunctionBegin;
  problem.coefficient = Smooth;
  problem.fields = 2;
  for (PetscInt step = 0; step < 7; step++) {
    problem.coupling = pow(10, (double)step);
    PetscCall(Assemble(&problem, &A));
    if (!ksp) PetscCall(CreateSolver(A, "-pc_type sggensys", &ksp));
    PetscCall(KSPSetOperators(ksp, A, A));
    PetscCall(CountIterations(ksp, &iterations));
    Expect(iterations <= 40, "A coupling of %g takes %" PetscInt_FMT " iterations", problem.coupling, iterations);
    if (step == 6) PetscCall(Iterations(A, "-pc_type sggensys -pc_sggensys_route algebraic", &iterations, NULL));
    PetscCall(MatDestroy(&A));
  }
  Expect(iterations <= 15, "The algebraic route takes %" PetscInt_FMT " iterations", iterations);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TestCoefficients(void)
{
  PetscFunctionBegin;
  PetscCall(TestMeshIndependence(Separable, ELIMINATED, 8, PCSG_GENSYS_ROUTE_FDM));
  PetscCall(TestMeshIndependence(Smooth, KEPT, 20, PCSG_GENSYS_ROUTE_STENCIL));
  PetscCall(TestMeshIndependence(Smooth, CELL_NEUMANN, 30, PCSG_GENSYS_ROUTE_STENCIL));
  PetscCall(TestMeshIndependence(MildJump, ELIMINATED, 20, PCSG_GENSYS_ROUTE_STENCIL));
  PetscCall(TestMeshIndependence(Inclusion, KEPT, 25, PCSG_GENSYS_ROUTE_STENCIL));
  PetscCall(TestMeshIndependence(Chequers, VERTEX_NEUMANN, 25, PCSG_GENSYS_ROUTE_STENCIL));
  PetscCall(TestUniformAxes());
  PetscCall(TestOtherPhysics());
  PetscCall(TestFrequencySweep());
  PetscCall(TestGrowingCoupling());
  PetscCall(TestFixedNodes(1, 1, 10));
  PetscCall(TestFixedNodes(12, 15, 30));
  PetscFunctionReturn(PETSC_SUCCESS);
}
