/* Dirichlet data go to the right-hand side through the same terms on the closure.

   An approximate form must not drop couplings among the closure's prewavelets: they do not vanish on the boundary, so
   it would lose an order there. Separable terms are therefore applied exactly, and the loads of stencils are cut to the
   interior on each grid, before they are summed. Terms at points keep their accuracy at free sides, and need neither.
 */
#include "mat/operator/operator.h"
#include "dm/closure.h"
#include "form/general/subgrids.h"

static const char watcherKey[] = "SGWatchLifts";

/* The integrals of separable terms serve any sides; general ones are integrated again. */
static PetscErrorCode CopyToClosure(const Mat_SGOperator *op, Mat_SGOperator *copy)
{
  PetscFunctionBegin;
  copy->constant = op->constant;
  SGForEachTerm (t, &op->list) {
    SGTerm term = t->term;

    if (term->general) {
      PetscCall(SGOperatorAppendGeneral(copy, term->test, term->trial, &term->coefficient, t->scale));
      continue;
    }
    PetscCall(SGTermCreateOnClosure(copy->on.space, t->term, &term));
    PetscCall(SGTermListAppend(&copy->list, term, t->scale, MATSG_FORM_GALERKIN));
    PetscCall(SGTermDestroy(&term));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpOnClosure(Mat_SGOperator *op, DM closure)
{
  PetscFunctionBegin;
  if (op->onClosure && ((Mat_SGOperator *)op->onClosure->data)->dm == closure) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDestroy(&op->onClosure));
  PetscCall(DMCreateMatrix(closure, &op->onClosure));
  const PetscErrorCode code = CopyToClosure(op, op->onClosure->data);
  if (code) PetscCall(MatDestroy(&op->onClosure));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x holds the prewavelet coefficients of "whole", here and below. */
static PetscErrorCode LiftStencils(Mat_SGOperator *op, Vec whole, const PetscScalar x[], Vec b)
{
  const SGLayout layout = op->on.space->increments;
  const PetscScalar *local;
  PetscScalar *loads;
  SGClosure closure;
  Vec onGrids;

  PetscFunctionBegin;
  PetscCall(SGOperatorApplyOnGrids(op->onClosure->data, PETSC_FALSE, x, &onGrids));
  if (!onGrids) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGClosureOpen(op->dm, whole, SG_GENSYS, &closure));
  PetscCall(VecGetArrayRead(onGrids, &local));
  PetscCall(PetscArraycpy(closure.whole, local, closure.layout[1]->localSize));
  PetscCall(VecRestoreArrayRead(onGrids, &local));
  PetscCall(SGClosureSelect(&closure));
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &loads));
  PetscCall(PetscArrayzero(loads, layout->localSize));
  PetscCall(SGSubgridCollect(op->on.space, closure.interior, loads));
  PetscCall(SGAddLoads(&op->on, SG_PREWAVELET, -1, loads, b));
  PetscCall(SGLayoutGiveBack(layout, &loads));
  PetscCall(SGClosureClose(&closure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LiftThroughClosure(Mat_SGOperator *op, Vec whole, const PetscScalar x[], Vec b)
{
  SGClosure closure;

  PetscFunctionBegin;
  PetscCall(SGClosureOpen(op->dm, whole, SG_SURPLUSES, &closure));
  PetscCall(SGOperatorApplySeparable(op->onClosure->data, PETSC_FALSE, x, closure.whole));
  PetscCall(SGOperatorAddAtPoints(op->onClosure->data, PETSC_FALSE, x, closure.whole));
  PetscCall(SGSpaceConvertTranspose(closure.outer.space, SG_SURPLUSES, SG_PREWAVELET, closure.whole, closure.whole));
  PetscCall(SGClosureSelect(&closure));
  PetscCall(SGAddLoads(&op->on, SG_SURPLUSES, -1, closure.interior, b));
  PetscCall(SGClosureClose(&closure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShowToWatcher(DM dm, Vec whole)
{
  PetscContainer watcher;
  Vec *copy;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery((PetscObject)dm, watcherKey, (PetscObject *)&watcher));
  if (!watcher) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscContainerGetPointer(watcher, (void **)&copy));
  PetscCall(VecDestroy(copy));
  PetscCall(VecDuplicate(whole, copy));
  PetscCall(VecCopy(whole, *copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGWatchLifts(DM dm, Vec *copy)
{
  PetscContainer watcher = NULL;

  PetscFunctionBegin;
  if (copy) {
    PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &watcher));
    PetscCall(PetscContainerSetPointer(watcher, copy));
  }
  PetscCall(PetscObjectCompose((PetscObject)dm, watcherKey, (PetscObject)watcher));
  PetscCall(PetscContainerDestroy(&watcher));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatSGOperatorLift(Mat A, Vec whole, Vec b)
{
  Mat_SGOperator *op;
  PetscScalar *x;
  DM closure;

  PetscFunctionBegin;
  SGBeginChecks(A, whole, b);
  PetscCall(SGOperatorGet(A, &op));
  PetscCall(SGGetClosure(op->dm, whole, &closure));
  SGCheckVector(op->on.layout, b);
  PetscCheck(op->shift == 0, op->on.space->comm, PETSC_ERR_SUP,
             "MatShift() is no bilinear form, so it has no lift; add a multiple of the mass matrix instead");
  SGEndChecks();
  PetscCall(SGOperatorPrepare(op, PETSC_FALSE));
  PetscCall(ShowToWatcher(op->dm, whole));
  PetscCall(SetUpOnClosure(op, closure));
  const SGDiscretisation *outer = &((Mat_SGOperator *)op->onClosure->data)->on;
  PetscCall(SGLayoutBorrow(outer->space->increments, outer->space->increments->localSize, &x));
  PetscCall(SGGetCoefficients(outer, whole, SG_PREWAVELET, x));
  PetscCall(LiftThroughClosure(op, whole, x, b));
  PetscCall(LiftStencils(op, whole, x, b));
  PetscCall(SGLayoutGiveBack(outer->space->increments, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
