/* Whether the diffusion tensor is positive, and whether an approximate form stays as definite as the exact one.

   Single terms may be negative, so the tensor is their sum, at the sample points. A term's least value, which the
   quadrature found, also counts where the greatest values of all others cannot make up for it. */
#include "mat/operator/operator.h"
#include <petscblaslapack.h>

/* Against the size of the tensor, or of the energy, smaller negative numbers count as rounding. */
static const double tolerance = 1e-10;

static PetscBool IsDiffusion(SGTerm term, PetscInt p)
{
  return (PetscBool)(term->test == DMSG_GRADIENT || (term->test == p && term->trial == p));
}

static PetscBool IsMixed(SGTerm term)
{
  return (PetscBool)(term->test >= 0 && term->trial >= 0 && term->test != term->trial);
}

/* Which of the term's extremes is the least, or the greatest, once it is multiplied by its scale and the sign. */
static int End(const SGScaledTerm *t, PetscReal sign, int greatest)
{
  return sign * t->scale < 0 ? !greatest : greatest;
}

static PetscReal Extreme(const SGScaledTerm *t, PetscReal sign, int greatest)
{
  return sign * t->scale * t->term->range.extreme[End(t, sign, greatest)];
}

/* A point of the domain where a diagonal entry must be negative, or NULL. */
static const PetscReal *FindNegativeEntry(const Mat_SGOperator *op, PetscReal sign)
{
  for (PetscInt p = 0; p < op->dm->dim; p++) {
    PetscReal greatest = sign * op->constant.alpha[p], size = fabs(greatest);

    SGForEachTerm (t, &op->list) {
      if (!IsDiffusion(t->term, p)) continue;
      greatest += Extreme(t, sign, 1);
      size += fabs(Extreme(t, sign, 1));
    }
    SGForEachTerm (t, &op->list)
      if (IsDiffusion(t->term, p) && greatest - Extreme(t, sign, 1) + Extreme(t, sign, 0) < -tolerance * size)
        return t->term->range.at[End(t, sign, 0)];
  }
  return NULL;
}

/* Fills the symmetric part of the tensor at sample point k, and tries to factor it. */
static PetscBool IsPositiveAt(const Mat_SGOperator *op, PetscReal sign, PetscInt k, PetscBool mixed, PetscReal tensor[])
{
  const PetscInt dim = op->dm->dim;
  PetscBLASInt n = (PetscBLASInt)dim, info = 0;
  PetscReal size = 0;

  if (mixed) memset(tensor, 0, (size_t)dim * dim * sizeof *tensor);
  for (PetscInt p = 0; p < dim; p++) size += fabs(tensor[p * (dim + 1)] = sign * op->constant.alpha[p]);
  SGForEachTerm (t, &op->list) {
    const PetscInt test = t->term->test, trial = t->term->trial;
    const PetscReal c = sign * t->scale * (t->term->sample ? t->term->sample[k] : 1);

    if (test != DMSG_GRADIENT && (test < 0 || trial < 0)) continue;
    size += fabs(c);
    for (PetscInt p = 0; p < dim && test == DMSG_GRADIENT; p++) tensor[p * (dim + 1)] += c;
    if (test >= 0) tensor[PetscMin(test, trial) * dim + PetscMax(test, trial)] += test == trial ? c : c / 2;
  }
  for (PetscInt p = 0; p < dim; p++)
    if ((tensor[p * (dim + 1)] += tolerance * size) < 0) return PETSC_FALSE;
  if (mixed && size > 0) LAPACKpotrf_("L", &n, tensor, &n, &info);
  return (PetscBool)!info;
}

static PetscErrorCode DescribeSample(const Mat_SGOperator *op, PetscInt k, char text[], size_t capacity)
{
  const PetscInt dim = op->dm->dim;
  PetscReal x[SG_MAX_DIM], y[SG_MAX_DIM], *jacobian;

  PetscFunctionBegin;
  SGSamplePoint(op->on.space, DMSG_VALUE, k, x);
  if (SGIsMapped(op->dm)) {
    PetscCall(PetscMalloc1(dim * dim, &jacobian));
    PetscCall(SGCallMap(op->dm, 1, x, y, jacobian));
    PetscCall(PetscFree(jacobian));
  }
  SGFormatPoint(dim, SGIsMapped(op->dm) ? y : x, text, capacity);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Mixed derivatives alone make no claim to be a diffusion. hasSign says whether the second-order part has the sign. */
static PetscErrorCode ExamineTensor(Mat_SGOperator *op, PetscReal sign, PetscBool *hasSign)
{
  const PetscReal *negative = FindNegativeEntry(op, sign);
  PetscBool mixed = PETSC_FALSE, diagonal = PETSC_FALSE;
  PetscInt samples = 1, k = 0;
  PetscReal *tensor;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < op->dm->dim; p++) diagonal = op->constant.alpha[p] != 0 ? PETSC_TRUE : diagonal;
  SGForEachTerm (t, &op->list) {
    const PetscBool diffusion = IsDiffusion(t->term, PetscMax(t->term->test, 0));

    diagonal = diffusion ? PETSC_TRUE : diagonal;
    mixed = IsMixed(t->term) ? PETSC_TRUE : mixed;
    if ((diffusion || IsMixed(t->term)) && t->term->sample) samples = SG_SAMPLES;
  }
  PetscCall(PetscMalloc1(op->dm->dim * op->dm->dim, &tensor));
  while (k < samples && IsPositiveAt(op, sign, (k + SG_PLACES / 2) % SG_SAMPLES, mixed, tensor)) k++;
  PetscCall(PetscFree(tensor));
  if (negative) SGFormatPoint(op->dm->dim, negative, op->notPositiveAt, sizeof op->notPositiveAt);
  else if (k < samples && diagonal)
    PetscCall(DescribeSample(op, (k + SG_PLACES / 2) % SG_SAMPLES, op->notPositiveAt, sizeof op->notPositiveAt));
  *hasSign = (PetscBool)(!negative && k == samples);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the terms below second order cannot lower the energy. */
static PetscBool LowerTermsHaveSign(const Mat_SGOperator *op, PetscReal sign)
{
  SGHelmholtz least = {.lambda = 0};

  SGHelmholtzCombine(sign, &op->constant, 0, &least);
  SGForEachTerm (t, &op->list)
    if (!SGHelmholtzAdd(op->dm->dim, t->term->test, t->term->trial, Extreme(t, sign, 0), &least) && !IsMixed(t->term))
      return PETSC_FALSE;
  for (PetscInt p = 0; p < op->dm->dim; p++)
    if (least.robin[p][0] < 0 || least.robin[p][1] < 0) return PETSC_FALSE;
  return (PetscBool)(least.lambda >= 0);
}

/* The size of the form on its slowest functions. Where the first one is a constant, the next level stands in. */
static PetscReal EnergyScale(SGSpace space, const SGHelmholtz *mean)
{
  PetscReal scale = SGCoarsestEnergy(space, mean);

  for (PetscInt p = 0; p < space->dim; p++) {
    const SGAxis axis = space->axis[p];

    if (mean->alpha[p] != 0 && axis->kind->rayleighQuotient(axis, 1) == 0)
      scale += fabs(mean->alpha[p]) * axis->kind->rayleighQuotient(axis, 2) * SGSpaceUnitMass(space);
  }
  return scale;
}

static PetscErrorCode Examine(Mat_SGOperator *op)
{
  SGHelmholtz mean;
  PetscBool hasSign;

  PetscFunctionBegin;
  PetscCall(SGOperatorPullBack(op));
  const PetscReal leading = SGOperatorMean(op, &mean), sign = op->subtracted && leading < 0 ? -1 : 1;
  op->notPositiveAt[0] = 0;
  PetscCall(ExamineTensor(op, sign, &hasSign));
  op->energy = 0;
  SGForEachTerm (t, &op->list)
    if (SGFormOf(t) != MATSG_FORM_GALERKIN) op->energy = sign * EnergyScale(op->on.space, &mean);
  if (op->energy != 0 && !(hasSign && LowerTermsHaveSign(op, sign))) op->energy = 0;
  op->examined = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorPrepare(Mat_SGOperator *op, PetscBool solving)
{
  PetscFunctionBegin;
  if (!op->on.space->hasCoordinates) PetscFunctionReturn(PETSC_SUCCESS);
  if (!op->examined) PetscCall(Examine(op));
  PetscCheck(!op->notPositiveAt[0] || (op->subtracted && (!solving || !op->list.count)), op->on.space->comm,
             PETSC_ERR_ARG_OUTOFRANGE,
             "The diffusion tensor is not positive at the point %s, so the operator is not elliptic; correct the "
             "coefficients of the second derivatives",
             op->notPositiveAt);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorCheckEnergy(const Mat_SGOperator *op, const PetscScalar x[], const PetscScalar y[])
{
  const SGLayout layout = op->on.space->increments;
  PetscReal energy = 0, square = 0;
  MatSGForm form = MATSG_FORM_GALERKIN;

  PetscFunctionBegin;
  if (op->energy == 0) PetscFunctionReturn(PETSC_SUCCESS);
#pragma omp simd reduction(+ : energy, square)
  for (PetscInt i = 0; i < layout->localSize; i++) {
    energy += x[i] * y[i];
    square += x[i] * x[i];
  }
  PetscReal margin = energy / op->energy + tolerance * square;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &margin, 1, MPIU_REAL, MPI_SUM, layout->comm));
  SGForEachTerm (t, &op->list) form = PetscMax(form, SGFormOf(t));
  PetscCheck(!(margin < 0), layout->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The %s form is indefinite for these coefficients on this grid; use -mat_sg_form galerkin, with the "
             "coefficients as sums of products, or raise the level",
             MatSGForms[form]);
  PetscFunctionReturn(PETSC_SUCCESS);
}
