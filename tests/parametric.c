/* A mesh times random parameters: the values of an independent model, the solvers on the mesh, and adaptivity. */
#include "parametric/cases.h"
#include "support/mesh/modes.h"

PetscErrorCode CreateMeshTimes(const Domain *square, PetscInt cells, PetscInt meshLevels, PetscInt others,
                               const DMSGAxisType types[], PetscInt level, DM *dm)
{
  PetscReal lower[MOST_DIRECTIONS], upper[MOST_DIRECTIONS];
  DMSGAxisType all[MOST_DIRECTIONS];

  PetscFunctionBeginUser;
  for (PetscInt p = 0; p <= others; p++) {
    all[p] = p && types ? types[p - 1] : DMSG_AXIS_UNIFORM;
    lower[p] = -1;
    upper[p] = 1;
  }
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 1 + others, level, dm));
  PetscCall(DMSGSetAxes(*dm, all));
  PetscCall(DMSGSetBox(*dm, lower, upper));
  PetscCall(DMSGSetAxisMatrices(*dm, 0, square->stiffness, square->mass));
  if (meshLevels > 1) PetscCall(SquareSetLevels(*dm, 0, cells, meshLevels));
  if (!meshLevels)
    PetscCall(DMSGSetAMGCoarsening(*dm, PETSCSG_COARSEN_RUGE_STUEBEN, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateZeroMatrix(DM dm, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(DMCreateMatrix(dm, A));
  PetscCall(MatZeroEntries(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(KSPType type, PetscReal tolerance, KSP *ksp)
{
  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetType(*ksp, type));
  PetscCall(KSPSetTolerances(*ksp, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, 200));
  PetscCall(KSPSetErrorIfNotConverged(*ksp, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveBy(KSPType type, PetscReal tolerance, Mat A, Vec b, Vec u, PetscInt *iterations)
{
  PetscReal residual;
  Vec image;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(type, tolerance, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(KSPGetIterationNumber(ksp, iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDuplicate(b, &image));
  PetscCall(MatMult(A, u, image));
  PetscCall(RelativeDistance(image, b, &residual));
  PetscCall(VecDestroy(&image));
  Expect(residual <= 100 * tolerance, "The true residual is %g", (double)residual);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Affine(PetscInt term, PetscInt direction, PetscInt n, const PetscReal y[], PetscScalar f[],
                      PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = direction == term ? y[k] : 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode Assemble(DM dm, const RandomDiffusion *problem, Mat *A, Vec *b)
{
  PetscFunctionBeginUser;
  PetscCall(CreateZeroMatrix(dm, A));
  PetscCall(MatSGOperatorAddMeshTerm(*A, DMSG_VALUE, DMSG_VALUE, 1 + problem->modes, problem->stiffness, Affine, NULL));
  PetscCall(DMCreateGlobalVector(dm, b));
  PetscCall(DMSGAddMeshLoad(dm, DMSG_VALUE, 1, &problem->load, NULL, NULL, *b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(DM dm, KSP ksp, Vec u, void *ctx)
{
  Mat A;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(Assemble(dm, ctx, &A, &b));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Energy(KSP ksp, Vec u, PetscScalar *energy)
{
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(KSPGetRhs(ksp, &b));
  PetscCall(VecDot(b, u, energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From a model in SciPy with assembled matrices. */
static const struct {
  PetscInt cells, modes, level, polynomials;
  PetscReal energy, centre[2];
} table[] = {{32, 4, 3, 15, 3.6080666125e-02, {7.585296606e-02, 1.177660647e-05}},
             {32, 4, 5, 70, 3.6084633156e-02, {7.586428019e-02, 1.247413184e-05}},
             {32, 4, 9, 495, 3.6084671097e-02, {7.586443957e-02, 1.248802700e-05}},
             {32, 8, 4, 165, 3.6087204779e-02, {7.586944702e-02, 1.241324638e-05}},
             {64, 20, 3, 231, 3.6126245475e-02, {7.581623731e-02, 1.174851784e-05}}};

static PetscErrorCode TestTable(size_t row)
{
  RandomDiffusion problem;
  PetscInt size, iterations;
  PetscScalar value;
  Domain square;
  Vec u, field[2];
  KSP ksp;
  DM dm;

  PetscFunctionBeginUser;
  PetscCall(DomainFromSquare(table[row].cells, &square));
  PetscCall(RandomDiffusionCreate(&square, table[row].cells, table[row].modes, &problem));
  PetscCall(CreateMeshTimes(&square, table[row].cells, 1, problem.modes, NULL, table[row].level, &dm));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(VecGetSize(u, &size));
  Expect(size == square.size * table[row].polynomials, "%" PetscInt_FMT " unknowns", size);
  PetscCall(CreateSolver(KSPCG, 1e-8, &ksp));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(Solve(dm, ksp, u, &problem));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  Expect(iterations <= 25, "%" PetscInt_FMT " iterations", iterations);
  PetscCall(Energy(ksp, u, &value));
  ExpectClose(value, table[row].energy, 1e-10);
  PetscCall(MatCreateVecs(square.mass, &field[0], &field[1]));
  PetscCall(DMSGComputeMoments(dm, u, NULL, field[0], field[1]));
  for (int k = 0; k < 2; k++) {
    PetscCall(VecGetValues(field[k], 1, (PetscInt[]){square.size / 2}, &value));
    ExpectClose(value, table[row].centre[k], k ? 1e-6 : 1e-8);
    PetscCall(VecDestroy(&field[k]));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(RandomDiffusionDestroy(&problem));
  PetscCall(DomainDestroy(&square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The user's solver on the mesh is used, and it survives a change of the matrix. */
static PetscErrorCode TestOwnMeshSolver(const Domain *square, const RandomDiffusion *problem)
{
  PetscInt count, iterations;
  PetscScalar energy;
  const KSP *sub;
  KSP ksp;
  PC pc, inner;
  Vec u, b;
  Mat A;
  DM dm;

  PetscFunctionBeginUser;
  PetscCall(CreateMeshTimes(square, 32, 1, problem->modes, NULL, 3, &dm));
  PetscCall(Assemble(dm, problem, &A, &b));
  PetscCall(VecDuplicate(b, &u));
  PetscCall(CreateSolver(KSPCG, 1e-8, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSGGetMeshKSP(pc, &count, &sub));
  Expect(count == 1, "%" PetscInt_FMT " systems, where all polynomials share the mean", count);
  PetscCall(KSPGetPC(sub[0], &inner));
  PetscCall(PCSetType(inner, PCHYPRE));
  for (int scale = 1; scale <= 2; scale++) {
    PetscBool kept;

    PetscCall(MatScale(A, scale));
    PetscCall(KSPSolve(ksp, b, u));
    PetscCall(VecDot(b, u, &energy));
    ExpectClose(scale * energy, table[0].energy, 1e-10);
    PetscCall(PCSGGetMeshKSP(pc, &count, &sub));
    PetscCall(KSPGetIterationNumber(sub[0], &iterations));
    PetscCall(KSPGetPC(sub[0], &inner));
    PetscCall(PetscObjectTypeCompare((PetscObject)inner, PCHYPRE, &kept));
    Expect(iterations == 1 && kept, "The user's solver was not used");
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The energy that is missing against the table's largest space is the squared error. */
static PetscErrorCode TestAdaptivity(const Domain *square, RandomDiffusion *problem, PetscInt meshLevels)
{
  const PetscReal tolerance = 1e-3;
  PetscReal estimate;
  PetscScalar energy;
  PetscInt size;
  DM dm, adapted;
  KSP ksp;
  Vec u;

  PetscFunctionBeginUser;
  PetscCall(CreateMeshTimes(square, 32, meshLevels, problem->modes, NULL, 1, &dm));
  PetscCall(CreateSolver(KSPCG, 1e-8, &ksp));
  PetscCall(DMSGAdapt(dm, ksp, Solve, problem, tolerance, 1000000, NULL, &adapted, &u, &estimate));
  PetscCall(Energy(ksp, u, &energy));
  const PetscReal error = sqrt(1 - energy / table[2].energy);
  Expect(estimate <= tolerance && error <= 1.2 * estimate && error >= estimate / 2, "Error %g, estimate %g",
         (double)error, (double)estimate);
  PetscCall(VecGetSize(u, &size));
  Expect(size < 45 * square->size, "%" PetscInt_FMT " unknowns, where total degree needs 70 polynomials", size);
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&adapted));

  PetscCall(DMSGAdapt(dm, ksp, Solve, problem, 0, 5000, NULL, &adapted, &u, &estimate));
  PetscCall(VecGetSize(u, &size));
  Expect(size > 4000 && size <= 5000, "%" PetscInt_FMT " unknowns for a budget of 5000", size);
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&adapted));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  RandomDiffusion problem;
  Domain square;

  PetscFunctionBeginUser;
  for (size_t row = 0; row < sizeof table / sizeof *table; row++) PetscCall(TestTable(row));
  PetscCall(DomainFromSquare(32, &square));
  PetscCall(RandomDiffusionCreate(&square, 32, 4, &problem));
  PetscCall(TestOwnMeshSolver(&square, &problem));
  for (int k = 0; k < 3; k++) PetscCall(TestAdaptivity(&square, &problem, (PetscInt[]){1, 5, 0}[k]));
  PetscCall(RandomDiffusionDestroy(&problem));
  PetscCall(DomainDestroy(&square));
  PetscCall(TestAgainstQuadrature());
  PetscCall(TestTime());
  PetscCall(TestLyapunov());
  PetscCall(TestRefusals());
  PetscFunctionReturn(PETSC_SUCCESS);
}
