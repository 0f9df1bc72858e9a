/* Terms with a general coefficient, or on a mapped domain. */
#include "mat/operator/operator.h"
#include "form/general/point_form.h"
#include "form/general/subgrids.h"

/* The mean leaves out the samples on the diagonal. */
static PetscErrorCode SurveyGeneral(SGSpace space, SGPullback *integrand, SGTerm term)
{
  const PetscInt batch = SG_QUADRATURE_BATCH, dim = space->dim;
  SGSampledForm *form = &term->pulledBack;
  PetscScalar *x, *values;

  PetscFunctionBegin;
  PetscCall(SGLayoutBorrow(space->increments, (size_t)batch * (dim + integrand->base.functions), &x));
  values = x + batch * dim;
  PetscCall(PetscMalloc1(SG_SAMPLES, &term->sample));
  form->summands = integrand->base.summands;
  PetscCall(PetscMalloc2(form->summands, &form->summand, integrand->base.functions, &form->value));
  for (PetscInt first = 0; first < SG_SAMPLES; first += batch) {
    for (PetscInt k = 0; k < batch; k++)
      SGSamplePoint(space, SGPlacingOperand(term->test, term->trial), first + k, x + k * dim);
    PetscCall(integrand->base.evaluate(&integrand->base, batch, x, batch, values));
    PetscCall(PetscArraycpy(term->sample + first, integrand->value, batch));
    for (PetscInt f = 0; f < integrand->base.functions && first >= SG_PLACES; f++)
      PetscCall(PetscArraycpy(form->value[f] + first - SG_PLACES, values + f * batch, batch));
  }
  for (PetscInt s = 0; s < form->summands; s++) {
    const SGSummand summand = form->summand[s] = integrand->base.summand[s];
    PetscReal sum = 0;

    for (PetscInt k = 0; k < SG_SCATTERED; k++) sum += form->value[summand.function][k];
    (void)SGHelmholtzAdd(dim, summand.test, summand.trial, sum / SG_SCATTERED, &term->mean);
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
  if (SGHasStencils(space)) PetscCall(SGSubgridStencils(space, &integrand->base, &term->gridStencils));
  else PetscCall(SGPointFormCreate(space, &integrand->base, &term->atPoints));
  term->range = integrand->range;
  PetscCall(ShareRange(space->increments, &term->range));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateTerm(DM dm, PetscInt test, PetscInt trial, const SGCoefficient *coefficient, SGTerm *term)
{
  SGPullback integrand;

  PetscFunctionBegin;
  PetscCall(SGTermCreate(dm->dim, test, trial, term));
  (*term)->general = PETSC_TRUE;
  (*term)->coefficient = *coefficient;
  PetscCall(SGPullbackCreate(dm, test, trial, coefficient, &integrand));
  const PetscErrorCode code = IntegrateGeneral(((const DM_SG *)dm->data)->space, &integrand, *term);
  PetscCall(SGPullbackDestroy(&integrand));
  if (code) PetscCall(SGTermDestroy(term));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorAppendGeneral(Mat_SGOperator *op, PetscInt test, PetscInt trial,
                                       const SGCoefficient *coefficient, PetscScalar scale)
{
  SGTerm term;

  PetscFunctionBegin;
  if (scale == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGCheckGeneralForm(op, op->form));
  PetscCall(CreateTerm(op->dm, test, trial, coefficient, &term));
  PetscCall(SGTermListAppend(&op->list, term, scale, op->form));
  PetscCall(SGTermDestroy(&term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorPullBack(Mat_SGOperator *op)
{
  const SGCoefficient one = {0};
  PetscReal *alpha = op->constant.alpha, least = alpha[0];

  PetscFunctionBegin;
  if (!SGIsMapped(op->dm)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt p = 0; p < op->dm->dim; p++) least = fabs(alpha[p]) < fabs(least) ? alpha[p] : least;
  PetscCall(SGOperatorAppendGeneral(op, DMSG_GRADIENT, DMSG_GRADIENT, &one, least));
  for (PetscInt p = 0; p < op->dm->dim; p++) alpha[p] -= least;
  for (PetscInt p = 0; p < op->dm->dim; alpha[p++] = 0) PetscCall(SGOperatorAppendGeneral(op, p, p, &one, alpha[p]));
  PetscCall(SGOperatorAppendGeneral(op, DMSG_VALUE, DMSG_VALUE, &one, op->constant.lambda));
  op->constant.lambda = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
