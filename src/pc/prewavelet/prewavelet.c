/* The PC type. Its methods work in prewavelets, and other bases are converted on the way in and out. Type jacobi is
   from Niedermeier and Zimmer, "Implementational aspects of prewavelet sparse grid methods". */
#include "pc/prewavelet/prewavelet.h"
#include "pc/default/choice.h"
#include "pc/sizes.h"
#include "pc/tolerance.h"
#include "simd/stream.h"

const char *const PCSGPrewaveletTypes[] = {"jacobi", "mass", "sgs", "PCSGPrewaveletType", "PCSG_PREWAVELET_", NULL};

static PetscErrorCode PCReset_SGPrewavelet(PC pc)
{
  PC_SGPrewavelet *pw = pc->data;

  PetscFunctionBegin;
  PetscCall(VecDestroy(&pw->inverse));
  PetscCall(VecDestroy(&pw->scaling));
  PetscCall(SGMassScalingDestroy(pw));
  for (int kind = 0; kind < SG_SINE_KINDS; kind++) PetscCall(PetscFree(pw->sineStorage[kind]));
  PetscCall(SGBoxesDestroy(&pw->boxes));
  PetscCall(SGSharedBlocksDestroy(&pw->shared));
  PetscCall(PetscObjectCompose((PetscObject)pc, "SGPrewavelet_Mat", NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ChooseMethod(SGSpace space, PC_SGPrewavelet *pw)
{
  pw->used = pw->type;
  pw->alongPoles = PETSC_FALSE;
  for (PetscInt p = 0; p < space->dim && pw->type == PCSG_PREWAVELET_SGS; p++) {
    if (!space->axis[p]->hasSineBasis) pw->used = PCSG_PREWAVELET_MASS;
    if (SGIsOrthonormal(space->axis[p])) pw->alongPoles = PETSC_TRUE;
  }
}

static PetscErrorCode PCSetUp_SGPrewavelet(PC pc)
{
  PC_SGPrewavelet *pw = pc->data;
  const SGSpace previous = pw->model.on.space;
  PetscScalar *diagonal;

  PetscFunctionBegin;
  PetscCall(SGOperatorGetModel(pc->pmat, "PC " PCSG_PREWAVELET, &pw->model));
  pw->foreign = pc->mat != pc->pmat ? fabs(SGForeignReaction(pw->model.exact)) : 0;
  pw->model.form.lambda += pw->foreign;
  const SGSpace space = pw->model.on.space;
  if (space != previous) PetscCall(PCReset_SGPrewavelet(pc));
  /* A reused PC goes on working on this matrix's space after it is given another. */
  PetscCall(PetscObjectCompose((PetscObject)pc, "SGPrewavelet_Mat", (PetscObject)pc->pmat));
  if (!pw->inverse) PetscCall(SGCreateVector(space->increments, VECSTANDARD, &pw->inverse));
  ChooseMethod(space, pw);
  PetscCall(SGMassScalingDestroy(pw));
  PetscCall(VecDestroy(&pw->scaling));
  if (pw->used != PCSG_PREWAVELET_JACOBI && !pw->alongPoles) PetscCall(SGModelCreateScaling(&pw->model, &pw->scaling));
  PetscCall(VecGetArrayWrite(pw->inverse, &diagonal));
  if (pw->used == PCSG_PREWAVELET_JACOBI) PetscCall(SGModelGetDiagonal(&pw->model, SG_PREWAVELET, diagonal));
  else if (pw->used == PCSG_PREWAVELET_MASS) PetscCall(SGMassScalingSetUp(pw, diagonal));
  else PetscCall(SGGaussSeidelSetUp(pw, diagonal));
  SGPseudoInvert(space->increments->localSize, diagonal);
  PetscCall(VecRestoreArrayWrite(pw->inverse, &diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x may be loads. */
static PetscErrorCode ApplyToPrewavelets(const PC_SGPrewavelet *pw, PetscBool transpose, const PetscScalar loads[],
                                         PetscScalar x[])
{
  const SGLayout layout = pw->model.on.space->increments;
  const PetscInt size = layout->localSize;
  const PetscScalar *inverse, *scaling = NULL;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(pw->inverse, &inverse));
  if (pw->pointwise.changed) {
    SGScaleInto(size, 1, loads, x);
    PetscCall(SGPointwiseChange(layout, &pw->pointwise, PETSC_FALSE, x));
    loads = x;
  }
  if (pw->scaling) {
    PetscCall(VecGetArrayRead(pw->scaling, &scaling));
    SGMultiplyInto(size, scaling, loads, x);
    loads = x;
  }
  if (pw->used == PCSG_PREWAVELET_MASS) PetscCall(SGMassScalingApply(pw, transpose, inverse, loads, x));
  else if (pw->used == PCSG_PREWAVELET_SGS) PetscCall(SGGaussSeidelApply(pw, inverse, loads, x));
  else SGMultiplyInto(size, inverse, loads, x);
  if (pw->scaling) {
    SGMultiplyBy(size, scaling, x);
    PetscCall(VecRestoreArrayRead(pw->scaling, &scaling));
  }
  PetscCall(SGPointwiseChange(layout, &pw->pointwise, PETSC_TRUE, x));
  PetscCall(VecRestoreArrayRead(pw->inverse, &inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(PC pc, PetscBool transpose, Vec x, Vec y)
{
  const PC_SGPrewavelet *pw = pc->data;
  const SGDiscretisation *on = &pw->model.on;
  const PetscScalar *in;
  PetscScalar *out, *work;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArrayWrite(y, &out));
  if (on->basis == SG_PREWAVELET) PetscCall(ApplyToPrewavelets(pw, transpose, in, out));
  else {
    PetscCall(SGLayoutBorrow(on->space->increments, on->space->increments->localSize, &work));
    PetscCall(SGSpaceConvertTranspose(on->space, SG_PREWAVELET, on->basis, in, work));
    PetscCall(ApplyToPrewavelets(pw, transpose, work, work));
    PetscCall(SGSpaceConvert(on->space, SG_PREWAVELET, on->basis, work, out));
    PetscCall(SGLayoutGiveBack(on->space->increments, &work));
  }
  PetscCall(VecRestoreArrayWrite(y, &out));
  PetscCall(VecRestoreArrayRead(x, &in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_SGPrewavelet(PC pc, Vec x, Vec y)
{
  return Apply(pc, PETSC_FALSE, x, y);
}

static PetscErrorCode PCApplyTranspose_SGPrewavelet(PC pc, Vec x, Vec y)
{
  PetscFunctionBegin;
  PetscCall(SGCheckTransposeSizes(pc, x, y));
  PetscCall(Apply(pc, PETSC_TRUE, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetFromOptions_SGPrewavelet(PC pc, SGOptionItems PetscOptionsObject)
{
  PetscEnum type = (PetscEnum)((PC_SGPrewavelet *)pc->data)->type;
  PetscBool given;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Prewavelet preconditioner options");
  PetscCall(PetscOptionsEnum("-pc_sgprewavelet_type", "Method", "PCSGPrewaveletSetType", PCSGPrewaveletTypes, type,
                             &type, &given));
  if (given) PetscCall(PCSGPrewaveletSetType(pc, (PCSGPrewaveletType)type));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCView_SGPrewavelet(PC pc, PetscViewer viewer)
{
  const PC_SGPrewavelet *pw = pc->data;
  PetscBool ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "  type %s\n", PCSGPrewaveletTypes[pw->type]));
  if (pc->setupcalled && pw->alongPoles)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  pointwise along the spectral axes%s\n",
                                     pw->model.on.space->orthonormal ? "" : ", and type mass along the others"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCDestroy_SGPrewavelet(PC pc)
{
  PetscFunctionBegin;
  PetscCall(PCReset_SGPrewavelet(pc));
  PetscCall(PetscFree(pc->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PETSC_INTERN PetscErrorCode PCCreate_SGPrewavelet(PC pc)
{
  PC_SGPrewavelet *pw;

  PetscFunctionBegin;
  PetscCall(PetscNew(&pw));
  pw->type = PCSG_PREWAVELET_SGS;
  pc->data = pw;
  pc->ops->setup = PCSetUp_SGPrewavelet;
  pc->ops->apply = PCApply_SGPrewavelet;
  pc->ops->applytranspose = PCApplyTranspose_SGPrewavelet;
  pc->ops->presolve = SGSuspendDefaultTolerance;
  pc->ops->postsolve = SGRestoreDefaultTolerance;
  pc->ops->setfromoptions = PCSetFromOptions_SGPrewavelet;
  pc->ops->view = PCView_SGPrewavelet;
  pc->ops->reset = PCReset_SGPrewavelet;
  pc->ops->destroy = PCDestroy_SGPrewavelet;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSGPrewaveletSetType(PC pc, PCSGPrewaveletType type)
{
  PetscFunctionBegin;
  SGBeginChecks(pc);
  SGCheckObject(pc, PC_CLASSID, NULL);
  if (!SGIsDefaultModel(pc)) SGCheckObject(pc, PC_CLASSID, PCSG_PREWAVELET);
  PetscCheck((unsigned)type <= PCSG_PREWAVELET_SGS, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "Type %d is unknown; use a PCSGPrewaveletType", (int)type);
  SGCheckSame(type);
  SGEndChecks();
  PetscCall(SGLeaveDefault(pc));
  PetscCall(PCSetType(pc, PCSG_PREWAVELET));
  PC_SGPrewavelet *pw = pc->data;
  if (type != pw->type) pc->setupcalled = PETSC_FALSE;
  pw->type = type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSGPrewaveletGetType(PC pc, PCSGPrewaveletType *type)
{
  PetscFunctionBegin;
  SGCheckObject(pc, PC_CLASSID, NULL);
  if (!SGIsDefaultModel(pc)) SGCheckObject(pc, PC_CLASSID, PCSG_PREWAVELET);
  SGCheckPointer(type);
  *type = SGIsDefaultModel(pc) ? PCSG_PREWAVELET_SGS : ((PC_SGPrewavelet *)pc->data)->type;
  PetscFunctionReturn(PETSC_SUCCESS);
}
