#include "pc/fdm/structured.h"
#include "pc/tolerance.h"
#include "sys/check.h"
#include "sys/memory.h"
#include <petsc/private/pcimpl.h>

PetscErrorCode SGStructuredInvalidate(PC pc)
{
  PetscFunctionBegin;
  PetscCall(pc->ops->reset(pc));
  pc->setupcalled = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStructuredClassify(PC pc)
{
  SGStructured *s = pc->data;
  PetscInt rows, columns;
  PetscBool isKronecker;

  PetscFunctionBegin;
  PetscCall(MatGetSize(pc->pmat, &rows, &columns));
  PetscCheck(rows == columns, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_SIZ,
             "%s needs a square matrix, not %" PetscInt_FMT " x %" PetscInt_FMT
             "; for least squares use -ksp_type lsqr, "
             "with the assembled normal equations as the last argument of KSPSetOperators()",
             ((PetscObject)pc)->type_name, rows, columns);
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->pmat, MATSG_KRONECKER, &isKronecker));
  const SGInput input = isKronecker ? SG_INPUT_KRONECKER : SG_INPUT_ASSEMBLED;
  if (s->input != input) PetscCall(pc->ops->reset(pc));
  s->input = input;
  pc->failedreason = PC_NOERROR;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InspectFactors(MPI_Comm comm, const SGKronecker *k, PetscBool *finite)
{
  double sum = 0;
  SGSparse A;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < k->dim; p++)
    PetscCheck(k->rows[p] == k->columns[p], comm, PETSC_ERR_ARG_SIZ,
               "Factor %" PetscInt_FMT " is not square, so the matrix has no inverse by directions; use -pc_type none",
               p);
  for (PetscInt t = 0; t < k->terms; t++) sum += fabs(k->coefficient[t]);
  PetscCheck(sum != 0, comm, PETSC_ERR_ARG_WRONG, "The matrix is zero; give one of its terms a coefficient");
  for (PetscInt f = 0; f < k->terms * k->dim; f++) {
    if (!k->factor[f] || (f >= k->dim && k->factor[f] == k->factor[f - k->dim])) continue;
    PetscCall(SGMatGetSparse(k->factor[f], &A));
    for (PetscInt e = 0; e < A.start[A.rows]; e++) sum += fabs(A.value[e]);
  }
  *finite = isfinite(sum) ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckGivenGrid(MPI_Comm comm, const SGGrid *given, const SGKronecker *k)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < given->dim; p++)
    PetscCheck(given->dim == k->dim && given->whole.size[p] == k->rows[k->dim - 1 - p], comm, PETSC_ERR_ARG_INCOMP,
               "-pc_sg_grid does not match the matrix's factors, the last first; leave the option out");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpProduct(PC pc, SGStructured *s)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  double bytes;

  PetscFunctionBegin;
  PetscCall(SGMemoryPerRank(comm, &bytes));
  PetscCall(SGKroneckerSnapshot(pc->pmat, &s->product));
  PetscCall(SGInversesRequest(&s->inverses, s->product));
  SGCallAll(comm, SGInversesSetUp(comm, &s->inverses, PCSG_COMBI_CHOLESKY, 0, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStructuredSetUpKronecker(PC pc, SGSumMethod method)
{
  SGStructured *s = pc->data;
  PetscBool finite = PETSC_TRUE;
  SGKronecker *k;

  PetscFunctionBegin;
  PetscCall(MatDestroy(&s->product));
  PetscCall(SGInversesDestroy(&s->inverses));
  PetscCall(SGKroneckerGet(pc->pmat, &k));
  PetscCall(CheckGivenGrid(PetscObjectComm((PetscObject)pc), &s->given, k));
  PetscCall(InspectFactors(PetscObjectComm((PetscObject)pc), k, &finite));
  PetscCall(finite && k->terms > 1 ? SGMeshPCSetUpKronecker(pc, &s->mesh) : SGMeshPCDestroy(&s->mesh));
  if (!finite || k->terms == 1 || s->mesh) PetscCall(SGFittedReset(&s->fitted));
  if (!finite) PetscCall(SGFailOnNaN(pc));
  else if (k->terms == 1) PetscCall(SetUpProduct(pc, s));
  else if (!s->mesh) PetscCall(SGFittedSetUpFromFactors(pc, method, &s->fitted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStructuredApply(PC pc, PetscBool transpose, Vec x, Vec y)
{
  SGStructured *s = pc->data;

  PetscFunctionBegin;
  if (s->mesh) PetscCall(SGMeshPCApply(s->mesh, transpose, x, y));
  else if (s->input == SG_INPUT_ASSEMBLED ? !s->assembled.current : !s->product && !s->fitted.fields)
    PetscCall(VecSet(y, INFINITY));
  else if (s->product) {
    PetscCall(SGInversesSolve(&s->inverses, s->product, transpose, x, y, pc));
    PetscCheck(!pc->failedreason || !pc->erroriffailure, PetscObjectComm((PetscObject)pc), PETSC_ERR_NOT_CONVERGED,
               "A factor of the Kronecker product has a zero pivot, so it may be singular; check the factors");
    if (pc->failedreason) PetscCall(VecSetInf(y));
  } else PetscCall(SGDirichletSolve(&s->assembled.dirichlet, SGFittedSolve, &s->fitted, transpose, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStructuredPreSolve(PC pc, KSP ksp, Vec b, Vec x)
{
  PetscBool once;

  PetscFunctionBegin;
  PetscCall(PCSetUp(pc)); /* KSPSetUp() misses a matrix that has changed in place */
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &once, KSPPREONLY, "none", ""));
  SGMeshPCSetIterating(((SGStructured *)pc->data)->mesh, (PetscBool)!once);
  PetscCall(SGSuspendDefaultTolerance(pc, ksp, b, x));
  PetscCall(SGAssembledPreSolve(&((SGStructured *)pc->data)->assembled, ksp, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStructuredPostSolve(PC pc, KSP ksp, Vec b, Vec x)
{
  PetscFunctionBegin;
  SGMeshPCSetIterating(((SGStructured *)pc->data)->mesh, PETSC_FALSE);
  PetscCall(SGRestoreDefaultTolerance(pc, ksp, b, x));
  PetscCall(SGAssembledPostSolve(&((SGStructured *)pc->data)->assembled, ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStructuredView(PC pc, PetscViewer viewer)
{
  const SGStructured *s = pc->data;
  PetscBool isAscii;
  char sizes[256];

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &isAscii));
  if (!isAscii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(SGFormatSizes(s->given.dim, s->given.whole.size, sizes, sizeof sizes));
  if (s->given.dim && !s->fitted.grid.dim) PetscCall(PetscViewerASCIIPrintf(viewer, "given grid: %s\n", sizes));
  if (s->product) PetscCall(PetscViewerASCIIPrintf(viewer, "a Kronecker product, solved factor by factor\n"));
  if (s->mesh) PetscCall(SGMeshPCView(s->mesh, viewer));
  PetscCall(SGFittedView(&s->fitted, viewer));
  if (s->assembled.dirichlet.total)
    PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt_FMT " Dirichlet rows, with their columns %s\n",
                                     s->assembled.dirichlet.total, s->assembled.dirichlet.sf ? "kept" : "zeroed"));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStructuredReset(PC pc)
{
  SGStructured *s = pc->data;

  PetscFunctionBegin;
  PetscCall(SGFittedReset(&s->fitted));
  PetscCall(SGAssembledReset(&s->assembled));
  PetscCall(MatDestroy(&s->product));
  PetscCall(SGInversesDestroy(&s->inverses));
  PetscCall(SGMeshPCDestroy(&s->mesh));
  s->input = SG_INPUT_NONE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
