/* The route algebraic: a cycle on levels from BoomerAMG. */
#include "pc/gensys/gensys.h"
#include "multilevel/cycle.h"
#include "pc/assembled/probe.h"

/* A cycle that magnifies errors by more than this costs the preconditioned residual three of KSP's five digits. */
static const double largestGain = 1e3;

/* An aggressive first level doubles the iterations. Timed beside BoomerAMG on the graphs of tests/graphs.c, that pays
   on meshes, but not on trees, with 3.5 entries a row, on small five-point grids, or on scattered rows. */
static PetscBool PaysToBeAggressive(const SGAssembled *assembled, const double entries[2])
{
  const double fixed = (double)assembled->dirichlet.total, rows = (double)assembled->local.size;
  const double perRow = (entries[0] + entries[1] - fixed) / fmax(rows - fixed, 1);

  return (PetscBool)(perRow > (rows < 1e5 ? 6 : 4.2) && entries[1] < entries[0] / 4);
}

static PetscErrorCode CreateHierarchy(const SGAssembled *assembled, PetscBool easy, SGHierarchy **hierarchy)
{
  SGHierarchySettings settings = SGHierarchyCheapSettings();
  const SGLocalRows *local = &assembled->local;
  double entries[2] = {0, 0}; /* within ranks, and between them */
  Mat scalar = NULL;
  PetscInt fields;

  PetscFunctionBegin;
  /* Coarsening field by field fails if they are strongly coupled. In an M-matrix they need not be told apart. */
  PetscCall(MatGetBlockSize(local->matrix, &fields));
  if (fields > 1 && assembled->summary.mMatrix) PetscCall(SGLocalRowsCopyWithoutBlocks(local, &scalar));
  for (PetscInt p = 0; p < local->parts; p++) entries[p] = (double)local->part[p].start[local->rows];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, entries, 2, MPI_DOUBLE, MPI_SUM, local->comm));
  settings.aggressiveLevels = easy && PaysToBeAggressive(assembled, entries);
  settings.coarseSize = 40; /* a level this small is inverted faster than it is cycled on */
  PetscCall(SGHierarchyCreate(scalar ? scalar : local->matrix, &settings, hierarchy));
  PetscCall(MatDestroy(&scalar));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It never declines, since it may be all that there is. */
static PetscErrorCode SetUp(PC pc, const SGAssembled *assembled, double limit, SGRouteResult *result)
{
  const PC_SGGenSys *g = pc->data;
  const PetscBool additive = g->type == PCSG_GENSYS_BPX ? PETSC_TRUE : PETSC_FALSE;
  SGHierarchy *hierarchy;
  SGCycle *cycle;
  PetscInt fields;

  PetscFunctionBegin;
  PetscCall(MatGetBlockSize(assembled->local.matrix, &fields));
  const int easy = fields == 1 && assembled->summary.laplacianLike;
  PetscCall(CreateHierarchy(assembled, (PetscBool)(easy && !additive), &hierarchy));
  PetscCall(SGCycleCreate(hierarchy, additive, &cycle));
  result->name = PCSG_GENSYS_ROUTE_ALGEBRAIC;
  result->state = cycle;
  if (additive || easy) PetscFunctionReturn(PETSC_SUCCESS);
  if (!g->asked && !g->familiar) {
    PetscCall(SGProbe(assembled, SGCycleSolve, cycle, limit, &result->iterations));
    PetscCall(PetscInfo(pc, "The algebraic cycle would take %g iterations\n", result->iterations));
  }
  if (g->asked || g->familiar || result->iterations > limit)
    PetscCall(SGProbeGain(assembled, SGCycleSolve, cycle, largestGain, &cycle->gain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gauss-Seidel can diverge on an indefinite matrix. The first preconditioned residual is then huge, and a Krylov method
   that tests it would take its fall for convergence. */
static PetscErrorCode Apply(PC pc, const SGAssembled *matrix, void *state, PetscBool transpose, Vec x, Vec y)
{
  const PC_SGGenSys *g = pc->data;
  SGCycle *cycle = state;

  PetscFunctionBegin;
  PetscCheck(cycle->gain <= largestGain || g->testsTrueResidual, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_INCOMP,
             "The algebraic cycle magnifies errors by %.0e, so the matrix is probably indefinite; use %s-pc_type lu, "
             "or -ksp_type fgmres, which tests the true residual",
             cycle->gain, g->asked ? "-pc_sggensys_route auto, " : "");
  PetscCall(SGDirichletSolve(&matrix->dirichlet, SGCycleSolve, cycle, transpose, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SGRoute SGRouteAlgebraic = {SetUp, Apply, SGCycleView, SGCycleDestroy};
