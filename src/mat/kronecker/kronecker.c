/* The matrix type sgkronecker. */
#include "mat/kronecker/kronecker.h"
#include "simd/choice.h"
#include "sys/check.h"
#include <petsc/private/matimpl.h>
#include <petscsg.h>

static PetscErrorCode MatMult_SGKronecker(Mat A, Vec x, Vec y)
{
  return SGKroneckerMult(A, PETSC_FALSE, x, NULL, y);
}

static PetscErrorCode MatMultAdd_SGKronecker(Mat A, Vec x, Vec addend, Vec y)
{
  return SGKroneckerMult(A, PETSC_FALSE, x, addend, y);
}

static PetscErrorCode MatMultTranspose_SGKronecker(Mat A, Vec x, Vec y)
{
  return SGKroneckerMult(A, PETSC_TRUE, x, NULL, y);
}

static PetscErrorCode MatMultTransposeAdd_SGKronecker(Mat A, Vec x, Vec addend, Vec y)
{
  return SGKroneckerMult(A, PETSC_TRUE, x, addend, y);
}

static PetscErrorCode MatScale_SGKronecker(Mat A, PetscScalar scale)
{
  const SGKronecker *kronecker = A->data;

  for (PetscInt t = 0; t < kronecker->terms; t++) kronecker->coefficient[t] *= scale;
  return PETSC_SUCCESS;
}

static PetscErrorCode MatZeroEntries_SGKronecker(Mat A)
{
  const SGKronecker *kronecker = A->data;

  return PetscArrayzero(kronecker->coefficient, kronecker->terms);
}

/* NULL factors stand for identities. */
static PetscErrorCode AppendTerms(Mat A, PetscScalar scale, PetscInt count, const PetscScalar coefficient[],
                                  const Mat given[])
{
  SGKronecker *old;
  PetscScalar *coefficients;
  Mat *factors;

  PetscFunctionBegin;
  PetscCall(SGKroneckerGet(A, &old));
  PetscCall(PetscCalloc2(old->terms + count, &coefficients, (old->terms + count) * old->dim, &factors));
  PetscCall(PetscArraycpy(coefficients, old->coefficient, old->terms));
  PetscCall(PetscArraycpy(factors, old->given, old->terms * old->dim));
  for (PetscInt t = 0; t < count; t++) coefficients[old->terms + t] = scale * coefficient[t];
  if (given) PetscCall(PetscArraycpy(factors + old->terms * old->dim, given, count * old->dim));
  const PetscErrorCode code = SGKroneckerSetTerms(A, old->dim, old->terms + count, coefficients, factors);
  PetscCall(PetscFree2(coefficients, factors));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatShift_SGKronecker(Mat A, PetscScalar shift)
{
  return AppendTerms(A, 1, 1, &shift, NULL);
}

static PetscErrorCode MatAXPY_SGKronecker(Mat Y, PetscScalar scale, Mat X, PETSC_UNUSED MatStructure structure)
{
  SGKronecker *x, *y;

  PetscFunctionBegin;
  PetscCall(SGKroneckerGet(X, &x));
  PetscCall(SGKroneckerGet(Y, &y));
  PetscCheck(x->dim == y->dim, PetscObjectComm((PetscObject)Y), PETSC_ERR_ARG_SIZ,
             "The matrices have different numbers of factors; add them with MATCOMPOSITE");
  PetscCall(AppendTerms(Y, scale, x->terms, x->coefficient, x->given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatCopy_SGKronecker(Mat A, Mat B, PETSC_UNUSED MatStructure structure)
{
  const SGKronecker *source = A->data;

  PetscFunctionBegin;
  SGCheckObject(B, MAT_CLASSID, MATSG_KRONECKER);
  PetscCall(SGKroneckerSetTerms(B, source->dim, source->terms, source->coefficient, source->given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatDuplicate_SGKronecker(Mat A, MatDuplicateOption option, Mat *B)
{
  PetscFunctionBegin;
  PetscCall(MatCreate(PetscObjectComm((PetscObject)A), B));
  PetscCall(MatSetSizes(*B, A->rmap->n, A->cmap->n, A->rmap->N, A->cmap->N));
  PetscCall(MatSetType(*B, MATSG_KRONECKER));
  PetscCall(MatCopy_SGKronecker(A, *B, SAME_NONZERO_PATTERN));
  if (option != MAT_COPY_VALUES) PetscCall(MatZeroEntries(*B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatSetUp_SGKronecker(Mat A)
{
  SGKronecker *kronecker;

  return SGKroneckerGet(A, &kronecker);
}

static PetscErrorCode MatAssemblyEnd_SGKronecker(Mat A, PETSC_UNUSED MatAssemblyType type)
{
  PetscFunctionBegin;
  PetscCall(MatSetUp_SGKronecker(A));
  PetscCall(SGKroneckerReplicateFactors(A->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatView_SGKronecker(Mat A, PetscViewer viewer)
{
  const SGKronecker *kronecker = A->data;
  PetscBool ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  PetscCheck(ascii, PetscObjectComm((PetscObject)A), PETSC_ERR_SUP,
             "sgkronecker has only a text view; save its factors, or convert it to MATAIJ");
  PetscCall(PetscViewerASCIIPrintf(viewer, "terms: %" PetscInt_FMT "\n", kronecker->terms));
  for (PetscInt p = 0; p < kronecker->dim; p++)
    PetscCall(PetscViewerASCIIPrintf(viewer, "factor %" PetscInt_FMT ": %" PetscInt_FMT " x %" PetscInt_FMT "\n", p,
                                     kronecker->rows[p], kronecker->columns[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Claiming a diagonal block makes PETSc choose block Jacobi by default, which pc/default.c replaces. */
static PetscErrorCode MatHasOperation_SGKronecker(Mat A, MatOperation operation, PetscBool *has)
{
  PetscFunctionBegin;
  *has = ((void **)A->ops)[operation] ? PETSC_TRUE : PETSC_FALSE;
  if (operation != MATOP_GET_DIAGONAL_BLOCK) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGIsSumWithMesh(A, has));
  ((SGKronecker *)A->data)->askedForBlock = *has;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatDestroy_SGKronecker(Mat A)
{
  PetscFunctionBegin;
  PetscCall(SGKroneckerFreeTerms(A->data));
  PetscCall(PetscFree(A->data));
  PetscCall(PetscObjectComposeFunction((PetscObject)A, "MatConvert_sgkronecker_mpiadj_C", NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PETSC_INTERN PetscErrorCode MatCreate_SGKronecker(Mat A)
{
  SGKronecker *kronecker;

  PetscFunctionBegin;
  PetscCall(SGAgreeOnVectorUnit(PetscObjectComm((PetscObject)A)));
  PetscCall(PetscNew(&kronecker));
  A->data = kronecker;
  A->ops->mult = MatMult_SGKronecker;
  A->ops->hasoperation = MatHasOperation_SGKronecker;
  A->ops->multadd = MatMultAdd_SGKronecker;
  A->ops->multtranspose = MatMultTranspose_SGKronecker;
  A->ops->multtransposeadd = MatMultTransposeAdd_SGKronecker;
  A->ops->getdiagonal = SGKroneckerGetDiagonal;
  A->ops->getrow = SGKroneckerGetRow;
  A->ops->restorerow = SGKroneckerRestoreRow;
  A->ops->getrowuppertriangular = SGKroneckerBeginRows;
  A->ops->convert = SGKroneckerConvert;
  A->ops->scale = MatScale_SGKronecker;
  A->ops->zeroentries = MatZeroEntries_SGKronecker;
  A->ops->shift = MatShift_SGKronecker;
  A->ops->axpy = MatAXPY_SGKronecker;
  A->ops->copy = MatCopy_SGKronecker;
  A->ops->duplicate = MatDuplicate_SGKronecker;
  A->ops->setup = MatSetUp_SGKronecker;
  A->ops->assemblyend = MatAssemblyEnd_SGKronecker;
  A->ops->view = MatView_SGKronecker;
  A->ops->destroy = MatDestroy_SGKronecker;
  PetscCall(PetscObjectComposeFunction((PetscObject)A, "MatConvert_sgkronecker_mpiadj_C", SGKroneckerConvert));
  PetscCall(PetscObjectChangeTypeName((PetscObject)A, MATSG_KRONECKER));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTerms(MPI_Comm comm, PetscInt factors, PetscInt terms, const PetscScalar coefficients[],
                                 const Mat matrices[])
{
  PetscFunctionBegin;
  SGCheckPointer(matrices);
  PetscCheck(factors > 0 && terms > 0, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "There are %" PetscInt_FMT " factors and %" PetscInt_FMT " terms; pass at least one of each", factors,
             terms);
  SGCheckSame(factors);
  SGCheckSame(terms);
  for (PetscInt t = 0; t < terms; t++) SGCheckSame(coefficients ? coefficients[t] : 1);
  for (PetscInt k = 0; k < terms * factors; k++) {
    SGCheckSame(!matrices[k]);
    if (matrices[k]) PetscCall(SGCheckReplicable(comm, matrices[k], "matrices"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatSGKroneckerSetTerms(Mat A, PetscInt factors, PetscInt terms, const PetscScalar coefficients[],
                                      const Mat matrices[])
{
  PetscFunctionBegin;
  SGBeginChecks(A);
  SGCheckObject(A, MAT_CLASSID, MATSG_KRONECKER);
  PetscCall(CheckTerms(PetscObjectComm((PetscObject)A), factors, terms, coefficients, matrices));
  SGEndChecks();
  PetscCall(SGKroneckerSetTerms(A, factors, terms, coefficients, matrices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatSGKroneckerGetTerms(Mat A, PetscInt *factors, PetscInt *terms, const PetscScalar *coefficients[],
                                      const Mat *matrices[])
{
  SGKronecker *kronecker;

  PetscFunctionBegin;
  PetscCall(SGKroneckerGet(A, &kronecker));
  if (factors) *factors = kronecker->dim;
  if (terms) *terms = kronecker->terms;
  if (coefficients) *coefficients = kronecker->coefficient;
  if (matrices) *matrices = kronecker->given;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatCreateSGKronecker(MPI_Comm comm, PetscInt factors, PetscInt terms, const PetscScalar coefficients[],
                                    const Mat matrices[], Mat *A)
{
  PetscFunctionBegin;
  SGBeginChecksOn(comm);
  SGCheckPointer(A);
  SGEndChecks();
  PetscCall(PetscSGInitializePackage());
  PetscCall(MatCreate(comm, A));
  PetscCall(MatSetType(*A, MATSG_KRONECKER));
  const PetscErrorCode code = MatSGKroneckerSetTerms(*A, factors, terms, coefficients, matrices);
  if (code) PetscCall(MatDestroy(A));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
