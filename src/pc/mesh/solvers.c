#include "pc/mesh/solvers.h"
#include <petsc/private/matimpl.h>
#include <petsc/private/pcimpl.h>

/* A guess at how often a solve applies its preconditioner, for the choice between a factorisation and multigrid. */
enum { APPLICATIONS = 15 };

struct SGMeshSolver {
  SGMeshSolvers *all;
  KSP ksp;
  SGInverse *inverse;
  PetscBool ready;
  Vec work[2];
};

PetscErrorCode SGInverseSolveVector(const SGInverse *inverse, SGPool *pool, Vec b, Vec x)
{
  const size_t lanes = (size_t)SGLaneCount(), n = (size_t)inverse->A->rmap->n;
  const PetscScalar *in;
  PetscScalar *bundle, *out;

  PetscFunctionBegin;
  if (inverse->lu) {
    if (!inverse->outcome->failed) PetscCall(MatSolve(inverse->lu, b, x));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SGPoolBorrow(pool, (n + SGInverseWorkRows(inverse)) * lanes, &bundle));
  PetscCall(PetscArrayzero(bundle, n * lanes));
  PetscCall(VecGetArrayRead(b, &in));
  for (size_t i = 0; i < n; i++) bundle[i * lanes] = in[i];
  PetscCall(VecRestoreArrayRead(b, &in));
  SGInverseSolve(inverse, PETSC_FALSE, SGContiguousRows((SGLanes *)bundle), (SGLanes *)(bundle + n * lanes));
  PetscCall(VecGetArrayWrite(x, &out));
  for (size_t i = 0; i < n; i++) out[i] = bundle[i * lanes];
  PetscCall(VecRestoreArrayWrite(x, &out));
  SGPoolGiveBack(pool, &bundle);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factors may take half of the memory between them. */
static PetscErrorCode Prepare(SGMeshSolver *solver)
{
  const SGMeshSolvers *all = solver->all;

  PetscFunctionBegin;
  if (!solver->ready)
    PetscCall(SGInverseSetUp(solver->inverse, all->method, all->tolerance, all->bytes / 2 / (double)all->count));
  solver->ready = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyToVector(PC pc, Vec b, Vec x)
{
  SGMeshSolver *solver;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &solver));
  PetscCall(Prepare(solver));
  PetscCall(SGInverseSolveVector(solver->inverse, &solver->all->pool, b, x));
  if (solver->inverse->outcome->failed) solver->all->failed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(SGMeshSolvers *all, Mat A)
{
  const PetscObject owner = (PetscObject)all->pc;
  SGMeshSolver *solver;
  PC sub;

  PetscFunctionBegin;
  PetscCall(PetscRealloc((size_t)(all->made + 1) * sizeof(SGMeshSolver *), &all->solver));
  PetscCall(PetscRealloc((size_t)(all->made + 1) * sizeof(KSP), &all->ksp));
  PetscCall(PetscNew(&solver));
  solver->all = all;
  PetscCall(KSPCreate(PETSC_COMM_SELF, &solver->ksp));
  all->ksp[all->made] = solver->ksp;
  all->solver[all->made++] = solver;
  PetscCall(KSPSetOperators(solver->ksp, A, A));
  PetscCall(KSPSetType(solver->ksp, KSPPREONLY));
  PetscCall(KSPSetTolerances(solver->ksp, all->tolerance, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPGetPC(solver->ksp, &sub));
  PetscCall(PCSetType(sub, PCSHELL));
  PetscCall(PCShellSetName(sub, "Cholesky, LU or multigrid on bundles of vectors"));
  PetscCall(PCShellSetContext(sub, solver));
  PetscCall(PCShellSetApply(sub, ApplyToVector));
  if (owner) {
    PetscCall(PetscObjectIncrementTabLevel((PetscObject)solver->ksp, owner, 1));
    PetscCall(PetscObjectSetOptions((PetscObject)solver->ksp, owner->options));
    PetscCall(PetscObjectSetOptions((PetscObject)sub, owner->options));
    PetscCall(KSPSetOptionsPrefix(solver->ksp, owner->prefix));
  }
  PetscCall(KSPAppendOptionsPrefix(solver->ksp, "sg_mesh_"));
  if (owner) PetscCall(KSPSetFromOptions(solver->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshSolversAdd(SGMeshSolvers *solvers, Mat A, SGMeshSolver **solver)
{
  PetscFunctionBegin;
  if (solvers->count == solvers->made) PetscCall(Create(solvers, A));
  *solver = solvers->solver[solvers->count++];
  PetscCall(KSPSetOperators((*solver)->ksp, A, A));
  PetscCall(SGInverseCreate(A, &(*solver)->inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SGMeshSolverExpect(SGMeshSolver *solver, double bundles)
{
  solver->inverse->rightHandSides += APPLICATIONS * SG_MAX_LANES * bundles;
}

static PetscErrorCode IsUnchanged(const SGMeshSolver *solver, PetscBool *unchanged)
{
  void *context = NULL;
  PC sub;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(solver->ksp, &sub));
  PetscCall(PCShellGetContext(sub, &context));
  PetscCall(PetscObjectTypeCompare((PetscObject)solver->ksp, KSPPREONLY, unchanged));
  if (context != solver) *unchanged = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A user who limits the iterations wants an inexact solve. */
static PetscErrorCode SolveByKSP(SGMeshSolver *solver, PetscInt lanes, SGRows rhs)
{
  const PetscInt n = solver->inverse->A->rmap->n;
  KSPConvergedReason reason;
  PetscScalar *entry;

  PetscFunctionBegin;
  if (!solver->work[0]) PetscCall(MatCreateVecs(solver->inverse->A, &solver->work[1], &solver->work[0]));
  for (PetscInt lane = 0; lane < lanes; lane++) {
    PetscCall(VecGetArrayWrite(solver->work[0], &entry));
    for (PetscInt i = 0; i < n; i++) entry[i] = rhs.first[i * rhs.stride + lane];
    PetscCall(VecRestoreArrayWrite(solver->work[0], &entry));
    PetscCall(KSPSolve(solver->ksp, solver->work[0], solver->work[1]));
    PetscCall(KSPGetConvergedReason(solver->ksp, &reason));
    if (reason < 0 && reason != KSP_DIVERGED_ITS) solver->all->failed = PETSC_TRUE;
    PetscCall(VecGetArray(solver->work[1], &entry));
    for (PetscInt i = 0; i < n; i++) rhs.first[i * rhs.stride + lane] = entry[i];
    PetscCall(VecRestoreArray(solver->work[1], &entry));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshSolve(SGMeshSolver *solver, PetscInt lanes, SGRows rhs)
{
  const SGInverse *inverse = solver->inverse;
  PetscBool unchanged;
  PetscScalar *work;

  PetscFunctionBegin;
  PetscCall(IsUnchanged(solver, &unchanged));
  if (unchanged) PetscCall(Prepare(solver));
  if (!unchanged || inverse->lu) PetscCall(SolveByKSP(solver, lanes, rhs)); /* LU gains nothing from idle lanes */
  else {
    PetscCall(SGPoolBorrow(&solver->all->pool, SGInverseWorkRows(inverse) * (size_t)SGLaneCount(), &work));
    SGInverseSolve(inverse, PETSC_FALSE, rhs, (SGLanes *)work);
    SGPoolGiveBack(&solver->all->pool, &work);
    PetscCall(PetscLogFlops(inverse->flops * (double)lanes * (double)inverse->A->rmap->n));
  }
  if (unchanged && inverse->outcome->failed) solver->all->failed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshSolversView(const SGMeshSolvers *solvers, PetscViewer ascii)
{
  const SGMeshSolver *largest = NULL;
  KSPType ksp;
  PCType pc;
  PetscBool unchanged;
  PC sub;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < solvers->count; k++)
    if (!largest || solvers->solver[k]->inverse->A->rmap->n > largest->inverse->A->rmap->n)
      largest = solvers->solver[k];
  if (!largest) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IsUnchanged(largest, &unchanged));
  PetscCall(KSPGetType(largest->ksp, &ksp));
  PetscCall(KSPGetPC(largest->ksp, &sub));
  PetscCall(PCGetType(sub, &pc));
  if (unchanged && largest->ready)
    pc = largest->inverse->lu ? "LU" : largest->inverse->hierarchy ? "V-cycle" : "Cholesky";
  PetscCall(PetscViewerASCIIPrintf(
      ascii, "systems on the mesh on rank 0: %" PetscInt_FMT ", of up to %" PetscInt_FMT " rows; KSP %s, PC %s\n",
      solvers->count, largest->inverse->A->rmap->n, ksp, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshSolversClear(SGMeshSolvers *solvers)
{
  PetscFunctionBegin;
  while (solvers->count) {
    SGMeshSolver *solver = solvers->solver[--solvers->count];

    PetscCall(KSPReset(solver->ksp));
    PetscCall(SGInverseDestroy(&solver->inverse));
    for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&solver->work[k]));
    solver->ready = PETSC_FALSE;
  }
  PetscCall(SGPoolEmpty(&solvers->pool));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshSolversDestroy(SGMeshSolvers *solvers)
{
  PetscFunctionBegin;
  PetscCall(SGMeshSolversClear(solvers));
  while (solvers->made) {
    PetscCall(KSPDestroy(&solvers->solver[--solvers->made]->ksp));
    PetscCall(PetscFree(solvers->solver[solvers->made]));
  }
  PetscCall(PetscFree(solvers->solver));
  PetscCall(PetscFree(solvers->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}
