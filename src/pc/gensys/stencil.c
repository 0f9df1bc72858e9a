/* The route stencil: multigrid on the arrays of a structured grid's stencil, field by field. */
#include "pc/gensys/gensys.h"

/* Floats leave room for this ratio between diagonal entries, and for the products of the set-up. */
static const double largestContrast = 1e24;

/* The deficit times the squared nodes along the longest axis is (k L / 2)^2 for a wave number k. Up to this, a square
   with Dirichlet sides has at most one negative eigenvalue. */
static const double mostWaves = 10;

/* The mean skew times those nodes is about the Peclet number of the whole grid. Up to this, convection is mild: in
   tests/stencil.c, a rotation at that number takes as many iterations as none. */
static const double mildPeclet = 20;

/* Slabs can leave ranks idle. With fewer than one in so many at work, the algebraic route's fourfold cost is less. */
static const double mostIdleness = 4, nodesWorthSharing = 1e5;

static double LongestAxis(const SGGrid *grid)
{
  PetscInt longest = 1;

  for (PetscInt p = 0; p < grid->dim; p++) longest = PetscMax(longest, grid->whole.size[p]);
  return (double)longest;
}

static double Contrast(const SGMatrixSummary *summary)
{
  const double ratio = summary->diagonal[1] / summary->diagonal[0];

  return ratio > 0 ? fmax(ratio, 1 / ratio) : INFINITY;
}

const char *SGGenSysStencilObstacle(const PC_SGGenSys *g, const SGAssembled *assembled)
{
  const SGStencil *stencil = &g->structured.fitted.stencil;
  const double longest = LongestAxis(stencil->grid);
  PetscMPIInt ranks = 1;

  if (!SGStencilMultigridTakes(stencil)) return "its stencil does not fit in a box of 3 x 3 x 3 nodes";
  if (!(Contrast(&assembled->summary) <= largestContrast))
    return "its diagonal changes sign, or spans too much for single precision";
  if (g->asked) return NULL;
  if (assembled->summary.coupling > 0) return "its fields are coupled";
  if (assembled->summary.deficit * longest * longest > mostWaves) return "it may be indefinite";
  (void)MPI_Comm_size(assembled->local.comm, &ranks);
  const double slabs = fmax(1, longest / SG_THINNEST_SLAB);
  if (ranks > mostIdleness * slabs && (double)assembled->local.size > nodesWorthSharing * slabs)
    return "its grid has too few planes for so many ranks";
  return NULL;
}

PetscErrorCode SGGenSysStencilFree(SGGenSysStencil *route)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; route->multigrid && f < route->grid.fields; f++)
    PetscCall(SGStencilMultigridReset(&route->multigrid[f]));
  PetscCall(PetscFree(route->multigrid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* These methods multiply each preconditioned vector by the matrix, so its rounding errors cost them nothing. GMRES and
   others rely on a linear preconditioner, and with vectors of floats would report a residual that they do not have. */
PetscErrorCode SGGenSysStencilFollowSolver(SGGenSysStencil *route, KSP ksp)
{
  route->flexible = PETSC_FALSE;
  if (!ksp) return PETSC_SUCCESS;
  return PetscObjectTypeCompareAny((PetscObject)ksp, &route->flexible, KSPCG, KSPFCG, KSPFGMRES, KSPGCR, "");
}

/* Forgets everything if the grid, or its distribution, is another. */
static PetscErrorCode FollowGrid(const SGStencil *stencil, SGGenSysStencil *route)
{
  int changed = memcmp(&route->grid, stencil->grid, sizeof route->grid) != 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &changed, 1, MPI_INT, MPI_MAX, stencil->local->comm));
  if (!changed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGGenSysStencilFree(route));
  *route = (SGGenSysStencil){.grid = *stencil->grid};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Frees the stencil as soon as it is read, to lower the peak of memory. */
static PetscErrorCode Build(SGStencil *stencil, const SGMatrixSummary *summary, SGGenSysStencil *route)
{
  const double *range = summary->diagonal, typical = copysign(sqrt(fabs(range[0])) * sqrt(fabs(range[1])), range[0]);

  PetscFunctionBegin;
  if (!route->multigrid) PetscCall(PetscCalloc1(route->grid.fields, &route->multigrid));
  for (PetscInt f = 0; f < route->grid.fields; f++)
    PetscCall(SGStencilMultigridRead(stencil, f, typical, &route->multigrid[f]));
  PetscCall(SGStencilDestroy(stencil));
  for (PetscInt f = 0; f < route->grid.fields; f++) PetscCall(SGStencilMultigridSetUp(&route->multigrid[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Tries the levels out, unless the matrix is plainly easy, or about as hard as one on which they did well. */
static PetscErrorCode Vet(const SGMatrixSummary *summary, SGGenSysStencil *route, PetscBool *good)
{
  const SGHardness *then = &route->tried;
  SGHardness now = {0, 0, Contrast(summary), summary->deficit};
  PetscInt steps;

  PetscFunctionBegin;
  for (PetscInt f = 0; f < route->grid.fields; f++) {
    const SGSurvey *survey = &route->multigrid[f].finest->survey;

    now.jumps += survey->jumps;
    now.skew = fmax(now.skew, survey->skew / fmax(survey->nodes, 1));
  }
  const double mildSkew = mildPeclet / LongestAxis(&route->grid);
  const PetscBool mild = now.skew <= mildSkew ? PETSC_TRUE : PETSC_FALSE;
  *good = PETSC_TRUE;
  if (summary->laplacianLike && mild && now.jumps == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (route->steps && route->steps <= SG_TRIAL_STEPS / 2 && now.jumps <= 1.5 * then->jumps &&
      now.contrast <= 4 * then->contrast && now.skew <= fmax(1.5 * then->skew, mildSkew) &&
      now.deficit <= 1.5 * then->deficit)
    PetscFunctionReturn(PETSC_SUCCESS);
  route->tried = now;
  route->steps = 1;
  for (PetscInt f = 0; f < route->grid.fields && route->steps; f++) {
    PetscCall(SGStencilMultigridTry(&route->multigrid[f], mild, &steps));
    route->steps = steps ? PetscMax(route->steps, steps) : 0;
  }
  *good = route->steps ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(PC pc, const SGAssembled *matrix, PETSC_UNUSED double limit, SGRouteResult *result)
{
  PC_SGGenSys *g = pc->data;
  const SGMatrixSummary *summary = &matrix->summary;
  SGStencil *stencil = &g->structured.fitted.stencil;
  SGGenSysStencil *route = &g->stencil;
  PetscBool good = PETSC_TRUE;

  PetscFunctionBegin;
  const char *obstacle = g->type == PCSG_GENSYS_BPX ? "the route has no type bpx" : SGGenSysStencilObstacle(g, matrix);
  PetscCall(FollowGrid(stencil, route));
  /* After a failure, only a much lower contrast earns another attempt. */
  if (!route->steps && route->tried.contrast > 0 && 4 * Contrast(summary) > route->tried.contrast) good = PETSC_FALSE;
  if (good && !obstacle) PetscCall(Build(stencil, summary, route));
  if (good && !obstacle && !g->asked) PetscCall(Vet(summary, route, &good));
  if (good && !obstacle)
    *result = (SGRouteResult){PCSG_GENSYS_ROUTE_STENCIL, "the grid is structured, and the matrix is no Kronecker sum",
                              0, route};
  else {
    result->reason = obstacle ? obstacle : "stencil multigrid misses too much in a trial solve";
    PetscCall(SGGenSysStencilFree(route));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Cycle(const SGGenSysStencil *route, PetscBool transpose, Vec x, Vec y)
{
  const PetscScalar *in;
  PetscScalar *out;
  PetscReal norm;

  PetscFunctionBegin;
  PetscCall(VecNorm(x, NORM_2, &norm)); /* a Krylov method has often left it cached */
  if (norm == 0 || isinf(norm)) PetscCall(VecNorm(x, NORM_INFINITY, &norm));
  if (!isfinite(norm) || norm == 0) { /* a NaN would stay in the levels' padding */
    PetscCall(VecSet(y, norm == 0 ? 0 : INFINITY));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(VecGetArray(y, &out));
  if (x == y) in = out;
  else PetscCall(VecGetArrayRead(x, &in));
  for (PetscInt f = 0; f < route->grid.fields; f++)
    PetscCall(SGStencilMultigridApply(&route->multigrid[f], transpose, (PetscBool)!route->flexible, norm, in, out));
  if (x != y) PetscCall(VecRestoreArrayRead(x, &in));
  PetscCall(VecRestoreArray(y, &out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CycleInPlace(void *route, PetscBool transpose, Vec y)
{
  return Cycle(route, transpose, y, y);
}

static PetscErrorCode Apply(PETSC_UNUSED PC pc, const SGAssembled *matrix, void *route, PetscBool transpose, Vec x,
                            Vec y)
{
  if (!matrix->dirichlet.total) return Cycle(route, transpose, x, y);
  return SGDirichletSolve(&matrix->dirichlet, CycleInPlace, route, transpose, x, y);
}

static PetscErrorCode View(void *state, PetscViewer ascii)
{
  const SGGenSysStencil *route = state;

  PetscFunctionBegin;
  if (route->steps)
    PetscCall(PetscViewerASCIIPrintf(ascii, "  the last trial solve took %" PetscInt_FMT " steps\n", route->steps));
  for (PetscInt f = 0; f < route->grid.fields; f++) {
    PetscCall(PetscViewerASCIIPrintf(ascii, "  levels of field %" PetscInt_FMT ", stored as %ssymmetric:\n", f,
                                     route->multigrid[f].finest->A.symmetric ? "" : "non"));
    PetscCall(PetscViewerASCIIAddTab(ascii, 2));
    PetscCall(SGStencilMultigridView(&route->multigrid[f], route->grid.dim, ascii));
    PetscCall(PetscViewerASCIISubtractTab(ascii, 2));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SGRoute SGRouteStencil = {SetUp, Apply, View, NULL};
