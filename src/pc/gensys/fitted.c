/* The routes fdm and grid: a Kronecker sum near the matrix, solved as in sgfdm or by levels on its axes. Their state is
   the fit in SGStructured, which outlives a set-up so that the next can reuse it. */
#include "pc/gensys/gensys.h"

/* Where the route stencil is open, a fit beats it only if the matrix is a Kronecker sum but for noise, such as that of
   a differenced Jacobian, and needs fewer iterations than that route's six or so. */
static const double noise = 1e-6, fewIterations = 6;

/* If another route is already set up, this is a second try, with a higher limit. */
static PetscErrorCode Fit(PC pc, const SGAssembled *matrix, SGSumMethod method, double limit, PetscBool *fits,
                          const char **reason)
{
  PC_SGGenSys *g = pc->data;
  SGFitted *fitted = &g->structured.fitted;
  double mostMisfit = INFINITY;

  PetscFunctionBegin;
  *fits = PETSC_TRUE;
  if (!fitted->stencil.key) PetscCall(SGFittedTakeGrid(matrix, &fitted->grid, fitted->source, fitted));
  if (g->route) fitted->probedMisfit.mean = 0;
  if (!g->route && !g->asked && !SGGenSysStencilObstacle(g, matrix)) {
    mostMisfit = noise;
    limit = fewIterations;
    for (PetscInt f = 0; f < fitted->grid.fields && *fits; f++)
      PetscCall(SGMayBeKroneckerSum(&fitted->stencil, f, noise, fits));
  }
  if (*fits) PetscCall(SGFittedSetUp(matrix, method, mostMisfit, limit, fitted));
  else SGFittedForget(fitted);
  if (fitted->effort > limit) {
    PetscCall(SGFittedFreeSolvers(fitted));
    *fits = PETSC_FALSE;
    *reason = "no Kronecker sum fits the matrix well enough to pay";
  } else if (g->route) g->beaten = limit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(PC pc, const SGAssembled *matrix, double limit, SGRouteResult *result)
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
  } else PetscCall(Fit(pc, matrix, method, limit, &fits, &result->reason));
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

static PetscErrorCode Apply(PC pc, const SGAssembled *matrix, PETSC_UNUSED void *state, PetscBool transpose, Vec x,
                            Vec y)
{
  SGStructured *s = pc->data;

  if (s->input == SG_INPUT_KRONECKER) return SGStructuredApply(pc, transpose, x, y);
  return SGDirichletSolve(&matrix->dirichlet, SGFittedSolve, &s->fitted, transpose, x, y);
}

const SGRoute SGRouteFitted = {SetUp, Apply, NULL, NULL};
