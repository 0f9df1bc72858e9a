#include "pc/model/symbol.h"
#include "sys/hash.h"

/* Every stage gets as many waves, since convection shows on the few coarse blocks and contrast on the many fine ones.
 */
static void ChooseWave(SGWaveSet *waves, PetscInt k)
{
  const SGSpace space = waves->products->space;
  const SGLevelSet set = space->set;
  const PetscInt stage = k % set->stages, first = set->stageStart[stage];
  PetscInt level[SG_MAX_DIM];

  SGLevelSetGetLevels(set, first + (PetscInt)(SGHash((uint64_t)k) % (uint64_t)(set->stageStart[stage + 1] - first)),
                      level);
  for (PetscInt p = 0; p < space->dim; p++) {
    const uint64_t random = SGHash((uint64_t)(k + 1) * SG_MAX_DIM + (uint64_t)p);
    const double size = sqrt(space->axis[p]->kind->rayleighQuotient(space->axis[p], level[p]));

    waves->place[k * space->dim + p] = (PetscInt)(random % SG_PLACES);
    waves->frequency[k * space->dim + p] = random / SG_PLACES % 2 ? size : -size;
  }
}

/* Terms on a side are not seen. Where a negative reaction cancels the diffusion, a few eigenvalues come near zero,
   which cost a few steps each. Their size would suggest far more, so a reaction counts with the given sign unless that
   is 0. */
static void AddProduct(const SGProduct *t, double coefficient, double sign, const double frequency[], SGSymbol *symbol)
{
  const int order = SGProductOrder(t);

  if (order == 0) symbol->real += sign ? copysign(coefficient, sign) : coefficient;
  else if (order == 2) symbol->real += coefficient * frequency[t->test] * frequency[t->trial];
  else if (order == 1) symbol->imaginary += coefficient * (t->trial >= 0 ? frequency[t->trial] : -frequency[t->test]);
}

PetscErrorCode SGWaveSetCreate(const SGProducts *products, SGWaveSet *waves)
{
  const PetscInt dim = products->space->dim;

  PetscFunctionBegin;
  *waves = (SGWaveSet){.products = products};
  PetscCall(PetscMalloc2(SG_WAVES * dim, &waves->place, SG_WAVES * dim, &waves->frequency));
  for (PetscInt k = 0; k < SG_WAVES; k++) {
    double coefficient = 1;

    ChooseWave(waves, k);
    SGForEachProduct (t, products) {
      if (!t->index) coefficient = t->scale;
      for (PetscInt p = 0; p < dim && !t->index && t->term->profile; p++)
        coefficient *= SGProfileAt(t->term->profile[p], waves->place[k * dim + p]);
      AddProduct(t, coefficient, products->sign, waves->frequency + k * dim, &waves->own[k]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGWaveSetDestroy(SGWaveSet *waves)
{
  return PetscFree2(waves->place, waves->frequency);
}

static double Weight(const SGFit *fit, const PetscInt place[])
{
  double weight = 1;

  for (PetscInt p = 0; p < fit->products->space->dim; p++) weight *= SGProfileAt(fit->weight[p], place[p]);
  return weight;
}

/* Divided by the product of the weights. */
static SGSymbol ModelSymbol(const SGFit *fit, double sign, const PetscInt place[], const double frequency[])
{
  SGSymbol symbol = {0};

  for (const SGPart *part = fit->part; part < fit->part + fit->parts; part++) {
    const PetscBool several = (PetscBool)(part->keeps == SG_KEEPS_COUPLED);
    const PetscInt end = several ? fit->products->space->dim : part->keeps + 1;
    double coefficient = part->scale;

    for (PetscInt p = PetscMax(part->keeps, 0); p < end; p++)
      if (SGPartKeeps(fit, part, p))
        coefficient *=
            SGProfileAt(SGProductProfile(part->product, p), place[p]) / SGProfileAt(fit->weight[p], place[p]);
    AddProduct(part->product, coefficient, sign, frequency, &symbol);
  }
  return symbol;
}

/* Half of the lowest eigenvalue of the diffusion is left as a margin. */
double SGFitDeficit(const SGWaveSet *waves, const SGFit *fit)
{
  const SGSpace space = fit->products->space;
  double lowest[SG_MAX_DIM], deficit = 0;

  for (PetscInt p = 0; p < space->dim; p++) lowest[p] = SGLowestFrequency(space->axis[p]) / sqrt(2);
  for (PetscInt k = 0; k < SG_WAVES; k++)
    deficit = fmax(deficit, -fit->products->sign * ModelSymbol(fit, 0, waves->place + k * space->dim, lowest).real);
  return fit->products->sign * deficit;
}

typedef struct {
  double least, largest, squaredTangents;
} Ratios;

/* Bounds the estimate where a coefficient vanishes. */
static const double leastRatio = 1e-4;

static void Include(SGSymbol own, SGSymbol model, Ratios *ratios)
{
  const double plain = fabs(own.real / model.real), ratio = plain < INFINITY ? fmax(plain, leastRatio) : 1;
  const double square = PetscSqr(ratio * model.real) + PetscSqr(model.imaginary);

  ratios->least = fmin(ratios->least, ratio);
  ratios->largest = fmax(ratios->largest, ratio);
  if (square > 0) ratios->squaredTangents += PetscSqr(own.imaginary - model.imaginary) / square;
  else if (own.imaginary != 0) ratios->squaredTangents += 1 / PetscSqr(leastRatio);
}

static SGMismatch Summarise(const SGWaveSet *waves, Ratios ratios)
{
  return (SGMismatch){fmax(waves->products->unseen, 1) * fmax(ratios.largest / ratios.least, 1),
                      sqrt(ratios.squaredTangents / SG_WAVES)};
}

SGMismatch SGFitMismatch(const SGWaveSet *waves, const SGFit *fit, double shift, PetscBool realPart)
{
  const PetscInt dim = fit->products->space->dim;
  Ratios ratios = {.least = INFINITY};

  for (PetscInt k = 0; k < SG_WAVES; k++) {
    const SGSymbol model = ModelSymbol(fit, fit->products->sign, waves->place + k * dim, waves->frequency + k * dim);
    const double weight = Weight(fit, waves->place + k * dim);

    Include(waves->own[k], (SGSymbol){weight * (model.real + shift), realPart ? 0 : weight * model.imaginary}, &ratios);
  }
  return Summarise(waves, ratios);
}

SGMismatch SGMeanMismatch(const SGWaveSet *waves, const SGHelmholtz *form)
{
  const PetscInt dim = waves->products->space->dim;
  Ratios ratios = {.least = INFINITY};

  for (PetscInt k = 0; k < SG_WAVES; k++) {
    SGSymbol mean = {form->lambda, 0};

    for (PetscInt p = 0; p < dim; p++) mean.real += form->alpha[p] * PetscSqr(waves->frequency[k * dim + p]);
    Include(waves->own[k], mean, &ratios);
  }
  return Summarise(waves, ratios);
}

/* Chebyshev's rates of convergence on an interval along the real axis, and on one across it. The factor from the
   tangent to the second interval's length was fitted to convection, Fokker-Planck and space-time problems. */
double SGEstimateSteps(SGMismatch mismatch, double condition)
{
  const double root = sqrt(condition * mismatch.spread), along = (root - 1) / (root + 1);
  const double across = tan(atan(1.8 * mismatch.tangent) / 2);

  return log(2e8) / -log(1 - (1 - along) * (1 - across));
}
