/* The routes fdm and grid: a Kronecker sum near the matrix, solved as in sgfdm or by levels on its axes. Their state is
   the fit in SGStructured, which outlives a set-up so that the next can reuse it. */
#include "pc/gensys/gensys.h"

/* Every rank holds each axis whole, with a few hundred bytes for each node; this keeps that under a gigabyte. */
enum { LONGEST_AXIS = 1 << 21 };

/* Where the route stencil is open, a fit beats it only if the matrix is a Kronecker sum but for noise, such as that of
   a differenced Jacobian, and needs fewer iterations than that route's six or so. */
static const double noise = 1e-6, fewIterations = 6;

PetscErrorCode SGGenSysFindGrid(PC pc, PetscBool *found, const char **reason)
{
  PC_SGGenSys *g = pc->data;
  SGStructured *s = &g->structured;

  PetscFunctionBegin;
  PetscCall(SGFittedFindGrid(pc, &s->assembled, &s->given, &s->fitted, found));
  *reason = "the matrix is not a stencil on a structured grid";
  for (PetscInt p = 0; *found && !g->asked && p < s->fitted.grid.dim; p++) {
    if (s->fitted.grid.whole.size[p] <= LONGEST_AXIS) continue;
    PetscCall(SGFittedReset(&s->fitted));
    *found = PETSC_FALSE;
    *reason = "an axis of the grid is too long for every rank to hold";
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If another route is already set up, this is a second try, with a higher limit. */
static PetscErrorCode Fit(PC pc, SGSumMethod method, double limit, PetscBool *fits, const char **reason)
{
  PC_SGGenSys *g = pc->data;
  SGFitted *fitted = &g->structured.fitted;
  double mostMisfit = INFINITY;

  PetscFunctionBegin;
  *fits = PETSC_FALSE;
  if (g->route ? fitted->grid.dim : g->type != PCSG_GENSYS_BPX || g->asked == PCSG_GENSYS_ROUTE_FDM)
    PetscCall(SGGenSysFindGrid(pc, fits, reason));
  if (!*fits) PetscFunctionReturn(PETSC_SUCCESS);
  if (g->route) fitted->probedMisfit.mean = 0;
  if (!g->route && !g->asked && !SGGenSysStencilObstacle(g)) {
    mostMisfit = noise;
    limit = fewIterations;
    for (PetscInt f = 0; f < fitted->grid.fields && *fits; f++)
      PetscCall(SGMayBeKroneckerSum(&fitted->stencil, f, noise, fits));
  }
  if (*fits) PetscCall(SGFittedSetUp(&g->structured.assembled, method, mostMisfit, limit, fitted));
  else SGFittedForget(fitted);
  if (fitted->effort > limit) {
    PetscCall(SGFittedFreeSolvers(fitted));
    *fits = PETSC_FALSE;
    *reason = "no Kronecker sum fits the matrix well enough to pay";
  } else if (g->route) g->beaten = limit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(PC pc, double limit, SGRouteResult *result)
{
  PC_SGGenSys *g = pc->data;
  const SGSumMethod forced = g->asked == PCSG_GENSYS_ROUTE_FDM ? SG_SOLVE_EXACTLY : SG_SOLVE_BY_LEVELS;
  const SGSumMethod method = g->asked ? forced : SG_SOLVE_CHEAPLY;
  PetscBool fits = PETSC_TRUE;

  PetscFunctionBegin;
  if (g->structured.input == SG_INPUT_KRONECKER) {
    PetscCheck(
        g->type != PCSG_GENSYS_BPX, PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP,
        "Type bpx needs the entries of an sgkronecker matrix; convert it to AIJ, or use -pc_sggensys_type orthogonal");
    PetscCall(SGStructuredSetUpKronecker(pc, method));
  } else PetscCall(Fit(pc, method, limit, &fits, &result->reason));
  if (!fits) PetscFunctionReturn(PETSC_SUCCESS);
  result->name = PCSG_GENSYS_ROUTE_FDM;
  if (g->structured.product) result->reason = "a Kronecker product is inverted factor by factor";
  else if (g->structured.mesh) result->reason = "a large sparse factor is solved with, and not diagonalised";
  else if (SGFittedUsesLevels(&g->structured.fitted) || g->asked == PCSG_GENSYS_ROUTE_GRID) {
    result->name = PCSG_GENSYS_ROUTE_GRID;
    result->reason = "the grid is structured, and an axis is too long to diagonalise";
  } else result->reason = "the grid is structured, and its axes are faster diagonalised than split into levels";
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(PC pc, PETSC_UNUSED void *state, PetscBool transpose, Vec x, Vec y)
{
  return SGStructuredApply(pc, SGFittedSolve, &((PC_SGGenSys *)pc->data)->structured.fitted, transpose, x, y);
}

const SGRoute SGRouteFitted = {SetUp, Apply, NULL, NULL};
