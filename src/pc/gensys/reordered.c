/* The routes for structured grids, on a matrix whose rows come in another order: another sggensys takes a copy in
   natural order. */
#include "pc/gensys/gensys.h"
#include "sys/check.h"

PetscErrorCode SGReorderedForget(SGReordered *reordered)
{
  PetscFunctionBegin;
  reordered->searched = PETSC_FALSE;
  PetscCall(PetscFree(reordered->ordering.key));
  PetscCall(PetscSFDestroy(&reordered->sf));
  PetscCall(PCDestroy(&reordered->inner));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&reordered->work[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSetCoordinates_SGGenSys(PC pc, PetscInt dim, PetscInt nodes, PetscReal coordinates[])
{
  SGReordered *reordered = &((PC_SGGenSys *)pc->data)->reordered;

  PetscFunctionBegin;
  SGBeginChecks(pc);
  PetscCheck(dim >= 1 && nodes >= 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "Pass a positive dimension, and this rank's number of nodes");
  if (nodes) SGCheckPointer(coordinates);
  for (size_t i = 0; i < (size_t)dim * nodes; i++)
    PetscCheck(isfinite(coordinates[i]), PETSC_COMM_SELF, PETSC_ERR_FP,
               "A coordinate of node %zu is not finite; correct it", i / dim);
  SGCheckSame(dim);
  SGEndChecks();
  PetscCall(SGStructuredInvalidate(pc));
  PetscCall(PetscFree(reordered->coordinates));
  PetscCall(PetscMalloc1((size_t)dim * nodes + 1, &reordered->coordinates));
  PetscCall(PetscArraycpy(reordered->coordinates, coordinates, (size_t)dim * nodes));
  reordered->dim = dim;
  reordered->nodes = nodes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Coordinates go first, since they take any pattern. A curved or rotated box still has the graph of a grid. */
static PetscErrorCode Search(const SGLocalRows *local, SGReordered *reordered, Mat *natural)
{
  int placed = reordered->coordinates && reordered->nodes == local->rows && reordered->dim <= 3;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &placed, 1, MPI_INT, MPI_MIN, local->comm));
  for (; placed >= 0 && !*natural; placed--) {
    PetscCall(SGReorderedForget(reordered));
    if (placed)
      PetscCall(SGOrderingFromCoordinates(local, reordered->dim, reordered->coordinates, &reordered->ordering));
    else PetscCall(SGOrderingFromGraph(local, &reordered->ordering));
    if (reordered->ordering.dim) PetscCall(SGOrderingCreateSF(local, &reordered->ordering, &reordered->sf));
    if (reordered->sf) PetscCall(SGOrderingPermute(local, &reordered->ordering, reordered->sf, natural));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpInner(PC pc, Mat natural, SGReordered *reordered)
{
  const PC_SGGenSys *g = pc->data;

  PetscFunctionBegin;
  if (!reordered->inner) {
    PetscCall(PCCreate(PetscObjectComm((PetscObject)pc), &reordered->inner));
    PetscCall(PetscObjectIncrementTabLevel((PetscObject)reordered->inner, (PetscObject)pc, 1));
    PetscCall(PCSetType(reordered->inner, PCSG_GENSYS));
    PetscCall(PCSGGenSysSetType(reordered->inner, g->type));
    PetscCall(PCSGGenSysSetRoute(reordered->inner, g->asked));
    PetscCall(MatCreateVecs(natural, &reordered->work[0], &reordered->work[1]));
  }
  PC_SGGenSys *inner = reordered->inner->data;
  inner->structured.renumbered = PETSC_TRUE;
  inner->structured.given = SGGridNatural(reordered->ordering.dim, reordered->ordering.size, 1, 0, 0);
  PetscCall(PCSetOperators(reordered->inner, natural, natural));
  PetscCall(PCSetUp(reordered->inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(PC pc, PETSC_UNUSED double limit, SGRouteResult *result)
{
  PC_SGGenSys *g = pc->data;
  const SGLocalRows *local = &g->structured.assembled.local;
  SGReordered *reordered = &g->reordered;
  PetscInt fields, blockSize;
  Mat natural = NULL;

  PetscFunctionBegin;
  PetscCall(MatGetBlockSize(local->matrix, &fields));
  PetscCall(MatGetBlockSize(pc->pmat, &blockSize));
  /* The rows of a small matrix can pass for a grid of many short directions in any order. */
  const PetscInt dim = g->structured.fitted.grid.dim;
  if (g->structured.renumbered || (dim && dim <= 3) || fields > 1) PetscFunctionReturn(PETSC_SUCCESS);
  /* A copy without blocks has lost its stored zeros, so its pattern depends on the values. */
  if (!reordered->searched || pc->flag != SAME_NONZERO_PATTERN || blockSize > 1)
    PetscCall(Search(local, reordered, &natural));
  else if (reordered->sf) PetscCall(SGOrderingPermute(local, &reordered->ordering, reordered->sf, &natural));
  if (!natural) PetscCall(SGReorderedForget(reordered));
  reordered->searched = PETSC_TRUE;
  if (!natural) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGFittedReset(&g->structured.fitted));
  const PetscErrorCode code = SetUpInner(pc, natural, reordered);
  PetscCall(MatDestroy(&natural));
  PetscCall(code);
  *result = (SGRouteResult){((PC_SGGenSys *)reordered->inner->data)->taken.name,
                            "the matrix is that of a structured grid in another order", 0, reordered};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Move(PetscSF sf, PetscBool toNatural, Vec from, Vec to)
{
  const PetscScalar *in;
  PetscScalar *out;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(from, &in));
  PetscCall(VecGetArrayWrite(to, &out));
  PetscCall((toNatural ? PetscSFReduceBegin : PetscSFBcastBegin)(sf, MPIU_SCALAR, in, out, MPI_REPLACE));
  PetscCall((toNatural ? PetscSFReduceEnd : PetscSFBcastEnd)(sf, MPIU_SCALAR, in, out, MPI_REPLACE));
  PetscCall(VecRestoreArrayWrite(to, &out));
  PetscCall(VecRestoreArrayRead(from, &in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(PC pc, void *state, PetscBool transpose, Vec x, Vec y)
{
  const SGReordered *reordered = state;
  const PC_SGGenSys *g = pc->data;
  PC_SGGenSys *inner = reordered->inner->data;

  PetscFunctionBegin;
  inner->testsTrueResidual = g->testsTrueResidual; /* only the outer one hears of the KSP */
  inner->stencil.flexible = g->stencil.flexible;
  PetscCall(Move(reordered->sf, PETSC_TRUE, x, reordered->work[0]));
  PetscCall((transpose ? PCApplyTranspose : PCApply)(reordered->inner, reordered->work[0], reordered->work[1]));
  PetscCall(Move(reordered->sf, PETSC_FALSE, reordered->work[1], y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(void *state, PetscViewer ascii)
{
  const SGReordered *reordered = state;

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(ascii, "  in natural order:\n"));
  PetscCall(PetscViewerASCIIPushTab(ascii));
  PetscCall(reordered->inner->ops->view(reordered->inner, ascii));
  PetscCall(PetscViewerASCIIPopTab(ascii));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SGRoute SGRouteReordered = {SetUp, Apply, View, NULL};
