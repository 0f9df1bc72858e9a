static const char help[] =
    "Stochastic Galerkin for -div(a grad u) = 1 with u = 0 on the boundary, and a = 1 + sum_m a_m(x) y_m.\n"
    "  parametric -cells 32 -modes 4 -dm_sg_level 5       total degree below 5\n"
    "  parametric -modes 100 -tolerance 2e-3 -output u.vtu  finds the polynomials, and the mesh of each\n"
    "  parametric -mesh plate.msh -tolerance 1e-2\n\n";

#include "support/check.h"
#include "support/mesh/square.h"
#include "support/mesh/modes.h"
#include "support/report.h"

typedef struct {
  PetscInt cells, modes, budget;
  PetscReal tolerance;
  PetscBool adapting;
  char mesh[PETSC_MAX_PATH_LEN], output[PETSC_MAX_PATH_LEN];
} Options;

static PetscErrorCode ReadOptions(Options *o)
{
  PetscFunctionBeginUser;
  *o = (Options){.modes = 8, .budget = 100000000};
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Random diffusion", NULL);
  PetscCall(PetscOptionsReal("-tolerance", "Adapt to this relative error in the energy norm", NULL, o->tolerance,
                             &o->tolerance, &o->adapting));
  o->cells = o->adapting ? 256 : 32;
  PetscCall(PetscOptionsInt("-budget", "Most unknowns when adapting", NULL, o->budget, &o->budget, NULL));
  PetscCall(PetscOptionsInt("-cells", "Cells on a side of the unit square", NULL, o->cells, &o->cells, NULL));
  PetscCall(PetscOptionsString("-mesh", "Gmsh file, in place of the square", NULL, "", o->mesh, sizeof o->mesh, NULL));
  PetscCall(PetscOptionsInt("-modes", "Random parameters", NULL, o->modes, &o->modes, NULL));
  PetscCall(PetscOptionsString("-output", "File for the mean and the variance: text, or .vtu", NULL, "", o->output,
                               sizeof o->output, NULL));
  PetscOptionsEnd();
  PetscFunctionReturn(0);
}

/* Direction 0 is the mesh, and direction m the parameter y_m. */
static PetscErrorCode CreateSpace(const Options *o, const Domain *domain, DM *dm)
{
  PetscReal lower[MOST_MODES + 1], upper[MOST_MODES + 1];
  DMSGAxisType types[MOST_MODES + 1];
  PetscInt dim;

  PetscFunctionBeginUser;
  for (PetscInt p = 0; p <= o->modes; p++) {
    types[p] = DMSG_AXIS_UNIFORM;
    lower[p] = -1;
    upper[p] = 1;
  }
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 1 + o->modes, o->adapting ? 1 : 3, dm));
  PetscCall(DMSGSetAxes(*dm, types));
  PetscCall(DMSGSetBox(*dm, lower, upper));
  PetscCall(DMSGSetAxisMatrices(*dm, 0, domain->stiffness, domain->mass));
  /* With levels, the polynomials that matter little get coarse meshes. */
  if (o->adapting && !*o->mesh) PetscCall(SquareSetLevels(*dm, 0, o->cells, PETSC_MAX_INT));
  else if (o->adapting)
    PetscCall(DMSGSetAMGCoarsening(*dm, PETSCSG_COARSEN_RUGE_STUEBEN, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(DMGetDimension(*dm, &dim));
  PetscCheck(dim == 1 + o->modes, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-modes sets the dimension; drop -dm_sg_dim");
  PetscCall(DMSetUp(*dm));
  PetscFunctionReturn(0);
}

/* Term m is the matrix of a_m times y_m; term 0 is that of the mean. */
static PetscErrorCode Parameter(PetscInt term, PetscInt direction, PetscInt n, const PetscReal y[], PetscScalar f[],
                                PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = direction == term ? y[k] : 1;
  return 0;
}

static PetscErrorCode Solve(DM dm, KSP ksp, Vec u, void *ctx)
{
  const RandomDiffusion *problem = ctx;
  Mat A;
  Vec b;

  PetscFunctionBeginUser;
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatZeroEntries(A));
  PetscCall(
      MatSGOperatorAddMeshTerm(A, DMSG_VALUE, DMSG_VALUE, 1 + problem->modes, problem->stiffness, Parameter, NULL));
  PetscCall(DMCreateGlobalVector(dm, &b));
  PetscCall(DMSGAddMeshLoad(dm, DMSG_VALUE, 1, &problem->load, NULL, NULL, b));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(CheckSolve(ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(0);
}

static PetscErrorCode Adapt(const Options *o, KSP ksp, RandomDiffusion *problem, DM *dm, Vec *u)
{
  PetscReal estimate;
  DM first = *dm;

  PetscFunctionBeginUser;
  PetscCall(
      DMSGAdapt(first, ksp, Solve, problem, o->tolerance, o->budget, PETSC_VIEWER_STDOUT_WORLD, dm, u, &estimate));
  PetscCall(DMDestroy(&first));
  PetscCheck(estimate <= o->tolerance || o->tolerance == 0, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED,
             "The estimate ends at %g; raise -budget or -tolerance, or solve more exactly", (double)estimate);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "error_estimate: %.3e\n", (double)estimate));
  PetscFunctionReturn(0);
}

/* The unknown nearest to the middle of the box round them all. */
static PetscInt FindCentre(const Domain *domain)
{
  PetscReal middle[3], least = PETSC_MAX_REAL;
  PetscInt centre = 0;

  for (int c = 0; c < 3; c++) {
    PetscReal low = PETSC_MAX_REAL, high = PETSC_MIN_REAL;

    for (PetscInt i = 0; i < domain->size; i++) {
      low = PetscMin(low, domain->point[i][c]);
      high = PetscMax(high, domain->point[i][c]);
    }
    middle[c] = (low + high) / 2;
  }
  for (PetscInt i = 0; i < domain->size; i++) {
    PetscReal distance = 0;

    for (int c = 0; c < 3; c++) distance += PetscSqr(domain->point[i][c] - middle[c]);
    if (distance < least) centre = i;
    least = PetscMin(least, distance);
  }
  return centre;
}

static PetscErrorCode Report(const Options *o, const Domain *domain, DM dm, KSP ksp, Vec u)
{
  const char *const names[] = {"mean", "variance"};
  const PetscInt centre = FindCentre(domain);
  PetscReal total[MOST_MODES + 1];
  PetscScalar value;
  Vec field[2], b;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(domain->stiffness, &field[0], &field[1]));
  PetscCall(DMSGComputeMoments(dm, u, NULL, field[0], field[1]));
  if (*o->output) PetscCall(DomainWriteFields(domain, 2, field, names, o->output));
  PetscCall(ReportSolve(ksp));
  PetscCall(KSPGetRhs(ksp, &b));
  PetscCall(VecDot(b, u, &value));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "energy: %.10e\n", (double)value));
  for (int k = 0; k < 2; k++) {
    PetscCall(VecGetValues(field[k], 1, &centre, &value));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s_centre: %.9e\n", names[k], (double)value));
    PetscCall(VecDestroy(&field[k]));
  }
  PetscCall(DMSGComputeSobolIndices(dm, u, NULL, NULL, NULL, total));
  for (PetscInt m = 1; m <= PetscMin(o->modes, 4); m++)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "sobol_total_%" PetscInt_FMT ": %.6f\n", m, (double)total[m]));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  RandomDiffusion problem;
  Options options;
  Domain domain;
  DM dm;
  Vec u;
  KSP ksp;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(ReadOptions(&options));
  PetscCall(ReportSeconds(NULL));
  PetscCall(*options.mesh ? DomainFromMesh(options.mesh, &domain) : DomainFromSquare(options.cells, &domain));
  PetscCall(RandomDiffusionCreate(&domain, *options.mesh ? 0 : options.cells, options.modes, &problem));
  PetscCall(ReportSeconds("assembly"));

  PetscCall(CreateSpace(&options, &domain, &dm));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(AcceptRoundingLevel(ksp));
  if (options.adapting) PetscCall(Adapt(&options, ksp, &problem, &dm, &u));
  else {
    PetscCall(DMCreateGlobalVector(dm, &u));
    PetscCall(Solve(dm, ksp, u, &problem));
  }
  PetscCall(ReportSeconds("solve"));
  PetscCall(Report(&options, &domain, dm, ksp, u));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(RandomDiffusionDestroy(&problem));
  PetscCall(DomainDestroy(&domain));
  PetscCall(PetscFinalize());
  return 0;
}
