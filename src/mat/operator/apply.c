/* Products with an sgoperator. They all work in prewavelets. */
#include "mat/operator/operator.h"
#include "form/general/point_form.h"
#include "form/general/subgrids.h"

/* Without the fused product, the constant coefficients are terms like the rest. */
static PetscErrorCode MakeSeparable(Mat_SGOperator *op, PetscBool transpose)
{
  const SGSpace space = op->on.space;
  SGTermList products = {0};

  PetscFunctionBegin;
  if (!space->orthogonal) PetscCall(SGTermListExpand(space, &op->constant, &op->list, &products));
  PetscCall(SGSeparableCreate(space, &op->constant, space->orthogonal ? &op->list : &products, transpose,
                              &op->separable[transpose]));
  PetscCall(SGTermListDestroy(&products));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The loads are summed in units of the latest term's scale, which spares a vector. */
static PetscErrorCode MultiplyStencils(const Mat_SGOperator *op, PetscBool transpose, Vec values, Vec loads)
{
  PetscScalar unit = 1;

  PetscFunctionBegin;
  PetscCall(VecZeroEntries(loads));
  SGForEachTerm (t, &op->list) {
    if (!t->term->gridStencils || t->scale == 0) continue;
    PetscCall(VecScale(loads, unit / t->scale));
    PetscCall((transpose ? MatMultTransposeAdd : MatMultAdd)(t->term->gridStencils, values, loads, loads));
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
  while (first < op->list.count && !op->list.term[first].term->gridStencils) first++;
  if (first == op->list.count) PetscFunctionReturn(PETSC_SUCCESS);
  if (!op->onGrids[0])
    PetscCall(MatCreateVecs(op->list.term[first].term->gridStencils, &op->onGrids[0], &op->onGrids[1]));
  PetscCall(VecGetArrayWrite(op->onGrids[0], &values));
  PetscCall(SGSubgridSpread(op->on.space, x, values));
  PetscCall(VecRestoreArrayWrite(op->onGrids[0], &values));
  PetscCall(MultiplyStencils(op, transpose, op->onGrids[0], *loads = op->onGrids[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorApplySeparable(Mat_SGOperator *op, PetscBool transpose, const PetscScalar x[], PetscScalar y[])
{
  PetscFunctionBegin;
  if (!op->separable[transpose]) PetscCall(MakeSeparable(op, transpose));
  PetscCall(SGSeparableApply(op->separable[transpose], x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorAddAtPoints(const Mat_SGOperator *op, PetscBool transpose, const PetscScalar x[],
                                     PetscScalar y[])
{
  PetscFunctionBegin;
  SGForEachTerm (t, &op->list)
    if (t->term->atPoints) PetscCall(SGPointFormMultiplyAdd(t->term->atPoints, transpose, t->scale, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyToPrewavelets(Mat_SGOperator *op, PetscBool transpose, const PetscScalar x[],
                                         PetscScalar y[])
{
  PetscScalar *local;
  Vec loads;

  PetscFunctionBegin;
  PetscCall(SGOperatorApplySeparable(op, transpose, x, y));
  PetscCall(SGOperatorAddAtPoints(op, transpose, x, y));
  PetscCall(SGOperatorApplyOnGrids(op, transpose, x, &loads));
  if (loads) {
    PetscCall(VecGetArray(loads, &local));
    PetscCall(SGSubgridCollect(op->on.space, local, y));
    PetscCall(VecRestoreArray(loads, &local));
  }
  PetscCall(SGOperatorCheckEnergy(op, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyToFields(Mat_SGOperator *op, PetscBool transpose, const PetscScalar x[], PetscScalar y[])
{
  SGTermList products;

  PetscFunctionBegin;
  if (!op->onFields[transpose]) {
    PetscCall(SGTermListExpand(op->on.space, &op->constant, &op->list, &products));
    const PetscErrorCode code = SGFieldProductCreate(op->on.space, &products, transpose, &op->onFields[transpose]);
    PetscCall(SGTermListDestroy(&products));
    PetscCall(code);
  }
  PetscCall(SGFieldProductApply(op->onFields[transpose], x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorApply(Mat_SGOperator *op, PetscBool transpose, const PetscScalar x[], PetscScalar y[])
{
  const SGSpace space = op->on.space;
  PetscScalar *work[2];

  PetscFunctionBegin;
  if (space->orthogonal && !space->orthonormal && !op->list.count) {
    PetscCall(SGHelmholtzApply(space, op->on.basis, &op->constant, x, y));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (SGSameBasis(space, op->on.basis, SG_PREWAVELET)) {
    PetscCall((space->fields ? ApplyToFields : ApplyToPrewavelets)(op, transpose, x, y));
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
