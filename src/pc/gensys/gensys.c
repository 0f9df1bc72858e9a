/* sggensys: preconditioning by a multilevel generating system. It takes one from an sgoperator's level set, from axes
   fitted to a structured grid or from BoomerAMG; routes.c chooses. */
#include "pc/gensys/gensys.h"
#include "simd/choice.h"
#include "pc/sizes.h"

static const char *const typeNames[] = {"orthogonal", "bpx", "PCSGGenSysType", "PCSG_GENSYS_", NULL};
const char *const SGGenSysRouteNames[] = {
    "auto", "sparse", "grid", "fdm", "algebraic", "stencil", "PCSGGenSysRoute", "PCSG_GENSYS_ROUTE_", NULL};

static PetscErrorCode ApplyToCopy(PC pc, PetscBool transpose, Vec x, Vec y)
{
  const PC_SGGenSys *g = pc->data;
  const SGReordered *reordered = &g->reordered;

  PetscFunctionBegin;
  PetscCall(SGReorderedLoad(reordered, x));
  PetscCall(g->route->apply(pc, &reordered->copy, g->taken.state, transpose, reordered->work[0], reordered->work[1]));
  PetscCall(SGReorderedStore(reordered, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyToCopyInPlace(void *pc, PetscBool transpose, Vec y)
{
  return ApplyToCopy(pc, transpose, y, y);
}

static PetscErrorCode ApplyRoute(PC pc, PetscBool transpose, Vec x, Vec y)
{
  const PC_SGGenSys *g = pc->data;
  const SGAssembled *matrix = &g->structured.assembled;

  if (!g->route || pc->failedreason == PC_SETUP_ERROR ||
      (g->structured.input == SG_INPUT_ASSEMBLED && !matrix->current))
    return VecSet(y, INFINITY);
  if (!g->onCopy) return g->route->apply(pc, matrix, g->taken.state, transpose, x, y);
  /* In a loose order, Dirichlet rows may have no node. */
  if (g->reordered.ordering.loose && matrix->dirichlet.total)
    return SGDirichletSolve(&matrix->dirichlet, ApplyToCopyInPlace, pc, transpose, x, y);
  return ApplyToCopy(pc, transpose, x, y);
}

static PetscErrorCode Apply(PC pc, PetscBool transpose, Vec x, Vec y)
{
  const PC_SGGenSys *g = pc->data;

  if (!g->underRichardson || !g->richardson.steps) return ApplyRoute(pc, transpose, x, y);
  return SGRichardsonApply(&g->richardson, ApplyRoute, pc, transpose, x, y);
}

static PetscErrorCode PCApply_SGGenSys(PC pc, Vec x, Vec y)
{
  return Apply(pc, PETSC_FALSE, x, y);
}

static PetscErrorCode PCApplyTranspose_SGGenSys(PC pc, Vec x, Vec y)
{
  PetscFunctionBegin;
  PetscCall(SGCheckTransposeSizes(pc, x, y));
  PetscCall(Apply(pc, PETSC_TRUE, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCPreSolve_SGGenSys(PC pc, KSP ksp, Vec b, Vec x)
{
  PC_SGGenSys *g = pc->data;
  KSPNormType norm;

  PetscFunctionBegin;
  PetscCall(SGStructuredPreSolve(pc, ksp, b, x));
  PetscCall(SGGenSysStencilFollowSolver(&g->stencil, ksp));
  PetscCall(KSPGetNormType(ksp, &norm));
  g->testsTrueResidual = (PetscBool)(norm == KSP_NORM_UNPRECONDITIONED);
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPRICHARDSON, &g->underRichardson));
  if (g->underRichardson && !g->richardson.steps) PetscCall(SGRichardsonSetUp(pc, &g->richardson));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCPostSolve_SGGenSys(PC pc, KSP ksp, Vec b, Vec x)
{
  ((PC_SGGenSys *)pc->data)->underRichardson = PETSC_FALSE;
  (void)SGGenSysStencilFollowSolver(&((PC_SGGenSys *)pc->data)->stencil, NULL);
  return SGStructuredPostSolve(pc, ksp, b, x);
}

static PetscErrorCode PCSetFromOptions_SGGenSys(PC pc, SGOptionItems PetscOptionsObject)
{
  const PC_SGGenSys *g = pc->data;
  PetscEnum type = (PetscEnum)g->type, route = (PetscEnum)g->asked;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Generating-system options");
  PetscCall(PetscOptionsEnum("-pc_sggensys_type",
                             "Orthogonal (multiplicative on the algebraic route) or bpx (additive)",
                             "PCSGGenSysSetType", typeNames, type, &type, NULL));
  PetscCall(PCSGGenSysSetType(pc, (PCSGGenSysType)type));
  PetscCall(PetscOptionsEnum("-pc_sggensys_route", "Where the generating system comes from", "PCSGGenSysSetRoute",
                             SGGenSysRouteNames, route, &route, NULL));
  PetscCall(PCSGGenSysSetRoute(pc, (PCSGGenSysRoute)route));
  PetscCall(SGStructuredSetFromOptions(pc, PetscOptionsObject));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCView_SGGenSys(PC pc, PetscViewer viewer)
{
  const PC_SGGenSys *g = pc->data;
  PetscBool isAscii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &isAscii));
  if (!isAscii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "  type: %s\n", typeNames[g->type]));
  if (g->route)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  route: %s, because %s\n", SGGenSysRouteNames[g->taken.name],
                                     g->taken.reason));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "  route: %s, not yet set up\n", SGGenSysRouteNames[g->asked]));
  PetscCall(SGStructuredView(pc, viewer));
  if (g->onCopy && g->reordered.farEntries)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %" PetscInt64_FMT " entries between distant nodes are left out\n",
                                     g->reordered.farEntries));
  if (g->route && g->route->view) PetscCall(g->route->view(g->taken.state, viewer));
  if (g->richardson.steps > 1)
    PetscCall(
        PetscViewerASCIIPrintf(viewer, "  under Richardson: %" PetscInt_FMT " Chebyshev steps\n", g->richardson.steps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCReset_SGGenSys(PC pc)
{
  PC_SGGenSys *g = pc->data;

  PetscFunctionBegin;
  PetscCall(SGGenSysDropRoute(g));
  PetscCall(SGStructuredReset(pc));
  PetscCall(SGGenSysStencilFree(&g->stencil));
  g->stencil = (SGGenSysStencil){0};
  PetscCall(SGReorderedForget(&g->reordered));
  g->beaten = 0;
  g->judged = (SGMatrixSummary){0};
  g->familiar = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCDestroy_SGGenSys(PC pc)
{
  PetscFunctionBegin;
  PetscCall(PCReset_SGGenSys(pc));
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCSetCoordinates_C", NULL));
  PetscCall(PetscFree(((PC_SGGenSys *)pc->data)->reordered.coordinates));
  PetscCall(PetscFree(pc->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PETSC_INTERN PetscErrorCode PCCreate_SGGenSys(PC pc)
{
  PC_SGGenSys *g;

  PetscFunctionBegin;
  PetscCall(SGAgreeOnVectorUnit(PetscObjectComm((PetscObject)pc)));
  PetscCall(PetscNew(&g));
  pc->data = g;
  pc->ops->setup = PCSetUp_SGGenSys;
  pc->ops->apply = PCApply_SGGenSys;
  pc->ops->applytranspose = PCApplyTranspose_SGGenSys;
  pc->ops->presolve = PCPreSolve_SGGenSys;
  pc->ops->postsolve = PCPostSolve_SGGenSys;
  pc->ops->setfromoptions = PCSetFromOptions_SGGenSys;
  pc->ops->view = PCView_SGGenSys;
  pc->ops->reset = PCReset_SGGenSys;
  pc->ops->destroy = PCDestroy_SGGenSys;
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCSetCoordinates_C", PCSetCoordinates_SGGenSys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSGGenSysSetType(PC pc, PCSGGenSysType type)
{
  PetscFunctionBegin;
  SGBeginChecks(pc);
  SGCheckObject(pc, PC_CLASSID, PCSG_GENSYS);
  PetscCheck((unsigned)type <= PCSG_GENSYS_BPX, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "Unknown type %d; pass a PCSGGenSysType", (int)type);
  SGCheckSame(type);
  SGEndChecks();
  PC_SGGenSys *g = pc->data;
  if (type != g->type) PetscCall(SGStructuredInvalidate(pc));
  g->type = type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSGGenSysGetType(PC pc, PCSGGenSysType *type)
{
  PetscFunctionBegin;
  SGCheckObject(pc, PC_CLASSID, PCSG_GENSYS);
  SGCheckPointer(type);
  *type = ((PC_SGGenSys *)pc->data)->type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSGGenSysSetRoute(PC pc, PCSGGenSysRoute route)
{
  PetscFunctionBegin;
  SGBeginChecks(pc);
  SGCheckObject(pc, PC_CLASSID, PCSG_GENSYS);
  PetscCheck((unsigned)route <= PCSG_GENSYS_ROUTE_STENCIL, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "Unknown route %d; pass a PCSGGenSysRoute", (int)route);
  SGCheckSame(route);
  SGEndChecks();
  PC_SGGenSys *g = pc->data;
  if (route != g->asked) PetscCall(SGStructuredInvalidate(pc));
  g->asked = route;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSGGenSysGetRoute(PC pc, PCSGGenSysRoute *route)
{
  PetscFunctionBegin;
  SGCheckObject(pc, PC_CLASSID, PCSG_GENSYS);
  SGCheckPointer(route);
  const PC_SGGenSys *g = pc->data;
  *route = g->route ? g->taken.name : g->asked;
  PetscFunctionReturn(PETSC_SUCCESS);
}
