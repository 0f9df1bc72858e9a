/* Each function of the term is fitted, from its samples, by a sum of functions of one coordinate, or by a product of
   them if that is nearer. The fit is backfitting: each direction in turn takes the means of the residual over its bins.
   A product is the same fit of the logarithm. */
#include "pc/model/general.h"

/* All directions together have at most a quarter as many bins as there are samples. */
enum { MOST_BINS = 64, FEWEST_BINS = 4, PASSES = 4 };

/* A direction counts if it explains this many times as much as it would of noise. */
static const double significance = 4;

typedef struct {
  double knot[MOST_BINS], count[MOST_BINS]; /* the mean coordinate and the number of the samples in each bin */
  unsigned char bin[SG_SCATTERED];
} Bins;

typedef struct {
  PetscInt dim, bins;
  const Bins *of;
  double sign; /* of a product; 0 for a sum */
  double mean, (*effect)[MOST_BINS];
  PetscBool counts[SG_MAX_DIM];
  double residual[SG_SCATTERED];
} Fit;

static void FindBins(SGSpace space, PetscInt bins, Bins of[])
{
  PetscReal x[SG_MAX_DIM];

  /* For now the knots are the bins' lower edges. */
  for (PetscInt p = 0; p < space->dim; p++)
    for (PetscInt j = 0; j < bins; j++) of[p].knot[j] = SGQuantile(space->axis[p], (double)j / (double)bins);
  for (int pass = 0; pass < 2; pass++) {
    for (PetscInt k = 0; k < SG_SCATTERED; k++) {
      SGSamplePoint(space, DMSG_VALUE, SG_PLACES + k, x);
      for (PetscInt p = 0; p < space->dim; p++) {
        unsigned char *bin = &of[p].bin[k];

        for (int step = MOST_BINS / 2; step && !pass; step /= 2)
          if (*bin + step < bins && x[p] >= of[p].knot[*bin + step]) *bin += step;
        if (pass) of[p].knot[*bin] += (x[p] - of[p].knot[*bin]) / ++of[p].count[*bin];
      }
    }
  }
}

static double SumOfSquares(PetscInt n, const double weight[], const double x[])
{
  double sum = 0;

  for (PetscInt k = 0; k < n; k++) sum += (weight ? weight[k] : 1) * x[k] * x[k];
  return sum;
}

/* Moves the means of the residual into a direction's effect, or that back into the residual if it does not count. */
static void Refit(Fit *fit, PetscInt p)
{
  const Bins *of = &fit->of[p];
  double change[MOST_BINS] = {0};

  for (PetscInt k = 0; k < SG_SCATTERED; k++) change[of->bin[k]] += fit->residual[k];
  for (PetscInt j = 0; j < fit->bins; j++) {
    change[j] = fit->counts[p] ? change[j] / fmax(of->count[j], 1) : -fit->effect[p][j];
    fit->effect[p][j] += change[j];
  }
  for (PetscInt k = 0; k < SG_SCATTERED; k++) fit->residual[k] -= change[of->bin[k]];
}

/* Returns the sum of the squared errors of the values. */
static double Backfit(const PetscScalar value[], Fit *fit)
{
  fit->mean = 0;
  for (PetscInt k = 0; k < SG_SCATTERED; k++)
    fit->mean += (fit->residual[k] = fit->sign ? log(fit->sign * value[k]) : value[k]) / SG_SCATTERED;
  for (PetscInt k = 0; k < SG_SCATTERED; k++) fit->residual[k] -= fit->mean;
  for (PetscInt p = 0; p < fit->dim; p++) fit->counts[p] = PETSC_TRUE;
  for (int pass = 0; pass < 2 * PASSES; pass++) {
    const double noise = SumOfSquares(SG_SCATTERED, NULL, fit->residual) * (double)fit->bins / SG_SCATTERED;

    for (PetscInt p = 0; p < fit->dim; p++) {
      if (pass == PASSES)
        fit->counts[p] = (PetscBool)(SumOfSquares(fit->bins, fit->of[p].count, fit->effect[p]) >
                                     significance * noise + 1e-12 * (fit->sign ? 1 : PetscSqr(fit->mean)));
      Refit(fit, p);
    }
  }
  double error = 0;
  for (PetscInt k = 0; k < SG_SCATTERED; k++)
    error += PetscSqr(fit->sign ? value[k] * expm1(-fit->residual[k]) : fit->residual[k]);
  return error;
}

/* The factors of the product, or of the sum's term for direction "index". They are linear between the knots. */
static PetscErrorCode Factor(PetscInt index, PetscInt p, PetscInt n, const PetscReal x[], PetscScalar f[],
                             void *context)
{
  const Fit *fit = context;
  const double *knot = fit->of[p].knot, *effect = fit->effect[p];
  const PetscBool varies = (PetscBool)(fit->counts[p] && (fit->sign || p == index));

  for (PetscInt k = 0, j = 0; k < n; k++) {
    while (j > 0 && x[k] < knot[j]) j--;
    while (j + 2 < fit->bins && x[k] > knot[j + 1]) j++;
    const double t = fmin(fmax((x[k] - knot[j]) / (knot[j + 1] - knot[j]), 0), 1);
    const double between = effect[j] + t * (effect[j + 1] - effect[j]);

    f[k] = !varies ? 1 : fit->sign ? exp(between) : between;
  }
  return PETSC_SUCCESS;
}

/* Term -1 of a sum is its constant. */
static PetscErrorCode AppendFit(SGSpace space, Fit *fit, PetscInt test, PetscInt trial, double scale, SGTermList *list)
{
  PetscFunctionBegin;
  for (PetscInt index = -1; index < (fit->sign ? 0 : fit->dim); index++) {
    const double multiple = fit->sign ? fit->sign * exp(fit->mean) : index < 0 ? fit->mean : fit->counts[index];
    PetscScalar weight;
    SGTerm term;

    if (multiple == 0) continue;
    PetscCall(SGTermCreateProduct(space, test, trial, Factor, fit, index, &term, &weight));
    PetscCall(SGTermListAppend(list, term, scale * multiple * weight, MATSG_FORM_GALERKIN));
    PetscCall(SGTermDestroy(&term));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A diffusion of one sign always gets a product, which keeps that sign. */
static void ChooseFit(const PetscScalar value[], PetscBool diffusion, Fit *fit)
{
  const size_t bytes = (size_t)fit->dim * sizeof *fit->effect;
  double sign = copysign(1, value[0]), error[2] = {INFINITY, INFINITY};

  for (PetscInt k = 0; k < SG_SCATTERED; k++) sign = sign * value[k] > 0 ? sign : 0;
  for (int product = sign && diffusion; product <= (sign != 0); product++) {
    fit->sign = product ? sign : 0;
    memset(fit->effect, 0, bytes);
    error[product] = Backfit(value, fit);
  }
  if (!sign || error[1] <= error[0]) return;
  fit->sign = 0;
  memset(fit->effect, 0, bytes);
  (void)Backfit(value, fit);
}

static double Spread(const Fit *fit)
{
  double least = 0, most = 0;

  for (PetscInt k = 0; k < SG_SCATTERED && fit->sign; k++) {
    least = fmin(least, fit->residual[k]);
    most = fmax(most, fit->residual[k]);
  }
  return exp(most - least);
}

/* Whether the summands are one function times the gradients. */
static PetscBool IsIsotropic(const SGScaledTerm *general)
{
  const SGSampledForm *form = &general->term->pulledBack;

  for (PetscInt s = 0; s < form->summands; s++)
    if (form->summand[s].function != form->summand[0].function) return PETSC_FALSE;
  return (PetscBool)(general->term->test == DMSG_GRADIENT);
}

PetscErrorCode SGFitGeneralTerm(SGSpace space, const SGScaledTerm *general, SGTermList *list, double *unseen)
{
  const SGSampledForm *form = &general->term->pulledBack;
  const PetscBool isotropic = IsIsotropic(general);
  Fit fit = {.dim = space->dim, .bins = PetscMax(PetscMin(SG_SCATTERED / 4 / space->dim, MOST_BINS), FEWEST_BINS)};
  Bins *of;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(space->dim, &of, space->dim, &fit.effect));
  FindBins(space, fit.bins, of);
  fit.of = of;
  for (const SGSummand *s = form->summand; s < form->summand + (isotropic ? 1 : form->summands); s++) {
    const PetscInt test = isotropic ? DMSG_GRADIENT : PetscMax(s->test, DMSG_VALUE);
    const PetscInt trial = isotropic ? DMSG_GRADIENT : PetscMax(s->trial, DMSG_VALUE);
    const PetscBool diffusion = (PetscBool)(test == trial && test != DMSG_VALUE);

    ChooseFit(form->value[s->function], diffusion, &fit);
    PetscCall(AppendFit(space, &fit, test, trial, general->scale, list));
    *unseen = fmax(*unseen, diffusion ? Spread(&fit) : 1);
  }
  PetscCall(PetscFree2(of, fit.effect));
  PetscFunctionReturn(PETSC_SUCCESS);
}
