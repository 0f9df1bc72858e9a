static const char help[] =
    "Dimension-adaptive refinement for a Poisson problem in 20 dimensions, of which 2 matter.\n"
    "With -neumann it is a pure Neumann problem in 50 dimensions, which all matter, but ever less.\n"
    "-dm_sg_level is the level that it starts from; -tolerance 1e9 solves on that level alone.\n\n";

#include "support/check.h"
#include <petscsg.h>

/* The solution is the product of sin(k pi x_p). The active directions have strong diffusion; the others have k = 1.
   With -neumann it is the product of 1 + cos(pi x_p) / (p + 1)^2, less its mean. */
enum { MAX_DIM = 256, ACTIVE = 2 };

typedef struct {
  PetscBool neumann;
  PetscInt dim;
  PetscInt waves; /* k in the active directions */
  PetscReal alpha[MAX_DIM];
  PetscReal eigenvalue; /* f is this multiple of the solution */
  PetscReal exact;      /* the energy of the solution */
  PetscScalar energy;   /* of the last solve */
} Problem;

static PetscReal Frequency(const Problem *problem, PetscInt direction)
{
  return (direction < ACTIVE && !problem->neumann ? problem->waves : 1) * PETSC_PI;
}

static PetscErrorCode Factor(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                             PetscScalar f[], void *ctx)
{
  const Problem *problem = ctx;

  for (PetscInt k = 0; k < n; k++)
    f[k] = (direction ? 1 : problem->eigenvalue) * PetscSinReal(Frequency(problem, direction) * x[k]);
  return 0;
}

static PetscReal Amplitude(PetscInt direction)
{
  return 1 / PetscSqr((PetscReal)direction + 1);
}

/* Term p of f is the second derivative in direction p. */
static PetscErrorCode NeumannFactor(PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[], PetscScalar f[],
                                    PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) {
    const PetscReal wave = Amplitude(direction) * PetscCosReal(PETSC_PI * x[k]);

    f[k] = term == direction ? PetscSqr(PETSC_PI) * wave : 1 + wave;
  }
  return 0;
}

static PetscErrorCode SetUpProblem(DM dm, Problem *problem)
{
  DMSGSideType sides[MAX_DIM];
  PetscReal mass = 1;

  PetscFunctionBeginUser;
  PetscCall(DMGetDimension(dm, &problem->dim));
  for (PetscInt p = 0; p < problem->dim; p++) {
    const PetscReal square = problem->neumann ? PetscSqr(Amplitude(p)) / 2 : 0.5; /* the mean square of the wave */
    const PetscReal whole = square + problem->neumann, frequency = Frequency(problem, p);

    problem->alpha[p] = p < ACTIVE || problem->neumann ? 1 : 1e-3;
    problem->eigenvalue += problem->alpha[p] * PetscSqr(frequency);
    problem->exact = problem->exact * whole + mass * problem->alpha[p] * PetscSqr(frequency) * square;
    mass *= whole;
    sides[p] = DMSG_SIDE_NEUMANN;
  }
  if (problem->neumann) PetscCall(DMSGSetSides(dm, sides, sides));
  PetscFunctionReturn(0);
}

static PetscErrorCode Solve(DM dm, KSP ksp, Vec u, void *ctx)
{
  Problem *problem = ctx;
  Mat A;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatSGOperatorSetCoefficients(A, problem->alpha, 0));
  PetscCall(VecDuplicate(u, &b));
  if (problem->neumann) PetscCall(DMSGComputeProductLoad(dm, problem->dim, NeumannFactor, NULL, b));
  else PetscCall(DMSGComputeProductLoad(dm, 1, Factor, problem, b));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(CheckSolve(ksp));
  PetscCall(VecDot(b, u, &problem->energy));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(0);
}

/* A Galerkin solution lacks exactly the energy of its error. */
static PetscErrorCode Report(DM dm, Vec u, const Problem *problem, PetscReal estimate)
{
  const PetscInt dim = problem->dim;
  PetscInt unknowns, blocks, levels[MAX_DIM], top[MAX_DIM] = {0};

  PetscFunctionBeginUser;
  PetscCall(DMSGGetNumBlocks(dm, &blocks));
  for (PetscInt block = 0; block < blocks; block++) {
    PetscCall(DMSGGetBlock(dm, block, levels, NULL, NULL));
    for (PetscInt p = 0; p < dim; p++) top[p] = PetscMax(top[p], levels[p]);
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "levels:"));
  for (PetscInt p = 0; p < dim; p++) PetscCall(PetscPrintf(PETSC_COMM_WORLD, " %" PetscInt_FMT, top[p]));
  PetscCall(VecGetSize(u, &unknowns));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\nunknowns: %" PetscInt_FMT "\nestimate: %.6e\nerror_energy: %.6e\n",
                        unknowns, (double)estimate,
                        (double)PetscSqrtReal(PetscAbsReal(1 - problem->energy / problem->exact))));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscReal tolerance = 0.05, estimate;
  PetscInt budget = 10000000;
  Problem problem = {.waves = 1};
  DM dm, adapted;
  KSP ksp;
  Vec u;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Adaptive refinement", NULL);
  PetscCall(PetscOptionsReal("-tolerance", "Relative error in the energy norm", NULL, tolerance, &tolerance, NULL));
  PetscCall(PetscOptionsInt("-budget", "Most unknowns", NULL, budget, &budget, NULL));
  PetscCall(PetscOptionsBoundedInt("-waves", "Half waves in the active directions", NULL, 1, &problem.waves, NULL, 1));
  PetscCall(PetscOptionsBool("-neumann", "The pure Neumann problem", NULL, PETSC_FALSE, &problem.neumann, NULL));
  PetscOptionsEnd();
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, problem.neumann ? 50 : 20, 2, &dm));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(SetUpProblem(dm, &problem));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(AcceptRoundingLevel(ksp));
  PetscCall(DMSGAdapt(dm, ksp, Solve, &problem, tolerance, budget, PETSC_VIEWER_STDOUT_WORLD, &adapted, &u, &estimate));
  PetscCall(Report(adapted, u, &problem, estimate));

  PetscCall(VecDestroy(&u));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(DMDestroy(&adapted));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
