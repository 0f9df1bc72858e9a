/* What users can set, read and view of PCSG_COMBI. */
#include "pc/combi/combi.h"

PetscErrorCode PCSGCombiSetFactorSolver(PC pc, PCSGCombiFactorSolver solver, PetscReal rtol)
{
  PetscFunctionBegin;
  SGBeginChecks(pc);
  SGCheckObject(pc, PC_CLASSID, PCSG_COMBI);
  PC_SGCombi *combi = pc->data;
  if (rtol == PETSC_DEFAULT) rtol = combi->factorTolerance;
  PetscCheck((unsigned)solver <= PCSG_COMBI_VCYCLE, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "Unknown factor solver %d; pass a PCSGCombiFactorSolver", (int)solver);
  PetscCheck(rtol > 0 && rtol < 1, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "The factor solver's tolerance is %g; it must lie between 0 and 1", (double)rtol);
  PetscCheck(!pc->setupcalled || (solver == combi->factorSolver && rtol == combi->factorTolerance),
             PetscObjectComm((PetscObject)pc), PETSC_ERR_ORDER, "The PC is set up already; call PCReset() first");
  SGCheckSame(solver);
  SGCheckSame(rtol);
  SGEndChecks();
  combi->factorSolver = solver;
  combi->factorTolerance = rtol;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSGCombiGetFactorSolver(PC pc, PCSGCombiFactorSolver *solver, PetscReal *rtol)
{
  PetscFunctionBegin;
  SGCheckObject(pc, PC_CLASSID, PCSG_COMBI);
  const PC_SGCombi *combi = pc->data;
  if (solver) *solver = combi->factorSolver;
  if (rtol) *rtol = combi->factorTolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetSetUp(PC pc, PC_SGCombi **combi)
{
  PetscFunctionBegin;
  SGCheckObject(pc, PC_CLASSID, PCSG_COMBI);
  *combi = pc->data;
  PetscCheck((*combi)->mesh || (*combi)->placement || (*combi)->ksp, PETSC_COMM_SELF, PETSC_ERR_ORDER,
             "The PC has no components yet; call KSPSetUp() or PCSetUp() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CountComponents(PC pc, PetscInt *components, PetscInt64 *unknowns)
{
  const PC_SGCombi *combi = pc->data;
  PetscInt count = combi->dm ? 0 : 1;
  PetscInt64 total = combi->dm ? 0 : pc->pmat->rmap->N;

  for (PetscInt b = 0; combi->placement && b < combi->gensys->set->blocks; b++) {
    if (!combi->placement[b].count) continue;
    count++;
    total += SGBlockSize(combi->gensys->partition, b);
  }
  if (components) *components = count;
  if (unknowns) *unknowns = total;
}

PetscErrorCode PCSGCombiGetSize(PC pc, PetscInt *components, PetscInt64 *unknowns)
{
  PC_SGCombi *combi;

  PetscFunctionBegin;
  PetscCall(GetSetUp(pc, &combi));
  CountComponents(pc, components, unknowns);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSGCombiGetSubKSP(PC pc, PetscInt *count, const KSP *ksp[])
{
  PC_SGCombi *combi;

  PetscFunctionBegin;
  PetscCall(GetSetUp(pc, &combi));
  PetscCheck(!combi->mesh, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "A mesh times spectral axes is solved without component grids; use PCSGGetMeshKSP()");
  if (count) *count = combi->count;
  if (ksp) PetscCall(SGCombiProvideSolvers(pc));
  if (ksp) *ksp = combi->ksp;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSGCombiGetComponent(PC pc, PetscInt k, PetscInt levels[], PetscReal *coefficient, Vec *solution)
{
  PC_SGCombi *combi;

  PetscFunctionBegin;
  PetscCall(GetSetUp(pc, &combi));
  PetscCheck(
      combi->dm, PETSC_COMM_SELF, PETSC_ERR_SUP,
      "An sgkronecker matrix, or a mesh times spectral axes, counts as a single grid with no levels; its solution "
      "is the PC's result");
  PetscCheck(k >= 0 && k < combi->count, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "Component %" PetscInt_FMT " is out of range; this rank has %" PetscInt_FMT
             ", as PCSGCombiGetSubKSP() tells",
             k, combi->count);
  if (levels) SGLevelSetGetLevels(combi->gensys->set, combi->block[k], levels);
  if (coefficient) *coefficient = combi->placement[combi->block[k]].coefficient;
  if (solution) PetscCall(SGCombiProvideSolution(combi, k));
  if (solution) *solution = combi->solution[k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewRank(const PC_SGCombi *combi, PetscMPIInt rank, PetscViewer viewer)
{
  KSPType ksp = NULL;
  PCType pc = NULL;
  PetscInt shared = 0, direct = 0;
  char solvers[256] = "";
  PC sub;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < combi->count; k++) {
    shared += combi->placement && SGIsSharedComponent(combi, k);
    direct += !combi->ksp[k] && !combi->pending;
    if (ksp || !combi->ksp[k]) continue;
    PetscCall(KSPGetType(combi->ksp[k], &ksp));
    PetscCall(KSPGetPC(combi->ksp[k], &sub));
    PetscCall(PCGetType(sub, &pc));
  }
  if (ksp)
    PetscCall(PetscSNPrintf(solvers, sizeof solvers, "; KSP %s, PC %s", ksp,
                            combi->inverses.count ? "direction by direction" : pc));
  PetscCall(PetscViewerASCIISynchronizedPrintf(
      viewer, "[%d] %" PetscInt_FMT " components, %" PetscInt_FMT " solved directly, %" PetscInt_FMT " shared%s\n",
      rank, combi->count, direct, shared, solvers));
  for (PetscInt k = 0; k < combi->inverses.count; k++) {
    const SGInverse *inverse = combi->inverses.inverse[k];
    char method[64];

    if (inverse->lu || !inverse->hierarchy)
      PetscCall(PetscStrncpy(method, inverse->lu ? "LU" : "Cholesky", sizeof method));
    else
      PetscCall(PetscSNPrintf(method, sizeof method, "V-cycle, up to %" PetscInt_FMT " iterations",
                              inverse->outcome->iterations));
    PetscCall(PetscViewerASCIISynchronizedPrintf(viewer, "[%d]   factor of size %" PetscInt_FMT ": %s\n", rank,
                                                 inverse->A->rmap->N, method));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewModel(const SGModelSum *sum, PetscViewer viewer)
{
  char list[8 * SG_MAX_DIM] = "";
  size_t used = 0;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < sum->pattern.space->dim; p++)
    if (sum->pattern.coupled[p]) used += (size_t)snprintf(list + used, sizeof list - used, " %d", (int)p);
  PetscCall(PetscViewerASCIIPrintf(viewer, "they are %s, as a sum over the directions%s%s\n",
                                   sum->exact ? "the operator itself" : "a model of the operator",
                                   used ? " that couples" : "", list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCView_SGCombi(PC pc, PetscViewer viewer)
{
  const PC_SGCombi *combi = pc->data;
  PetscInt components;
  PetscInt64 unknowns;
  PetscMPIInt rank;
  PetscBool ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  if (!combi->onlyModel)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  factor solver %s, V-cycle tolerance %g\n",
                                     SGFactorSolverNames[combi->factorSolver], (double)combi->factorTolerance));
  if (combi->mesh) {
    PetscCall(PetscViewerASCIIPushTab(viewer));
    PetscCall(SGMeshPCView(combi->mesh, viewer));
    PetscCall(PetscViewerASCIIPopTab(viewer));
  }
  if (!combi->placement && !combi->ksp) PetscFunctionReturn(PETSC_SUCCESS);
  CountComponents(pc, &components, &unknowns);
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt_FMT " components with %" PetscInt64_FMT " unknowns\n",
                                   components, unknowns));
  if (combi->sum.pattern.space) PetscCall(ViewModel(&combi->sum, viewer));
  if (combi->use == SG_USE_ITERATING && combi->reaction != 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "a reaction of %g keeps them definite\n", (double)combi->reaction));
  PetscCallMPI(MPI_Comm_rank(PetscObjectComm((PetscObject)pc), &rank));
  PetscCall(PetscViewerASCIIPushSynchronized(viewer));
  PetscCall(ViewRank(combi, rank, viewer));
  PetscCall(PetscViewerFlush(viewer));
  PetscCall(PetscViewerASCIIPopSynchronized(viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
