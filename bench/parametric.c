static const char help[] = "Time to a relative error of 1e-4 in the variance field of a random diffusion problem, by\n"
                           "stochastic Galerkin, sparse collocation and quasi-Monte Carlo. One rank.\n\n";

#include "clock.h"
#include "parametric/sampling.h"
#include "support/mesh/square.h"
#include "sys/compat.h"
#include <petsc/private/petscimpl.h>

static const PetscReal target = 1e-4;
/* Sets are sum k_m ln(2 / |a_m|) <= bound. Each method climbs the same ladder of bounds. */
static const PetscReal firstBound = 5, boundStep = 0.5, referenceBound = 13;
/* The error of a lattice rule hardly depends on the mesh, so its points are counted on a coarse one. */
enum { MODES = 20, COARSE_CELLS = 16, SHIFTS = 4, MOST_LATTICE_POINTS = 8192, TIMED_SAMPLES = 16 };

typedef struct {
  Domain square;
  RandomDiffusion problem;
  Vec reference, variance;
} Setting;

static PetscErrorCode CreateSpace(const Setting *s, PetscReal bound, DM *dm)
{
  PetscReal lower[1 + MODES], upper[1 + MODES], weight[1 + MODES];
  DMSGAxisType types[1 + MODES];

  PetscFunctionBeginUser;
  for (PetscInt m = 0; m <= MODES; m++) {
    types[m] = DMSG_AXIS_UNIFORM;
    lower[m] = -1;
    upper[m] = 1;
    weight[m] = m ? log(2 / ModeAmplitude(m)) / bound : 1;
  }
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 1 + MODES, 2, dm));
  PetscCall(DMSGSetAxes(*dm, types));
  PetscCall(DMSGSetBox(*dm, lower, upper));
  PetscCall(DMSGSetWeights(*dm, weight));
  PetscCall(DMSGSetAxisMatrices(*dm, 0, s->square.stiffness, NULL));
  PetscCall(DMSetUp(*dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Parameter(PetscInt term, PetscInt direction, PetscInt n, const PetscReal y[], PetscScalar f[],
                                PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = direction == term ? y[k] : 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode Galerkin(const Setting *s, PetscReal bound, PetscReal tolerance, PetscInt *polynomials,
                               Vec variance)
{
  KSP ksp;
  Vec u, b;
  Mat A;
  DM dm;

  PetscFunctionBeginUser;
  for (PetscInt m = 1; m <= MODES; m++) /* so that no run finds the copies of the last one */
    PetscCall(PetscObjectStateIncrease((PetscObject)s->problem.stiffness[m]));
  PetscCall(CreateSpace(s, bound, &dm));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatZeroEntries(A));
  PetscCall(MatSGOperatorAddMeshTerm(A, DMSG_VALUE, DMSG_VALUE, 1 + MODES, s->problem.stiffness, Parameter, NULL));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(DMSGAddMeshLoad(dm, DMSG_VALUE, 1, &s->problem.load, NULL, NULL, b));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(DMSGComputeMoments(dm, u, NULL, NULL, variance));
  PetscCall(VecGetSize(u, polynomials));
  *polynomials /= s->square.size;
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSetting(PetscInt cells, Setting *s)
{
  PetscInt polynomials;

  PetscFunctionBeginUser;
  PetscCall(DomainFromSquare(cells, &s->square));
  PetscCall(RandomDiffusionCreate(&s->square, cells, MODES, &s->problem));
  PetscCall(MatCreateVecs(s->square.mass, &s->reference, &s->variance));
  PetscCall(Galerkin(s, referenceBound, SOLVER_TOLERANCE / 30, &polynomials, s->reference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroySetting(Setting *s)
{
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&s->reference));
  PetscCall(VecDestroy(&s->variance));
  PetscCall(RandomDiffusionDestroy(&s->problem));
  PetscCall(DomainDestroy(&s->square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureError(const Setting *s, PetscReal *error)
{
  PetscReal size;

  PetscFunctionBeginUser;
  PetscCall(VecAXPY(s->variance, -1, s->reference));
  PetscCall(VecNorm(s->variance, NORM_2, error));
  PetscCall(VecNorm(s->reference, NORM_2, &size));
  *error /= size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the bound on, until the target is met. Only the last run is timed. */
static PetscErrorCode Climb(const Setting *s, PetscBool galerkin, PetscReal *bound, const char name[])
{
  PetscReal error = 1;
  PetscInt count = 0;
  double seconds = 0;
  Sampler sampler;
  DM dm;

  PetscFunctionBeginUser;
  for (*bound -= boundStep; error > target;) {
    const double start = WallClock();

    *bound += boundStep;
    PetscCheck(*bound < referenceBound, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED, "The target is out of reach");
    if (galerkin) PetscCall(Galerkin(s, *bound, SOLVER_TOLERANCE, &count, s->variance));
    else {
      PetscCall(CreateSpace(s, *bound, &dm));
      PetscCall(SamplerCreate(&s->problem, PETSC_FALSE, &sampler));
      PetscCall(Collocate(&sampler, dm, &count, s->variance));
      PetscCall(SamplerDestroy(&sampler));
      PetscCall(DMDestroy(&dm));
    }
    seconds = WallClock() - start;
    PetscCall(MeasureError(s, &error));
  }
  if (name)
    PetscCall(PetscPrintf(PETSC_COMM_SELF, "%s_count: %" PetscInt_FMT "\n%s_error: %.2e\n%s_seconds: %.3f\n", name,
                          count, name, (double)error, name, seconds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between the powers of 2, and beyond the last, the error is taken to fall like 1/N, or 1/N^2 with the tent. */
static PetscErrorCode CountLatticePoints(const Setting *s, PetscBool tent)
{
  PetscReal error = 1, own;
  PetscInt points = 64;
  Sampler sampler;

  PetscFunctionBeginUser;
  PetscCall(SamplerCreate(&s->problem, PETSC_FALSE, &sampler));
  while (error > target && points < MOST_LATTICE_POINTS) {
    points *= 2;
    error = 0;
    for (PetscInt seed = 0; seed < SHIFTS; seed++) {
      PetscCall(SampleLattice(&sampler, points, tent, seed, s->variance));
      PetscCall(MeasureError(s, &own));
      error = hypot(error, own / sqrt(SHIFTS));
    }
  }
  PetscCall(SamplerDestroy(&sampler));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "%s_count: %.0f\n", tent ? "tent" : "lattice",
                        (double)points * pow(error / target, tent ? 0.5 : 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TimeSamples(const Setting *s, PetscBool refactor)
{
  Sampler sampler;

  PetscFunctionBeginUser;
  PetscCall(SamplerCreate(&s->problem, refactor, &sampler));
  const double start = WallClock();
  PetscCall(SampleLattice(&sampler, TIMED_SAMPLES, PETSC_FALSE, 0, s->variance));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "%s_seconds: %.5f\n", refactor ? "refactor" : "sample",
                        (WallClock() - start) / TIMED_SAMPLES));
  PetscCall(SamplerDestroy(&sampler));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscReal bound[] = {firstBound, firstBound};
  PetscInt cells = 256;
  Setting s;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCheck(PetscGlobalSize == 1, PETSC_COMM_WORLD, PETSC_ERR_WRONG_MPI_SIZE, "Run it on one rank");
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-cells", &cells, NULL));
  PetscCall(CreateSetting(COARSE_CELLS, &s));
  for (int k = 0; k < 2; k++) {
    PetscCall(CountLatticePoints(&s, (PetscBool)k));
    PetscCall(Climb(&s, (PetscBool)k, &bound[k], NULL));
    bound[k] -= boundStep; /* the fine mesh starts one step below what the coarse one needed */
  }
  PetscCall(DestroySetting(&s));
  PetscCall(CreateSetting(cells, &s));
  for (int k = 0; k < 2; k++) {
    PetscCall(Climb(&s, (PetscBool)k, &bound[k], k ? "galerkin" : "collocation"));
    PetscCall(TimeSamples(&s, (PetscBool)k));
  }
  PetscCall(DestroySetting(&s));
  PetscCall(PetscFinalize());
  return 0;
}
