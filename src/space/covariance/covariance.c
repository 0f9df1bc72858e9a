/* A set's error is the sum of the parts of the blocks that it lacks, at the probes. A set grows by the blocks that add
   most for their unknowns. Gerstner and Griebel, Dimension-adaptive tensor-product quadrature, Computing 71, 2003. */
#include "space/covariance/covariance.h"

/* The set aims at this share of the tolerance, since the probes are a sample. bench/covariance.py shows the spread. */
#define AIM 0.75

typedef double Samples[SG_PROBES][SG_PROBES];

/* Of the integral, over all pairs of nodes, and over the nodes. */
typedef struct {
  double integral, pairs, nodes;
} Norms;

/* Of the blocks that a set lacks. */
static Norms Measure(SGCovariance covariance, const SGPartners partner)
{
  const PetscInt levels = covariance->axis->levels, width = levels * SG_PROBES;
  Samples sum = {{0}};

  for (PetscInt j = 1; j <= levels; j++) {
    for (PetscInt i = partner[j] + 1; i <= levels; i++) {
      const double *part = covariance->part + ((i - 1) * width + j - 1) * SG_PROBES;

      for (PetscInt p = 0; p < SG_PROBES; p++)
        for (PetscInt q = 0; q < SG_PROBES; q++) sum[p][q] += part[p * width + q];
    }
  }
  Norms norms = {fabs(sum[0][0]), 0, 0};
  for (PetscInt p = 1; p < SG_PROBES; p++) {
    for (PetscInt q = 1; q < SG_PROBES; q++) norms.pairs += sum[p][q] * sum[p][q];
    norms.nodes += sum[p][p] * sum[p][p];
  }
  return (Norms){norms.integral, sqrt(norms.pairs), sqrt(norms.nodes)};
}

/* The integral's error is free of sampling noise, and for a constant load it is the error in energy. It says nothing
   where the solution's mean is all but zero, so it counts only up to twice the error at the pairs. */
static SGCovarianceError Relate(Norms part, Norms whole)
{
  const double pairs = whole.pairs > 0 ? part.pairs / whole.pairs : 0;
  const double integral = whole.integral > 0 ? part.integral / whole.integral : 0;

  return (SGCovarianceError){fmax(pairs, fmin(integral, 2 * pairs)), whole.nodes > 0 ? part.nodes / whole.nodes : 0};
}

static double Worse(SGCovarianceError error)
{
  return fmax(error.covariance, error.variance);
}

static PetscErrorCode MeasureWhole(SGCovariance covariance, Norms *whole)
{
  PetscFunctionBegin;
  PetscCall(SGCovarianceMeasure(covariance));
  *whole = Measure(covariance, (SGPartners){0});
  if (!covariance->source.factor) whole->integral = 0; /* with a short kernel it overstates the error twofold */
  PetscCheck(isfinite(whole->pairs + whole->integral), covariance->axis->comm, PETSC_ERR_FP,
             "The covariance is not finite, or its squares overflow; correct the load, or rescale it");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCovarianceEstimate(SGCovariance covariance, SGCovarianceError *error)
{
  SGPartners partner;
  Norms whole;

  PetscFunctionBegin;
  PetscCall(MeasureWhole(covariance, &whole));
  SGFindPartners(covariance->set, 1, partner);
  *error = Relate(Measure(covariance, partner), whole);
  error->covariance += covariance->loadError;
  error->variance += covariance->loadError;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The least symmetric set that holds the old one and the block (i, j). Returns the unknowns that it adds. */
static double Include(SGAxis axis, const SGPartners old, PetscInt i, PetscInt j, SGPartners larger)
{
  double unknowns = 0;

  for (PetscInt l = 1; l <= axis->levels; l++) {
    larger[l] = PetscMax(old[l], l <= j ? i : l <= i ? j : 0);
    for (PetscInt k = old[l] + 1; k <= larger[l]; k++)
      unknowns += (double)axis->gensys.size[k] * (double)axis->gensys.size[l];
  }
  return unknowns;
}

/* Parts may cancel, so a step that does not lower the error is still taken if none does: the cheapest. */
static void Grow(SGCovariance covariance, Norms whole, double error, SGPartners partner)
{
  const SGAxis axis = covariance->axis;
  SGPartners larger = {0}, best = {0};
  double mostGain = -INFINITY;

  for (PetscInt j = 1; j <= axis->levels; j++) {
    for (PetscInt i = PetscMax(j, partner[j] + 1); i <= axis->levels; i++) {
      const double unknowns = Include(axis, partner, i, j, larger);
      const double fall = error - Worse(Relate(Measure(covariance, larger), whole));
      const double gain = fall > 0 ? fall / unknowns : -unknowns;

      if (gain <= mostGain) continue;
      mostGain = gain;
      memcpy(best, larger, sizeof best);
    }
  }
  memcpy(partner, best, sizeof best);
}

PetscErrorCode SGCovarianceEnlargeSet(SGCovariance covariance)
{
  PetscInt list[SG_MAX_LEVELS * SG_MAX_LEVELS][2], blocks = 0;
  SGPartners partner;
  Norms whole;

  PetscFunctionBegin;
  PetscCall(MeasureWhole(covariance, &whole));
  SGFindPartners(covariance->set, 1, partner);
  for (;;) {
    const double error = Worse(Relate(Measure(covariance, partner), whole));

    if (error + covariance->loadError <= AIM * covariance->tolerance) break;
    Grow(covariance, whole, error, partner);
  }
  /* Every rank must have the same set, whatever its rounding. */
  PetscCallMPI(MPI_Bcast(partner, SG_MAX_LEVELS + 2, MPIU_INT, 0, covariance->axis->comm));
  for (PetscInt j = 1; j <= covariance->axis->levels; j++) {
    for (PetscInt i = 1; i <= partner[j]; i++, blocks++) {
      list[blocks][0] = i;
      list[blocks][1] = j;
    }
  }
  PetscCall(SGLevelSetDestroy(&covariance->set));
  PetscCall(SGLevelSetCreate(covariance->axis->comm, 2, blocks, list[0], &covariance->set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCovarianceCreate(SGAxis axis, SGLevelSet set, SGCovarianceSource source, double tolerance,
                                  SGCovariance *covariance)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(covariance));
  **covariance = (struct _n_SGCovariance){.axis = axis, .set = set, .source = source, .tolerance = tolerance};
  axis->references++;
  set->references++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCovarianceDestroy(SGCovariance *covariance)
{
  PetscFunctionBegin;
  if (!*covariance) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGLoadDestroy(&(*covariance)->load));
  PetscCall(PetscFree((*covariance)->part));
  for (PetscInt l = 1; l <= SG_MAX_LEVELS; l++) PetscCall(SGCholeskyDestroy(&(*covariance)->cholesky[l]));
  PetscCall(SGLevelSetDestroy(&(*covariance)->set));
  PetscCall(SGAxisDestroy(&(*covariance)->axis));
  PetscCall(PetscFree(*covariance));
  PetscFunctionReturn(PETSC_SUCCESS);
}
