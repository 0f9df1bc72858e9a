/* Integrates a term, and surveys its coefficient for the checks and the preconditioners. */
#include "form/term.h"
#include "form/general/point_form.h"
#include "sys/hash.h"

/* The first samples lie on the diagonal of the box, so that they visit every place. The rest are scattered, and on the
   whole line they have places of their own, which crowd where the functions do. */
static PetscInt CountPlaces(SGAxis axis)
{
  return axis->unbounded ? 2 * SG_PLACES : SG_PLACES;
}

static PetscInt SamplePlace(SGSpace space, PetscInt k, PetscInt direction)
{
  if (k < SG_PLACES) return k;
  return CountPlaces(space->axis[direction]) - SG_PLACES +
         (PetscInt)(SGHash((uint64_t)k * SG_MAX_DIM + (uint64_t)direction) % SG_PLACES);
}

static PetscReal Coordinate(SGAxis axis, SGTake take, PetscInt place)
{
  const double t =
      take >= SG_TAKE_LOWER_END ? take == SG_TAKE_UPPER_END : ((double)(place % SG_PLACES) + 0.5) / SG_PLACES;

  return place < SG_PLACES ? axis->interval.lower + t * axis->interval.length : SGQuantile(axis, t);
}

void SGSamplePoint(SGSpace space, PetscInt operand, PetscInt k, PetscReal x[])
{
  for (PetscInt p = 0; p < space->dim; p++)
    x[p] = Coordinate(space->axis[p], SGOperandTake(operand, p), SamplePlace(space, k, p));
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

PetscErrorCode SGTermCreate(PetscInt dim, PetscInt test, PetscInt trial, SGTerm *term)
{
  static uint64_t serial;

  PetscFunctionBegin;
  PetscCall(PetscNew(term));
  **term = (struct _n_SGTerm){.references = 1,
                              .dim = dim,
                              .serial = ++serial,
                              .test = test,
                              .trial = trial,
                              .symmetric = (PetscBool)(test == trial),
                              .range.extreme = {1, 1}};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTermDestroy(SGTerm *handle)
{
  SGTerm term = *handle;

  PetscFunctionBegin;
  *handle = NULL;
  if (!term || --term->references) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt p = 0; p < term->dim; p++) {
    if (term->value) PetscCall(SGFactorDestroy(&term->value[p]));
    if (term->slope) PetscCall(SGFactorDestroy(&term->slope[p]));
    if (term->profile) PetscCall(PetscFree(term->profile[p]));
  }
  PetscCall(PetscFree(term->profile));
  PetscCall(PetscFree(term->value));
  PetscCall(PetscFree(term->slope));
  PetscCall(MatDestroy(&term->gridStencils));
  PetscCall(SGPointFormDestroy(&term->atPoints));
  PetscCall(PetscFree2(term->pulledBack.summand, term->pulledBack.value));
  PetscCall(PetscFree(term->sample));
  PetscCall(PetscFree(term));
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
static PetscErrorCode SurveyFactor(SGSpace space, SGUserFactor *factor, SGTerm term, PetscReal *mean)
{
  const PetscInt p = factor->direction, places = CountPlaces(space->axis[p]);
  PetscReal x[2 * SG_PLACES], sum = 0;
  PetscScalar values[2 * SG_PLACES];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < places; i++) x[i] = Coordinate(space->axis[p], SG_TAKE_VALUE, i);
  PetscCall(SGCallUserFactor(factor, places, x, values));
  if (!term->sample) {
    PetscCall(PetscCalloc1(space->dim, &term->profile));
    PetscCall(PetscMalloc1(SG_SAMPLES, &term->sample));
    for (PetscInt k = 0; k < SG_SAMPLES; k++) term->sample[k] = 1;
  }
  for (PetscInt k = 0; k < SG_SAMPLES; k++) term->sample[k] *= values[SamplePlace(space, k, p)];
  PetscCall(PetscNew(&term->profile[p]));
  for (PetscInt i = 0; i < SG_PLACES; i++) sum += term->profile[p]->at[i] = values[places - SG_PLACES + i];
  *mean *= term->profile[p]->mean = sum / SG_PLACES;
  MultiplyRange(&factor->range, p, &term->range);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a natural side in either direction, integration by parts swaps constant mixed derivatives. */
static PetscBool IsSymmetric(SGSpace space, SGTerm term)
{
  if (term->test == term->trial) return PETSC_TRUE;
  if (term->sample || term->test < 0 || term->trial < 0) return PETSC_FALSE;
  for (int i = 0; i < 4; i++) {
    const SGSide side = space->axis[i / 2 ? term->test : term->trial]->interval.side[i % 2];

    if (side != SG_SIDE_DIRICHLET && side != SG_SIDE_PERIODIC) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static PetscErrorCode IntegrateProduct(SGSpace space, SGUserFactor *factor, SGTerm term, PetscScalar *weight)
{
  PetscReal mean = 1;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    const SGAxis axis = space->axis[p];
    const SGTake test = SGOperandTake(term->test, p), trial = SGOperandTake(term->trial, p);
    const PetscInt top = space->set->top[p];
    SGLineFunction *f = NULL;

    factor->direction = p;
    SGRangeInitialize(&factor->range);
    if (factor->f) PetscCall(SGFactorIntegrate(axis, top, test, trial, SGCallUserFactor, factor, &term->value[p]));
    if (factor->range.extreme[0] < factor->range.extreme[1]) {
      f = SGCallUserFactor;
      PetscCall(SurveyFactor(space, factor, term, &mean));
    } else {
      if (factor->f) *weight *= factor->range.extreme[0];
      PetscCall(SGFactorDestroy(&term->value[p]));
      if (test != SG_TAKE_VALUE || trial != SG_TAKE_VALUE)
        PetscCall(SGFactorIntegrate(axis, top, test, trial, NULL, NULL, &term->value[p]));
    }
    if (term->slope)
      PetscCall(SGFactorIntegrate(axis, top, SG_TAKE_DERIVATIVE, SG_TAKE_DERIVATIVE, f, factor, &term->slope[p]));
  }
  (void)SGHelmholtzAdd(space->dim, term->test, term->trial, mean, &term->mean);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTermCreateProduct(SGSpace space, PetscInt test, PetscInt trial, DMSGFactorFunction *f, void *ctx,
                                   PetscInt index, SGTerm *term, PetscScalar *weight)
{
  SGUserFactor factor = {.f = f, .ctx = ctx, .index = index};

  PetscFunctionBegin;
  PetscCall(SGTermCreate(space->dim, test, trial, term));
  PetscCall(PetscCalloc1(space->dim, &(*term)->value));
  if (test == DMSG_GRADIENT) PetscCall(PetscCalloc1(space->dim, &(*term)->slope));
  for (int end = 0; end < 2; end++)
    SGSamplePoint(space, SGPlacingOperand(test, trial), SG_PLACES / 2, (*term)->range.at[end]);
  *weight = 1;
  const PetscErrorCode code = IntegrateProduct(space, &factor, *term, weight);
  if (code) PetscCall(SGTermDestroy(term));
  PetscCall(code);
  (*term)->symmetric = IsSymmetric(space, *term);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyFactors(SGSpace space, const SGFactor factor[], SGFactor **copy)
{
  PetscFunctionBegin;
  *copy = NULL;
  if (factor) PetscCall(PetscCalloc1(space->dim, copy));
  for (PetscInt p = 0; factor && p < space->dim; p++)
    if (factor[p]) PetscCall(SGFactorAdd(space->axis[p], space->set->top[p], 1, factor[p], PETSC_FALSE, *copy + p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTermCreateOnClosure(SGSpace closure, SGTerm term, SGTerm *copy)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(copy));
  **copy = *term;
  (*copy)->references = 1;
  (*copy)->profile = NULL;
  PetscCall(CopyFactors(closure, term->value, &(*copy)->value));
  PetscCall(CopyFactors(closure, term->slope, &(*copy)->slope));
  if (!term->sample) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(SG_SAMPLES, &(*copy)->sample));
  PetscCall(PetscArraycpy((*copy)->sample, term->sample, SG_SAMPLES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTermCreateFromFactors(PetscInt dim, const SGFactor factor[], SGTerm *term)
{
  PetscFunctionBegin;
  PetscCall(SGTermCreate(dim, DMSG_VALUE, DMSG_VALUE, term));
  (*term)->fromFactors = PETSC_TRUE;
  PetscCall(PetscMalloc1(dim, &(*term)->value));
  for (PetscInt p = 0; p < dim; p++) (*term)->value[p] = SGFactorReference(factor[p]);
  for (PetscInt p = 0; p < dim; p++)
    if (factor[p] && !factor[p]->symmetric) (*term)->symmetric = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
