/* With no type given, operators with contrast or convection take few steps, and reach a known solution. */
#include "cases.h"

typedef enum { OSCILLATING, OSCILLATING_FUNCTION, SPACE_TIME, HESTON, PERIODIC_CELL, SHEARED, ROBIN } Problem;

static PetscErrorCode Oscillating(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[],
                                  PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) {
    f[k] = 1;
    for (PetscInt p = 0; p < dim; p++) f[k] *= 1 + 0.7 * sin(3 * PETSC_PI * x[k * dim + p]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateOperator(Problem problem, PetscInt dim, PetscInt level, DMSGBasis basis, Mat *A)
{
  const DMSGSideType kind = problem == HESTON || problem == ROBIN ? DMSG_SIDE_NEUMANN
                            : problem == PERIODIC_CELL            ? DMSG_SIDE_PERIODIC
                                                                  : DMSG_SIDE_DIRICHLET;
  const DMSGSideType lower[] = {kind, kind, kind},
                     upper[] = {problem == SPACE_TIME ? DMSG_SIDE_NEUMANN : kind, kind, kind};
  DM dm;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, dim, level, &dm));
  PetscCall(DMSGSetSides(dm, lower, upper));
  PetscCall(DMSGSetBasis(dm, basis));
  PetscCall(DMCreateMatrix(dm, A));
  PetscCall(DMDestroy(&dm));
  if (problem != SHEARED && problem != ROBIN) PetscCall(MatZeroEntries(*A));
  if (problem == OSCILLATING || problem == PERIODIC_CELL)
    PetscCall(AddShaped(*A, DMSG_GRADIENT, DMSG_GRADIENT, (Shape){-1, 1, 0, 0.9}));
  if (problem == OSCILLATING) PetscCall(AddShaped(*A, DMSG_VALUE, DMSG_VALUE, (Shape){-1, 1, -1, 0}));
  if (problem == OSCILLATING_FUNCTION)
    PetscCall(MatSGOperatorAddFunctionTerm(*A, DMSG_GRADIENT, DMSG_GRADIENT, Oscillating, NULL));
  if (problem == SPACE_TIME) {
    PetscCall(MatSGOperatorSetCoefficients(*A, (PetscReal[]){0, 1, 1}, 0));
    PetscCall(MatSGOperatorAddTerm(*A, DMSG_VALUE, 0, 1));
  }
  for (PetscInt p = 0; p < 2 && problem == SHEARED; p++) PetscCall(AddShaped(*A, p, 1 - p, (Shape){1, 0.2, 0.75, 0}));
  for (PetscInt p = 0; p < dim && problem == ROBIN; p++)
    PetscCall(MatSGOperatorAddTerm(*A, DMSG_TRACE(p, 1), DMSG_TRACE(p, 1), 1e3));
  if (problem != HESTON) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatSGOperatorAddTerm(*A, DMSG_VALUE, DMSG_VALUE, 20));
  for (PetscInt p = 0; p < 2; p++) {
    PetscCall(AddShaped(*A, p, p, (Shape){1, 0, p ? 0.045 : 0.02, 0}));
    PetscCall(AddShaped(*A, p, 1 - p, (Shape){1, 0, -0.027, 0}));
    PetscCall(AddShaped(*A, DMSG_VALUE, p, (Shape){1, -0.02, p ? 1.5 : 0.1, 0}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Smooth(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) {
    f[k] = 1;
    for (PetscInt p = 0; p < dim; p++)
      f[k] *= x[k * dim + p] * (1 - x[k * dim + p]) * exp((PetscReal)p * x[k * dim + p]);
  }
  return PETSC_SUCCESS;
}

/* The error is measured in the energy, which neither a null space nor a redundant basis disturbs. */
static PetscErrorCode Solve(Mat A, PCType type, PetscBool transpose, PetscInt *steps, Vec u)
{
  PetscBool known, symmetric;
  PetscScalar energy, error;
  Vec exact, b;
  KSP ksp;
  PC pc;
  DM dm;

  PetscFunctionBegin;
  PetscCall(MatGetDM(A, &dm));
  PetscCall(MatCreateVecs(A, &exact, &b));
  PetscCall(DMSGInterpolate(dm, Smooth, NULL, exact));
  PetscCall((transpose ? MatMultTranspose : MatMult)(A, exact, b));
  PetscCall(VecDot(exact, b, &energy));
  PetscCall(MatIsSymmetricKnown(A, &known, &symmetric));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, symmetric ? KSPCG : KSPGMRES));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, 100));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(ksp, &pc));
  if (type) PetscCall(PCSetType(pc, type));
  PetscCall((transpose ? KSPSolveTranspose : KSPSolve)(ksp, b, u));
  PetscCall(KSPGetIterationNumber(ksp, steps));
  PetscCall(VecAXPY(exact, -1, u));
  PetscCall(MatMult(A, exact, b));
  PetscCall(VecDot(exact, b, &error));
  Expect(fabs(error) < 1e-12 * energy, "The squared error is %g of the energy", (double)(error / energy));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&exact));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The drift of a chain of springs has the stationary density exp(-x . B x / 2), whose covariance is the inverse of B.
 */
static PetscErrorCode Moment(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                             PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = direction < 2 ? x[k] : 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode One(PETSC_UNUSED PetscInt dim, PetscInt n, PETSC_UNUSED const PetscReal x[], PetscScalar f[],
                          PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = 1;
  return PETSC_SUCCESS;
}

/* This is the recipe of docs/solvers.md. */
static PetscErrorCode CheckStationaryDensity(PCType type, PetscInt most)
{
  const DMSGSideType sides[] = {DMSG_SIDE_NEUMANN, DMSG_SIDE_NEUMANN, DMSG_SIDE_NEUMANN};
  const PetscReal c = 0.3;
  PetscScalar mass, moment;
  MatNullSpace constants;
  Vec one, density, b;
  PetscInt steps;
  KSP ksp;
  Mat A;
  PC pc;
  DM dm;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 3, 7, &dm));
  PetscCall(DMSGSetBox(dm, (PetscReal[]){-5, -5, -5}, (PetscReal[]){5, 5, 5}));
  PetscCall(DMSGSetSides(dm, sides, sides));
  PetscCall(DMCreateMatrix(dm, &A));
  for (PetscInt p = 0; p < 3; p++)
    for (PetscInt q = PetscMax(p - 1, 0); q <= PetscMin(p + 1, 2); q++)
      PetscCall(AddShaped(A, p, DMSG_VALUE, (Shape){q, 0, p == q ? 1 : -c, 0}));
  PetscCall(MatCreateVecs(A, &one, &b));
  PetscCall(VecDuplicate(one, &density));
  PetscCall(DMSGInterpolate(dm, One, NULL, one));
  PetscCall(VecNormalize(one, NULL));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, 1, &one, &constants));
  PetscCall(MatSetTransposeNullSpace(A, constants));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, 200));
  PetscCall(KSPGetPC(ksp, &pc));
  if (type) PetscCall(PCSetType(pc, type));
  PetscCall(MatMult(A, one, b));
  PetscCall(SolveOrFail(ksp, b, density));
  PetscCall(VecAYPX(density, -1, one));
  PetscCall(DMSGIntegrate(dm, density, &mass));
  PetscCall(KSPGetIterationNumber(ksp, &steps));
  Expect(steps <= most, "The density takes %d steps", (int)steps);
  PetscCall(DMSGComputeProductLoad(dm, 1, Moment, NULL, b));
  PetscCall(VecDot(b, density, &moment));
  ExpectClose(moment / mass, c / (1 - 2 * c * c), 1e-3);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatNullSpaceDestroy(&constants));
  PetscCall(VecDestroy(&one));
  PetscCall(VecDestroy(&density));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckDefaultSteps(void)
{
  static const struct {
    Problem problem;
    PetscInt dim, level, most;
    PCType type;
  } table[] = {{OSCILLATING, 3, 7, 12, NULL},   {OSCILLATING_FUNCTION, 2, 8, 16, NULL},
               {SPACE_TIME, 3, 7, 12, NULL},    {HESTON, 2, 9, 25, NULL},
               {PERIODIC_CELL, 3, 6, 12, NULL}, {SHEARED, 3, 6, 16, PCSG_MODEL},
               {SHEARED, 3, 6, 12, PCSG_COMBI}, {ROBIN, 3, 6, 16, NULL}};
  PetscInt steps[2];
  PetscScalar mean;
  Mat A;
  Vec u;
  DM dm;

  PetscFunctionBegin;
  for (size_t k = 0; k < sizeof table / sizeof *table; k++) {
    for (int finer = 0; finer < 2; finer++) {
      PetscCall(CreateOperator(table[k].problem, table[k].dim, table[k].level + finer,
                               finer ? DMSG_BASIS_PREWAVELET : (DMSGBasis)(k % 3), &A));
      PetscCall(MatCreateVecs(A, &u, NULL));
      PetscCall(Solve(A, table[k].type, (PetscBool)(finer && table[k].problem == HESTON), &steps[finer], u));
      Expect(steps[finer] <= table[k].most, "Row %d takes %d steps", (int)k, (int)steps[finer]);
      PetscCall(MatGetDM(A, &dm));
      PetscCall(DMSGIntegrate(dm, u, &mean));
      Expect(table[k].problem != PERIODIC_CELL || fabs(mean) < 1e-12, "A singular problem leaves the mean %g",
             (double)mean);
      PetscCall(VecDestroy(&u));
      PetscCall(MatDestroy(&A));
    }
    Expect(steps[1] <= steps[0] + 3, "Row %d goes from %d to %d steps", (int)k, (int)steps[0], (int)steps[1]);
  }
  PetscCall(CheckStationaryDensity(NULL, 30));
  PetscCall(CheckStationaryDensity(PCSG_COMBI, 15));
  PetscCall(CheckStationaryDensity(PCSG_PREWAVELET, 100));
  PetscFunctionReturn(PETSC_SUCCESS);
}
