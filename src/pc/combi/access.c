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

static PetscErrorCode GetSetUp(PC pc, const PC_SGCombi **combi)
{
  PetscFunctionBegin;
  SGCheckObject(pc, PC_CLASSID, PCSG_COMBI);
  *combi = pc->data;
  PetscCheck((*combi)->mesh || (*combi)->placement || (*combi)->ksp, PETSC_COMM_SELF, PETSC_ERR_ORDER,
             "The PC has no components yet; call KSPSetUp() or PCSetUp() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSGCombiGetSize(PC pc, PetscInt *components, PetscInt64 *unknowns)
{
  const PC_SGCombi *combi;

  PetscFunctionBegin;
  PetscCall(GetSetUp(pc, &combi));
  PetscInt count = combi->dm ? 0 : 1;
  PetscInt64 total = combi->dm ? 0 : pc->pmat->rmap->N;
  for (PetscInt b = 0; combi->placement && b < combi->gensys->set->blocks; b++) {
    if (!combi->placement[b].count) continue;
    count++;
    total += SGBlockSize(combi->gensys->partition, b);
  }
  if (components) *components = count;
  if (unknowns) *unknowns = total;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSGCombiGetSubKSP(PC pc, PetscInt *count, const KSP *ksp[])
{
  const PC_SGCombi *combi;

  PetscFunctionBegin;
  PetscCall(GetSetUp(pc, &combi));
  PetscCheck(!combi->mesh, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "A mesh times spectral axes is solved without component grids; use PCSGGetMeshKSP()");
  if (count) *count = combi->count;
  if (ksp) *ksp = combi->ksp;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSGCombiGetComponent(PC pc, PetscInt k, PetscInt levels[], PetscReal *coefficient, Vec *solution)
{
  const PC_SGCombi *combi;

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
  if (solution) *solution = combi->solution[k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewRank(const PC_SGCombi *combi, PetscMPIInt rank, PetscViewer viewer)
{
  KSPType ksp = "none";
  PCType pc = "none";
  PetscInt shared = 0;
  PC sub;

  PetscFunctionBegin;
  for (PetscInt k = 0; combi->placement && k < combi->count; k++) shared += combi->placement[combi->block[k]].count > 1;
  if (combi->count) {
    PetscCall(KSPGetType(combi->ksp[0], &ksp));
    PetscCall(KSPGetPC(combi->ksp[0], &sub));
    PetscCall(PCGetType(sub, &pc));
  }
  PetscCall(PetscViewerASCIISynchronizedPrintf(
      viewer, "[%d] %" PetscInt_FMT " components, %" PetscInt_FMT " shared; KSP %s, PC %s\n", rank, combi->count,
      shared, ksp, combi->inverses.count ? "direction by direction" : pc));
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
  PetscCall(PetscViewerASCIIPrintf(viewer, "  factor solver %s, V-cycle tolerance %g\n",
                                   SGFactorSolverNames[combi->factorSolver], (double)combi->factorTolerance));
  if (combi->mesh) {
    PetscCall(PetscViewerASCIIPushTab(viewer));
    PetscCall(SGMeshPCView(combi->mesh, viewer));
    PetscCall(PetscViewerASCIIPopTab(viewer));
  }
  if (!combi->placement && !combi->ksp) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCSGCombiGetSize(pc, &components, &unknowns));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt_FMT " components with %" PetscInt64_FMT " unknowns\n",
                                   components, unknowns));
  if (combi->iterating && combi->reaction != 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "a reaction of %g keeps them definite\n", (double)combi->reaction));
  PetscCallMPI(MPI_Comm_rank(PetscObjectComm((PetscObject)pc), &rank));
  PetscCall(PetscViewerASCIIPushSynchronized(viewer));
  PetscCall(ViewRank(combi, rank, viewer));
  PetscCall(PetscViewerFlush(viewer));
  PetscCall(PetscViewerASCIIPopSynchronized(viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
