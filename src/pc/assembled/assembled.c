#include "pc/assembled/assembled.h"
#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

PetscErrorCode SGFailOnNaN(PC pc)
{
  PetscFunctionBegin;
  PetscCheck(!pc->erroriffailure, PetscObjectComm((PetscObject)pc), PETSC_ERR_FP,
             "The matrix has a NaN or an infinite entry; check its assembly");
  PetscCall(PetscInfo(pc, "The matrix has a NaN or an infinite entry\n"));
  pc->failedreason = PC_SETUP_ERROR;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckEntriesAreStored(PC pc)
{
  PetscBool hasRows, converts, congruent;

  PetscFunctionBegin;
  PetscCall(MatHasOperation(pc->pmat, MATOP_GET_ROW, &hasRows));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc->pmat, &converts, MATIS, MATNEST, MATMPISELL, ""));
  PetscCheck(hasRows || converts, PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP,
             "%s needs the entries of the matrix, and one of type %s has none to read; pass an assembled matrix as the "
             "last argument of KSPSetOperators(), or use -pc_type none or shell",
             ((PetscObject)pc)->type_name, ((PetscObject)pc->pmat)->type_name);
  PetscCall(MatHasCongruentLayouts(pc->pmat, &congruent));
  PetscCheck(
      congruent, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_SIZ,
      "The matrix's rows and columns are split differently between the ranks; give MatSetSizes() equal local sizes");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDiagonal(PC pc, const SGMatrixSummary *summary)
{
  PetscFunctionBegin;
  PetscCheck(summary->zeroRow < 0, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_WRONG,
             "Row %" PetscInt_FMT " is all zero, so the matrix is singular; put a 1 on the diagonal of an unused row, "
             "and start Newton's method from a guess at which no coefficient vanishes",
             summary->zeroRow);
  PetscCheck(summary->zeroDiagonal < 0, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_WRONG,
             "Row %" PetscInt_FMT " has a zero diagonal, and %s is for elliptic problems; for a saddle point use "
             "-pc_type fieldsplit -pc_fieldsplit_detect_saddle_point, and otherwise -pc_type lu",
             summary->zeroDiagonal, ((PetscObject)pc)->type_name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Close(SGAssembled *assembled)
{
  PetscFunctionBegin;
  PetscCall(SGLocalRowsClose(&assembled->local));
  PetscCall(PetscFree(assembled->fixed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Summarise(Mat A, SGAssembled *assembled, SGMatrixSummary *summary)
{
  SGLocalRows *local = &assembled->local;

  PetscFunctionBegin;
  PetscCall(Close(assembled));
  PetscCall(SGLocalRowsOpen(A, local));
  PetscCall(PetscMalloc1(local->rows + local->ghosts + 1, &assembled->fixed));
  PetscCall(SGLocalRowsSummarise(local, summary, assembled->fixed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindDirichletRows(SGAssembled *assembled)
{
  PetscFunctionBegin;
  PetscCall(SGLocalRowsFillGhosts(&assembled->local, MPI_SIGNED_CHAR, 1, assembled->fixed));
  PetscCall(SGDirichletDestroy(&assembled->dirichlet));
  PetscCall(SGDirichletCreate(&assembled->local, assembled->fixed, &assembled->dirichlet));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGAssembledOpen(Mat A, SGAssembled *assembled)
{
  PetscFunctionBegin;
  PetscCall(Summarise(A, assembled, &assembled->summary));
  PetscCall(FindDirichletRows(assembled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGAssembledBegin(PC pc, SGAssembled *assembled, PetscBool *changed)
{
  SGMatrixSummary summary;

  PetscFunctionBegin;
  *changed = PETSC_FALSE;
  PetscCall(CheckEntriesAreStored(pc));
  PetscCall(Summarise(pc->pmat, assembled, &summary));
  if (summary.fingerprint != assembled->summary.fingerprint) assembled->current = PETSC_FALSE;
  if (assembled->current || !summary.finite || summary.zeroDiagonal >= 0) {
    PetscCall(Close(assembled));
    if (!summary.finite) PetscCall(SGFailOnNaN(pc));
    else PetscCall(CheckDiagonal(pc, &summary));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  *changed = PETSC_TRUE;
  assembled->summary = summary;
  PetscCall(FindDirichletRows(assembled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGAssembledEnd(SGAssembled *assembled)
{
  assembled->current = PETSC_TRUE;
  return Close(assembled);
}

PetscErrorCode SGAssembledReset(SGAssembled *assembled)
{
  PetscFunctionBegin;
  PetscCall(Close(assembled));
  PetscCall(SGDirichletDestroy(&assembled->dirichlet));
  assembled->current = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGAssembledPreSolve(SGAssembled *assembled, KSP ksp, Vec b, Vec x)
{
  PetscBool needsSymmetry;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &needsSymmetry, KSPCG, KSPGROPPCG, KSPPIPECG, KSPPIPECGRR,
                                      KSPPIPELCG, KSPPIPEPRCG, KSPPIPECG2, KSPFCG, KSPPIPEFCG, KSPCR, KSPPIPECR,
                                      KSPMINRES, KSPSYMMLQ, ""));
  if (!needsSymmetry || !assembled->current || !assembled->dirichlet.sf || ksp->transpose_solve)
    PetscFunctionReturn(PETSC_SUCCESS);
  assembled->guessWasZero = ksp->guess_zero;
  if (ksp->guess_zero) PetscCall(VecSet(x, 0));
  PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  PetscCall(SGDirichletImpose(&assembled->dirichlet, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGAssembledPostSolve(SGAssembled *assembled, KSP ksp)
{
  PetscFunctionBegin;
  if (assembled->guessWasZero) PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_FALSE));
  assembled->guessWasZero = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
