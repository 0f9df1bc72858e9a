/* The life of the preconditioner, and what users can read of it. */
#include "pc/mesh/impl.h"
#include "sys/check.h"
#include "sys/memory.h"
#include <petsc/private/pcimpl.h>
#include <petscsgparametric.h>

/* Three types of PC have one, so it is found by this name. */
static const char key[] = "SGMeshPC";

static PetscErrorCode Clear(SGMeshPC mesh)
{
  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) {
    for (PetscInt t = 0; t < mesh->tasks; t++) PetscCall(SGSubstitutionDestroy(&mesh->task[t].substitution[k]));
    PetscCall(SGADIDestroy(&mesh->adi[k]));
    PetscCall(VecDestroy(&mesh->columns[k]));
  }
  while (mesh->tasks) PetscCall(SGMeshSumDestroy(&mesh->task[--mesh->tasks].sum));
  PetscCall(SGMeshSumDestroy(&mesh->whole));
  PetscCall(VecScatterDestroy(&mesh->scatter));
  PetscCall(SGExchangeDestroy(&mesh->exchange));
  PetscCall(DMDestroy(&mesh->dm));
  PetscCall(SGMeshSolversClear(&mesh->solvers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshPCBegin(PC pc, PCSGCombiFactorSolver method, PetscReal tolerance, SGMeshPC *mesh)
{
  PetscContainer container;

  PetscFunctionBegin;
  if (*mesh) PetscCall(Clear(*mesh));
  else {
    PetscCall(PetscNew(mesh));
    PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
    PetscCall(PetscContainerSetPointer(container, *mesh));
    PetscCall(PetscObjectCompose((PetscObject)pc, key, (PetscObject)container));
    PetscCall(PetscContainerDestroy(&container));
  }
  (*mesh)->solvers.pc = pc;
  (*mesh)->solvers.method = method;
  (*mesh)->solvers.tolerance = tolerance;
  PetscCall(SGMemoryPerRank(PetscObjectComm((PetscObject)pc), &(*mesh)->solvers.bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshPCDestroy(SGMeshPC *mesh)
{
  PetscFunctionBegin;
  if (!*mesh) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Clear(*mesh));
  PetscCall(PetscObjectCompose((PetscObject)(*mesh)->solvers.pc, key, NULL));
  PetscCall(SGMeshSolversDestroy(&(*mesh)->solvers));
  PetscCall(PetscFree(*mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SGMeshPCSetIterating(SGMeshPC mesh, PetscBool iterating)
{
  if (mesh) mesh->iterating = iterating;
}

PetscErrorCode SGMeshPCAddTask(SGMeshPC mesh, SGMeshSum *sum, size_t size)
{
  SGMeshTask *task = &mesh->task[mesh->tasks++];

  PetscFunctionBegin;
  *task = (SGMeshTask){.sum = *sum, .size = size};
  *sum = (SGMeshSum){0};
  if (task->sum.terms) PetscCall(SGSubstitutionCreate(&task->sum, &mesh->solvers, &task->substitution[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrepareTranspose(SGMeshPC mesh, SGMeshTask *task)
{
  PetscBool symmetric;
  SGMeshSum transpose;

  PetscFunctionBegin;
  PetscCall(SGMeshSumIsSymmetric(&task->sum, &symmetric));
  if (symmetric) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGMeshSumTranspose(&task->sum, &transpose));
  PetscCall(SGSubstitutionCreate(&transpose, &mesh->solvers, &task->substitution[1]));
  PetscCall(SGMeshSumDestroy(&transpose));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshPCRunTasks(SGMeshPC mesh, PetscBool transpose, const PetscScalar b[], PetscScalar x[])
{
  PetscFunctionBegin;
  for (SGMeshTask *task = mesh->task; task < mesh->task + mesh->tasks; b += task->size, x += task++->size) {
    if (transpose && !task->substitution[1]) PetscCall(PrepareTranspose(mesh, task));
    if (!task->sum.terms) mesh->solvers.failed = PETSC_TRUE;
    else PetscCall(SGSubstitutionSolve(task->substitution[transpose && task->substitution[1]], b, x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshPCApply(SGMeshPC mesh, PetscBool transpose, Vec b, Vec x)
{
  const PC pc = mesh->solvers.pc;

  PetscFunctionBegin;
  mesh->solvers.failed = PETSC_FALSE;
  PetscCall((mesh->dm ? SGMeshPCApplyToFields : SGMeshPCApplyToKronecker)(mesh, transpose, b, x));
  int failed = mesh->solvers.failed;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)pc)));
  pc->failedreason = failed ? PC_SUBPC_ERROR : PC_NOERROR;
  PetscCheck(!failed || !pc->erroriffailure, PetscObjectComm((PetscObject)pc), PETSC_ERR_NOT_CONVERGED,
             "A solve on the mesh failed, so the mean of the matrix may be singular; check the terms and the boundary "
             "conditions, or choose another solver with -sg_mesh_pc_type");
  if (failed) PetscCall(VecSetInf(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshPCView(SGMeshPC mesh, PetscViewer ascii)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(ascii, "a sum with a mesh: %s\n", mesh->method));
  if (mesh->adi[0])
    PetscCall(PetscViewerASCIIPrintf(ascii, "steps in a cycle: %" PetscInt_FMT "\n", SGADIGetSteps(mesh->adi[0])));
  PetscCall(SGMeshSolversView(&mesh->solvers, ascii));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSGGetMeshKSP(PC pc, PetscInt *count, const KSP *ksp[])
{
  PetscContainer container;
  SGMeshPC mesh;

  PetscFunctionBegin;
  SGCheckObject(pc, PC_CLASSID, NULL);
  PetscCall(PetscObjectQuery((PetscObject)pc, key, (PetscObject *)&container));
  PetscCheck(
      container, PETSC_COMM_SELF, PETSC_ERR_ORDER,
      "The PC solves no systems on a mesh; call KSPSetUp() first, with a mesh times spectral axes, or with sgfdm "
      "on an sgkronecker sum that has a large sparse factor");
  PetscCall(PetscContainerGetPointer(container, (void **)&mesh));
  if (count) *count = mesh->solvers.count;
  if (ksp) *ksp = mesh->solvers.ksp;
  PetscFunctionReturn(PETSC_SUCCESS);
}
