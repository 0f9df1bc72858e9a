/* Each spectral axis holds the functions that it should: they interpolate, evaluate and integrate exactly, on any mix
   of axes and in any basis. Dirichlet data give an exact solution. */
#include "support/test.h"

enum { DIM = 3, POINTS = 9, CASES = 40 };

/* Direction p holds a function of level 2 that obeys its sides. */
typedef struct {
  DMSGAxisType type[DIM];
  DMSGSideType side[2][DIM];
  PetscReal lower[DIM], upper[DIM], centre[DIM], width[DIM];
  PetscBool kink[DIM];
} Mix;

static const PetscReal breakpoint = 0.37;

static PetscReal Factor(const Mix *mix, PetscInt p, PetscReal x)
{
  const PetscReal t = (x - mix->lower[p]) / (mix->upper[p] - mix->lower[p]), y = (x - mix->centre[p]) / mix->width[p];
  const PetscReal walls =
      (mix->side[0][p] == DMSG_SIDE_DIRICHLET ? t : 1) * (mix->side[1][p] == DMSG_SIDE_DIRICHLET ? 1 - t : 1);

  if (mix->type[p] == DMSG_AXIS_HAT) return 1 - fabs(2 * t - 1) + fmax(1 - fabs(4 * t - 1), 0);
  if (mix->type[p] == DMSG_AXIS_FOURIER) return 2 + sin(2 * PETSC_PI * t + 1);
  if (mix->type[p] == DMSG_AXIS_HERMITE) return (2 + y) * exp(-y * y / 2);
  if (mix->type[p] == DMSG_AXIS_NORMAL) return 2 + y;
  if (mix->type[p] == DMSG_AXIS_UNIFORM) return 2 + t;
  if (mix->side[0][p] == DMSG_SIDE_PERIODIC) return 2 + t * (1 - t) * (1 + (mix->kink[p] ? fabs(t - breakpoint) : t));
  return walls * (2 + (mix->kink[p] ? fabs(t - breakpoint) : t));
}

static PetscErrorCode Product(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], void *mix)
{
  for (PetscInt k = 0; k < n; k++) {
    f[k] = 1;
    for (PetscInt p = 0; p < dim; p++) f[k] *= Factor(mix, p, x[k * dim + p]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Factors(PETSC_UNUSED PetscInt term, PetscInt p, PetscInt n, const PetscReal x[], PetscScalar f[],
                              void *mix)
{
  for (PetscInt k = 0; k < n; k++) f[k] = Factor(mix, p, x[k]);
  return PETSC_SUCCESS;
}

/* The squared norm in the axis's measure, by the midpoint rule. */
static PetscReal Square(const Mix *mix, PetscInt p)
{
  const PetscInt cells = 20000, line = mix->type[p] == DMSG_AXIS_HERMITE || mix->type[p] == DMSG_AXIS_NORMAL;
  const PetscReal lower = line ? mix->centre[p] - 10 * mix->width[p] : mix->lower[p];
  const PetscReal length = line ? 20 * mix->width[p] : mix->upper[p] - mix->lower[p];
  PetscReal sum = 0;

  if (mix->type[p] == DMSG_AXIS_NORMAL) return 5;
  for (PetscInt k = 0; k < cells; k++)
    sum += PetscSqr(Factor(mix, p, lower + length * ((PetscReal)k + 0.5) / (PetscReal)cells));
  return sum / (PetscReal)cells * (mix->type[p] == DMSG_AXIS_UNIFORM ? 1 : length);
}

static PetscErrorCode CreateMix(PetscInt seed, Mix *mix, DM *dm)
{
  DMSGGrading grading[DIM];

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, DIM, 4 + seed % 2, dm));
  for (PetscInt p = 0; p < DIM; p++) {
    const PetscInt type = (PetscInt)(9 * SeededUniform(seed, p)), sides = (PetscInt)(5 * SeededUniform(seed, 10 + p));
    const PetscBool polynomial = (PetscBool)(type == DMSG_AXIS_POLYNOMIAL || type > DMSG_AXIS_NORMAL);
    const PetscBool line = (PetscBool)(type == DMSG_AXIS_HERMITE || type == DMSG_AXIS_NORMAL);

    mix->type[p] = polynomial ? DMSG_AXIS_POLYNOMIAL : (DMSGAxisType)type;
    for (int end = 0; end < 2; end++)
      mix->side[end][p] = sides == 4 ? DMSG_SIDE_PERIODIC : (DMSGSideType)(sides >> end & 1);
    mix->lower[p] = -SeededUniform(seed, 20 + p);
    mix->upper[p] = 0.5 + SeededUniform(seed, 30 + p);
    mix->centre[p] = line ? SeededUniform(seed, 40 + p) : 0;
    mix->width[p] = line ? 0.5 + SeededUniform(seed, 50 + p) : 1;
    mix->kink[p] = (PetscBool)(type > DMSG_AXIS_NORMAL + 1);
    grading[p] = polynomial ? (DMSGGrading)(4 * SeededUniform(seed, 60 + p)) : DMSG_GRADING_NONE;
    if (mix->kink[p])
      PetscCall(DMSGSetBreakpoints(*dm, p, 1,
                                   (PetscReal[]){mix->lower[p] + breakpoint * (mix->upper[p] - mix->lower[p])},
                                   (PetscBool[]){(PetscBool)(type % 2)}));
  }
  PetscCall(DMSGSetAxes(*dm, mix->type));
  PetscCall(DMSGSetSides(*dm, mix->side[0], mix->side[1]));
  PetscCall(DMSGSetBox(*dm, mix->lower, mix->upper));
  PetscCall(DMSGSetScales(*dm, mix->centre, mix->width));
  PetscCall(DMSGSetGrading(*dm, grading));
  PetscCall(DMSGSetBasis(*dm, (DMSGBasis)(seed % 3)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectValues(DM dm, Vec u, DMSGFunction *f, Mix *mix)
{
  PetscReal x[POINTS * DIM];
  PetscScalar found[POINTS], expected[POINTS];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < POINTS * DIM; i++)
    x[i] = mix->lower[i % DIM] +
           (i < 2 ? (PetscReal)i : SeededUniform(7, i)) * (mix->upper[i % DIM] - mix->lower[i % DIM]);
  PetscCall(DMSGEvaluate(dm, u, POINTS, x, found));
  PetscCall(f(DIM, POINTS, x, expected, mix));
  for (PetscInt k = 0; k < POINTS; k++) ExpectClose(1 + found[k], 1 + expected[k], 1e-9);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMix(PetscInt seed)
{
  PetscReal square = 1, norm;
  PetscScalar work;
  Vec u, b;
  Mix mix;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateMix(seed, &mix, &dm));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(VecDuplicate(u, &b));
  PetscCall(DMSGInterpolate(dm, Product, &mix, u));
  PetscCall(ExpectValues(dm, u, Product, &mix));
  for (PetscInt p = 0; p < DIM; p++) square *= Square(&mix, p);
  PetscCall(DMSGComputeNorms(dm, u, &norm, NULL));
  ExpectClose(norm * norm, square, 1e-6);
  PetscCall(DMSGComputeProductLoad(dm, 1, Factors, &mix, b));
  PetscCall(VecDot(u, b, &work));
  ExpectClose(work, norm * norm, 1e-11);
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A harmonic function plus a product of squares, which no blend of the sides holds. No flux crosses x_2 = 0. */
static PetscErrorCode Solution(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++, x += dim)
    f[k] = 5 + x[0] * x[0] * x[0] - 3 * x[0] * x[2] * x[2] + PetscSqr(x[0] * x[1] * x[2]);
  return PETSC_SUCCESS;
}

static PetscErrorCode Source(PetscInt term, PetscInt p, PetscInt n, const PetscReal x[], PetscScalar f[],
                             PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = p == term ? -2 : x[k] * x[k];
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckDirichletData(DMSGGrading grading)
{
  Mix mix = {.type = {DMSG_AXIS_POLYNOMIAL, DMSG_AXIS_POLYNOMIAL, DMSG_AXIS_POLYNOMIAL},
             .side = {{[2] = DMSG_SIDE_NEUMANN}},
             .lower = {-1, 0.5, 0},
             .upper = {1, 2, 1}};
  Vec u, b, whole;
  DM dm, closure;
  KSP ksp;
  Mat A;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, DIM, 4, &dm));
  PetscCall(DMSGSetAxes(dm, mix.type));
  PetscCall(DMSGSetSides(dm, mix.side[0], mix.side[1]));
  PetscCall(DMSGSetBox(dm, mix.lower, mix.upper));
  PetscCall(DMSGSetGrading(dm, (DMSGGrading[]){grading, grading, grading}));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(DMSGCreateClosure(dm, &closure));
  PetscCall(DMCreateGlobalVector(closure, &whole));
  PetscCall(DMSGInterpolateBoundary(dm, Solution, NULL, whole));
  PetscCall(DMSGComputeProductLoad(dm, DIM, Source, NULL, b));
  PetscCall(MatSGOperatorLift(A, whole, b));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-13, 0, PETSC_DEFAULT, 500));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(DMSGAddInterior(dm, u, whole));
  PetscCall(ExpectValues(closure, whole, Solution, &mix));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&whole));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&closure));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  for (PetscInt seed = 0; seed < CASES; seed++) PetscCall(CheckMix(seed));
  PetscCall(CheckDirichletData(DMSG_GRADING_NONE));
  PetscCall(CheckDirichletData(DMSG_GRADING_BOTH));
  PetscFunctionReturn(PETSC_SUCCESS);
}
