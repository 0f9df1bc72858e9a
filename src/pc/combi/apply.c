/* The combination technique as a preconditioner: C = sum_l c_l P_l A_l^-1 P_l^T over full grids l. In the generating
   system P_l^T picks block l of the residual, so C is block diagonal there; other bases are converted to it and back.
   Griebel, Schneider and Zenger, A combination technique for the solution of sparse grid problems, 1992. */
#include "pc/combi/combi.h"
#include "simd/stream.h"

/* A component that is shared goes first, so that its ranks need not wait for each other. A failure ends it. */
static PetscErrorCode SolveComponents(const PC_SGCombi *combi, PetscBool transpose, int *failed)
{
  PetscFunctionBegin;
  for (int shared = 1; shared >= 0; shared--) {
    for (PetscInt k = 0; k < combi->count && !*failed; k++) {
      if ((combi->placement[combi->block[k]].count > 1) != shared) continue;
      PetscCall(SGProgress(combi->gensys->comm, "sgcombi component solves", k, combi->count));
      PetscCall(VecCopy(combi->solution[k], combi->rhs[k]));
      PetscCall(SGCombiSolve(combi->ksp[k], transpose, combi->rhs[k], combi->solution[k], failed));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The loads and the result may be one array. */
static PetscErrorCode CombineInGenSys(const PC_SGCombi *combi, PetscBool transpose, const PetscScalar loads[],
                                      PetscScalar result[], int *failed)
{
  const SGLayout gensys = combi->gensys;

  PetscFunctionBegin;
  PetscCall(SGLayoutExchange(combi->exchange, SG_FETCH, (PetscScalar *)loads, combi->values));
  for (PetscInt k = 0; k < combi->count; k++) PetscCall(PetscObjectStateIncrease((PetscObject)combi->solution[k]));
  SGCallAll(gensys->comm, SolveComponents(combi, transpose, failed));
  PetscCall(SGLayoutExchange(combi->exchange, SG_RETURN, result, combi->values));
  for (const SGPiece *piece = gensys->piece; piece < gensys->piece + gensys->pieces; piece++) {
    const PetscReal coefficient = combi->placement[piece->block].coefficient;

    if (coefficient == 0) PetscCall(PetscArrayzero(result + piece->offset, piece->size));
    else if (coefficient != 1) SGScaleInto(piece->size, coefficient, result + piece->offset, result + piece->offset);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Combine(const PC_SGCombi *combi, PetscBool transpose, Vec b, Vec x, int *failed)
{
  const PetscScalar *loads;
  PetscScalar *result, *work;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(b, &loads));
  PetscCall(VecGetArrayWrite(x, &result));
  if (SGSameBasis(combi->on.space, combi->on.basis, SG_GENSYS))
    PetscCall(CombineInGenSys(combi, transpose, loads, result, failed));
  else {
    PetscCall(SGLayoutBorrow(combi->gensys, combi->gensys->localSize, &work));
    PetscCall(SGSpaceConvertTranspose(combi->on.space, SG_GENSYS, combi->on.basis, loads, work));
    PetscCall(CombineInGenSys(combi, transpose, work, work, failed));
    PetscCall(SGSpaceConvert(combi->on.space, SG_GENSYS, combi->on.basis, work, result));
    PetscCall(SGLayoutGiveBack(combi->gensys, &work));
  }
  PetscCall(VecRestoreArrayWrite(x, &result));
  PetscCall(VecRestoreArrayRead(b, &loads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiApply(PC pc, PetscBool transpose, Vec b, Vec x)
{
  const PC_SGCombi *combi = pc->data;
  int failed = 0;

  PetscFunctionBegin;
  if (combi->mesh) {
    PetscCall(SGMeshPCApply(combi->mesh, transpose, b, x));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (combi->dm) PetscCall(Combine(combi, transpose, b, x, &failed));
  else PetscCall(SGCombiSolve(combi->ksp[0], transpose, b, x, &failed));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)pc)));
  pc->failedreason = failed ? PC_SUBPC_ERROR : PC_NOERROR;
  if (!failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!pc->erroriffailure, PetscObjectComm((PetscObject)pc), PETSC_ERR_NOT_CONVERGED,
             "A component's solve failed, so its matrix may be singular; -sgcombi_ksp_converged_reason shows which");
  PetscCall(VecSetInf(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
