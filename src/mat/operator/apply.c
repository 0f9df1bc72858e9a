/* Products with an sgoperator that has terms. They all work in prewavelets. */
#include "mat/operator/operator.h"
#include "form/subgrids.h"

static PetscErrorCode MakeSeparable(Mat_SGOperator *op, PetscBool transpose)
{
  static const SGOrder order[] = {[MATSG_FORM_GALERKIN] = SG_ALL_COUPLINGS,
                                  [MATSG_FORM_SEMIORTHOGONAL] = SG_COUPLINGS_IN_SET,
                                  [MATSG_FORM_SWEPT] = SG_RISING};
  SGSeparable *sum = &op->separable[transpose];

  PetscFunctionBegin;
  PetscCall(SGSeparableCreate(op->on.space, transpose, sum));
  for (const SGScaledTerm *t = op->term; t < op->term + op->terms; t++)
    if (t->term->value) PetscCall(SGSeparableAdd(*sum, order[SGFormOf(t)], t->scale, t->term->value, t->term->slope));
  PetscCall(SGSeparableSetUp(*sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The loads are summed in units of the latest term's scale, which spares a vector. */
static PetscErrorCode MultiplyStencils(const Mat_SGOperator *op, PetscBool transpose, Vec values, Vec loads)
{
  PetscScalar unit = 1;

  PetscFunctionBegin;
  PetscCall(VecZeroEntries(loads));
  for (const SGScaledTerm *t = op->term; t < op->term + op->terms; t++) {
    if (!t->term->stencils || t->scale == 0) continue;
    PetscCall(VecScale(loads, unit / t->scale));
    PetscCall((transpose ? MatMultTransposeAdd : MatMultAdd)(t->term->stencils, values, loads, loads));
    unit = t->scale;
  }
  PetscCall(VecScale(loads, unit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorApplyOnGrids(Mat_SGOperator *op, PetscBool transpose, const PetscScalar x[], Vec *loads)
{
  PetscScalar *values;
  PetscInt first = 0;

  PetscFunctionBegin;
  *loads = NULL;
  while (first < op->terms && !op->term[first].term->stencils) first++;
  if (first == op->terms) PetscFunctionReturn(PETSC_SUCCESS);
  if (!op->onGrids[0]) PetscCall(MatCreateVecs(op->term[first].term->stencils, &op->onGrids[0], &op->onGrids[1]));
  PetscCall(VecGetArrayWrite(op->onGrids[0], &values));
  PetscCall(SGSubgridSpread(op->on.space, x, values));
  PetscCall(VecRestoreArrayWrite(op->onGrids[0], &values));
  PetscCall(MultiplyStencils(op, transpose, op->onGrids[0], *loads = op->onGrids[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorApplySeparable(Mat_SGOperator *op, PetscBool transpose, const PetscScalar x[], PetscScalar y[])
{
  const SGLayout layout = op->on.space->increments;
  PetscScalar *z;

  PetscFunctionBegin;
  if (!op->separable[transpose]) PetscCall(MakeSeparable(op, transpose));
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &z));
  PetscCall(SGSeparableApply(op->separable[transpose], x, z));
  PetscCall(SGHelmholtzApplyWithMass(op->on.space, &op->constant, x, z, y));
  PetscCall(SGLayoutGiveBack(layout, &z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyToPrewavelets(Mat_SGOperator *op, PetscBool transpose, const PetscScalar x[],
                                         PetscScalar y[])
{
  PetscScalar *local;
  Vec loads;

  PetscFunctionBegin;
  PetscCall(SGOperatorApplySeparable(op, transpose, x, y));
  PetscCall(SGOperatorApplyOnGrids(op, transpose, x, &loads));
  if (loads) {
    PetscCall(VecGetArray(loads, &local));
    PetscCall(SGSubgridCollect(op->on.space, local, y));
    PetscCall(VecRestoreArray(loads, &local));
  }
  PetscCall(SGOperatorCheckEnergy(op, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorApplyTerms(Mat_SGOperator *op, PetscBool transpose, const PetscScalar x[], PetscScalar y[])
{
  const SGSpace space = op->on.space;
  PetscScalar *work[2];

  PetscFunctionBegin;
  if (op->on.basis == SG_PREWAVELET) {
    PetscCall(ApplyToPrewavelets(op, transpose, x, y));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int k = 0; k < 2; k++) PetscCall(SGLayoutBorrow(space->increments, space->increments->localSize, &work[k]));
  PetscCall(SGSpaceConvert(space, op->on.basis, SG_PREWAVELET, x, work[0]));
  const PetscErrorCode code = ApplyToPrewavelets(op, transpose, work[0], work[1]);
  if (!code) PetscCall(SGSpaceConvertTranspose(space, op->on.basis, SG_PREWAVELET, work[1], y));
  for (int k = 0; k < 2; k++) PetscCall(SGLayoutGiveBack(space->increments, &work[k]));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
