/* Formats, options, repeated set-ups and refusals. */
#include "problem.h"

static PetscErrorCode TestFormats(void)
{
  const MatType types[] = {MATBAIJ, MATSBAIJ, MATIS, MATDENSE};
  Problem problem = Laplacian(9, 7, 0);
  PetscInt iterations;
  Mat A, B;
  DM dm;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < 8; k++) {
    problem.fields = 1 + k % 2;
    problem.withDM = (PetscBool)(k % 2);
    PetscCall(Assemble(&problem, &A));
    PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
    PetscCall(MatConvert(A, types[k / 2], MAT_INITIAL_MATRIX, &B));
    PetscCall(MatGetDM(A, &dm));
    PetscCall(MatSetDM(B, dm));
    PetscCall(Iterations(B, "-pc_type sggensys", &iterations, NULL));
    Expect(iterations == 1, "%s takes %" PetscInt_FMT " iterations", types[k / 2], iterations);
    PetscCall(Iterations(B, "-pc_type sggensys -pc_sggensys_route algebraic", &iterations, NULL));
    PetscCall(MatDestroy(&A));
    PetscCall(MatDestroy(&B));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The blocks straddle the ends of the grid lines. */
static PetscErrorCode TestScalarInBlocks(MatType type, Scheme scheme)
{
  Problem problem = Laplacian(13, 12, 0);
  PetscInt first, end, iterations;
  Mat A, B;

  PetscFunctionBegin;
  problem.scheme = scheme;
  PetscCall(Assemble(&problem, &A));
  PetscCall(MatCreate(PETSC_COMM_WORLD, &B));
  PetscCall(MatSetSizes(B, PETSC_DECIDE, PETSC_DECIDE, 156, 156));
  PetscCall(MatSetBlockSize(B, 2));
  PetscCall(MatSetType(B, type));
  PetscCall(MatSetUp(B));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscScalar *value;
    const PetscInt *column;
    PetscInt count;

    PetscCall(MatGetRow(A, row, &count, &column, &value));
    PetscCall(MatSetValues(B, 1, &row, count, column, value, INSERT_VALUES));
    PetscCall(MatRestoreRow(A, row, &count, &column, &value));
  }
  PetscCall(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
  PetscCall(Iterations(B, "-pc_type sggensys", &iterations, NULL));
  Expect(iterations == 1, "A scalar problem in %s blocks takes %" PetscInt_FMT " iterations", type, iterations);
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectRefusal(Mat A, const char options[], const char words[])
{
  KSP ksp;
  PC pc;

  PetscFunctionBegin;
  PetscCall(CreateSolver(A, options, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  ExpectError(PCSetUp(pc), words);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestGridOption(void)
{
  const Problem problem = Laplacian(6, 4, 5);
  const PetscInt *sizes, negative[] = {-3};
  PetscInt dim;
  KSP ksp;
  Mat A;
  PC pc;

  PetscFunctionBegin;
  PetscCall(Assemble(&problem, &A));
  PetscCall(CreateSolver(A, "-pc_type sgfdm", &ksp));
  PetscCall(ExpectDirect(ksp, 0));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSGGetGrid(pc, &dim, &sizes));
  Expect(dim == 3 && sizes[0] == 6 && sizes[1] == 4 && sizes[2] == 5, "The grid was not recognised");
  PetscCall(PCSGSetGrid(pc, dim, sizes));
  PetscCall(ExpectDirect(ksp, 0));
  PetscCall(ExpectInView(ksp, "grid: 6 x 4 x 5, 1 field, given by -pc_sg_grid"));
  PetscCall(ExpectInView(ksp, "Dirichlet to Dirichlet"));
  ExpectError(PCSGSetGrid(pc, 1, negative), "give 1 or more");
  ExpectError(PCSGSetGrid(pc, 2, NULL), "null");
  ExpectError(PCSGGenSysSetType(pc, PCSG_GENSYS_BPX), "sggensys");
  PetscCall(PCSetType(pc, PCJACOBI));
  ExpectError(PCSGGetGrid(pc, &dim, &sizes), "PCSetType");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(ExpectRefusal(A, "-pc_type sggensys -pc_sg_grid 6,4,4", "it has 120 rows"));
  PetscCall(ExpectRefusal(A, "-pc_type sggensys -pc_sg_grid 4,6,5", "its stencil is that of 6 x 4 x 5"));
  PetscCall(ExpectRefusal(A, "-pc_type sgfdm -pc_sg_grid 120", "does not match"));
  PetscCall(ExpectRefusal(A, "-pc_type sggensys -pc_sggensys_route sparse", "not an sgoperator"));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetCorner(Mat A, PetscScalar value)
{
  PetscFunctionBegin;
  PetscCall(MatSetValue(A, 0, 0, value, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBadMatrices(const char options[])
{
  const Problem problem = Laplacian(8, 9, 0);
  KSPConvergedReason reason;
  Vec x, b;
  KSP ksp;
  Mat A;

  PetscFunctionBegin;
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 9, 9, NULL, &A));
  PetscCall(ExpectRefusal(A, options, "pass an assembled matrix"));
  PetscCall(MatDestroy(&A));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 9, 7, NULL, &A));
  PetscCall(ExpectRefusal(A, options, "square"));
  PetscCall(MatDestroy(&A));
  PetscCall(Assemble(&problem, &A));
  PetscCall(MatZeroRows(A, 1, (PetscInt[]){70}, 0, NULL, NULL));
  PetscCall(ExpectRefusal(A, options, "Row 70 is all zero"));
  PetscCall(MatDestroy(&A));
  PetscCall(Assemble(&problem, &A));
  PetscCall(SetCorner(A, 0));
  PetscCall(ExpectRefusal(A, options, "Row 0 has a zero diagonal"));
  PetscCall(SetCorner(A, NAN));
  PetscCall(CreateSolver(A, options, &ksp));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 1));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  Expect(reason == KSP_DIVERGED_PC_FAILED, "NaN gives %s", KSPConvergedReasons[reason]);
  PetscCall(SetCorner(A, 2 * (8.0 / 9 + 9.0 / 8)));
  PetscCall(ExpectDirect(ksp, 0));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Eleventh powers permute the numbers modulo 31 * 29. A weak link between two corners makes the graph no grid's. */
static PetscErrorCode TestScrambled(void)
{
  const Problem problem = Laplacian(31, 29, 0);
  PetscInt first, end, iterations, *index;
  PCSGGenSysRoute route;
  Mat A, B;
  IS order;

  PetscFunctionBegin;
  PetscCall(Assemble(&problem, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(MatSetOption(A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatSetValue(A, 0, 31 * 29 - 1, -1e-3, INSERT_VALUES));
  PetscCall(MatSetValue(A, 31 * 29 - 1, 0, -1e-3, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(PetscMalloc1(end - first, &index));
  for (PetscInt i = first; i < end; i++) {
    index[i - first] = 1;
    for (PetscInt power = 0; power < 11; power++) index[i - first] = index[i - first] * i % (31 * 29);
  }
  PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, end - first, index, PETSC_OWN_POINTER, &order));
  PetscCall(MatPermute(A, order, order, &B));
  PetscCall(Iterations(B, "-pc_type sggensys -ksp_type cg", &iterations, &route));
  Expect(route == PCSG_GENSYS_ROUTE_ALGEBRAIC && iterations <= 20, "%" PetscInt_FMT " multiplicative iterations",
         iterations);
  PetscCall(Iterations(B, "-pc_type sggensys -pc_sggensys_type bpx -ksp_type cg", &iterations, &route));
  Expect(route == PCSG_GENSYS_ROUTE_ALGEBRAIC && iterations <= 40, "%" PetscInt_FMT " additive iterations", iterations);
  PetscCall(ExpectRefusal(B, "-pc_type sgfdm", "use -pc_type sggensys"));
  PetscCall(ExpectRefusal(B, "-pc_type sggensys -pc_sggensys_route grid", "not a stencil"));
  PetscCall(ISDestroy(&order));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One PC follows its matrix through time steps, new boundaries and new sizes. */
static PetscErrorCode TestRepeatedSetUp(void)
{
  Problem problem = Laplacian(20, 25, 0);
  KSP ksp;
  Mat A, B;

  PetscFunctionBegin;
  problem.scheme = ELEMENTS;
  problem.axis[0].stretch = problem.axis[1].stretch = 4;
  PetscCall(Assemble(&problem, &A));
  PetscCall(CreateSolver(A, "-pc_type sggensys", &ksp));
  for (PetscInt step = 0; step < 6; step++) {
    problem.reaction = step < 2 ? 0 : 1e3 / (double)step;
    if (step == 4) problem.axis[0].side[1] = ROBIN;
    PetscCall(Assemble(&problem, &B));
    PetscCall(MatCopy(B, A, SAME_NONZERO_PATTERN));
    PetscCall(MatScale(A, step == 3 ? -7 : 1));
    PetscCall(ExpectDirect(ksp, step));
    PetscCall(MatDestroy(&B));
  }
  PetscCall(MatDestroy(&A));
  for (PetscInt step = 0; step < 3; step++) {
    problem = step == 1 ? Laplacian(5, 10, 10) : Laplacian(25, 20, 0);
    if (step == 2) PetscCall(KSPReset(ksp));
    PetscCall(Assemble(&problem, &A));
    PetscCall(KSPSetOperators(ksp, A, A));
    PetscCall(ExpectDirect(ksp, 10 + step));
    PetscCall(MatDestroy(&A));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* CG must start from the Dirichlet rows as they are now, though KSP is not told that they have changed. */
static PetscErrorCode TestChangedDirichletRows(void)
{
  Problem problem = Laplacian(20, 25, 0);
  PetscInt before, after;
  KSP ksp;
  Mat A;

  PetscFunctionBegin;
  problem.axis[0].side[0] = problem.axis[1].side[1] = KEPT;
  PetscCall(Assemble(&problem, &A));
  PetscCall(CreateSolver(A, "-pc_type sggensys -pc_sggensys_route grid -ksp_type cg", &ksp));
  PetscCall(CountIterations(ksp, &before));
  PetscCall(MatScale(A, 64));
  PetscCall(CountIterations(ksp, &after));
  Expect(after == before, "Scaling turns %" PetscInt_FMT " iterations into %" PetscInt_FMT, before, after);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectRefusedSolve(Mat A, const char options[])
{
  Vec x, b;
  KSP ksp;

  PetscFunctionBegin;
  PetscCall(CreateSolver(A, options, &ksp));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 1));
  ExpectError(KSPSolve(ksp, b, x), "magnifies errors");
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On one rank this cycle magnifies errors a few thousandfold. It still serves a method that tests the true residual. */
static PetscErrorCode TestTrueResidual(void)
{
  const Problem problem = Laplacian(60, 60, 0);
  PetscScalar centre;
  PetscInt iterations;
  Vec diagonal;
  Mat A;

  PetscFunctionBegin;
  PetscCall(Assemble(&problem, &A));
  PetscCall(MatCreateVecs(A, &diagonal, NULL));
  PetscCall(MatGetDiagonal(A, diagonal));
  PetscCall(VecMax(diagonal, NULL, &centre));
  PetscCall(MatShift(A, -0.0122 * centre));
  PetscCall(Iterations(A, "-pc_type sggensys -pc_sggensys_route algebraic -ksp_type fgmres", &iterations, NULL));
  Expect(iterations <= 60, "FGMRES takes %" PetscInt_FMT " iterations", iterations);
  PetscCall(VecDestroy(&diagonal));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On short waves Gauss-Seidel diverges, and GMRES would take the fall of a huge first residual for convergence. */
static PetscErrorCode TestUnstableCycle(void)
{
  const char options[] = "-pc_type sggensys -pc_sggensys_route algebraic";
  Problem problem = Laplacian(60, 60, 0);
  PetscInt iterations;
  Mat A;

  PetscFunctionBegin;
  problem.reaction = -25;
  PetscCall(Assemble(&problem, &A));
  PetscCall(Iterations(A, options, &iterations, NULL));
  Expect(iterations <= 30, "A long wave takes %" PetscInt_FMT " iterations", iterations);
  PetscCall(MatShift(A, -3));
  PetscCall(ExpectRefusedSolve(A, options));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Coupled fields in very different units look like that at first sight. */
static PetscErrorCode TestUnequalUnits(void)
{
  Problem problem = Laplacian(20, 25, 0);
  PetscInt iterations;
  Vec unit;
  Mat A;

  PetscFunctionBegin;
  problem.fields = 2;
  problem.coupling = 50;
  PetscCall(Assemble(&problem, &A));
  PetscCall(MatCreateVecs(A, &unit, NULL));
  PetscCall(VecSet(unit, 1));
  PetscCall(VecStrideScale(unit, 1, 1e7));
  PetscCall(MatDiagonalScale(A, unit, unit));
  PetscCall(Iterations(A, "-pc_type sggensys -pc_sggensys_route algebraic -ksp_pc_side right", &iterations, NULL));
  Expect(iterations <= 20, "Unequal units take %" PetscInt_FMT " iterations", iterations);
  PetscCall(VecDestroy(&unit));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The PETSc objects that a set-up creates, after the matrix has been multiplied by a number. */
static PetscErrorCode CountCreated(PC pc, Mat A, PetscScalar factor, PetscObjectId *count)
{
  PetscObjectId id[2];
  IS marker;

  PetscFunctionBegin;
  PetscCall(MatScale(A, 2 * factor));
  PetscCall(MatScale(A, 0.5));
  for (PetscInt k = 0; k < 2; k++) {
    if (k) PetscCall(PCSetUp(pc));
    PetscCall(ISCreate(PETSC_COMM_SELF, &marker));
    PetscCall(PetscObjectGetId((PetscObject)marker, &id[k]));
    PetscCall(ISDestroy(&marker));
  }
  *count = id[1] - id[0] - 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Neither a hierarchy nor a trial solve is repeated without need. Reading the rows takes one star forest at most. */
static PetscErrorCode TestReuse(const char options[], PetscScalar factor)
{
  Problem problem = Laplacian(20, 25, 0);
  PetscObjectId first, second;
  PetscInt iterations;
  KSP ksp;
  Mat A;
  PC pc;

  PetscFunctionBegin;
  problem.fields = 2;
  problem.coupling = 5;
  PetscCall(Assemble(&problem, &A));
  PetscCall(CreateSolver(A, options, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(CountCreated(pc, A, 1, &first));
  PetscCall(CountCreated(pc, A, factor, &second));
  Expect(first > 5 && second <= 1, "The set-ups made %d and %d objects", (int)first, (int)second);
  PetscCall(CountIterations(ksp, &iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestManyRightHandSides(void)
{
  const Problem problem = Laplacian(12, 7, 0);
  PetscReal error;
  Mat A, X, B, Y;
  KSP ksp;
  PC pc;

  PetscFunctionBegin;
  PetscCall(Assemble(&problem, &A));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 84, 3, NULL, &X));
  PetscCall(MatSetRandom(X, NULL));
  PetscCall(MatDuplicate(X, MAT_DO_NOT_COPY_VALUES, &Y));
  PetscCall(MatMatMult(A, X, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &B));
  PetscCall(CreateSolver(A, "-pc_type sggensys", &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCMatApply(pc, B, Y));
  PetscCall(MatAXPY(Y, -1, X, SAME_NONZERO_PATTERN));
  PetscCall(MatNorm(Y, NORM_FROBENIUS, &error));
  Expect(error < 1e-11, "PCMatApply is off by %g", (double)error);
  PetscCall(KSPDestroy(&ksp));
  for (Mat *M = (Mat[]){A, X, B, Y, NULL}; *M; M++) PetscCall(MatDestroy(M));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TestInterface(void)
{
  PetscFunctionBegin;
  PetscCall(TestFormats());
  PetscCall(TestScalarInBlocks(MATBAIJ, VOLUMES));
  PetscCall(TestScalarInBlocks(MATAIJ, FOURTH_ORDER));
  PetscCall(TestGridOption());
  PetscCall(TestBadMatrices("-pc_type sggensys"));
  PetscCall(TestBadMatrices("-pc_type sgfdm -ksp_type cg"));
  PetscCall(TestBadMatrices("-pc_type sgfdm -ksp_type preonly"));
  PetscCall(TestScrambled());
  PetscCall(TestRepeatedSetUp());
  PetscCall(TestChangedDirichletRows());
  PetscCall(TestUnstableCycle());
  PetscCall(TestTrueResidual());
  PetscCall(TestUnequalUnits());
  PetscCall(TestReuse("-pc_type sggensys -pc_sggensys_route algebraic", 1));
  PetscCall(TestReuse("-pc_type sggensys", 3));
  PetscCall(TestManyRightHandSides());
  PetscFunctionReturn(PETSC_SUCCESS);
}
