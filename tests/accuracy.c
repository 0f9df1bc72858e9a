/* General coefficients, loads and maps keep the accuracy of spectral axes: with data on every kind of side, on the
   whole line, and in many dimensions. What has no meaning there is refused. */
#include "support/natural.h"

enum { MOST_DIM = 20, POINTS = 50 };

typedef enum { SOLUTION, COEFFICIENT, SOURCE, FLUX } Part;

/* -div(a grad u) + a u_0 + a u = f, with a (u_last + u_0 + u) = g on the upper side of the last direction. */
static PetscErrorCode Problem(PetscInt dim, PetscInt n, const PetscReal y[], PetscScalar f[], void *part)
{
  for (PetscInt k = 0; k < n; k++, y += dim) {
    PetscReal sum = 0, source = 0, slope[MOST_DIM] = {y[1] / 2, y[0] / 2};

    for (PetscInt p = 0; p < dim; p++) sum += y[p] / (PetscReal)dim;
    const PetscReal u = exp(sum + y[0] * y[1] / 2), a = 2 + sin(3 * sum);
    for (PetscInt p = 0; p < dim; p++) {
      slope[p] += 1 / (PetscReal)dim;
      source -= (a * slope[p] + 3 * cos(3 * sum) / (PetscReal)dim) * slope[p];
    }
    const PetscReal value[] = {u, a, u * (source + a * slope[0] + a), a * u * (slope[dim - 1] + slope[0] + 1)};
    f[k] = value[*(Part *)part];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Bend(PetscInt dim, PetscInt n, const PetscReal x[], PetscReal y[], PetscReal jacobian[],
                           PETSC_UNUSED void *ctx)
{
  for (PetscInt i = 0; i < n * dim; i++) {
    y[i] = x[i] + (i % dim ? 0 : 0.2 * sin(2 * x[i + dim - 1]));
    for (PetscInt j = 0; j < dim; j++)
      jacobian[i * dim + j] = (i % dim == j) + (i % dim || j < dim - 1 ? 0 : 0.4 * cos(2 * x[i + j]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateSpace(DMSGAxisType type, PetscInt dim, PetscInt level, DM *dm)
{
  DMSGAxisType types[MOST_DIM];

  PetscFunctionBegin;
  for (PetscInt p = 0; p < dim; p++) types[p] = type;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, dim, level, dm));
  PetscCall(DMSGSetAxes(*dm, types));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Mat A, Vec b, Vec u)
{
  KSP ksp;

  PetscFunctionBegin;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetTolerances(ksp, 1e-13, 0, PETSC_DEFAULT, 200));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckProblem(PetscInt dim, PetscInt level, PetscBool mapped, PetscReal tolerance)
{
  const PetscInt robin = DMSG_TRACE(dim - 1, 1);
  const PetscInt terms[][2] = {
      {DMSG_GRADIENT, DMSG_GRADIENT}, {DMSG_VALUE, 0}, {DMSG_VALUE, DMSG_VALUE}, {robin, robin}, {robin, 0}};
  PetscReal x[POINTS * MOST_DIM], y[MOST_DIM], jacobian[MOST_DIM * MOST_DIM], error = 0;
  DMSGSideType side[2][MOST_DIM] = {{DMSG_SIDE_DIRICHLET}};
  Part part[] = {SOLUTION, COEFFICIENT, SOURCE, FLUX};
  PetscScalar found[POINTS], expected;
  Vec u, b, whole;
  DM dm, closure;
  Mat A;

  PetscFunctionBegin;
  PetscCall(CreateSpace(DMSG_AXIS_POLYNOMIAL, dim, level, &dm));
  side[1][dim - 1] = DMSG_SIDE_NEUMANN;
  PetscCall(DMSGSetSides(dm, side[0], side[1]));
  PetscCall(DMSGSetMap(dm, mapped ? Bend : NULL, NULL));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatZeroEntries(A));
  for (int k = 0; k < 5; k++)
    PetscCall(MatSGOperatorAddFunctionTerm(A, terms[k][0], terms[k][1], Problem, &part[COEFFICIENT]));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(DMSGAddLoad(dm, DMSG_VALUE, Problem, &part[SOURCE], b));
  PetscCall(DMSGAddLoad(dm, robin, Problem, &part[FLUX], b));
  PetscCall(DMSGCreateClosure(dm, &closure));
  PetscCall(DMCreateGlobalVector(closure, &whole));
  PetscCall(DMSGInterpolateBoundary(dm, Problem, &part[SOLUTION], whole));
  PetscCall(MatSGOperatorLift(A, whole, b));
  PetscCall(Solve(A, b, u));
  PetscCall(DMSGAddInterior(dm, u, whole));
  for (PetscInt i = 0; i < POINTS * dim; i++) x[i] = SeededUniform(3, i);
  PetscCall(DMSGEvaluate(closure, whole, POINTS, x, found));
  for (PetscInt k = 0; k < POINTS; k++) {
    PetscCall(Bend(dim, 1, x + k * dim, y, jacobian, NULL));
    PetscCall(Problem(dim, 1, mapped ? y : x + k * dim, &expected, &part[SOLUTION]));
    error += fabs(found[k] - expected) / POINTS;
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "d = %" PetscInt_FMT ", J = %" PetscInt_FMT ", mapped %d: mean error %.2e\n",
                        dim, level, (int)mapped, (double)error));
  Expect(error < tolerance, "The error is above %g", (double)tolerance);
  PetscCall(VecDestroy(&whole));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&closure));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum { SINES, RAISED_SINES, EXPONENTIAL, GAUSSIAN, SQUARES } Shape;

/* SQUARES is a sum of dim products, and the others are one. */
static PetscErrorCode Factor(PetscInt term, PetscInt p, PetscInt n, const PetscReal x[], PetscScalar f[], void *ctx)
{
  const Shape shape = *(Shape *)ctx;

  for (PetscInt k = 0; k < n; k++)
    f[k] = shape <= RAISED_SINES  ? sin(PETSC_PI * x[k]) + (shape == SINES ? 0 : 0.02)
           : shape == EXPONENTIAL ? exp(x[k] / (PetscReal)(p + 2))
           : shape == GAUSSIAN    ? exp(-0.55 * x[k] * x[k])
           : p == term            ? x[k] * x[k]
                                  : 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode Function(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], void *ctx)
{
  const PetscBool sum = (PetscBool)(*(Shape *)ctx == SQUARES);
  PetscScalar factor;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < n; k++) {
    f[k] = !sum;
    for (PetscInt p = 0; p < dim; p++) {
      PetscCall(Factor(p, p, 1, x + k * dim + p, &factor, ctx));
      f[k] = sum ? f[k] + factor : f[k] * factor;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A function that is given as a general one leads to the solution that its products do: as the load of -laplace + 1,
   or as the coefficient of a further term. */
static PetscErrorCode CheckAgainstProducts(DMSGAxisType type, PetscInt dim, PetscInt level, Shape shape,
                                           PetscInt operand, PetscBool asLoad, PetscReal tolerance)
{
  const PetscInt terms = shape == SQUARES ? dim : 1;
  Shape load = asLoad ? shape : type == DMSG_AXIS_POLYNOMIAL ? SINES : GAUSSIAN;
  PetscReal distance;
  Vec u[2], b;
  Mat A;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateSpace(type, dim, level, &dm));
  for (int general = 0; general < 2; general++) {
    PetscCall(DMCreateMatrix(dm, &A));
    PetscCall(MatSGOperatorAddTerm(A, DMSG_VALUE, DMSG_VALUE, 1));
    PetscCall(MatCreateVecs(A, &u[general], &b));
    if (general && asLoad) PetscCall(DMSGAddLoad(dm, operand, Function, &load, b));
    else PetscCall(DMSGComputeProductLoad(dm, asLoad ? terms : 1, Factor, &load, b));
    if (general && !asLoad) PetscCall(MatSGOperatorAddFunctionTerm(A, operand, operand, Function, &shape));
    else if (!asLoad) PetscCall(MatSGOperatorAddProductTerm(A, operand, operand, terms, Factor, &shape));
    PetscCall(Solve(A, b, u[general]));
    PetscCall(VecDestroy(&b));
    PetscCall(MatDestroy(&A));
  }
  PetscCall(RelativeDistance(u[1], u[0], &distance));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "%s, d = %" PetscInt_FMT ", J = %" PetscInt_FMT ", shape %d, load %d: distance %.2e\n",
                        DMSGAxisTypes[type], dim, level, (int)shape, (int)asLoad, (double)distance));
  Expect(distance < tolerance, "The distance is above %g", (double)tolerance);
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&u[k]));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Negative from five widths below the centre on, where no sample point lies. */
static PetscErrorCode Ramp(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = 1 + x[k * dim] / 5;
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckLine(void)
{
  Shape gaussian = GAUSSIAN;
  PetscScalar integral;
  Vec x, y;
  Mat A;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateSpace(DMSG_AXIS_HERMITE, 2, 20, &dm));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(DMSGAddLoad(dm, DMSG_VALUE, Function, &gaussian, x)); /* the mass matrix is the identity */
  PetscCall(DMSGIntegrate(dm, x, &integral));
  ExpectClose(integral, PETSC_PI / 0.55, 1e-11);
  ExpectError(MatSGOperatorAddTerm(A, DMSG_TRACE(0, 1), DMSG_TRACE(0, 1), 1), "has no sides");
  ExpectError(DMSGAddLoad(dm, DMSG_TRACE(1, 0), Ramp, NULL, y), "has no sides");
  PetscCall(MatZeroEntries(A));
  PetscCall(MatSGOperatorAddFunctionTerm(A, DMSG_GRADIENT, DMSG_GRADIENT, Ramp, NULL));
  ExpectError(MatMult(A, x, y), "not positive at the point (-5.");
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x^2, or with a context exp(2 x). */
static PetscErrorCode Potential(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt p, PetscInt n, const PetscReal x[],
                                PetscScalar f[], void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = ctx ? exp(2 * x[k]) : x[k] * x[k];
  return PETSC_SUCCESS;
}

/* One column of a factor of degree 200. */
static PetscErrorCode GetColumn(DMSGAxisType type, PetscInt operand, PetscBool exponential, PetscInt index,
                                PetscScalar column[])
{
  PetscScalar unit[256] = {0};
  Vec x, y;
  Mat A;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateSpace(type, 1, 5, &dm));
  PetscCall(DMSGSetGrowth(dm, (PetscInt[]){50}));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatZeroEntries(A));
  PetscCall(MatSGOperatorAddProductTerm(A, operand, operand, 1, Potential, exponential ? &exponential : NULL));
  PetscCall(MatCreateVecs(A, &x, &y));
  unit[index] = 1;
  PetscCall(ScatterNatural(dm, unit, x));
  PetscCall(MatMult(A, x, y));
  PetscCall(GatherNatural(dm, y, column));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rounding errors are dropped, so that bands stay bands, and small entries beside huge ones are not: the mean of exp(2
   x) times the orthonormal Hermite polynomial j is e^2 2^j / sqrt(j!). */
static PetscErrorCode CheckSmallEntries(void)
{
  const DMSGAxisType types[] = {DMSG_AXIS_POLYNOMIAL, DMSG_AXIS_HERMITE, DMSG_AXIS_UNIFORM, DMSG_AXIS_NORMAL};
  PetscScalar column[256], expected = exp(2);

  PetscFunctionBegin;
  PetscCall(GetColumn(DMSG_AXIS_NORMAL, DMSG_VALUE, PETSC_TRUE, 0, column));
  for (PetscInt j = 0; j <= 200; j++, expected *= 2 / sqrt((double)j))
    Expect(fabs(column[j] - expected) < 1e-12, "Entry %" PetscInt_FMT " is %g, not %g", j, (double)column[j],
           (double)expected);
  for (int k = 0; k < 4; k++) {
    PetscCall(GetColumn(types[k], DMSG_VALUE, PETSC_FALSE, 150, column));
    for (PetscInt j = 0; j <= 200; j++)
      Expect(column[j] == 0 || PetscAbsInt(j - 150) <= 2, "Entry %" PetscInt_FMT " on a %s axis is %g", j,
             DMSGAxisTypes[types[k]], (double)column[j]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Ridge(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) {
    PetscReal sum = 0;

    for (PetscInt p = 0; p < dim; p++) sum += x[k * dim + p];
    f[k] = cos(4 * sum);
  }
  return PETSC_SUCCESS;
}

/* Positive, and far too rough for level 3. */
static PetscErrorCode Rough(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = exp(8 * x[k * dim] * x[k * dim + 1]);
  return PETSC_SUCCESS;
}

/* The first function is the constant, which has no energy to measure that of the others by. */
static PetscErrorCode CheckIndefinite(void)
{
  Vec u, b;
  Mat A;
  KSP ksp;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateSpace(DMSG_AXIS_FOURIER, 2, 3, &dm));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatSGOperatorAddFunctionTerm(A, DMSG_GRADIENT, DMSG_GRADIENT, Rough, NULL));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(SetSeeded(dm, 1, u));
  PetscCall(MatMult(A, u, b));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  ExpectError(KSPSolve(ksp, b, u), "form is indefinite");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRefusals(void)
{
  DMSGSideType side[2][MOST_DIM] = {{DMSG_SIDE_NEUMANN}};
  PetscBool freed[MOST_DIM] = {PETSC_TRUE};
  DM dm, copy, closure;
  Vec b, whole;
  Mat A;

  PetscFunctionBegin;
  PetscCall(CreateSpace(DMSG_AXIS_POLYNOMIAL, 14, 2, &dm));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(DMCreateGlobalVector(dm, &b));
  ExpectError(DMSGAddLoad(dm, DMSG_VALUE, Ridge, NULL, b), "Too many directions interact");
  ExpectError(MatSGOperatorAddFunctionTerm(A, DMSG_VALUE, DMSG_VALUE, Ridge, NULL), "Too many directions interact");
  PetscCall(DMSGCreateLike(dm, &copy));
  PetscCall(DMSGSetSides(copy, side[0], side[1]));
  PetscCall(DMCreateGlobalVector(copy, &whole));
  ExpectError(DMSGInterpolateBoundary(dm, Ridge, NULL, whole), "DMSGCreatePartialClosure()");
  ExpectError(DMSGCreatePartialClosure(copy, freed, freed, &closure), "no lower Dirichlet side");
  ExpectError(MatSGOperatorAddTerm(A, DMSG_TRACE(0, 0), 1, 1), "not a Neumann side");
  PetscCall(VecDestroy(&whole));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&copy));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  PetscCall(CheckProblem(2, 7, PETSC_FALSE, 1e-11));
  PetscCall(CheckProblem(3, 6, PETSC_TRUE, 1e-8));
  PetscCall(CheckAgainstProducts(DMSG_AXIS_POLYNOMIAL, 6, 3, SINES, DMSG_VALUE, PETSC_TRUE, 1e-6));
  PetscCall(CheckAgainstProducts(DMSG_AXIS_POLYNOMIAL, 8, 3, SQUARES, DMSG_VALUE, PETSC_TRUE, 1e-11));
  PetscCall(CheckAgainstProducts(DMSG_AXIS_POLYNOMIAL, 10, 3, RAISED_SINES, DMSG_VALUE, PETSC_TRUE, 2e-3));
  PetscCall(CheckAgainstProducts(DMSG_AXIS_POLYNOMIAL, 20, 3, SINES, DMSG_VALUE, PETSC_TRUE, 1e-3));
  PetscCall(CheckAgainstProducts(DMSG_AXIS_POLYNOMIAL, 14, 3, EXPONENTIAL, DMSG_GRADIENT, PETSC_FALSE, 1e-3));
  PetscCall(CheckAgainstProducts(DMSG_AXIS_HERMITE, 20, 3, SQUARES, DMSG_VALUE, PETSC_FALSE, 1e-11));
  PetscCall(CheckLine());
  PetscCall(CheckIndefinite());
  PetscCall(CheckRefusals());
  PetscCall(CheckSmallEntries());
  PetscFunctionReturn(PETSC_SUCCESS);
}
