/* Poisson problems on polynomial axes have the Galerkin energies that an assembled model in Python gives, and every
   preconditioner takes few steps on them, on other spectral axes and on mixes with hats. */
#include "support/solve.h"

enum { MOST_DIM = 50 };

static PetscErrorCode One(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt p, PetscInt n,
                          PETSC_UNUSED const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode Sine(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt p, PetscInt n, const PetscReal x[],
                           PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = sin(PETSC_PI * x[k]);
  return PETSC_SUCCESS;
}

/* The Laplacian on the DMSG that these options describe. */
static PetscErrorCode CreateLaplacian(PetscInt dim, PetscInt level, const char options[], Mat *A)
{
  PetscOptions database;
  char text[300];
  DM dm;

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(text, sizeof text, "-dm_sg_level %" PetscInt_FMT " %s", level, options));
  PetscCall(PetscOptionsCreate(&database));
  PetscCall(PetscOptionsInsertString(database, text));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, dim, 1, &dm));
  PetscCall(PetscObjectSetOptions((PetscObject)dm, database));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(PetscObjectSetOptions((PetscObject)dm, NULL));
  PetscCall(PetscOptionsDestroy(&database));
  PetscCall(DMCreateMatrix(dm, A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum { DEFAULT, COMBI, ORTHOGONAL, BPX } Choice;

/* CG, or GMRES if the matrix is not symmetric, until the residual itself has fallen so far. */
static PetscErrorCode CreateSolver(Mat A, Choice choice, PetscReal tolerance, KSP *ksp)
{
  PetscBool known, symmetric;
  PC pc;

  PetscFunctionBegin;
  PetscCall(MatIsSymmetricKnown(A, &known, &symmetric));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetOperators(*ksp, A, A));
  PetscCall(KSPSetType(*ksp, symmetric ? KSPCG : KSPGMRES));
  PetscCall(KSPSetNormType(*ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetTolerances(*ksp, tolerance, 0, PETSC_DEFAULT, 1000));
  PetscCall(KSPGetPC(*ksp, &pc));
  if (choice != DEFAULT) PetscCall(PCSetType(pc, choice == COMBI ? PCSG_COMBI : PCSG_GENSYS));
  if (choice == BPX) PetscCall(PCSGGenSysSetType(pc, PCSG_GENSYS_BPX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solution is noise with the same energy in each unknown. */
static PetscErrorCode ExpectSteps(Mat A, Choice choice, PetscInt most, const char name[])
{
  PetscReal distance;
  PetscInt steps;
  Vec u, b, r;
  KSP ksp;
  DM dm;

  PetscFunctionBegin;
  PetscCall(MatGetDM(A, &dm));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(SetSeeded(dm, 1, u));
  PetscCall(MatGetDiagonal(A, b));
  PetscCall(VecSqrtAbs(b));
  PetscCall(VecReciprocal(b));
  PetscCall(VecPointwiseMult(u, u, b));
  PetscCall(MatMult(A, u, b));
  PetscCall(CreateSolver(A, choice, 1e-8, &ksp));
  PetscCall(SolveOrFail(ksp, b, u));
  PetscCall(KSPGetIterationNumber(ksp, &steps));
  PetscCall(MatMult(A, u, r));
  PetscCall(RelativeDistance(r, b, &distance));
  Expect(steps <= most && distance < 2e-8, "%s, preconditioner %d: %" PetscInt_FMT " steps to a residual of %g", name,
         (int)choice, steps, distance);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* load . solution. */
static PetscErrorCode Energy(Mat A, DMSGFactorFunction *f, PetscReal scale, PetscScalar *energy)
{
  Vec u, b;
  KSP ksp;
  DM dm;

  PetscFunctionBegin;
  PetscCall(MatGetDM(A, &dm));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(DMSGComputeProductLoad(dm, 1, f, NULL, b));
  PetscCall(VecScale(b, scale));
  PetscCall(CreateSolver(A, DEFAULT, 1e-12, &ksp));
  PetscCall(SolveOrFail(ksp, b, u));
  PetscCall(VecDot(u, b, energy));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The value rounds to the printed one, which has so many digits. */
static PetscErrorCode ExpectDigits(PetscReal value, PetscReal printed, int digits)
{
  PetscFunctionBegin;
  ExpectClose(value, printed, 0.501 * pow(10, floor(log10(printed)) + 1 - digits) / printed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectUnknowns(Mat A, PetscInt expected)
{
  PetscInt unknowns;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &unknowns, NULL));
  Expect(unknowns == expected, "%" PetscInt_FMT " unknowns, not %" PetscInt_FMT, unknowns, expected);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The steps are the model's, whose noise is other than ours; so one more is allowed. */
static PetscErrorCode CheckPolynomials(void)
{
  static const struct {
    PetscInt dim, level, unknowns, steps;
    PetscReal one, sine;
  } table[] = {
      {2, 12, 265, 12, 3.5144252785e-02, 4.9348022005e+00}, {3, 4, 63, 6, 2.0164421865e-02, 3.7011016501e+00},
      {3, 8, 575, 10, 2.0168440592e-02, 3.7011016504e+00},  {6, 4, 377, 6, 7.0041972435e-03, 9.2527541159e-01},
      {6, 6, 3653, 8, 7.0267877184e-03, 9.2527541260e-01},  {6, 7, 8989, 9, 7.0286892039e-03, 9.2527541260e-01},
      {10, 4, 1561, 5, 2.8943147917e-03, 9.6382854856e-02}, {20, 3, 841, 4, 5.0308667489e-04, 1.8824612620e-04}};
  PetscScalar energy;
  Mat A;

  PetscFunctionBegin;
  for (size_t k = 0; k < sizeof table / sizeof *table; k++) {
    PetscCall(CreateLaplacian(table[k].dim, table[k].level, "-dm_sg_axes polynomial", &A));
    PetscCall(ExpectUnknowns(A, table[k].unknowns));
    PetscCall(Energy(A, One, 1, &energy));
    PetscCall(ExpectDigits(energy, table[k].one, 11));
    PetscCall(Energy(A, Sine, (PetscReal)table[k].dim * PETSC_PI * PETSC_PI, &energy));
    PetscCall(ExpectDigits(energy, table[k].sine, 11));
    PetscCall(ExpectSteps(A, DEFAULT, table[k].steps + 1, "Polynomials"));
    for (Choice choice = COMBI; choice <= BPX && table[k].unknowns < 1000; choice++)
      PetscCall(
          ExpectSteps(A, choice, (PetscInt[]){[COMBI] = 8, [ORTHOGONAL] = 50, [BPX] = 95}[choice], "Polynomials"));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The exact energies come from the heat kernel. */
static PetscErrorCode CheckGraded(void)
{
  static const struct {
    PetscInt level, unknowns, steps;
    PetscReal reaction, exact, error;
  } table[] = {{4, 1052, 15, 0, 0.020168500318785, 7.2e-05},
               {6, 10322, 21, 0, 0.020168500318785, 1.3e-06},
               {4, 1052, 3, 1e6, 9.940152635957e-07, 1.5e-03},
               {6, 10322, 10, 1e6, 9.940152635957e-07, 7.0e-06}};
  PetscScalar energy;
  Mat A;

  PetscFunctionBegin;
  for (size_t k = 0; k < sizeof table / sizeof *table; k++) {
    PetscCall(CreateLaplacian(3, table[k].level, "-dm_sg_axes polynomial -dm_sg_grading both", &A));
    PetscCall(MatSGOperatorSetCoefficients(A, NULL, table[k].reaction));
    PetscCall(ExpectUnknowns(A, table[k].unknowns));
    PetscCall(Energy(A, One, 1, &energy));
    PetscCall(ExpectDigits(1 - energy / table[k].exact, table[k].error, 2));
    PetscCall(ExpectSteps(A, DEFAULT, table[k].steps + 1, "Graded"));
    for (Choice choice = COMBI; choice <= BPX && !k; choice++)
      PetscCall(ExpectSteps(A, choice, (PetscInt[]){[COMBI] = 8, [ORTHOGONAL] = 35, [BPX] = 105}[choice], "Graded"));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coefficient x_0^a x_1^b, for the context {a, b}. */
static PetscErrorCode Monomial(PETSC_UNUSED PetscInt term, PetscInt p, PetscInt n, const PetscReal x[], PetscScalar f[],
                               void *power)
{
  for (PetscInt k = 0; k < n; k++) f[k] = PetscPowRealInt(x[k], ((const PetscInt *)power)[p]);
  return PETSC_SUCCESS;
}

/* Adds scale x_p^a x_q^b to a pair of operands. */
static PetscErrorCode AddMonomial(Mat A, PetscInt test, PetscInt trial, PetscScalar scale, PetscInt p, PetscInt a,
                                  PetscInt q, PetscInt b)
{
  PetscInt power[MOST_DIM] = {0};
  Mat term;

  PetscFunctionBegin;
  power[p] += a;
  power[q] += b;
  PetscCall(MatDuplicate(A, MAT_DO_NOT_COPY_VALUES, &term));
  PetscCall(MatSGOperatorAddProductTerm(term, test, trial, 1, Monomial, power));
  PetscCall(MatAXPY(A, scale, term, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatDestroy(&term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum { LAPLACE, HENON, FOKKER_PLANCK, HESTON, DIFFUSION, CONVECTION } Problem;

static PetscErrorCode AddTerms(Problem problem, PetscInt dim, PetscReal size, Mat A)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < dim && problem == HENON; p++) {
    PetscCall(AddMonomial(A, DMSG_VALUE, DMSG_VALUE, 1, p, 2, 0, 0));
    if (p) PetscCall(AddMonomial(A, DMSG_VALUE, DMSG_VALUE, size, p - 1, 2, p, 1));
    if (p) PetscCall(AddMonomial(A, DMSG_VALUE, DMSG_VALUE, -size / 3, p, 3, 0, 0));
  }
  if (problem == FOKKER_PLANCK) PetscCall(MatSGOperatorSetCoefficients(A, NULL, size));
  for (PetscInt p = 0; p < dim && problem == FOKKER_PLANCK; p++)
    for (PetscInt q = PetscMax(p - 1, 0); q <= PetscMin(p + 1, dim - 1); q++)
      PetscCall(AddMonomial(A, p, DMSG_VALUE, p == q ? 1 : -0.3, q, 1, 0, 0));
  if (problem == DIFFUSION) PetscCall(AddMonomial(A, DMSG_GRADIENT, DMSG_GRADIENT, size, 0, 2, 1, 1));
  for (PetscInt p = 0; p < dim && problem == CONVECTION; p++) PetscCall(MatSGOperatorAddTerm(A, DMSG_VALUE, p, size));
  if (problem != HESTON) PetscFunctionReturn(PETSC_SUCCESS);
  /* One implicit step of this size, in the logarithm of the price and the variance. */
  PetscCall(MatSGOperatorSetCoefficients(A, (PetscReal[]){0, 0}, 1 / size));
  PetscCall(AddMonomial(A, 0, 0, 0.5, 1, 1, 0, 0));
  PetscCall(AddMonomial(A, 1, 1, 0.045, 1, 1, 0, 0));
  PetscCall(AddMonomial(A, 0, 1, -0.27, 1, 1, 0, 0));
  PetscCall(AddMonomial(A, DMSG_VALUE, 0, 0.5, 1, 1, 0, 0));
  PetscCall(AddMonomial(A, DMSG_VALUE, 1, 1.5, 1, 1, 0, 0));
  PetscCall(MatSGOperatorAddTerm(A, DMSG_VALUE, 1, -0.015));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y . B x = x . B^T y. */
static PetscErrorCode CheckTranspose(Mat A)
{
  PetscScalar forward, backward;
  Vec x, y, z;
  KSP ksp;
  DM dm;
  PC pc;

  PetscFunctionBegin;
  PetscCall(MatGetDM(A, &dm));
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(VecDuplicate(x, &z));
  PetscCall(SetSeeded(dm, 2, x));
  PetscCall(SetSeeded(dm, 3, y));
  PetscCall(CreateSolver(A, DEFAULT, 1e-8, &ksp));
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCApply(pc, x, z));
  PetscCall(VecDot(y, z, &forward));
  PetscCall(PCApplyTranspose(pc, y, z));
  PetscCall(VecDot(x, z, &backward));
  ExpectClose(forward, backward, 1e-9);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(VecDestroy(&z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define NEUMANN " -dm_sg_lower_sides neumann -dm_sg_upper_sides neumann"
#define HESTON_AXES                                                                                                    \
  "-dm_sg_axes polynomial -dm_sg_lower -2,0 -dm_sg_upper 2,1 -dm_sg_lower_sides dirichlet,neumann -dm_sg_upper_sides " \
  "dirichlet,neumann"

/* Each limit is about a fifth above what was measured. */
static PetscErrorCode CheckOthers(void)
{
  static const struct {
    PetscInt dim, level;
    const char *options;
    Problem problem;
    PetscReal size;
    PetscInt steps, combi; /* 0 if sgcombi is not tried */
  } table[] = {
      {50, 3, "-dm_sg_axes polynomial" NEUMANN, LAPLACE, 0, 4, 0},
      {3, 7, "-dm_sg_axes polynomial" NEUMANN, LAPLACE, 0, 17, 11},
      {3, 7, "-dm_sg_axes polynomial -dm_sg_lower_sides neumann", LAPLACE, 0, 18, 0},
      {3, 5, "-dm_sg_axes polynomial -dm_sg_growth 4 -dm_sg_basis gensys", LAPLACE, 0, 12, 8},
      {3, 4, "-dm_sg_axes polynomial -dm_sg_grading lower" NEUMANN, LAPLACE, 0, 18, 9},
      {4, 5, "-dm_sg_axes fourier", LAPLACE, 0, 1, 1},
      {2, 101, "-dm_sg_axes polynomial -dm_sg_weights 1,20", LAPLACE, 0, 42, 0},
      {2, 101, "-dm_sg_axes fourier -dm_sg_weights 1,20", LAPLACE, 0, 1, 0},
      {2, 201, "-dm_sg_axes hermite -dm_sg_weights 1,20", HENON, 0, 1, 0},
      {4, 6, "-dm_sg_axes hat,polynomial,polynomial,fourier", LAPLACE, 0, 28, 8},
      {3, 6, "-dm_sg_axes polynomial,hat,hat" NEUMANN, LAPLACE, 0, 42, 0},
      {3, 7, "-dm_sg_axes hermite,hat,hermite", HENON, 0.1, 27, 4},
      {6, 8, "-dm_sg_axes hermite", HENON, 0.2236, 10, 0},
      {4, 12, "-dm_sg_axes hermite -dm_sg_widths 0.7", HENON, 0.2236, 10, 0},
      {6, 8, "-dm_sg_axes hermite", FOKKER_PLANCK, 1, 19, 0},
      {4, 16, "-dm_sg_axes hermite", FOKKER_PLANCK, 0.01, 34, 0},
      {3, 8, "-dm_sg_axes polynomial", DIFFUSION, 10, 22, 0},
      {3, 4, "-dm_sg_axes polynomial -dm_sg_grading both", DIFFUSION, 100, 37, 0},
      {3, 6, "-dm_sg_axes hat,polynomial,polynomial", DIFFUSION, 100, 45, 0},
      {3, 10, "-dm_sg_axes polynomial", CONVECTION, 100, 99, 0},
      {2, 7, HESTON_AXES " -dm_sg_grading both,lower", HESTON, 0.02, 28, 0},
      {2, 14, HESTON_AXES, HESTON, 0.02, 40, 0},
  };
  Mat A;

  PetscFunctionBegin;
  for (size_t k = 0; k < sizeof table / sizeof *table; k++) {
    PetscCall(CreateLaplacian(table[k].dim, table[k].level, table[k].options, &A));
    PetscCall(AddTerms(table[k].problem, table[k].dim, table[k].size, A));
    PetscCall(ExpectSteps(A, DEFAULT, table[k].steps, table[k].options));
    PetscCall(CheckTranspose(A));
    if (table[k].combi) PetscCall(ExpectSteps(A, COMBI, table[k].combi, table[k].options));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  PetscCall(CheckPolynomials());
  PetscCall(CheckGraded());
  PetscCall(CheckOthers());
  PetscFunctionReturn(PETSC_SUCCESS);
}
