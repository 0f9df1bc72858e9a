/* The combination technique as a preconditioner: C = sum_l c_l P_l A_l^-1 P_l^T over full grids l. In the generating
   system P_l^T picks block l of the residual, so C is block diagonal there; other bases are converted to it and back.
   Griebel, Schneider and Zenger, A combination technique for the solution of sparse grid problems, 1992. */
#include "pc/combi/combi.h"
#include "simd/stream.h"

/* A direct solve spreads any breakdown over all its unknowns. */
static PetscErrorCode SolveComponent(PC_SGCombi *combi, PetscInt k, PetscBool transpose, PetscScalar home[],
                                     int *failed)
{
  PetscScalar *x = (combi->atHome[k] ? home : combi->values) + combi->offset[k];

  PetscFunctionBegin;
  if (combi->solution[k]) PetscCall(PetscObjectStateIncrease((PetscObject)combi->solution[k]));
  if (combi->ksp[k]) {
    PetscCall(VecCopy(combi->solution[k], combi->rhs[k]));
    PetscCall(SGCombiSolve(combi->ksp[k], transpose, combi->rhs[k], combi->solution[k], failed));
    if (*failed) PetscCall(SGCombiReplaceSolver(combi, k));
    if (combi->ksp[k]) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(VecCopy(combi->rhs[k], combi->solution[k]));
  }
  PetscCall(SGDirectSolve(combi->direct[transpose], k,
                          combi->onlyModel ? combi->placement[combi->block[k]].coefficient : 1, x));
  *failed = !isfinite(x[0]);
  if (*failed) PetscCall(PetscInfo(combi->dm, "A component's direct solve gave %g\n", (double)x[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A component that is shared goes first, so that its ranks need not wait for each other. A failure ends it. */
static PetscErrorCode SolveComponents(PC_SGCombi *combi, PetscBool transpose, PetscScalar home[], int *failed)
{
  PetscFunctionBegin;
  for (int shared = 1; shared >= 0; shared--) {
    for (PetscInt k = 0; k < combi->count && !*failed; k++) {
      if ((int)SGIsSharedComponent(combi, k) != shared) continue;
      PetscCall(SGProgress(combi->gensys->comm, "sgcombi component solves", k, combi->count));
      PetscCall(SolveComponent(combi, k, transpose, home, failed));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In place. The solutions of a model come with their coefficients. */
static PetscErrorCode CombineInGenSys(PC_SGCombi *combi, PetscBool transpose, PetscScalar x[], int *failed)
{
  const SGLayout gensys = combi->gensys;

  PetscFunctionBegin;
  PetscCall(SGLayoutExchange(combi->exchange, SG_FETCH, x, combi->values));
  SGCallAll(gensys->comm, SolveComponents(combi, transpose, x, failed));
  PetscCall(SGLayoutExchange(combi->exchange, SG_RETURN, x, combi->values));
  for (const SGPiece *piece = gensys->piece; piece < gensys->piece + gensys->pieces; piece++) {
    const PetscReal coefficient = combi->placement[piece->block].coefficient;

    if (coefficient == 0) PetscCall(PetscArrayzero(x + piece->offset, piece->size));
    else if (coefficient != 1 && !combi->onlyModel)
      SGScaleInto(piece->size, coefficient, x + piece->offset, x + piece->offset);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Combine(PC_SGCombi *combi, PetscBool transpose, Vec b, Vec x, int *failed)
{
  const PetscBool same = SGSameBasis(combi->on.space, combi->on.basis, SG_GENSYS);
  const PetscScalar *loads;
  PetscScalar *result, *work;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(b, &loads));
  PetscCall(VecGetArrayWrite(x, &result));
  if (same) work = result;
  else PetscCall(SGLayoutBorrow(combi->gensys, combi->gensys->localSize, &work));
  PetscCall(SGSpaceConvertTranspose(combi->on.space, SG_GENSYS, combi->on.basis, loads, work));
  PetscCall(CombineInGenSys(combi, transpose, work, failed));
  if (!same) {
    PetscCall(SGSpaceCollect(combi->on.space, combi->on.basis, work, result));
    PetscCall(SGLayoutGiveBack(combi->gensys, &work));
  }
  PetscCall(VecRestoreArrayWrite(x, &result));
  PetscCall(VecRestoreArrayRead(b, &loads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As sgprewavelet does, this ignores the mean of the load and gives a result of mean zero. */
static PetscErrorCode CombineWithoutConstants(PC_SGCombi *combi, PetscBool transpose, Vec b, Vec x, int *failed)
{
  const Vec one = combi->constants[0], load = combi->constants[1];
  PetscScalar mean;
  Vec rest;

  PetscFunctionBegin;
  PetscCall(DMGetGlobalVector(combi->dm, &rest));
  PetscCall(VecDot(b, one, &mean));
  PetscCall(VecWAXPY(rest, -mean, load, b));
  PetscCall(Combine(combi, transpose, rest, x, failed));
  PetscCall(DMRestoreGlobalVector(combi->dm, &rest));
  PetscCall(VecDot(x, load, &mean));
  PetscCall(VecAXPY(x, -mean, one));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiApply(PC pc, PetscBool transpose, Vec b, Vec x)
{
  PC_SGCombi *combi = pc->data;
  int failed = 0;

  PetscFunctionBegin;
  if (combi->mesh) {
    PetscCall(SGMeshPCApply(combi->mesh, transpose, b, x));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (combi->pending) PetscCall(SGCombiSetUse(pc, SG_USE_ONCE));
  if (transpose && combi->sum.pattern.space) SGCallAll(combi->gensys->comm, SGCombiProvideDirect(pc, transpose));
  if (combi->constants[0]) PetscCall(CombineWithoutConstants(combi, transpose, b, x, &failed));
  else if (combi->dm) PetscCall(Combine(combi, transpose, b, x, &failed));
  else PetscCall(SGCombiSolve(combi->ksp[0], transpose, b, x, &failed));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)pc)));
  pc->failedreason = failed ? PC_SUBPC_ERROR : PC_NOERROR;
  if (!failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!pc->erroriffailure, PetscObjectComm((PetscObject)pc), PETSC_ERR_NOT_CONVERGED,
             "A component's solve failed, so its matrix may be singular; -sgcombi_ksp_converged_reason shows which");
  PetscCall(VecSetInf(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
