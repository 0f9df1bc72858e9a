/* What the preconditioners take from an sgoperator. */
#include "mat/operator/operator.h"

/* Diffusion decides the sign where there is any: a negative lambda only disturbs the coarsest modes. */
static PetscReal Sign(PetscInt dim, const SGHelmholtz *form, PetscReal shift)
{
  PetscReal diffusion = 0;

  for (PetscInt p = 0; p < dim; p++) diffusion += form->alpha[p];
  const PetscReal leading = diffusion != 0 ? diffusion : form->lambda != 0 ? form->lambda : shift;
  return (leading > 0) - (leading < 0);
}

PetscReal SGOperatorMean(const Mat_SGOperator *op, SGHelmholtz *mean)
{
  *mean = op->constant;
  SGForEachTerm (t, &op->list) SGHelmholtzCombine(t->scale, &t->term->mean, 1, mean);
  return Sign(op->on.space->dim, mean, op->shift);
}

PetscReal SGCoarsestEnergy(SGSpace space, const SGHelmholtz *form)
{
  PetscReal energy = fabs(form->lambda);

  for (PetscInt p = 0; p < space->dim; p++)
    energy += fabs(form->alpha[p]) * space->axis[p]->kind->rayleighQuotient(space->axis[p], 1);
  return energy * SGSpaceUnitMass(space);
}

/* What an operand multiplies a slow function by: 1 for its value, else the inverse of a length. */
static PetscReal Rate(SGSpace space, PetscInt operand)
{
  for (PetscInt p = 0; p < space->dim; p++)
    if (operand == p || operand == DMSG_TRACE(p, 0) || operand == DMSG_TRACE(p, 1))
      return 1 / space->axis[p]->interval.length;
  return 1;
}

/* The size, as a reaction, of all that the model leaves out and that acts on functions which are constant wherever
   there is diffusion. If this is zero, the matrix annihilates whatever the model does. */
static PetscReal LeftOut(const Mat_SGOperator *op, PetscReal sign, const SGHelmholtz *mean)
{
  const SGSpace space = op->on.space;
  PetscReal size = fmax(-sign * op->constant.lambda, 0) + fmax(-sign * op->shift, 0) / SGSpaceUnitMass(space);

  for (PetscInt p = 0; p < space->dim; p++)
    for (int end = 0; end < 2; end++)
      size += Rate(space, p) *
              (mean->alpha[p] != 0 ? fmax(-sign * op->constant.robin[p][end], 0) : fabs(mean->robin[p][end]));
  SGForEachTerm (t, &op->list) {
    const PetscInt test = t->term->test, trial = t->term->trial;
    const PetscReal a = sign * t->scale * t->term->range.extreme[0], b = sign * t->scale * t->term->range.extreme[1];

    if (trial == DMSG_GRADIENT || (trial >= 0 && mean->alpha[trial] != 0)) continue;
    if (test == trial) size += Rate(space, trial) * fmax(-fmin(a, b), 0);
    else size += Rate(space, test) * Rate(space, trial) * fmax(fabs(a), fabs(b));
  }
  return size;
}

/* Of the diffusion alone. */
static PetscReal LowestEigenvalue(SGSpace space, const SGHelmholtz *form)
{
  PetscReal lowest = 0;

  for (PetscInt p = 0; p < space->dim; p++)
    lowest += fabs(form->alpha[p]) * PetscSqr(SGLowestFrequency(space->axis[p]));
  return lowest;
}

/* The reaction that raises the lowest eigenvalue to the one wanted, but not above that of the first half wave. */
static PetscReal ReactionUpTo(SGSpace space, const SGHelmholtz *form, PetscReal wanted)
{
  PetscReal wave = 0;

  for (PetscInt p = 0; p < space->dim; p++)
    wave = fmax(wave, fabs(form->alpha[p]) * PetscSqr(PETSC_PI / space->axis[p]->interval.length));
  return fmax(fmin(wanted, wave) - LowestEigenvalue(space, form), 0);
}

PetscReal SGLeastReaction(const Mat_SGOperator *op)
{
  SGHelmholtz mean;
  const PetscReal sign = SGOperatorMean(op, &mean);

  return sign * ReactionUpTo(op->on.space, &mean, LeftOut(op, sign, &mean));
}

PetscReal SGForeignReaction(const Mat_SGOperator *op)
{
  SGHelmholtz mean;
  const PetscReal sign = SGOperatorMean(op, &mean);

  if (!op->on.space->orthogonal || sign * op->shift > 0) return 0;
  const PetscReal wanted = ReactionUpTo(op->on.space, &mean, INFINITY);
  return fabs(mean.lambda) < wanted ? sign * wanted - mean.lambda : 0;
}

PetscErrorCode SGOperatorGetModel(Mat A, const char client[], SGModel *model)
{
  Mat_SGOperator *op;
  PetscBool ours;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)A, MATSG_OPERATOR, &ours));
  PetscCheck(ours, PetscObjectComm((PetscObject)A), PETSC_ERR_ARG_WRONG,
             "%s needs a matrix from a DMSG, not one of type %s; for an assembled matrix use -pc_type sggensys", client,
             ((PetscObject)A)->type_name);
  PetscCall(SGOperatorGet(A, &op));
  PetscCheck(op->on.space->orthogonal, op->on.space->comm, PETSC_ERR_SUP,
             "%s needs interval axes, and this DMSG has an algebraic one; use -pc_type sgcombi", client);
  PetscCall(SGOperatorPrepare(op, PETSC_TRUE));
  SGHelmholtz *form = &model->form;
  model->on = op->on;
  model->exact = op;
  model->sign = SGOperatorMean(op, form);
  PetscCheck(model->sign != 0, op->on.space->comm, PETSC_ERR_ARG_WRONGSTATE,
             "%s needs diffusion or reaction, and the sgoperator has neither; set its coefficients", client);
  for (PetscInt p = 0; p < op->on.space->dim; p++) {
    form->alpha[p] = fabs(form->alpha[p]);
    for (int end = 0; end < 2; end++) form->robin[p][end] = fmax(model->sign * form->robin[p][end], 0);
  }
  form->lambda = fmax(model->sign * form->lambda, fabs(SGLeastReaction(op)));
  model->shift = fmax(model->sign * op->shift, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGModelGetDiagonal(const SGModel *model, SGBasis basis, PetscScalar diagonal[])
{
  SGLayout layout;
  PetscScalar *own;

  PetscFunctionBegin;
  PetscCall(SGSpaceGetLayout(model->on.space, basis, &layout));
  PetscCall(SGHelmholtzDiagonal(model->on.space, basis, &model->form, diagonal));
  for (PetscInt i = 0; i < layout->localSize; i++) diagonal[i] = model->sign * (diagonal[i] + model->shift);
  if (!model->exact->list.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &own));
  PetscCall(SGOperatorDiagonal(model->exact, basis, own));
  for (PetscInt i = 0; i < layout->localSize; i++)
    if (model->sign * own[i] > 0) diagonal[i] = own[i] + model->sign * model->shift;
  PetscCall(SGLayoutGiveBack(layout, &own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the coefficients spread by more than their means. What a map does to them is not known. */
static PetscBool VariesMuch(const SGModel *model)
{
  const Mat_SGOperator *op = model->exact;
  SGHelmholtz spread = {.lambda = 0};

  SGForEachTerm (t, &op->list)
    (void)SGHelmholtzAdd(op->dm->dim, t->term->test, t->term->trial,
                         fabs(t->scale) * (t->term->range.extreme[1] - t->term->range.extreme[0]), &spread);
  return (PetscBool)(SGIsMapped(op->dm) ||
                     SGCoarsestEnergy(op->on.space, &spread) > SGCoarsestEnergy(op->on.space, &model->form));
}

PetscErrorCode SGModelCreateScaling(const SGModel *model, Vec *scaling)
{
  const SGLayout layout = model->on.space->increments;
  PetscScalar *mean, *local;

  PetscFunctionBegin;
  *scaling = NULL;
  if (!VariesMuch(model)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGCreateVector(layout, VECSTANDARD, scaling));
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &mean));
  PetscCall(SGHelmholtzDiagonal(model->on.space, SG_PREWAVELET, &model->form, mean));
  PetscCall(VecGetArrayWrite(*scaling, &local));
  PetscCall(SGModelGetDiagonal(model, SG_PREWAVELET, local));
  for (PetscInt i = 0; i < layout->localSize; i++)
    local[i] = local[i] != 0 ? sqrt((mean[i] + model->shift) / fabs(local[i])) : 1;
  PetscCall(VecRestoreArrayWrite(*scaling, &local));
  PetscCall(SGLayoutGiveBack(layout, &mean));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Trace(const Mat_SGOperator *op, PetscReal *trace)
{
  const SGLayout layout = op->on.space->increments;
  PetscScalar *diagonal;

  PetscFunctionBegin;
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &diagonal));
  PetscCall(SGOperatorDiagonal(op, SG_PREWAVELET, diagonal));
  *trace = 0;
  for (PetscInt i = 0; i < layout->localSize; i++) *trace += diagonal[i];
  PetscCall(SGLayoutGiveBack(layout, &diagonal));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, trace, 1, MPIU_REAL, MPI_SUM, layout->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The symmetric part of convection is a reaction of half its divergence, whose mean is a ratio of traces. Making up for
   it once leaves the coarsest grids nearly singular; on Fokker-Planck operators twice was best among 0.75 to 10 times.
 */
PetscErrorCode SGStabilisingReaction(const Mat_SGOperator *op, PetscReal *reaction)
{
  Mat_SGOperator convection = {.dm = op->dm, .on = op->on}, mass = {.dm = op->dm, .on = op->on, .constant.lambda = 1};
  PetscReal drift = 0, unit = 1;
  SGHelmholtz mean;

  PetscFunctionBegin;
  *reaction = 0;
  PetscCall(PetscMalloc1(op->list.count, &convection.list.term));
  SGForEachTerm (t, &op->list)
    if (t->term->value && (t->term->test == DMSG_VALUE) != (t->term->trial == DMSG_VALUE))
      convection.list.term[convection.list.count++] = *t;
  if (convection.list.count) {
    const PetscReal sign = SGOperatorMean(op, &mean);

    PetscCall(Trace(&convection, &drift));
    PetscCall(Trace(&mass, &unit));
    /* Convection without divergence leaves only rounding errors. */
    const PetscReal wanted = -2 * sign * drift / unit, noise = 1e-10 * ReactionUpTo(op->on.space, &mean, INFINITY);
    if (wanted > noise) *reaction = sign * fmax(wanted - LowestEigenvalue(op->on.space, &mean) - sign * mean.lambda, 0);
  }
  PetscCall(PetscFree(convection.list.term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal SGReactionForMeans(const Mat_SGOperator *op, PetscReal reaction)
{
  PetscReal lambda = op->constant.lambda, least = 0;

  SGForEachTerm (t, &op->list) {
    if (!t->term->general) continue;
    lambda += t->scale * t->term->mean.lambda;
    least = SGLeastReaction(op);
  }
  return fabs(lambda + reaction) < fabs(least) ? least - lambda : reaction;
}

PetscErrorCode SGOperatorGetProducts(const Mat_SGOperator *op, PetscReal reaction, SGTermList *products)
{
  SGHelmholtz constant = op->constant;

  SGForEachTerm (t, &op->list)
    if (t->term->general) SGHelmholtzCombine(t->scale, &t->term->mean, 1, &constant);
  constant.lambda += reaction;
  return SGTermListExpand(op->on.space, &constant, &op->list, products);
}

PetscBool SGModelDropsConstants(const SGModel *model)
{
  const SGSpace space = model->on.space;

  for (PetscInt p = 0; p < space->dim; p++)
    if (SGLowestFrequency(space->axis[p]) > 0 || space->axis[p]->unbounded || model->form.robin[p][0] > 0 ||
        model->form.robin[p][1] > 0)
      return PETSC_FALSE;
  return (PetscBool)(model->form.lambda == 0 && model->shift == 0);
}
