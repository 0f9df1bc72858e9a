/* Integrates a term, and surveys its coefficient for the checks and the preconditioners. */
#include "mat/operator/term.h"
#include "form/subgrids.h"
#include "sys/hash.h"

/* The first samples lie on the diagonal of the box, so that they visit every place. The rest are scattered. */
static PetscInt SamplePlace(PetscInt k, PetscInt direction)
{
  return k < SG_PLACES ? k : (PetscInt)(SGHash((uint64_t)k * SG_MAX_DIM + (uint64_t)direction) % SG_PLACES);
}

static PetscReal Coordinate(const SGInterval *interval, SGTake take, PetscInt place)
{
  const double t = take >= SG_TAKE_LOWER_END ? take == SG_TAKE_UPPER_END : ((double)place + 0.5) / SG_PLACES;

  return interval->lower + t * interval->length;
}

/* The sample point, moved to the side if the operand is a trace. */
static void SamplePointFor(SGSpace space, PetscInt operand, PetscInt k, PetscReal x[])
{
  for (PetscInt p = 0; p < space->dim; p++)
    x[p] = Coordinate(&space->axis[p].interval, SGOperandTake(operand, p), SamplePlace(k, p));
}

void SGSamplePoint(SGSpace space, PetscInt k, PetscReal x[])
{
  SamplePointFor(space, DMSG_VALUE, k, x);
}

PetscBool SGHelmholtzAdd(PetscInt dim, PetscInt test, PetscInt trial, PetscReal c, SGHelmholtz *form)
{
  if (test != trial) return PETSC_FALSE;
  if (test >= 0) form->alpha[test] += c;
  else if (test == DMSG_VALUE) form->lambda += c;
  else if (test != DMSG_GRADIENT) form->robin[SGTraceDirection(test)][SGTraceEnd(test)] += c;
  for (PetscInt p = 0; p < dim && test == DMSG_GRADIENT; p++) form->alpha[p] += c;
  return PETSC_TRUE;
}

static PetscErrorCode Create(PetscInt dim, PetscInt test, PetscInt trial, SGTerm *term)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(term));
  **term = (struct _n_SGTerm){.references = 1, .dim = dim, .test = test, .trial = trial, .range.extreme = {1, 1}};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTermDestroy(SGTerm *handle)
{
  SGTerm term = *handle;

  PetscFunctionBegin;
  *handle = NULL;
  if (!term || --term->references) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt p = 0; p < term->dim; p++) {
    if (term->value) PetscCall(PetscFree(term->value[p]));
    if (term->slope) PetscCall(PetscFree(term->slope[p]));
  }
  PetscCall(PetscFree(term->value));
  PetscCall(PetscFree(term->slope));
  PetscCall(MatDestroy(&term->stencils));
  PetscCall(PetscFree(term->sample));
  PetscCall(PetscFree(term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  DMSGFactorFunction *f;
  void *ctx;
  PetscInt index, direction;
  SGRange range;
} Factor;

static PetscErrorCode CallFactor(void *context, PetscInt n, const PetscReal x[], PetscScalar values[])
{
  Factor *factor = context;

  PetscFunctionBegin;
  PetscCall(SGCallFactor(factor->f, factor->ctx, factor->index, factor->direction, n, x, values));
  SGRangeInclude(&factor->range, 1, n, x, values);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The extremes of a product are products of extremes. */
static void MultiplyRange(const SGRange *factor, PetscInt direction, SGRange *range)
{
  const SGRange before = *range;
  PetscReal x[SG_MAX_DIM];

  SGRangeInitialize(range);
  for (int i = 0; i < 4; i++) {
    const PetscScalar product = before.extreme[i / 2] * factor->extreme[i % 2];

    memcpy(x, before.at[i / 2], sizeof x);
    x[direction] = factor->at[i % 2][0];
    SGRangeInclude(range, SG_MAX_DIM, 1, x, &product);
  }
  range->fingerprint = before.fingerprint + SGHash(factor->fingerprint + (uint64_t)direction);
}

/* Multiplies the term's samples and mean by those of a factor that varies. */
static PetscErrorCode SurveyFactor(SGSpace space, Factor *factor, SGTerm term, PetscReal *mean)
{
  const PetscInt p = factor->direction;
  PetscReal x[SG_PLACES], sum = 0;
  PetscScalar values[SG_PLACES];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < SG_PLACES; i++) x[i] = Coordinate(&space->axis[p].interval, SG_TAKE_VALUE, i);
  PetscCall(CallFactor(factor, SG_PLACES, x, values));
  if (!term->sample) {
    PetscCall(PetscMalloc1(SG_SAMPLES, &term->sample));
    for (PetscInt k = 0; k < SG_SAMPLES; k++) term->sample[k] = 1;
  }
  for (PetscInt k = 0; k < SG_SAMPLES; k++) term->sample[k] *= values[SamplePlace(k, p)];
  for (PetscInt i = 0; i < SG_PLACES; i++) sum += values[i];
  *mean *= sum / SG_PLACES;
  MultiplyRange(&factor->range, p, &term->range);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IntegrateProduct(SGSpace space, Factor *factor, SGTerm term, PetscScalar *weight)
{
  PetscReal mean = 1;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    const SGInterval *interval = &space->axis[p].interval;
    const SGTake test = SGOperandTake(term->test, p), trial = SGOperandTake(term->trial, p);
    const PetscInt top = space->set->top[p];
    SGLineFunction *f = NULL;

    factor->direction = p;
    SGRangeInitialize(&factor->range);
    if (factor->f) PetscCall(SGCellsIntegrate(interval, top, test, trial, CallFactor, factor, &term->value[p]));
    if (factor->range.extreme[0] < factor->range.extreme[1]) {
      f = CallFactor;
      PetscCall(SurveyFactor(space, factor, term, &mean));
    } else {
      if (factor->f) *weight *= factor->range.extreme[0];
      PetscCall(PetscFree(term->value[p]));
      if (test != SG_TAKE_VALUE || trial != SG_TAKE_VALUE)
        PetscCall(SGCellsIntegrate(interval, top, test, trial, NULL, NULL, &term->value[p]));
    }
    if (term->slope)
      PetscCall(SGCellsIntegrate(interval, top, SG_TAKE_DERIVATIVE, SG_TAKE_DERIVATIVE, f, factor, &term->slope[p]));
  }
  (void)SGHelmholtzAdd(space->dim, term->test, term->trial, mean, &term->mean);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTermCreateProduct(SGSpace space, PetscInt test, PetscInt trial, DMSGFactorFunction *f, void *ctx,
                                   PetscInt index, SGTerm *term, PetscScalar *weight)
{
  Factor factor = {.f = f, .ctx = ctx, .index = index};

  PetscFunctionBegin;
  PetscCall(Create(space->dim, test, trial, term));
  PetscCall(PetscCalloc1(space->dim, &(*term)->value));
  if (test == DMSG_GRADIENT) PetscCall(PetscCalloc1(space->dim, &(*term)->slope));
  for (int end = 0; end < 2; end++) SamplePointFor(space, test, SG_PLACES / 2, (*term)->range.at[end]);
  *weight = 1;
  const PetscErrorCode code = IntegrateProduct(space, &factor, *term, weight);
  if (code) PetscCall(SGTermDestroy(term));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mean leaves out the samples on the diagonal. */
static PetscErrorCode SurveyGeneral(SGSpace space, SGPullback *integrand, SGTerm term)
{
  const PetscInt batch = SG_QUADRATURE_BATCH, dim = space->dim;
  PetscScalar *x, *values;

  PetscFunctionBegin;
  PetscCall(SGLayoutBorrow(space->increments, (size_t)batch * (dim + integrand->base.functions), &x));
  values = x + batch * dim;
  PetscCall(PetscMalloc1(SG_SAMPLES, &term->sample));
  for (PetscInt first = 0; first < SG_SAMPLES; first += batch) {
    for (PetscInt k = 0; k < batch; k++) SamplePointFor(space, term->test, first + k, x + k * dim);
    PetscCall(integrand->base.evaluate(&integrand->base, batch, x, batch, values));
    PetscCall(PetscArraycpy(term->sample + first, integrand->value, batch));
    for (PetscInt s = 0; s < integrand->base.summands && first >= SG_PLACES; s++) {
      const SGSummand *summand = &integrand->base.summand[s];
      PetscReal sum = 0;

      for (PetscInt k = 0; k < batch; k++) sum += values[summand->function * batch + k];
      (void)SGHelmholtzAdd(dim, summand->test, summand->trial, sum / (SG_SAMPLES - SG_PLACES), &term->mean);
    }
  }
  PetscCall(SGLayoutGiveBack(space->increments, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the range that of all ranks. */
static PetscErrorCode ShareRange(SGLayout layout, SGRange *range)
{
  PetscFunctionBegin;
  for (int end = 0; end < 2; end++) {
    struct {
      double value;
      int rank;
    } extreme = {range->extreme[end], layout->rank};

    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &extreme, 1, MPI_DOUBLE_INT, end ? MPI_MAXLOC : MPI_MINLOC, layout->comm));
    PetscCallMPI(MPI_Bcast(range->at[end], SG_MAX_DIM, MPIU_REAL, extreme.rank, layout->comm));
    range->extreme[end] = extreme.value;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &range->fingerprint, 1, MPI_UINT64_T, MPI_SUM, layout->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IntegrateGeneral(SGSpace space, SGPullback *integrand, SGTerm term)
{
  PetscFunctionBegin;
  SGCallAll(space->comm, SurveyGeneral(space, integrand, term));
  PetscCall(SGSubgridStencils(space, &integrand->base, &term->stencils));
  term->range = integrand->range;
  PetscCall(ShareRange(space->increments, &term->range));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTermCreateGeneral(DM dm, PetscInt test, PetscInt trial, const SGCoefficient *coefficient, SGTerm *term)
{
  SGPullback integrand;

  PetscFunctionBegin;
  PetscCall(Create(dm->dim, test, trial, term));
  (*term)->coefficient = *coefficient;
  PetscCall(SGPullbackCreate(dm, test, trial, coefficient, &integrand));
  const PetscErrorCode code = IntegrateGeneral(((const DM_SG *)dm->data)->space, &integrand, *term);
  PetscCall(SGPullbackDestroy(&integrand));
  if (code) PetscCall(SGTermDestroy(term));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
