static const char help[] =
    "The stationary density of a Fokker-Planck equation in 6 dimensions, in Hermite functions.\n\n";

/* div(grad p + B x p) = 0 on the whole space, with B = tridiag(-c, 1, -c). The solution is the Gaussian with covariance
   B^-1, which is no product. The equation fixes p only up to a factor, so this solves (A + g g^T) p = g, where g is the
   load of any positive function. A conserves mass, so integrating that equation gives g . p = 1, and then A p = 0. */
#include "support/check.h"
#include "support/error.h"
#include "support/report.h"

enum { MAX_DIM = 256, EXTRA_LEVELS = 4 }; /* of the reference; with 10, the error changes by under 1% */
static const PetscReal coupling = 0.3;

typedef struct {
  Mat A;
  Vec g;
} Pinned;

/* Term t of the drift in direction p is B_pq x_q, where q is the t-th of p and its neighbours. */
static PetscErrorCode Drift(PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[], PetscScalar f[],
                            void *ctx)
{
  const PetscInt p = *(PetscInt *)ctx, q = PetscMax(p - 1, 0) + term;

  for (PetscInt k = 0; k < n; k++) f[k] = direction == q ? (q == p ? 1 : -coupling) * x[k] : 1;
  return 0;
}

static PetscErrorCode Bell(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt direction, PetscInt n, const PetscReal x[],
                           PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = PetscExpReal(-x[k] * x[k] / 2) / PetscSqrtReal(PetscSqrtReal(PETSC_PI));
  return 0;
}

static PetscErrorCode Density(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  PetscReal peak = 1;

  for (PetscInt k = 1; k <= dim; k++)
    peak *= PetscSqrtReal((1 - 2 * coupling * PetscCosReal(PETSC_PI * k / (dim + 1))) / (2 * PETSC_PI));
  for (PetscInt k = 0; k < n; k++, x += dim) {
    PetscReal exponent = 0;

    for (PetscInt p = 0; p < dim; p++) exponent += x[p] * ((p ? coupling * x[p - 1] : 0) - x[p] / 2);
    f[k] = peak * PetscExpReal(exponent);
  }
  return 0;
}

/* The best width is the geometric mean of the density's widest and narrowest standard deviations. */
static PetscErrorCode CreateSpace(DM *dm)
{
  PetscReal centres[MAX_DIM] = {0}, widths[MAX_DIM];
  DMSGAxisType axes[MAX_DIM];
  PetscInt dim;

  PetscFunctionBeginUser;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, MAX_DIM, 23, dm));
  for (PetscInt p = 0; p < MAX_DIM; p++) axes[p] = DMSG_AXIS_HERMITE;
  PetscCall(DMSGSetAxes(*dm, axes)); /* in every direction that -dm_sg_dim may ask for */
  PetscCall(DMSetDimension(*dm, 6));
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(DMGetDimension(*dm, &dim));
  PetscCall(DMSGGetAxes(*dm, axes));
  for (PetscInt p = 0; p < dim; p++)
    widths[p] = axes[p] == DMSG_AXIS_HERMITE ? PetscPowReal(1 - PetscSqr(2 * coupling), -0.25) : 1;
  PetscCall(DMSGSetScales(*dm, centres, widths));
  PetscCall(DMSetFromOptions(*dm)); /* again, so that -dm_sg_widths prevails */
  PetscFunctionReturn(0);
}

static PetscErrorCode CreateOperator(DM dm, Mat *A)
{
  PetscInt dim;

  PetscFunctionBeginUser;
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMCreateMatrix(dm, A));
  for (PetscInt p = 0; p < dim; p++)
    PetscCall(MatSGOperatorAddProductTerm(*A, p, DMSG_VALUE, 1 + (p > 0) + (p < dim - 1), Drift, &p));
  PetscFunctionReturn(0);
}

static PetscErrorCode MultiplyPinned(Mat pinned, Vec x, Vec y)
{
  PetscScalar weight;
  Pinned *parts;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(pinned, &parts));
  PetscCall(MatMult(parts->A, x, y));
  PetscCall(VecDot(parts->g, x, &weight));
  PetscCall(VecAXPY(y, weight, parts->g));
  PetscFunctionReturn(0);
}

/* The preconditioner is made from A + M, which is regular. */
static PetscErrorCode Solve(DM dm, KSP ksp, Vec p)
{
  PetscInt local, global;
  PetscScalar mass;
  Mat pinned, P;
  Pinned parts;

  PetscFunctionBeginUser;
  PetscCall(CreateOperator(dm, &parts.A));
  PetscCall(VecDuplicate(p, &parts.g));
  PetscCall(DMSGComputeProductLoad(dm, 1, Bell, NULL, parts.g));
  PetscCall(VecGetLocalSize(p, &local));
  PetscCall(VecGetSize(p, &global));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, local, local, global, global, &parts, &pinned));
  PetscCall(MatShellSetOperation(pinned, MATOP_MULT, (void (*)(void))MultiplyPinned));
  PetscCall(MatDuplicate(parts.A, MAT_COPY_VALUES, &P));
  PetscCall(MatSGOperatorAddTerm(P, DMSG_VALUE, DMSG_VALUE, 1));
  PetscCall(KSPSetOperators(ksp, pinned, P));
  PetscCall(KSPSolve(ksp, parts.g, p));
  PetscCall(CheckSolve(ksp));
  PetscCall(DMSGIntegrate(dm, p, &mass));
  PetscCall(VecScale(p, 1 / mass));
  PetscCall(MatDestroy(&P));
  PetscCall(MatDestroy(&pinned));
  PetscCall(MatDestroy(&parts.A));
  PetscCall(VecDestroy(&parts.g));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscReal error;
  KSP ksp;
  DM dm;
  Vec p;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(CreateSpace(&dm));
  PetscCall(DMCreateGlobalVector(dm, &p));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(AcceptRoundingLevel(ksp));
  PetscCall(Solve(dm, ksp, p));
  PetscCall(ReportSolve(ksp));
  PetscCall(ComputeRelativeError(dm, p, Density, NULL, EXTRA_LEVELS, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "error_rel: %.3e\n", (double)error));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&p));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
