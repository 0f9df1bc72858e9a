/* Which generating system sggensys uses for a matrix. */
#include "pc/gensys/gensys.h"
#include "pc/gensys/sparse.h"

static PetscErrorCode SetUpSparse(PC pc, PETSC_UNUSED const SGAssembled *matrix, PETSC_UNUSED double limit,
                                  SGRouteResult *result)
{
  SGGenSysSparse sparse = NULL;

  PetscFunctionBegin;
  PetscCall(SGGenSysSparseSetUp(pc, ((PC_SGGenSys *)pc->data)->type, &sparse));
  *result = (SGRouteResult){PCSG_GENSYS_ROUTE_SPARSE, "the matrix is an sgoperator", 0, sparse};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplySparse(PETSC_UNUSED PC pc, PETSC_UNUSED const SGAssembled *matrix, void *state,
                                  PETSC_UNUSED PetscBool transpose, Vec x, Vec y)
{
  return SGGenSysSparseApply(state, x, y);
}

static PetscErrorCode DestroySparse(void *state)
{
  return SGGenSysSparseDestroy(&(SGGenSysSparse){state});
}

static const SGRoute sparseRoute = {SetUpSparse, ApplySparse, NULL, DestroySparse};

/* Iterations for eight digits. At about SLOW, a fit costs as much as the algebraic route's set-up and solve. FAILED is
   three of GMRES's restarts. Both are estimates, not the result of a search. */
enum { SLOW = 36, FAILED = 90 };

/* The algebraic route is dearer on coupled fields: on PETSc's driven cavity it cost as much as 150 iterations of a fit.
   This is two of GMRES's restarts. */
enum { SLOW_IF_COUPLED = 60 };

/* Every rank holds each axis whole, with a few hundred bytes for each node; this keeps that under a gigabyte. */
enum { LONGEST_AXIS = 1 << 21 };

/* Kinds of matrix, as bits. An assembled one may also be a stencil on a grid, or on one in a loose order. */
enum { OPERATOR = 1, KRONECKER = 2, ASSEMBLED = 4, GRID = 8, LOOSE_GRID = 16 };
#define NAMED(route) (1U << PCSG_GENSYS_ROUTE_##route)

/* Tried in this order. BoomerAMG can fail on systems, waves and strong convection; a poor fit, or a factorisation, may
   then be better. */
static const struct {
  const SGRoute *route;
  unsigned matrices, names; /* that it takes, and by which it can be forced */
  double above, limit;      /* it is tried if the best so far needs more than "above", and must stay within the limit */
} table[] = {
    {&sparseRoute, OPERATOR, NAMED(SPARSE), 0, INFINITY},
    {&SGRouteAdditiveGrid, GRID, NAMED(GRID), 0, INFINITY},
    {&SGRouteFitted, KRONECKER | GRID, NAMED(GRID) | NAMED(FDM), 0, SLOW},
    {&SGRouteStencil, GRID | LOOSE_GRID, NAMED(STENCIL), 0, INFINITY},
    {&SGRouteAlgebraic, ASSEMBLED, NAMED(ALGEBRAIC), 0, FAILED},
    {&SGRouteFitted, GRID, 0, SLOW, FAILED},
    {&SGRouteDirect, ASSEMBLED, 0, FAILED, INFINITY},
};

PetscErrorCode SGGenSysDropRoute(PC_SGGenSys *g)
{
  PetscFunctionBegin;
  if (g->route && g->route->destroy) PetscCall(g->route->destroy(g->taken.state));
  g->route = NULL;
  g->onCopy = PETSC_FALSE;
  g->taken = (SGRouteResult){.iterations = INFINITY};
  g->richardson.steps = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Choose(PC pc, unsigned matrix, const char reason[])
{
  PC_SGGenSys *g = pc->data;

  PetscFunctionBegin;
  PetscCall(SGGenSysDropRoute(g));
  for (size_t k = 0; k < sizeof table / sizeof *table; k++) {
    const int dearer = table[k].limit == SLOW && g->structured.assembled.summary.coupling > 0;
    const double most = dearer ? SLOW_IF_COUPLED : table[k].limit;
    const double limit = g->asked ? PETSC_MAX_REAL : fmin(fmax(most, g->beaten), g->taken.iterations);
    const PetscBool onCopy = (PetscBool)(g->reordered.sf && table[k].matrices != ASSEMBLED);
    SGRouteResult result = {.reason = reason};

    if (!(table[k].matrices & matrix) || g->taken.iterations <= table[k].above) continue;
    if (g->asked && !(table[k].names & 1U << g->asked)) continue;
    PetscCall(table[k].route->setUp(pc, onCopy ? &g->reordered.copy : &g->structured.assembled, limit, &result));
    reason = result.reason;
    if (!result.name) continue;
    PetscCall(SGGenSysDropRoute(g));
    g->route = table[k].route;
    g->taken = result;
    g->onCopy = onCopy;
  }
  PetscCheck(g->route, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_INCOMP,
             "The route %s is closed to this matrix: %s; use -pc_sggensys_route auto", SGGenSysRouteNames[g->asked],
             reason);
  if (g->asked && !g->structured.product) g->taken.reason = "it was asked for";
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The orders in which a matrix that is no stencil for multigrid may be one. The rows of a small matrix can pass for a
   grid of many short directions in any order, and a fault of a few cells for a wide stencil. */
static unsigned PromisingOrders(const PC_SGGenSys *g)
{
  const SGFitted *fitted = &g->structured.fitted;
  const PetscInt dim = fitted->grid.dim;
  const int multigrid = g->type != PCSG_GENSYS_BPX && (!g->asked || g->asked == PCSG_GENSYS_ROUTE_STENCIL);
  const int wide = (dim == 2 || dim == 3) && !SGStencilMultigridTakes(&fitted->stencil);

  return (!dim || dim > 3 ? SG_ORDER_FULL_BOX : 0) | (multigrid && (!dim || wide) ? SG_ORDER_LOOSE : 0);
}

/* Finds a grid for the matrix or for its copy, and adds the kind to *matrix, or gives the reason against one. */
static PetscErrorCode FindGrid(PC pc, unsigned *matrix, const char **reason)
{
  PC_SGGenSys *g = pc->data;
  SGStructured *s = &g->structured;
  SGReordered *reordered = &g->reordered;
  PetscInt fields, blockSize;
  PetscBool found;

  PetscFunctionBegin;
  PetscCall(MatGetBlockSize(s->assembled.local.matrix, &fields));
  PetscCall(MatGetBlockSize(pc->pmat, &blockSize));
  /* A copy without blocks has lost its stored zeros, so its pattern depends on the values. */
  if (pc->flag != SAME_NONZERO_PATTERN || blockSize > 1) PetscCall(SGReorderedForget(reordered));
  if (reordered->sf) PetscCall(SGReorderedUpdate(&s->assembled, reordered));
  if (!reordered->sf) {
    PetscCall(SGFittedFindGrid(pc, &s->assembled, &s->given, &s->fitted, &found));
    if (fields == 1 && !reordered->searched) PetscCall(SGReorderedSearch(&s->assembled, PromisingOrders(g), reordered));
  }
  if (reordered->sf)
    PetscCall(SGFittedTakeGrid(&reordered->copy, &reordered->grid, "with the rows in another order", &s->fitted));
  *reason = "the matrix is not a stencil on a structured grid";
  for (PetscInt p = 0; !g->asked && p < s->fitted.grid.dim; p++) {
    if (s->fitted.grid.whole.size[p] <= LONGEST_AXIS) continue;
    PetscCall(SGFittedReset(&s->fitted));
    *reason = "an axis of the grid is too long for every rank to hold";
  }
  if (!s->fitted.grid.dim) PetscFunctionReturn(PETSC_SUCCESS);
  const int loose = reordered->sf && (reordered->farEntries || reordered->copy.local.size != s->assembled.local.size);
  *matrix |= loose ? LOOSE_GRID : GRID;
  if (loose) PetscCall(SGFittedFreeSolvers(&s->fitted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int IsNear(double now, double then, double factor)
{
  return now <= factor * then && then <= factor * now;
}

/* Newton's method soon stops changing its matrices much, and a fit and a trial cost about as much as their solves.
   The row sums of a system say less than those of one field: in the driven cavity they grew sixfold, and the trials
   stayed within a fifth. */
static PetscErrorCode ChooseAssembled(PC pc)
{
  PC_SGGenSys *g = pc->data;
  const SGMatrixSummary *now = &g->structured.assembled.summary, *then = &g->judged;
  const char *reason = g->taken.reason;
  const double slack = then->coupling > 0 ? 2 : 1.1;
  unsigned matrix = ASSEMBLED;

  PetscFunctionBegin;
  g->familiar = (PetscBool)(g->route == &SGRouteAlgebraic && pc->flag == SAME_NONZERO_PATTERN && then->weight > 0 &&
                            IsNear(now->weight, then->weight, 1.1) && IsNear(now->coupling, then->coupling, 1.1) &&
                            IsNear(now->dominance, then->dominance, slack) && now->deficit <= slack * then->deficit);
  if (!g->familiar && g->asked != PCSG_GENSYS_ROUTE_ALGEBRAIC) PetscCall(FindGrid(pc, &matrix, &reason));
  PetscCall(Choose(pc, matrix, reason));
  if (g->familiar) PetscFunctionReturn(PETSC_SUCCESS);
  const int didWell = g->route == &SGRouteAlgebraic && g->taken.iterations > 0 && g->taken.iterations <= SLOW;
  g->judged = didWell ? *now : (SGMatrixSummary){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSetUp_SGGenSys(PC pc)
{
  PC_SGGenSys *g = pc->data;
  PetscBool isOperator, changed;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->pmat, MATSG_OPERATOR, &isOperator));
  if (isOperator || g->asked == PCSG_GENSYS_ROUTE_SPARSE) {
    PetscCall(pc->ops->reset(pc));
    pc->failedreason = PC_NOERROR;
    PetscCall(Choose(pc, isOperator ? OPERATOR : 0, isOperator ? "it is an sgoperator" : "it is not an sgoperator"));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SGStructuredClassify(pc));
  if (g->structured.input == SG_INPUT_KRONECKER) {
    PetscCall(Choose(pc, KRONECKER, "it is not assembled"));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SGAssembledBegin(pc, &g->structured.assembled, &changed));
  if (!changed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ChooseAssembled(pc));
  if (g->route != &SGRouteStencil) PetscCall(SGGenSysStencilFree(&g->stencil));
  PetscCall(SGStencilDestroy(&g->structured.fitted.stencil));
  PetscCall(SGAssembledEnd(&g->reordered.copy));
  PetscCall(SGAssembledEnd(&g->structured.assembled));
  PetscFunctionReturn(PETSC_SUCCESS);
}
