static const char help[] =
    "The ground state of the harmonic oscillator (-laplace + |x|^2) / 2 in 6 dimensions, with SLEPc.\n"
    "Its energy is half the dimension.\n\n";

#include <petscsg.h>
#include <slepceps.h>

enum { MAX_DIM = 256 };

/* Term t of the potential is x_t^2 / 2. */
static PetscErrorCode Potential(PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[], PetscScalar f[],
                                PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = direction == term ? x[k] * x[k] / 2 : 1;
  return 0;
}

static PetscErrorCode CreateSpace(DM *dm)
{
  PetscReal lower[MAX_DIM], upper[MAX_DIM];

  PetscFunctionBeginUser;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 6, 7, dm));
  PetscCall(DMSetFromOptions(*dm));
  for (PetscInt p = 0; p < MAX_DIM; p++) lower[p] = -(upper[p] = 3.5); /* the state is below 0.3% of its peak beyond */
  PetscCall(DMSGSetBox(*dm, lower, upper));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscInt dim, unknowns, iterations;
  EPSConvergedReason reason;
  PetscScalar energy;
  DM dm;
  Mat H, M;
  EPS eps;
  ST st;
  KSP ksp;
  PC pc;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(CreateSpace(&dm));
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMCreateMatrix(dm, &H));
  PetscCall(MatScale(H, 0.5));
  PetscCall(MatSGOperatorAddProductTerm(H, DMSG_VALUE, DMSG_VALUE, dim, Potential, NULL));
  PetscCall(DMCreateMassMatrix(dm, dm, &M));

  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, H, M));
  PetscCall(EPSSetProblemType(eps, EPS_GHEP));
  PetscCall(EPSSetType(eps, EPSLOBPCG));
  PetscCall(EPSSetWhichEigenpairs(eps, EPS_SMALLEST_REAL));
  PetscCall(EPSSetTolerances(eps, 1e-6, 500));
  PetscCall(EPSGetST(eps, &st));
  PetscCall(STSetPreconditionerMat(st, H));
  PetscCall(STGetKSP(st, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSG_PREWAVELET));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));

  PetscCall(EPSGetConvergedReason(eps, &reason));
  PetscCall(EPSGetIterationNumber(eps, &iterations));
  PetscCheck(reason > 0, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED,
             "The eigensolver ended with %s after %" PetscInt_FMT " iterations; raise -eps_max_it or -eps_tol",
             EPSConvergedReasons[reason], iterations);
  PetscCall(EPSGetEigenvalue(eps, 0, &energy, NULL));
  PetscCall(MatGetSize(H, &unknowns, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "unknowns: %" PetscInt_FMT "\niterations: %" PetscInt_FMT "\neigenvalue: %.8f\n", unknowns,
                        iterations, (double)energy));

  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&M));
  PetscCall(MatDestroy(&H));
  PetscCall(DMDestroy(&dm));
  PetscCall(SlepcFinalize());
  return 0;
}
