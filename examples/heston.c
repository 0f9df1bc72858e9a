static const char help[] = "Prices a European call in Heston's model, on piecewise polynomials with TS.\n\n";

/* In x = log(S / K), the variance v and the time t to maturity, the value of the put obeys

     u_t = v/2 u_xx + rho sigma v u_xv + sigma^2 v/2 u_vv + (r - v/2) u_x + kappa (eta - v) u_v - r u.

   The put is bounded, and the call follows from it by parity. No side needs a condition: the diffusion vanishes at
   v = 0, and the others are far away. The payoff's kink lies on a breakpoint, so the polynomials converge fast. In
   case 2 Feller's condition 2 kappa eta >= sigma^2 fails, and the variance spends its time near 0. */
#include "support/check.h"
#include "support/evolution.h"
#include <petscsg.h>

typedef struct {
  PetscReal kappa, sigma, rate;
  PetscReal price; /* from the characteristic function */
} Market;

static const Market markets[] = {{1.5, 0.3, 0.025, 8.894869360}, {0.5, 1, 0, 4.403384204}};
static const PetscReal strike = 100, eta = 0.04, rho = -0.9, maturity = 1; /* today S = K and v = eta */

static PetscErrorCode LinearInV(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                                PetscScalar f[], void *ctx)
{
  const PetscReal *c = ctx;

  for (PetscInt k = 0; k < n; k++) f[k] = direction ? c[0] + c[1] * x[k] : 1;
  return 0;
}

static PetscErrorCode Payoff(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                             PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = direction ? 1 : strike * PetscMax(1 - PetscExpReal(x[k]), 0);
  return 0;
}

/* The cells grow by about 5 away from the strike and from v = 0. The negative correlation makes the left tail long. */
static PetscErrorCode CreateSpace(DM *dm)
{
  const PetscReal lower[] = {-5, 0}, upper[] = {2, 2}, inX[] = {-1, -0.2, 0, 0.1, 0.5}, inV[] = {0.05, 0.3};
  const DMSGAxisType axes[] = {DMSG_AXIS_POLYNOMIAL, DMSG_AXIS_POLYNOMIAL};
  const DMSGSideType sides[] = {DMSG_SIDE_NEUMANN, DMSG_SIDE_NEUMANN};
  PetscInt dim;

  PetscFunctionBeginUser;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 5, dm));
  PetscCall(DMSGSetAxes(*dm, axes));
  PetscCall(DMSGSetLevelSetType(*dm, DMSG_LEVELSET_FULL));
  PetscCall(DMSGSetBox(*dm, lower, upper));
  PetscCall(DMSGSetSides(*dm, sides, sides));
  PetscCall(DMSGSetBreakpoints(*dm, 0, sizeof inX / sizeof *inX, inX, NULL));
  PetscCall(DMSGSetBreakpoints(*dm, 1, sizeof inV / sizeof *inV, inV, NULL));
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(DMSGSetBasis(*dm, DMSG_BASIS_PREWAVELET)); /* the orthonormal one */
  PetscCall(DMGetDimension(*dm, &dim));
  PetscCheck(dim == 2, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "The model has two directions; drop -dm_sg_dim");
  PetscFunctionReturn(0);
}

/* The weak form has u_t on its side. Integration by parts of the term in u_vv adds sigma^2 / 2 to the drift. */
static PetscErrorCode CreateOperator(DM dm, const Market *m, Mat *A)
{
  const PetscReal half = m->sigma * m->sigma / 2;
  struct {
    PetscInt test, trial;
    PetscReal coefficient[2];
  } terms[] = {{0, 0, {0, 0.5}},
               {0, 1, {0, rho * m->sigma}},
               {1, 1, {0, half}},
               {DMSG_VALUE, 0, {-m->rate, 0.5}},
               {DMSG_VALUE, 1, {half - m->kappa * eta, m->kappa}},
               {DMSG_VALUE, DMSG_VALUE, {m->rate, 0}}};

  PetscFunctionBeginUser;
  PetscCall(DMCreateMatrix(dm, A));
  PetscCall(MatZeroEntries(*A));
  for (size_t k = 0; k < sizeof terms / sizeof *terms; k++)
    PetscCall(MatSGOperatorAddProductTerm(*A, terms[k].test, terms[k].trial, 1, LinearInV, terms[k].coefficient));
  PetscFunctionReturn(0);
}

/* The Rosenbrock method has order 3, and damps what the kink excites. */
static PetscErrorCode March(DM dm, const Market *m, Vec u, PetscInt *iterations)
{
  Evolution equation;
  TSAdapt adapt;
  PetscReal time;
  KSP ksp;
  TS ts;

  PetscFunctionBeginUser;
  PetscCall(CreateOperator(dm, m, &equation.A));
  PetscCall(DMCreateMassMatrix(dm, dm, &equation.M));
  PetscCall(CreateStepper(&equation, &ts));
  PetscCall(TSSetType(ts, TSROSW));
  PetscCall(TSSetTimeStep(ts, maturity / 32));
  PetscCall(TSSetMaxTime(ts, maturity));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSGetAdapt(ts, &adapt));
  PetscCall(TSAdaptSetType(adapt, TSADAPTNONE));
  PetscCall(TSGetKSP(ts, &ksp));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(AcceptRoundingLevel(ksp));
  PetscCall(TSSolve(ts, u));
  PetscCall(CheckTimeSteps(ts));
  PetscCall(TSGetSolveTime(ts, &time));
  PetscCheck(PetscAbsReal(time - maturity) < 1e-10, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "The steps ended at %g, not at maturity; drop -ts_max_steps and -ts_max_time", (double)time);
  PetscCall(TSGetKSPIterations(ts, iterations));
  PetscCall(TSDestroy(&ts));
  PetscCall(MatDestroy(&equation.M));
  PetscCall(MatDestroy(&equation.A));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscInt number = 1, unknowns, iterations;
  PetscScalar price;
  DM dm;
  Vec u;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Heston model", NULL);
  PetscCall(PetscOptionsRangeInt("-case", "1, or 2 where Feller's condition fails", NULL, 1, &number, NULL, 1, 2));
  PetscOptionsEnd();
  const Market *market = &markets[number - 1];
  PetscCall(CreateSpace(&dm));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(DMSGComputeProductLoad(dm, 1, Payoff, NULL, u)); /* the functions are orthonormal, so this projects it */
  PetscCall(March(dm, market, u, &iterations));
  PetscCall(DMSGEvaluate(dm, u, 1, (PetscReal[]){0, eta}, &price));
  price += strike * (1 - PetscExpReal(-market->rate * maturity));

  PetscCall(VecGetSize(u, &unknowns));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "unknowns: %" PetscInt_FMT "\niterations: %" PetscInt_FMT "\nprice: %.8f\nerror_rel: %.3e\n",
                        unknowns, iterations, (double)price, (double)PetscAbsReal(price / market->price - 1)));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
