static const char help[] = "Prices a European put on the average of correlated assets, by Black-Scholes.\n\n";

/* In the logarithms x_p of the prices and the time t to maturity, the value obeys

     u_t = 1/2 sum_pq rho_pq sigma_p sigma_q d_p d_q u + sum_p (r - sigma_p^2 / 2) d_p u - r u.

   It starts as the payoff, and has no flux through the sides of a box a few standard deviations wide. The geometric
   average is lognormal itself, which gives a closed form to compare with; the arithmetic one has none.

   Sparse grids converge badly across the payoff's kink. But a move that all prices share just scales the average, so
   Black's formula takes that part of the covariance exactly, and leaves a smooth payoff for the rest. The idea is from
   Bayer, Siebenmorgen and Tempone, Smoothing the payoff for efficient computation of basket option prices, 2018. */
#include "support/check.h"
#include <petscsg.h>

enum { MAX_ASSETS = 256 };

typedef struct {
  PetscInt assets, steps;
  PetscReal strike, rate, maturity, correlation, width;
  PetscReal common; /* the variance per year that is moved into the payoff */
  PetscBool arithmetic;
} Market;

static const PetscReal spot = 100;

static PetscReal Volatility(PetscInt p)
{
  return 0.2 + 0.025 * (PetscReal)(p % 5);
}

static PetscReal Covariance(const Market *m, PetscInt p, PetscInt q)
{
  return (p == q ? 1 : m->correlation) * Volatility(p) * Volatility(q);
}

/* A third of the largest multiple of the matrix of ones that the covariance can spare. */
static PetscReal CommonVariance(const Market *m)
{
  PetscReal sum = 0, squares = 0;

  for (PetscInt p = 0; p < m->assets; p++) {
    sum += 1 / Volatility(p);
    squares += 1 / PetscSqr(Volatility(p));
  }
  return (1 - m->correlation) / (squares - m->correlation * sum * sum / (1 + (m->assets - 1) * m->correlation)) / 3;
}

static PetscErrorCode ReadMarket(Market *m)
{
  PetscFunctionBeginUser;
  *m = (Market){.steps = 12, .strike = 100, .rate = 0.05, .maturity = 1, .correlation = 0.3, .width = 3};
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Basket option", NULL);
  PetscCall(PetscOptionsReal("-strike", "Strike; each asset costs 100 today", NULL, m->strike, &m->strike, NULL));
  PetscCall(PetscOptionsReal("-rate", "Interest rate", NULL, m->rate, &m->rate, NULL));
  PetscCall(PetscOptionsReal("-maturity", "Years to maturity", NULL, m->maturity, &m->maturity, NULL));
  PetscCall(PetscOptionsReal("-correlation", "Of each pair of assets", NULL, m->correlation, &m->correlation, NULL));
  PetscCall(PetscOptionsReal("-width", "Half the box, in standard deviations", NULL, m->width, &m->width, NULL));
  PetscCall(PetscOptionsBoundedInt("-steps", "Time steps", NULL, m->steps, &m->steps, NULL, 2));
  PetscCall(PetscOptionsBool("-arithmetic", "Average arithmetically", NULL, m->arithmetic, &m->arithmetic, NULL));
  PetscOptionsEnd();
  PetscCheck(m->strike > 0 && m->maturity > 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "The strike or the maturity is not positive; give positive ones");
  PetscFunctionReturn(0);
}

/* Black's formula: the expected payoff if the logarithm of the average is normal. */
static PetscReal Black(const Market *m, PetscReal median, PetscReal variance)
{
  const PetscReal deviation = PetscSqrtReal(variance), d = PetscLogReal(median / m->strike) / deviation;
  const PetscReal mean = median * PetscExpReal(variance / 2);

  return (m->strike * erfc(d / PETSC_SQRT2) - mean * erfc((d + deviation) / PETSC_SQRT2)) / 2;
}

static PetscErrorCode Payoff(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], void *ctx)
{
  const Market *m = ctx;

  for (PetscInt k = 0; k < n; k++) {
    PetscReal mean = 0;

    for (PetscInt p = 0; p < dim; p++) mean += (m->arithmetic ? PetscExpReal(x[k * dim + p]) : x[k * dim + p]) / dim;
    f[k] = Black(m, spot * (m->arithmetic ? mean : PetscExpReal(mean)), m->common * m->maturity);
  }
  return 0;
}

static PetscReal ClosedForm(const Market *m)
{
  PetscReal mean = 0, variance = 0;

  for (PetscInt p = 0; p < m->assets; p++) {
    mean += (m->rate - Covariance(m, p, p) / 2) * m->maturity / m->assets;
    for (PetscInt q = 0; q < m->assets; q++) variance += Covariance(m, p, q) * m->maturity / PetscSqr(m->assets);
  }
  return PetscExpReal(-m->rate * m->maturity) * Black(m, spot * PetscExpReal(mean), variance);
}

static PetscErrorCode CreateSpace(Market *m, DM *dm)
{
  PetscReal lower[MAX_ASSETS], upper[MAX_ASSETS];
  DMSGSideType side[MAX_ASSETS];

  PetscFunctionBeginUser;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 5, 5, dm));
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(DMGetDimension(*dm, &m->assets));
  PetscCheck(m->correlation < 1 && (m->assets - 1) * m->correlation > -1, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "No assets have the correlation %g; use one between -1 / (assets - 1) and 1", (double)m->correlation);
  m->common = CommonVariance(m);
  for (PetscInt p = 0; p < m->assets; p++) {
    upper[p] = m->width * Volatility(p) * PetscSqrtReal(m->maturity);
    lower[p] = -upper[p];
    side[p] = DMSG_SIDE_NEUMANN;
  }
  PetscCall(DMSGSetSides(*dm, side, side));
  PetscCall(DMSGSetBox(*dm, lower, upper));
  PetscCall(DMSetUp(*dm));
  PetscFunctionReturn(0);
}

static PetscErrorCode CreateOperator(DM dm, const Market *m, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(DMCreateMatrix(dm, A));
  PetscCall(MatSetFromOptions(*A));
  PetscCall(MatZeroEntries(*A));
  for (PetscInt p = 0; p < m->assets; p++) {
    for (PetscInt q = 0; q < m->assets; q++)
      PetscCall(MatSGOperatorAddTerm(*A, p, q, (Covariance(m, p, q) - m->common) / 2));
    PetscCall(MatSGOperatorAddTerm(*A, DMSG_VALUE, p, Covariance(m, p, p) / 2 - m->rate));
  }
  PetscCall(MatSGOperatorAddTerm(*A, DMSG_VALUE, DMSG_VALUE, m->rate));
  PetscFunctionReturn(0);
}

/* Takes u to maturity. Each solve is half an implicit Euler step: four start the march (Rannacher), and the rest are
   extrapolated to Crank-Nicolson steps. */
static PetscErrorCode March(DM dm, Market *m, Vec u, PetscInt *iterations)
{
  const PetscReal half = m->maturity / m->steps / 2;
  Vec b, next;
  Mat A, M;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateOperator(dm, m, &A));
  PetscCall(DMCreateMassMatrix(dm, dm, &M));
  PetscCall(MatCreateVecs(A, &next, &b));
  PetscCall(DMSGAddLoad(dm, DMSG_VALUE, Payoff, m, b));
  PetscCall(MatAYPX(A, half, M, DIFFERENT_NONZERO_PATTERN));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(AcceptRoundingLevel(ksp));
  for (PetscInt solve = 0; solve < m->steps + 2; solve++) {
    PetscCall(KSPSolve(ksp, b, next));
    PetscCall(CheckSolve(ksp));
    PetscCall(VecAXPBY(u, solve < 4 ? 1 : 2, solve < 4 ? 0 : -1, next));
    PetscCall(MatMult(M, u, b));
  }
  PetscCall(KSPGetTotalIterations(ksp, iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&next));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&M));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const PetscReal today[MAX_ASSETS] = {0};
  PetscInt unknowns, iterations;
  PetscScalar price;
  Market market;
  DM dm;
  Vec u;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(ReadMarket(&market));
  PetscCall(CreateSpace(&market, &dm));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(March(dm, &market, u, &iterations));
  PetscCall(DMSGEvaluate(dm, u, 1, today, &price));

  PetscCall(VecGetSize(u, &unknowns));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "unknowns: %" PetscInt_FMT "\niterations: %" PetscInt_FMT "\nprice: %.6f\n",
                        unknowns, iterations, (double)price));
  if (!market.arithmetic)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "closed_form: %.6f\nerror_rel: %.3e\n", (double)ClosedForm(&market),
                          (double)PetscAbsReal(price / ClosedForm(&market) - 1)));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
