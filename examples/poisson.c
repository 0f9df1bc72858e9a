static const char help[] = "Solves -sum_p alpha_p d_p^2 u + lambda u = f on a sparse grid in any dimension.\n\n";

#include "support/check.h"
#include "support/error.h"
#include "support/report.h"
#include <petscsg.h>

enum { MAX_DIM = 256 };
typedef enum { RHS_SINE, RHS_ONE, RHS_RANDOM } RightHandSide;
typedef enum { LOAD_QUADRATURE, LOAD_INTERPOLATE } Load;

typedef struct {
  PetscInt rhs, load;
  PetscReal alpha[MAX_DIM + 1], lambda;
  PetscReal amplitude; /* of f */
  PetscScalar energy;  /* of the last solve */
} Problem;

/* f is a product of one factor for each direction, so its load needs only integrals in one variable. */
static PetscErrorCode Factor(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                             PetscScalar f[], void *ctx)
{
  const Problem *problem = ctx;

  for (PetscInt k = 0; k < n; k++)
    f[k] = (direction ? 1 : problem->amplitude) * (problem->rhs == RHS_SINE ? PetscSinReal(PETSC_PI * x[k]) : 1);
  return 0;
}

/* In many dimensions most coordinates of a grid point are 0.5, and need no sine. */
static PetscErrorCode Source(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], void *ctx)
{
  const Problem *problem = ctx;

  for (PetscInt k = 0; k < n; k++) {
    f[k] = problem->amplitude;
    for (PetscInt p = 0; p < dim && problem->rhs == RHS_SINE; p++)
      if (x[k * dim + p] != 0.5) f[k] *= PetscSinReal(PETSC_PI * x[k * dim + p]);
  }
  return 0;
}

static PetscErrorCode ReadProblem(PetscInt dim, Problem *problem)
{
  const char *const rhs[] = {"sine", "one", "random"}, *const load[] = {"quadrature", "interpolate"};
  PetscInt count = MAX_DIM + 1;
  PetscBool given;

  PetscFunctionBeginUser;
  *problem = (Problem){.alpha = {1}, .amplitude = 1};
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Poisson problem", NULL);
  PetscCall(PetscOptionsEList("-rhs", "Right-hand side", NULL, rhs, 3, rhs[0], &problem->rhs, NULL));
  PetscCall(PetscOptionsEList("-load", "How f is integrated", NULL, load, 2, load[0], &problem->load, NULL));
  PetscCall(PetscOptionsReal("-lambda", "Reaction coefficient", NULL, 0, &problem->lambda, NULL));
  PetscCall(PetscOptionsName("-alpha", "a1,a2,... Diffusion in each direction, or one value for all", NULL, &given));
  PetscOptionsEnd();
  if (given) PetscCall(PetscOptionsGetRealArray(NULL, NULL, "-alpha", problem->alpha, &count, NULL));
  else count = 1;
  PetscCheck(count == 1 || count == dim, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-alpha has %" PetscInt_FMT " values; give one for each of the %" PetscInt_FMT
             " directions, or one for all",
             count, dim);
  for (PetscInt p = count; p < dim; p++) problem->alpha[p] = problem->alpha[0];
  if (problem->rhs != RHS_SINE) PetscFunctionReturn(0);
  problem->amplitude = problem->lambda;
  for (PetscInt p = 0; p < dim; p++) problem->amplitude += PetscSqr(PETSC_PI) * problem->alpha[p];
  PetscFunctionReturn(0);
}

/* Seeded by the natural order, so that every rank count solves the same problem. */
static PetscErrorCode SetRandom(DM dm, Vec x)
{
  const PetscInt *index;
  PetscScalar *entry;
  PetscInt n;
  IS natural;

  PetscFunctionBeginUser;
  PetscCall(DMSGCreateNaturalIS(dm, &natural));
  PetscCall(ISGetLocalSize(natural, &n));
  PetscCall(ISGetIndices(natural, &index));
  PetscCall(VecGetArrayWrite(x, &entry));
  for (PetscInt i = 0; i < n; i++) {
    uint64_t bits = (uint64_t)index[i] + 1;

    for (int round = 0; round < 3; round++) bits = (bits ^ (bits >> 31)) * 0xD6E8FEB86659FD93U;
    entry[i] = (PetscReal)(bits >> 11) * 0x1p-52 - 1;
  }
  PetscCall(VecRestoreArrayWrite(x, &entry));
  PetscCall(ISRestoreIndices(natural, &index));
  PetscCall(ISDestroy(&natural));
  PetscFunctionReturn(0);
}

static PetscErrorCode ComputeLoad(DM dm, Problem *problem, Mat A, Vec work, Vec b)
{
  PetscFunctionBeginUser;
  if (problem->rhs == RHS_RANDOM) {
    PetscCall(SetRandom(dm, work));
    PetscCall(MatMult(A, work, b));
    PetscCall(VecZeroEntries(work));
  } else if (problem->load == LOAD_INTERPOLATE) PetscCall(DMSGComputeInterpolatedLoad(dm, Source, problem, b));
  else PetscCall(DMSGComputeProductLoad(dm, 1, Factor, problem, b));
  PetscFunctionReturn(0);
}

/* Assembles and solves on one space. -dm_sg_study calls it on each level. */
static PetscErrorCode Solve(DM dm, KSP ksp, Vec u, void *ctx)
{
  Problem *problem = ctx;
  Mat A;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatSGOperatorSetCoefficients(A, problem->alpha, problem->lambda));
  PetscCall(VecDuplicate(u, &b));
  PetscCall(ComputeLoad(dm, problem, A, u, b));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(CheckSolve(ksp));
  PetscCall(VecDot(b, u, &problem->energy));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(0);
}

static PetscErrorCode Error(DM dm, Vec u, PetscReal *error, PETSC_UNUSED void *ctx)
{
  Problem sine = {.rhs = RHS_SINE, .amplitude = 1};

  return ComputeMaximumError(dm, u, Source, &sine, error);
}

static PetscErrorCode Report(DM dm, const Problem *problem, KSP ksp, Vec u)
{
  PetscReal error;

  PetscFunctionBeginUser;
  PetscCall(ReportSolve(ksp));
  if (problem->rhs == RHS_SINE) {
    PetscCall(Error(dm, u, &error, NULL));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "error_max: %.6e\n", (double)error));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "energy: %.10e\n", (double)problem->energy));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  Problem problem;
  PetscInt dim;
  DM dm;
  Vec u;
  KSP ksp;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 3, 6, &dm));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(ReadProblem(dim, &problem));
  PetscCall(DMSetUp(dm));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPCG));
  /* No absolute tolerance: in 100 dimensions the whole matrix is near PETSc's default one. */
  PetscCall(KSPSetTolerances(ksp, 1e-10, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetComputeSingularValues(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(AcceptRoundingLevel(ksp));
  PetscCall(DMSGStudyFromOptions(dm, ksp, Solve, problem.rhs == RHS_SINE ? Error : NULL, &problem));

  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(Solve(dm, ksp, u, &problem));
  PetscCall(Report(dm, &problem, ksp, u));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
