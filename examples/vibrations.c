static const char help[] =
    "The lowest energies of coupled oscillators, (-laplace + |x|^2) / 2 + V, in Hermite functions with SLEPc.\n\n";

/* "henon" is the Henon-Heiles chain, V = 0.111803 sum_p (x_p^2 x_(p+1) - x_(p+1)^3 / 3). "coupled" has
   V = 0.1 sum_p x_p x_(p+1), and a closed form. Level J holds the Hermite functions of total degree below J. */
#include <petscsg.h>
#include <slepceps.h>

enum { MAX_DIM = 256 };
enum { HENON, COUPLED };
static const PetscReal henon = 0.111803, coupling = 0.1;

/* Term t depends on x_t alone. */
static PetscErrorCode Wells(PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[], PetscScalar f[],
                            void *potential)
{
  const PetscReal cubic = *(PetscInt *)potential == HENON && term > 0 ? -henon / 3 : 0;

  for (PetscInt k = 0; k < n; k++) f[k] = direction == term ? x[k] * x[k] * (0.5 + cubic * x[k]) : 1;
  return 0;
}

/* Term t joins x_t to x_(t+1). */
static PetscErrorCode Bonds(PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[], PetscScalar f[],
                            void *potential)
{
  for (PetscInt k = 0; k < n; k++) {
    if (direction == term) f[k] = *(PetscInt *)potential == HENON ? henon * x[k] * x[k] : coupling * x[k];
    else f[k] = direction == term + 1 ? x[k] : 1;
  }
  return 0;
}

static PetscErrorCode CreateSpace(PetscInt potential, DM *dm)
{
  DMSGAxisType axes[MAX_DIM];

  PetscFunctionBeginUser;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, MAX_DIM, potential == HENON ? 16 : 7, dm));
  for (PetscInt p = 0; p < MAX_DIM; p++) axes[p] = DMSG_AXIS_HERMITE;
  PetscCall(DMSGSetAxes(*dm, axes)); /* in every direction that -dm_sg_dim may ask for */
  PetscCall(DMSetDimension(*dm, potential == HENON ? 6 : 20));
  PetscCall(DMSetFromOptions(*dm));
  PetscFunctionReturn(0);
}

static PetscErrorCode CreateHamiltonian(DM dm, PetscInt potential, Mat *H)
{
  PetscInt dim;

  PetscFunctionBeginUser;
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMCreateMatrix(dm, H));
  PetscCall(MatScale(*H, 0.5));
  PetscCall(MatSGOperatorAddProductTerm(*H, DMSG_VALUE, DMSG_VALUE, dim, Wells, &potential));
  if (dim > 1) PetscCall(MatSGOperatorAddProductTerm(*H, DMSG_VALUE, DMSG_VALUE, dim - 1, Bonds, &potential));
  PetscFunctionReturn(0);
}

/* Spectral functions are orthonormal, so they need no mass matrix, and every eigensolver applies. */
static PetscErrorCode CreateMass(DM dm, Mat *M)
{
  DMSGAxisType axes[MAX_DIM];
  PetscInt dim, hats = 0;
  DMSGBasis basis;

  PetscFunctionBeginUser;
  *M = NULL;
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMSGGetAxes(dm, axes));
  PetscCall(DMSGGetBasis(dm, &basis));
  for (PetscInt p = 0; p < dim; p++) hats += axes[p] == DMSG_AXIS_HAT;
  if (hats || basis == DMSG_BASIS_GENSYS) PetscCall(DMCreateMassMatrix(dm, dm, M));
  PetscFunctionReturn(0);
}

/* Hermite functions are the states of the uncoupled oscillators, so the diagonal of H is a good preconditioner. */
static PetscErrorCode CreateSolver(Mat H, Mat M, PetscInt states, EPS *eps)
{
  PetscInt unknowns;
  PetscBool chosen;
  KSP ksp;
  ST st;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(EPSCreate(PETSC_COMM_WORLD, eps));
  PetscCall(EPSSetOperators(*eps, H, M));
  PetscCall(EPSSetProblemType(*eps, M ? EPS_GHEP : EPS_HEP));
  PetscCall(MatGetSize(H, &unknowns, NULL));
  /* LOBPCG needs five unknowns for each state, and SLEPc 3.18 cannot change from it to a Krylov method. */
  PetscCall(PetscOptionsHasName(NULL, NULL, "-eps_type", &chosen));
  if (!chosen) PetscCall(EPSSetType(*eps, unknowns < 5 * states ? EPSLAPACK : EPSLOBPCG));
  PetscCall(EPSSetWhichEigenpairs(*eps, EPS_SMALLEST_REAL));
  PetscCall(EPSSetDimensions(*eps, PetscMin(states, unknowns), PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(EPSSetTolerances(*eps, 1e-7, 1000)); /* of the residual; the energy's error goes with its square */
  PetscCall(EPSGetST(*eps, &st));
  PetscCall(STSetPreconditionerMat(st, H));
  PetscCall(STGetKSP(st, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCJACOBI));
  PetscCall(EPSSetFromOptions(*eps));
  PetscFunctionReturn(0);
}

static PetscErrorCode Report(DM dm, PetscInt potential, Mat H, EPS eps)
{
  PetscInt dim, unknowns, iterations, states;
  EPSConvergedReason reason;
  PetscScalar energy;
  PetscReal exact = 0, residual, tolerance;

  PetscFunctionBeginUser;
  PetscCall(EPSGetConvergedReason(eps, &reason));
  PetscCall(EPSGetIterationNumber(eps, &iterations));
  PetscCheck(reason > 0, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED,
             "The eigensolver ended with %s after %" PetscInt_FMT " iterations; raise -eps_max_it or -eps_tol",
             EPSConvergedReasons[reason], iterations);
  PetscCall(EPSGetTolerances(eps, &tolerance, NULL));
  PetscCall(EPSComputeError(eps, 0, EPS_ERROR_RELATIVE, &residual));
  PetscCheck(residual <= PetscMax(100 * tolerance, 1e-10), PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED,
             "The state has a residual of %g; this -eps_type needs exact solves, so set -st_ksp_type cg",
             (double)residual);
  PetscCall(MatGetSize(H, &unknowns, NULL));
  PetscCall(EPSGetEigenvalue(eps, 0, &energy, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "unknowns: %" PetscInt_FMT "\niterations: %" PetscInt_FMT "\nenergy: %.10f\n",
                        unknowns, iterations, (double)energy));
  PetscCall(DMGetDimension(dm, &dim));
  for (PetscInt k = 1; k <= dim; k++)
    exact += PetscSqrtReal(1 + 2 * coupling * PetscCosReal(PETSC_PI * k / (dim + 1))) / 2;
  if (potential == COUPLED)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "error: %.3e\n", (double)PetscAbsReal(energy - exact)));
  PetscCall(EPSGetDimensions(eps, &states, NULL, NULL));
  for (PetscInt k = 1; k < PetscMin(states, unknowns); k++) {
    PetscCall(EPSGetEigenvalue(eps, k, &energy, NULL));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "energy_%" PetscInt_FMT ": %.10f\n", k, (double)energy));
  }
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const char *const potentials[] = {"henon", "coupled"};
  PetscInt potential = HENON;
  Mat H, M;
  EPS eps;
  DM dm;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Vibrations", NULL);
  PetscCall(PetscOptionsEList("-potential", "What couples the oscillators", NULL, potentials, 2, potentials[0],
                              &potential, NULL));
  PetscOptionsEnd();
  PetscCall(CreateSpace(potential, &dm));
  PetscCall(CreateHamiltonian(dm, potential, &H));
  PetscCall(CreateMass(dm, &M));
  PetscCall(CreateSolver(H, M, potential == HENON ? 3 : 1, &eps));
  PetscCall(EPSSolve(eps));
  PetscCall(Report(dm, potential, H, eps));

  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&M));
  PetscCall(MatDestroy(&H));
  PetscCall(DMDestroy(&dm));
  PetscCall(SlepcFinalize());
  return 0;
}
