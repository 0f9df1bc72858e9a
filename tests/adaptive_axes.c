/* On spectral axes and mixes, adaptive refinement meets its tolerance and estimates its error, whether the solution is
   entire, singular, even or odd. A Galerkin solution lacks exactly the energy of its error. */
#include "support/test.h"

typedef enum { ONE, WAVE, ODD, BELL } Source;
typedef enum { LAPLACE, OSCILLATORS, AFFINE, LOGNORMAL } Form;

typedef struct {
  const char *options;
  Form form;
  Source source;
  PetscReal lambda, tolerance;
  PetscReal exact; /* the energy; if 0, that of a far finer solve stands in */
} Case;

typedef struct {
  const Case *of;
  PetscScalar energy;
} Run;

static PetscErrorCode Load(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                           PetscScalar f[], void *ctx)
{
  const Source source = ((const Run *)ctx)->of->source;

  for (PetscInt k = 0; k < n; k++) {
    const PetscReal sine = sin(PETSC_PI * x[k]), twice = sin(2 * PETSC_PI * x[k]);
    const PetscReal value[] = {1, sine, direction ? exp(twice / (PetscReal)direction) : twice, exp(-x[k] * x[k] / 2)};

    f[k] = value[source];
  }
  return PETSC_SUCCESS;
}

/* Term 2 p is x_p^2, and term 2 p + 1 couples x_p to the next. The solution is even in all directions at once. */
static PetscErrorCode Springs(PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[], PetscScalar f[],
                              PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++)
    f[k] = direction == term / 2 ? x[k] * (term % 2 ? 0.5 : x[k]) : term % 2 && direction == term / 2 + 1 ? x[k] : 1;
  return PETSC_SUCCESS;
}

/* Direction 0 is space, and the others are parameters of falling importance. */
static PetscErrorCode Modes(PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[], PetscScalar f[],
                            PETSC_UNUSED void *ctx)
{
  const PetscReal m = (PetscReal)term + 1;

  for (PetscInt k = 0; k < n; k++) f[k] = !direction ? cos(m * x[k]) / (m * m) : direction == term + 1 ? x[k] - 0.5 : 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode Lognormal(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                                PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = direction ? exp(0.3 * x[k] / (PetscReal)direction) : 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode Solve(DM dm, KSP ksp, Vec u, void *ctx)
{
  Run *run = ctx;
  const Form form = run->of->form;
  const PetscReal inSpace[32] = {form == AFFINE};
  PetscScalar square;
  PetscInt dim;
  Mat A;
  Vec b;

  PetscFunctionBegin;
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatSGOperatorSetCoefficients(A, form >= AFFINE ? inSpace : NULL, run->of->lambda));
  if (form == OSCILLATORS)
    PetscCall(MatSGOperatorAddProductTerm(A, DMSG_VALUE, DMSG_VALUE, 2 * dim - 1, Springs, NULL));
  if (form == AFFINE) PetscCall(MatSGOperatorAddProductTerm(A, 0, 0, dim - 1, Modes, NULL));
  if (form == LOGNORMAL) PetscCall(MatSGOperatorAddProductTerm(A, 0, 0, 1, Lognormal, NULL));
  PetscCall(VecDuplicate(u, &b));
  PetscCall(DMSGComputeProductLoad(dm, 1, Load, run, b));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(VecDot(b, u, &run->energy));
  PetscCall(MatMult(A, u, b));
  PetscCall(VecDot(b, u, &square));
  run->energy = 2 * run->energy - square; /* in this form the solver's error counts squared */
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Adapt(KSP ksp, Run *run, PetscReal tolerance, PetscInt *unknowns, PetscReal *estimate)
{
  PetscOptions options;
  DM dm, adapted;
  Vec u;

  PetscFunctionBegin;
  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsInsertString(options, run->of->options));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 3, 2, &dm));
  PetscCall(PetscObjectSetOptions((PetscObject)dm, options));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSGAdapt(dm, ksp, Solve, run, tolerance, 20000, NULL, &adapted, &u, estimate));
  PetscCall(VecGetSize(u, unknowns));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&adapted));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscOptionsDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Check(KSP ksp, const Case *of)
{
  Run run = {of, of->exact};
  PetscReal estimate;
  PetscInt unknowns;

  PetscFunctionBegin;
  if (of->exact == 0) PetscCall(Adapt(ksp, &run, of->tolerance / 10, &unknowns, &estimate));
  const PetscReal exact = run.energy;
  PetscCall(Adapt(ksp, &run, of->tolerance, &unknowns, &estimate));
  const PetscReal error = sqrt(fabs(1 - run.energy / exact));
  Expect(estimate <= of->tolerance && estimate > error / 3 && estimate < 10 * error,
         "With %s the estimate is %g for an error of %g", of->options, estimate, error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The axis ends at 193 functions, which are too narrow for the solution. That is no error, and the estimate shows it.
 */
static PetscErrorCode CheckLastLevel(KSP ksp)
{
  const Case narrow = {"-dm_sg_dim 1 -dm_sg_axes hermite -dm_sg_growth 64 -dm_sg_widths 0.1", LAPLACE, BELL, 1, 0, 0};
  Run run = {&narrow, 0};
  PetscReal estimate;
  PetscInt unknowns;

  PetscFunctionBegin;
  PetscCall(Adapt(ksp, &run, 1e-6, &unknowns, &estimate));
  Expect(unknowns == 193 && estimate > 1e-2, "It stopped at %" PetscInt_FMT " with %g", unknowns, estimate);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  const PetscReal sine = 1 / (24 * PETSC_PI * PETSC_PI), cube = 0.020168500318785;
  const Case cases[] = {
      {"-dm_sg_axes polynomial", LAPLACE, WAVE, 0, 1e-5, sine},
      {"-dm_sg_axes polynomial -dm_sg_growth 1", LAPLACE, WAVE, 0, 2e-4, sine},
      {"-dm_sg_axes polynomial", LAPLACE, ONE, 0, 4e-3, cube},
      {"-dm_sg_axes polynomial -dm_sg_growth 1", LAPLACE, ONE, 0, 3e-2, cube},
      {"-dm_sg_axes polynomial -dm_sg_grading both", LAPLACE, ONE, 0, 3e-2, cube},
      {"-dm_sg_axes polynomial -dm_sg_grading both", LAPLACE, ONE, 1e6, 5e-2, 9.940152635957e-07},
      {"-dm_sg_axes polynomial -dm_sg_growth 1", LAPLACE, ODD, 0, 1e-2, 0},
      {"-dm_sg_axes polynomial,hat,polynomial", LAPLACE, WAVE, 0, 1e-3, sine},
      {"-dm_sg_axes fourier", LAPLACE, ODD, 1, 1e-4, 0},
      {"-dm_sg_axes hermite -dm_sg_dim 5", OSCILLATORS, BELL, 0, 4e-3, 0},
      {"-dm_sg_axes hermite -dm_sg_widths 0.8", OSCILLATORS, BELL, 0, 2e-3, 0},
      {"-dm_sg_axes polynomial,uniform,uniform,uniform,uniform,uniform,uniform,uniform -dm_sg_dim 8", AFFINE, ONE, 0,
       5e-3, 0},
      {"-dm_sg_axes polynomial,normal,normal,normal -dm_sg_dim 4", LOGNORMAL, ONE, 0, 1e-4, exp(0.045 * 49 / 36) / 12},
  };
  KSP ksp;

  PetscFunctionBegin;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-9, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) PetscCall(Check(ksp, &cases[k]));
  PetscCall(CheckLastLevel(ksp));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}
