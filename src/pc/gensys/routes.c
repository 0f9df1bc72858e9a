/* Which generating system sggensys uses for a matrix. */
#include "pc/gensys/gensys.h"
#include "pc/gensys/sparse.h"

static PetscErrorCode SetUpSparse(PC pc, PETSC_UNUSED double limit, SGRouteResult *result)
{
  SGGenSysSparse sparse = NULL;

  PetscFunctionBegin;
  PetscCall(SGGenSysSparseSetUp(pc, ((PC_SGGenSys *)pc->data)->type, &sparse));
  *result = (SGRouteResult){PCSG_GENSYS_ROUTE_SPARSE, "the matrix is an sgoperator", 0, sparse};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplySparse(PETSC_UNUSED PC pc, void *state, PETSC_UNUSED PetscBool transpose, Vec x, Vec y)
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

enum { OPERATOR = 1, KRONECKER = 2, ASSEMBLED = 4 };
#define NAMED(route) (1U << PCSG_GENSYS_ROUTE_##route)

/* Tried in this order. BoomerAMG can fail on systems, waves and strong convection; a poor fit, or a factorisation, may
   then be better. */
static const struct {
  const SGRoute *route;
  unsigned matrices, names; /* that it takes, and by which it can be forced */
  double above, limit;      /* it is tried if the best so far needs more than "above", and must stay within the limit */
} table[] = {
    {&sparseRoute, OPERATOR, NAMED(SPARSE), 0, INFINITY},
    {&SGRouteAdditiveGrid, ASSEMBLED, NAMED(GRID), 0, INFINITY},
    {&SGRouteFitted, KRONECKER | ASSEMBLED, NAMED(GRID) | NAMED(FDM), 0, SLOW},
    {&SGRouteStencil, ASSEMBLED, NAMED(STENCIL), 0, INFINITY},
    {&SGRouteReordered, ASSEMBLED, NAMED(GRID) | NAMED(FDM) | NAMED(STENCIL), 0, INFINITY},
    {&SGRouteAlgebraic, ASSEMBLED, NAMED(ALGEBRAIC), 0, FAILED},
    {&SGRouteFitted, ASSEMBLED, 0, SLOW, FAILED},
    {&SGRouteDirect, ASSEMBLED, 0, FAILED, INFINITY},
};

PetscErrorCode SGGenSysDropRoute(PC_SGGenSys *g)
{
  PetscFunctionBegin;
  if (g->route && g->route->destroy) PetscCall(g->route->destroy(g->taken.state));
  g->route = NULL;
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
    const double limit = g->asked ? PETSC_MAX_REAL : fmin(fmax(table[k].limit, g->beaten), g->taken.iterations);
    SGRouteResult result = {.reason = reason};

    if (!(table[k].matrices & matrix) || g->taken.iterations <= table[k].above) continue;
    if (g->familiar && table[k].route != &SGRouteAlgebraic) continue;
    if (g->asked && !(table[k].names & 1U << g->asked)) continue;
    PetscCall(table[k].route->setUp(pc, limit, &result));
    reason = result.reason;
    if (!result.name) continue;
    PetscCall(SGGenSysDropRoute(g));
    g->route = table[k].route;
    g->taken = result;
  }
  PetscCheck(g->route, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_INCOMP,
             "The route %s is closed to this matrix: %s; use -pc_sggensys_route auto", SGGenSysRouteNames[g->asked],
             reason);
  if (g->asked && !g->structured.product) g->taken.reason = "it was asked for";
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int IsNear(double now, double then)
{
  return now <= 1.1 * then && then <= 1.1 * now;
}

/* Newton's method soon stops changing its matrices much, and a fit and a trial cost about as much as their solves. */
static PetscErrorCode ChooseAssembled(PC pc)
{
  PC_SGGenSys *g = pc->data;
  const SGMatrixSummary *now = &g->structured.assembled.summary, *then = &g->judged;

  PetscFunctionBegin;
  g->familiar = (PetscBool)(g->route == &SGRouteAlgebraic && pc->flag == SAME_NONZERO_PATTERN && then->weight > 0 &&
                            IsNear(now->weight, then->weight) && IsNear(now->coupling, then->coupling) &&
                            IsNear(now->dominance, then->dominance) && now->deficit <= 1.1 * then->deficit);
  PetscCall(Choose(pc, ASSEMBLED, g->familiar ? g->taken.reason : NULL));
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
  PetscCall(SGAssembledEnd(&g->structured.assembled));
  PetscFunctionReturn(PETSC_SUCCESS);
}
