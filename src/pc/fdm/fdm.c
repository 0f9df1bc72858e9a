/* sgfdm: fast diagonalisation of the Kronecker sum that is nearest to the matrix. It is a direct solver if the matrix
   is such a sum, and a preconditioner if not. The method is in pc/fdm/sum/solver.c. */
#include "pc/fdm/structured.h"
#include "simd/choice.h"
#include "pc/sizes.h"
#include <petscsg.h>

static PetscErrorCode PCSetUp_SGFDM(PC pc)
{
  SGStructured *s = pc->data;
  PetscBool changed, found, isSparseGrid;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->pmat, MATSG_OPERATOR, &isSparseGrid));
  PetscCheck(!isSparseGrid, PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP,
             "sgfdm solves on one tensor grid; for an sgoperator use -pc_type sgprewavelet, sggensys or sgcombi");
  PetscCall(SGStructuredClassify(pc));
  if (s->input == SG_INPUT_KRONECKER) {
    PetscCall(SGStructuredSetUpKronecker(pc, SG_SOLVE_EXACTLY));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SGAssembledBegin(pc, &s->assembled, &changed));
  if (!changed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGFittedFindGrid(pc, &s->assembled, &s->given, &s->fitted, &found));
  PetscCheck(
      found, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_WRONG,
      "The matrix is not a stencil on a structured grid; give the grid with a DMDA or -pc_sg_grid if it has one, "
      "or use -pc_type sggensys, which needs none");
  PetscCall(SGFittedSetUp(&s->assembled, SG_SOLVE_EXACTLY, INFINITY, PETSC_MAX_REAL, &s->fitted));
  PetscCall(SGStencilDestroy(&s->fitted.stencil));
  PetscCall(SGAssembledEnd(&s->assembled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_SGFDM(PC pc, Vec x, Vec y)
{
  return SGStructuredApply(pc, PETSC_FALSE, x, y);
}

static PetscErrorCode PCApplyTranspose_SGFDM(PC pc, Vec x, Vec y)
{
  PetscFunctionBegin;
  PetscCall(SGCheckTransposeSizes(pc, x, y));
  PetscCall(SGStructuredApply(pc, PETSC_TRUE, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetFromOptions_SGFDM(PC pc, SGOptionItems PetscOptionsObject)
{
  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Fast diagonalisation options");
  PetscCall(SGStructuredSetFromOptions(pc, PetscOptionsObject));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCDestroy_SGFDM(PC pc)
{
  PetscFunctionBegin;
  PetscCall(SGStructuredReset(pc));
  PetscCall(PetscFree(pc->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PETSC_INTERN PetscErrorCode PCCreate_SGFDM(PC pc)
{
  SGStructured *s;

  PetscFunctionBegin;
  PetscCall(SGAgreeOnVectorUnit(PetscObjectComm((PetscObject)pc)));
  PetscCall(PetscNew(&s));
  pc->data = s;
  pc->ops->setup = PCSetUp_SGFDM;
  pc->ops->apply = PCApply_SGFDM;
  pc->ops->applytranspose = PCApplyTranspose_SGFDM;
  pc->ops->presolve = SGStructuredPreSolve;
  pc->ops->postsolve = SGStructuredPostSolve;
  pc->ops->setfromoptions = PCSetFromOptions_SGFDM;
  pc->ops->view = SGStructuredView;
  pc->ops->reset = SGStructuredReset;
  pc->ops->destroy = PCDestroy_SGFDM;
  PetscFunctionReturn(PETSC_SUCCESS);
}
