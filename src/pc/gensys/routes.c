/* Which generating system sggensys uses for a matrix. */
#include "pc/gensys/gensys.h"
#include "pc/fdm/probe.h"
#include "pc/gensys/tensor_levels.h"

/* A fit that needs more iterations than this is slower than the algebraic route. */
static const double mostIterations = 36;

/* A cycle that needs more than this has failed. A matrix of up to so many entries is then factored. */
static const double failedIterations = 90, mostFactoredEntries = 4e6;

/* Every rank holds each axis whole, with a few hundred bytes for each node. */
enum { LONGEST_AXIS = 1 << 21 };

static const char forced[] = "it was asked for";

static PetscErrorCode Take(PC_SGGenSys *g, PCSGGenSysRoute route, const char reason[])
{
  g->taken = route;
  g->reason = g->asked == PCSG_GENSYS_ROUTE_AUTO ? reason : forced;
  return PETSC_SUCCESS;
}

static PetscErrorCode Require(PC pc, PetscBool possible, const char obstacle[])
{
  const PC_SGGenSys *g = pc->data;

  PetscFunctionBegin;
  PetscCheck(possible || g->asked == PCSG_GENSYS_ROUTE_AUTO, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_INCOMP,
             "The route %s is closed to this matrix: %s; use -pc_sggensys_route auto", SGGenSysRouteNames[g->asked],
             obstacle);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SGSumMethod Method(const PC_SGGenSys *g)
{
  if (g->asked == PCSG_GENSYS_ROUTE_AUTO) return SG_SOLVE_CHEAPLY;
  return g->asked == PCSG_GENSYS_ROUTE_FDM ? SG_SOLVE_EXACTLY : SG_SOLVE_BY_LEVELS;
}

static PetscErrorCode TakeFitted(PC_SGGenSys *g)
{
  if (SGFittedUsesLevels(&g->structured.fitted) || g->asked == PCSG_GENSYS_ROUTE_GRID)
    return Take(g, PCSG_GENSYS_ROUTE_GRID, "the grid is structured, and an axis is too long to diagonalise");
  return Take(g, PCSG_GENSYS_ROUTE_FDM,
              "the grid is structured, and its axes are faster diagonalised than split into levels");
}

/* Coarsening field by field fails if they are strongly coupled. In an M-matrix they need not be told apart. */
static PetscErrorCode GetMatrixToCoarsen(const SGAssembled *assembled, Mat *A)
{
  PetscInt fields;

  PetscFunctionBegin;
  PetscCall(MatGetBlockSize(assembled->local.matrix, &fields));
  if (fields > 1 && assembled->summary.mMatrix) PetscCall(SGLocalRowsCopyWithoutBlocks(&assembled->local, A));
  else {
    *A = assembled->local.matrix;
    PetscCall(PetscObjectReference((PetscObject)*A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpAlgebraic(PC_SGGenSys *g, const char reason[])
{
  const PetscBool additive = g->type == PCSG_GENSYS_BPX ? PETSC_TRUE : PETSC_FALSE;
  SGHierarchySettings settings = SGHierarchyCheapSettings();
  SGHierarchy *hierarchy;
  PetscInt fields;
  Mat A;

  PetscFunctionBegin;
  PetscCall(GetMatrixToCoarsen(&g->structured.assembled, &A));
  PetscCall(MatGetBlockSize(g->structured.assembled.local.matrix, &fields));
  settings.aggressiveLevels = !additive && fields == 1 && g->structured.assembled.summary.laplacianLike;
  settings.coarseSize = 40;
  PetscCall(SGFittedFreeSolvers(&g->structured.fitted));
  PetscCall(SGHierarchyCreate(A, &settings, &hierarchy));
  PetscCall(MatDestroy(&A));
  PetscCall(SGCycleSetUp(hierarchy, additive, &g->cycle));
  PetscCall(Take(g, PCSG_GENSYS_ROUTE_ALGEBRAIC, reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpAdditiveOnGrid(PC_SGGenSys *g)
{
  SGStructured *s = &g->structured;
  SGHierarchy *hierarchy;

  PetscFunctionBegin;
  PetscCall(SGFittedSetUpAxes(&s->fitted));
  PetscCall(SGHierarchyCreateOnGrid(&s->assembled, &s->fitted, &hierarchy, &g->cycle.rowScale));
  PetscCall(SGCycleSetUp(hierarchy, PETSC_TRUE, &g->cycle));
  PetscCall(Take(g, PCSG_GENSYS_ROUTE_GRID, "the grid is structured"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpOnGrid(PC_SGGenSys *g)
{
  const double limit = g->asked == PCSG_GENSYS_ROUTE_AUTO ? fmax(mostIterations, g->cycleIterations) : PETSC_MAX_REAL;
  SGStructured *s = &g->structured;

  PetscFunctionBegin;
  PetscCall(SGFittedSetUp(&s->assembled, Method(g), limit, &s->fitted));
  if (s->fitted.effort > limit) PetscCall(SetUpAlgebraic(g, "no Kronecker sum fits the matrix well enough to pay"));
  else PetscCall(TakeFitted(g));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReturnToGrid(PC pc, double limit)
{
  PC_SGGenSys *g = pc->data;
  SGStructured *s = &g->structured;
  PetscBool found;

  PetscFunctionBegin;
  PetscCall(SGFittedFindGrid(pc, &s->assembled, &s->given, &s->fitted, &found));
  s->fitted.probedMisfit = 0;
  PetscCall(SGFittedSetUp(&s->assembled, SG_SOLVE_CHEAPLY, limit, &s->fitted));
  if (s->fitted.effort > limit) PetscCall(SGFittedFreeSolvers(&s->fitted));
  else {
    g->cycleIterations = limit;
    PetscCall(SGCycleReset(&g->cycle));
    PetscCall(TakeFitted(g));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FactorIfSmall(PC_SGGenSys *g)
{
  const Mat A = g->structured.assembled.local.matrix;
  SGCycle direct = {0};
  MatInfo info;

  PetscFunctionBegin;
  PetscCall(MatGetInfo(A, MAT_GLOBAL_SUM, &info));
  if (info.nz_used <= mostFactoredEntries) PetscCall(SGCycleSetUpDirect(A, &direct));
  if (!direct.hierarchy) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGCycleReset(&g->cycle));
  g->cycle = direct;
  g->reason = "coarser levels fail in a trial solve, so the finest is solved by LU";
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* BoomerAMG can fail on systems, waves and strong convection. A poor fit, or a factorisation, may then be better. */
static PetscErrorCode VetAlgebraic(PC pc)
{
  PC_SGGenSys *g = pc->data;
  const SGAssembled *assembled = &g->structured.assembled;
  double iterations;
  PetscInt fields;

  PetscFunctionBegin;
  PetscCall(MatGetBlockSize(assembled->local.matrix, &fields));
  if (g->cycle.additive || (fields == 1 && assembled->summary.laplacianLike)) PetscFunctionReturn(PETSC_SUCCESS);
  if (g->asked == PCSG_GENSYS_ROUTE_AUTO) {
    PetscCall(SGProbe(assembled, SGCycleSolve, &g->cycle, failedIterations, &iterations));
    PetscCall(PetscInfo(pc, "The algebraic cycle would take %g iterations\n", iterations));
    if (iterations > mostIterations && g->structured.fitted.grid.dim)
      PetscCall(ReturnToGrid(pc, fmin(iterations, failedIterations)));
    if (iterations <= failedIterations || !g->cycle.hierarchy) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(FactorIfSmall(g));
  }
  PetscCall(SGProbeGain(assembled, SGCycleSolve, &g->cycle, SGLargestGain, &g->cycle.gain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasLongAxis(const SGGrid *grid)
{
  for (PetscInt p = 0; p < grid->dim; p++)
    if (grid->whole.size[p] > LONGEST_AXIS) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode SetUpAssembled(PC pc)
{
  PC_SGGenSys *g = pc->data;
  SGStructured *s = &g->structured;
  PetscBool changed, found = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(SGAssembledBegin(pc, &s->assembled, &changed));
  if (!changed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGCycleReset(&g->cycle));
  if (g->asked != PCSG_GENSYS_ROUTE_ALGEBRAIC) {
    PetscCall(SGFittedFindGrid(pc, &s->assembled, &s->given, &s->fitted, &found));
    PetscCall(Require(pc, found, "it is not a stencil on a structured grid"));
  }
  if (!found) PetscCall(SetUpAlgebraic(g, "the matrix is not a stencil on a structured grid"));
  else if (g->asked == PCSG_GENSYS_ROUTE_AUTO && HasLongAxis(&s->fitted.grid)) {
    PetscCall(SGFittedReset(&s->fitted));
    PetscCall(SetUpAlgebraic(g, "an axis of the grid is too long for every rank to hold"));
  } else if (g->type == PCSG_GENSYS_BPX && g->asked != PCSG_GENSYS_ROUTE_FDM) PetscCall(SetUpAdditiveOnGrid(g));
  else PetscCall(SetUpOnGrid(g));
  if (g->taken == PCSG_GENSYS_ROUTE_ALGEBRAIC) PetscCall(VetAlgebraic(pc));
  PetscCall(SGAssembledEnd(&s->assembled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpKronecker(PC pc)
{
  PC_SGGenSys *g = pc->data;

  PetscFunctionBegin;
  PetscCall(Require(pc, g->asked != PCSG_GENSYS_ROUTE_ALGEBRAIC ? PETSC_TRUE : PETSC_FALSE, "it is not assembled"));
  PetscCheck(
      g->type != PCSG_GENSYS_BPX, PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP,
      "Type bpx needs the entries of an sgkronecker matrix; convert it to AIJ, or use -pc_sggensys_type orthogonal");
  PetscCall(SGStructuredSetUpKronecker(pc, Method(g)));
  if (!g->structured.product) PetscCall(TakeFitted(g));
  else {
    g->taken = PCSG_GENSYS_ROUTE_FDM;
    g->reason = "a Kronecker product is inverted factor by factor";
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSetUp_SGGenSys(PC pc)
{
  PC_SGGenSys *g = pc->data;
  PetscBool isSparseGrid;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->pmat, MATSG_OPERATOR, &isSparseGrid));
  PetscCall(Require(pc, isSparseGrid == (g->asked == PCSG_GENSYS_ROUTE_SPARSE) ? PETSC_TRUE : PETSC_FALSE,
                    isSparseGrid ? "it is an sgoperator" : "it is not an sgoperator"));
  if (isSparseGrid) {
    if (!g->sparse) PetscCall(pc->ops->reset(pc));
    pc->failedreason = PC_NOERROR;
    PetscCall(SGGenSysSparseSetUp(pc, g->type, &g->sparse));
    PetscCall(Take(g, PCSG_GENSYS_ROUTE_SPARSE, "the matrix is an sgoperator"));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SGStructuredClassify(pc));
  PetscCall((g->structured.input == SG_INPUT_KRONECKER ? SetUpKronecker : SetUpAssembled)(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}
