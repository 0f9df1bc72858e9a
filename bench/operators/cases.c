#include "cases.h"
#include "support/problems/problem.h"

enum { MAX_DIM = 256 };

static PetscInt Dim(DM dm)
{
  PetscInt dim = 0;

  (void)DMGetDimension(dm, &dim);
  return dim;
}

static PetscErrorCode SetCube(DM dm, PetscReal from, PetscReal to, DMSGSideType side)
{
  PetscReal lower[MAX_DIM], upper[MAX_DIM];
  DMSGSideType sides[MAX_DIM];

  PetscFunctionBeginUser;
  for (PetscInt p = 0; p < MAX_DIM; p++) lower[p] = from, upper[p] = to, sides[p] = side;
  PetscCall(DMSGSetBox(dm, lower, upper));
  PetscCall(DMSGSetSides(dm, sides, sides));
  PetscFunctionReturn(0);
}

static PetscErrorCode Neumann(DM dm)
{
  return SetCube(dm, 0, 1, DMSG_SIDE_NEUMANN);
}

static PetscErrorCode Periodic(DM dm)
{
  return SetCube(dm, 0, 1, DMSG_SIDE_PERIODIC);
}

/* A load that meets no side's condition. */
static PetscErrorCode Ramp(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                           PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = 1 + x[k] / (PetscReal)(direction + 1);
  return 0;
}

static PetscErrorCode Laplacian(DM dm, Mat A, Vec b)
{
  PetscFunctionBeginUser;
  PetscCall(MatSGOperatorSetCoefficients(A, NULL, 1));
  PetscCall(DMSGComputeProductLoad(dm, 1, Ramp, NULL, b));
  PetscFunctionReturn(0);
}

static PetscErrorCode Robin(DM dm, Mat A, Vec b)
{
  PetscReal transfer = 100;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-transfer", &transfer, NULL));
  for (PetscInt side = 0; side < 2 * Dim(dm); side++)
    PetscCall(MatSGOperatorAddTerm(A, DMSG_TRACE(side / 2, side % 2), DMSG_TRACE(side / 2, side % 2), transfer));
  PetscCall(DMSGComputeProductLoad(dm, 1, Ramp, NULL, b));
  PetscFunctionReturn(0);
}

static PetscErrorCode FromExample(const Problem *problem, DM dm, Mat A, Vec b)
{
  PetscFunctionBeginUser;
  PetscCall(problem->addTerms(A, problem->ctx));
  if (problem->productLoad) PetscCall(problem->productLoad(dm, problem->ctx, b));
  else PetscCall(DMSGComputeProductLoad(dm, 1, Ramp, NULL, b));
  PetscFunctionReturn(0);
}

static PetscErrorCode Oscillating(DM dm, Mat A, Vec b)
{
  return FromExample(&oscillating, dm, A, b);
}

static PetscErrorCode Curved(DM dm, Mat A, Vec b)
{
  return FromExample(&curved, dm, A, b);
}

static PetscErrorCode Helmholtz(DM dm, Mat A, Vec b)
{
  return FromExample(&helmholtz, dm, A, b);
}

static PetscErrorCode Bump(DM dm, Mat A, Vec b)
{
  return FromExample(&bump, dm, A, b);
}

static PetscErrorCode Mapped(DM dm, PETSC_UNUSED Mat A, Vec b)
{
  return DMSGAddLoad(dm, DMSG_VALUE, mapped.source, NULL, b);
}

static PetscErrorCode Shear(DM dm)
{
  return DMSGSetMap(dm, mapped.map, NULL);
}

/* A smooth inclusion, which is no product. */
static PetscErrorCode Lens(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], void *contrast)
{
  for (PetscInt k = 0; k < n; k++) {
    PetscReal square = 0;

    for (PetscInt p = 0; p < dim; p++) square += PetscSqr(x[k * dim + p] - 0.3);
    f[k] = pow(*(PetscReal *)contrast, 1 / (1 + 2 * square));
  }
  return 0;
}

static PetscErrorCode Inclusion(DM dm, Mat A, Vec b)
{
  static PetscReal contrast = 30;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-contrast", &contrast, NULL));
  PetscCall(MatZeroEntries(A));
  PetscCall(MatSGOperatorAddFunctionTerm(A, DMSG_GRADIENT, DMSG_GRADIENT, Lens, &contrast));
  PetscCall(DMSGComputeProductLoad(dm, 1, Ramp, NULL, b));
  PetscFunctionReturn(0);
}

/* The heat equation with time as direction 0, which has data at its start and is free at its end. */
static PetscErrorCode OpenEnd(DM dm)
{
  const DMSGSideType lower[MAX_DIM] = {DMSG_SIDE_DIRICHLET}, upper[MAX_DIM] = {DMSG_SIDE_NEUMANN};

  return DMSGSetSides(dm, lower, upper);
}

static PetscErrorCode SpaceTime(DM dm, Mat A, Vec b)
{
  PetscReal alpha[MAX_DIM];

  PetscFunctionBeginUser;
  for (PetscInt p = 0; p < MAX_DIM; p++) alpha[p] = p > 0;
  PetscCall(MatSGOperatorSetCoefficients(A, alpha, 0));
  PetscCall(MatSGOperatorAddTerm(A, DMSG_VALUE, 0, 1));
  PetscCall(DMSGComputeProductLoad(dm, 1, Ramp, NULL, b));
  PetscFunctionReturn(0);
}

static PetscErrorCode Convection(DM dm, Mat A, Vec b)
{
  PetscReal speed = 30;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-speed", &speed, NULL));
  for (PetscInt p = 0; p < Dim(dm); p++) PetscCall(MatSGOperatorAddTerm(A, DMSG_VALUE, p, speed / (PetscReal)(p + 1)));
  PetscCall(DMSGComputeProductLoad(dm, 1, Ramp, NULL, b));
  PetscFunctionReturn(0);
}

/* A product of layers whose sides lie off the grid. */
static PetscErrorCode Layer(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                            PetscScalar f[], void *contrast)
{
  for (PetscInt k = 0; k < n; k++)
    f[k] = fabs(x[k] - 0.41 - 0.03 * (PetscReal)direction) < 0.17 ? *(PetscReal *)contrast : 1;
  return 0;
}

static PetscErrorCode Layers(DM dm, Mat A, Vec b)
{
  PetscReal contrast = 10;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-contrast", &contrast, NULL));
  PetscCall(MatZeroEntries(A));
  PetscCall(MatSGOperatorAddProductTerm(A, DMSG_GRADIENT, DMSG_GRADIENT, 1, Layer, &contrast));
  PetscCall(DMSGComputeProductLoad(dm, 1, Ramp, NULL, b));
  PetscFunctionReturn(0);
}

/* a + b x in one direction. */
typedef struct {
  PetscInt direction;
  PetscReal a, b;
} Linear;

static PetscErrorCode LinearFactor(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                                   PetscScalar f[], void *ctx)
{
  const Linear *linear = ctx;

  for (PetscInt k = 0; k < n; k++) f[k] = direction == linear->direction ? linear->a + linear->b * x[k] : 1;
  return 0;
}

static PetscErrorCode AddLinear(Mat A, PetscInt test, PetscInt trial, Linear linear)
{
  return MatSGOperatorAddProductTerm(A, test, trial, 1, LinearFactor, &linear);
}

static PetscErrorCode Gaussian(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt direction, PetscInt n,
                               const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = exp(-x[k] * x[k] / 2);
  return 0;
}

static PetscErrorCode NoFlux(DM dm)
{
  return SetCube(dm, -5, 5, DMSG_SIDE_NEUMANN);
}

/* The correction that takes a Gaussian to the stationary density of a chain of springs. The matrix is singular. */
static PetscErrorCode FokkerPlanck(DM dm, Mat A, Vec b)
{
  Mat M;
  Vec start;
  KSP ksp;

  PetscFunctionBeginUser;
  for (PetscInt p = 0; p < Dim(dm); p++)
    for (PetscInt q = PetscMax(p - 1, 0); q <= p + 1 && q < Dim(dm); q++)
      PetscCall(AddLinear(A, p, DMSG_VALUE, (Linear){q, 0, p == q ? 1 : -0.3}));
  PetscCall(DMSGComputeProductLoad(dm, 1, Gaussian, NULL, b));
  PetscCall(VecDuplicate(b, &start));
  PetscCall(DMCreateMassMatrix(dm, dm, &M));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)dm), &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "mass_"));
  PetscCall(KSPSetOperators(ksp, M, M));
  PetscCall(KSPSetTolerances(ksp, 1e-10, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSolve(ksp, b, start));
  PetscCall(MatMult(A, start, b));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&M));
  PetscCall(VecDestroy(&start));
  PetscFunctionReturn(0);
}

static PetscErrorCode PriceAndVariance(DM dm)
{
  PetscFunctionBeginUser;
  PetscCall(Neumann(dm));
  PetscCall(DMSGSetBox(dm, (PetscReal[]){-2.5, 0}, (PetscReal[]){2.5, 1}));
  PetscFunctionReturn(0);
}

static PetscErrorCode Put(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                          PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = direction ? 1 : fmax(1 - exp(x[k]), 0);
  return 0;
}

/* In the logarithm of the price, and the variance; case 1 of in 't Hout and Foulon. */
static PetscErrorCode Heston(DM dm, Mat A, Vec b)
{
  const PetscReal kappa = 1.5, theta = 0.04, sigma = 0.3, rho = -0.9, rate = 0.025;

  PetscFunctionBeginUser;
  PetscCall(MatSGOperatorSetCoefficients(A, (PetscReal[]){0, 0}, rate));
  PetscCall(AddLinear(A, 0, 0, (Linear){1, 0, 0.5}));
  PetscCall(AddLinear(A, 1, 1, (Linear){1, 0, sigma * sigma / 2}));
  for (PetscInt p = 0; p < 2; p++) PetscCall(AddLinear(A, p, 1 - p, (Linear){1, 0, rho * sigma / 2}));
  PetscCall(AddLinear(A, DMSG_VALUE, 0, (Linear){1, rho * sigma / 2 - rate, 0.5}));
  PetscCall(AddLinear(A, DMSG_VALUE, 1, (Linear){1, sigma * sigma / 2 - kappa * theta, kappa}));
  PetscCall(DMSGComputeProductLoad(dm, 1, Put, NULL, b));
  PetscFunctionReturn(0);
}

static PetscErrorCode LogPrices(DM dm)
{
  return SetCube(dm, -1.1, 1.1, DMSG_SIDE_NEUMANN);
}

/* Black and Scholes with correlated assets. */
static PetscErrorCode Assets(DM dm, Mat A, Vec b)
{
  const PetscReal variance = 0.05, rate = 0.05;

  PetscFunctionBeginUser;
  PetscCall(MatZeroEntries(A));
  PetscCall(MatSGOperatorAddTerm(A, DMSG_VALUE, DMSG_VALUE, rate));
  for (PetscInt p = 0; p < Dim(dm); p++) {
    for (PetscInt q = 0; q < Dim(dm); q++) PetscCall(MatSGOperatorAddTerm(A, p, q, (p == q ? 1 : 0.3) * variance / 2));
    PetscCall(MatSGOperatorAddTerm(A, DMSG_VALUE, p, variance / 2 - rate));
  }
  PetscCall(DMSGComputeProductLoad(dm, 1, Put, NULL, b));
  PetscFunctionReturn(0);
}

const Case cases[] = {{"neumann", KSPCG, 3, 0, Neumann, Laplacian},
                      {"periodic", KSPCG, 3, 0, Periodic, Laplacian},
                      {"robin", KSPCG, 3, 0, Neumann, Robin},
                      {"oscillating", KSPCG, 3, 0, NULL, Oscillating},
                      {"curved", KSPCG, 3, 0, NULL, Curved},
                      {"helmholtz", KSPCG, 6, 0, NULL, Helmholtz},
                      {"bump", KSPCG, 3, 0, NULL, Bump},
                      {"mapped", KSPCG, 3, 0, Shear, Mapped},
                      {"inclusion", KSPCG, 3, 0, NULL, Inclusion},
                      {"layers", KSPCG, 3, 0, NULL, Layers},
                      {"space_time", KSPGMRES, 3, 0, OpenEnd, SpaceTime},
                      {"convection", KSPGMRES, 3, 0, NULL, Convection},
                      {"fokker_planck", KSPGMRES, 4, 0, NoFlux, FokkerPlanck},
                      {"heston", KSPGMRES, 2, 50, PriceAndVariance, Heston},
                      {"assets", KSPGMRES, 3, 50, LogPrices, Assets},
                      {NULL, NULL, 0, 0, NULL, NULL}};
