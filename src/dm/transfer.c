/* DMCreateInterpolation() between two DMSGs on the same axes, whatever their bases and level sets. It copies the
   prewavelet blocks that they share. That is the L2 projection, and exact when the target's set holds the source's. */
#include "dm/sgimpl.h"

typedef struct {
  DM dm[2]; /* source, target */
  SGDiscretisation on[2];
  SGExchange shared; /* from the source's increments to the target's */
} Transfer;

static PetscErrorCode Apply(Mat P, PetscBool transpose, Vec x, Vec y)
{
  const PetscScalar *in;
  PetscScalar *out, *work[2];
  Transfer *t;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(P, &t));
  const SGDiscretisation *source = &t->on[0], *target = &t->on[1];
  for (int k = 0; k < 2; k++) {
    PetscCall(SGLayoutBorrow(t->on[k].space->increments, t->on[k].space->increments->localSize, &work[k]));
    PetscCall(PetscArrayzero(work[k], t->on[k].space->increments->localSize));
  }
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArrayWrite(y, &out));
  if (transpose) {
    PetscCall(SGSpaceConvertTranspose(target->space, SG_PREWAVELET, target->basis, in, work[1]));
    PetscCall(SGLayoutExchange(t->shared, SG_RETURN, work[0], work[1]));
    PetscCall(SGSpaceConvertTranspose(source->space, source->basis, SG_PREWAVELET, work[0], out));
  } else {
    PetscCall(SGSpaceConvert(source->space, source->basis, SG_PREWAVELET, in, work[0]));
    PetscCall(SGLayoutExchange(t->shared, SG_FETCH, work[0], work[1]));
    PetscCall(SGSpaceConvert(target->space, SG_PREWAVELET, target->basis, work[1], out));
  }
  PetscCall(VecRestoreArrayWrite(y, &out));
  PetscCall(VecRestoreArrayRead(x, &in));
  for (int k = 0; k < 2; k++) PetscCall(SGLayoutGiveBack(t->on[k].space->increments, &work[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMult_Transfer(Mat P, Vec x, Vec y)
{
  return Apply(P, PETSC_FALSE, x, y);
}

static PetscErrorCode MatMultTranspose_Transfer(Mat P, Vec x, Vec y)
{
  return Apply(P, PETSC_TRUE, x, y);
}

static PetscErrorCode MatCreateVecs_Transfer(Mat P, Vec *right, Vec *left)
{
  Transfer *t;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(P, &t));
  if (right) PetscCall(DMCreateGlobalVector(t->dm[0], right));
  if (left) PetscCall(DMCreateGlobalVector(t->dm[1], left));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatDestroy_Transfer(Mat P)
{
  Transfer *t;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(P, &t));
  PetscCall(SGExchangeDestroy(&t->shared));
  for (int k = 0; k < 2; k++) PetscCall(DMDestroy(&t->dm[k]));
  PetscCall(PetscFree(t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatchBlocks(SGLayout source, SGLayout target, SGExchange *shared)
{
  PetscInt levels[SG_MAX_DIM], count = 0;
  SGPiece *wanted;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(target->pieces + 1, &wanted));
  for (const SGPiece *piece = target->piece; piece < target->piece + target->pieces; piece++) {
    SGLevelSetGetLevels(target->set, piece->block, levels);
    wanted[count] = (SGPiece){SGLevelSetFind(source->set, levels), piece->first, piece->size, piece->offset};
    count += wanted[count].block >= 0;
  }
  PetscCall(SGLayoutCreateExchange(source, count, wanted, shared));
  PetscCall(PetscFree(wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSameAxes(SGSpace source, SGSpace target)
{
  PetscBool same = (PetscBool)(source->dim == target->dim && SGSameRanks(source->comm, target->comm));

  PetscFunctionBegin;
  for (PetscInt p = 0; same && p < source->dim; p++)
    same = SGAxisSettingsEqual(&source->axis[p]->settings, &target->axis[p]->settings);
  PetscCheck(same, source->comm, PETSC_ERR_ARG_INCOMP,
             "The two DMSGs differ in communicator, dimension or axes; make one from the other with DMSGCreateLike()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The levels of a mesh are not orthogonal, so none of a field's may be dropped unless all are. */
static PetscErrorCode CheckNested(SGSpace source, SGSpace target)
{
  const SGAxis a = source->axis[0], b = target->axis[0];
  PetscBool nested = (PetscBool)(a->levels == b->levels);
  PetscInt levels[SG_MAX_DIM];

  PetscFunctionBegin;
  for (PetscInt l = 1; nested && l <= a->levels; l++) nested = (PetscBool)(a->gensys.size[l] == b->gensys.size[l]);
  for (PetscInt block = 0; nested && block < source->set->blocks; block++) {
    SGLevelSetGetLevels(source->set, block, levels);
    if (SGLevelSetFind(target->set, levels) >= 0) continue;
    levels[0] = 1;
    nested = (PetscBool)(SGLevelSetFind(target->set, levels) < 0);
  }
  PetscCheck(
      nested, source->comm, PETSC_ERR_SUP,
      "The target has other levels of the mesh than the source, or coarser ones for some polynomial; interpolate "
      "to a larger set on the same hierarchy");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMCreateInterpolation_SG(DM from, DM to, Mat *P, Vec *scale)
{
  Transfer transfer = {.dm = {from, to}}, *t;

  PetscFunctionBegin;
  SGBeginChecks(from, to);
  for (int k = 0; k < 2; k++) {
    PetscCall(DMSGGetAnyDiscretisation(transfer.dm[k], &transfer.on[k]));
    if (!transfer.on[k].space->fields) SGCheckCoordinates(transfer.on[k].space);
  }
  PetscCall(CheckSameAxes(transfer.on[0].space, transfer.on[1].space));
  if (transfer.on[0].space->fields) PetscCall(CheckNested(transfer.on[0].space, transfer.on[1].space));
  SGCheckPointer(P);
  SGEndChecks();
  for (int k = 0; k < 2; k++) PetscCall(PetscObjectReference((PetscObject)transfer.dm[k]));
  PetscCall(MatchBlocks(transfer.on[0].space->increments, transfer.on[1].space->increments, &transfer.shared));
  PetscCall(PetscNew(&t));
  *t = transfer;
  const SGLayout columns = t->on[0].layout, rows = t->on[1].layout;
  PetscCall(
      MatCreateShell(rows->comm, rows->localSize, columns->localSize, rows->globalSize, columns->globalSize, t, P));
  PetscCall(MatShellSetOperation(*P, MATOP_MULT, SGOperation(MatMult_Transfer)));
  PetscCall(MatShellSetOperation(*P, MATOP_MULT_TRANSPOSE, SGOperation(MatMultTranspose_Transfer)));
  PetscCall(MatShellSetOperation(*P, MATOP_CREATE_VECS, SGOperation(MatCreateVecs_Transfer)));
  PetscCall(MatShellSetOperation(*P, MATOP_DESTROY, SGOperation(MatDestroy_Transfer)));
  if (scale) {
    PetscCall(DMCreateGlobalVector(from, scale));
    PetscCall(VecSet(*scale, 1));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
