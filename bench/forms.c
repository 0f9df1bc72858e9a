static const char help[] = "Times one variable term of an sgoperator against the Laplacian on the same space.\n\n";

#include <petscsg.h>
#include <petsctime.h>

static PetscErrorCode Factor(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt direction, PetscInt n,
                             const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = 1 + x[k] * x[k] / 8;
  return 0;
}

static PetscErrorCode Wave(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt direction, PetscInt n, const PetscReal x[],
                           PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = PetscCosReal(4 * x[k]);
  return 0;
}

static PetscErrorCode General(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) {
    f[k] = 1;
    for (PetscInt p = 0; p < dim; p++) f[k] += x[k * dim + p] / 8;
    f[k] = 1 / f[k];
  }
  return 0;
}

/* Prints the least time of the products that fit in a fifth of a second, after one that sets the matrix up. */
static PetscErrorCode Time(Mat A, Vec x, Vec y, const char name[])
{
  PetscLogDouble start, before, now, least = PETSC_MAX_REAL;

  PetscFunctionBeginUser;
  PetscCall(MatMult(A, x, y));
  PetscCall(PetscTime(&start));
  for (now = start; now - start < 0.2; least = PetscMin(least, now - before)) {
    before = now;
    PetscCall(MatMult(A, x, y));
    PetscCall(PetscTime(&now));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s: %g\n", name, least));
  PetscFunctionReturn(0);
}

/* The Laplacian and a reaction term, and then a diffusion term alone. */
static PetscErrorCode TimeForm(Mat A, MatSGForm form, PetscBool general, Vec x, Vec y)
{
  char name[64];

  PetscFunctionBeginUser;
  for (PetscInt operand = DMSG_VALUE; operand >= DMSG_GRADIENT; operand--) {
    PetscCall(operand == DMSG_VALUE ? MatSGOperatorSetCoefficients(A, NULL, 0) : MatZeroEntries(A));
    PetscCall(MatSGOperatorSetForm(A, form));
    if (general) PetscCall(MatSGOperatorAddFunctionTerm(A, operand, operand, General, NULL));
    else PetscCall(MatSGOperatorAddProductTerm(A, operand, operand, 1, Factor, NULL));
    PetscCall(PetscSNPrintf(name, sizeof name, "%s_%s", general ? "general" : MatSGForms[form],
                            operand == DMSG_VALUE ? "reaction" : "diffusion"));
    PetscCall(Time(A, x, y, name));
  }
  PetscFunctionReturn(0);
}

/* The Laplacian and one more term, in the default form. */
static PetscErrorCode TimeTerm(Mat A, PetscInt test, PetscInt trial, DMSGFactorFunction *f, Vec x, Vec y,
                               const char name[])
{
  PetscFunctionBeginUser;
  PetscCall(MatZeroEntries(A));
  PetscCall(MatSGOperatorSetCoefficients(A, NULL, 0));
  PetscCall(MatSGOperatorSetForm(A, MATSG_FORM_AUTO));
  PetscCall(MatSGOperatorAddProductTerm(A, test, trial, 1, f, NULL));
  PetscCall(Time(A, x, y, name));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscBool noRecursion = PETSC_FALSE, general = PETSC_FALSE;
  PetscInt unknowns;
  DM dm;
  Mat A;
  Vec x, y;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-no_recursion", &noRecursion, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-general", &general, NULL));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 6, 6, &dm));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(VecSetRandom(x, NULL));
  PetscCall(VecGetSize(x, &unknowns));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "unknowns: %" PetscInt_FMT "\n", unknowns));
  PetscCall(Time(A, x, y, "laplacian"));
  for (MatSGForm form = MATSG_FORM_GALERKIN; form <= MATSG_FORM_SWEPT; form++)
    if (form != MATSG_FORM_SEMIORTHOGONAL || !noRecursion) PetscCall(TimeForm(A, form, PETSC_FALSE, x, y));
  PetscCall(TimeTerm(A, DMSG_VALUE, 0, Factor, x, y, "convection"));
  if (!noRecursion) PetscCall(TimeTerm(A, DMSG_VALUE, DMSG_VALUE, Wave, x, y, "both_signs"));
  if (general) PetscCall(TimeForm(A, MATSG_FORM_SEMIORTHOGONAL, PETSC_TRUE, x, y));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
