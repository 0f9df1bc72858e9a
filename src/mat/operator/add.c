/* The public functions that add terms. A call that fails leaves the matrix as it was. */
#include "mat/operator/operator.h"

static PetscErrorCode CheckTerm(Mat A, PetscInt test, PetscInt trial, Mat_SGOperator **op)
{
  PetscFunctionBegin;
  PetscCall(SGOperatorGet(A, op));
  const SGSpace space = (*op)->on.space;
  SGCheckCoordinates(space);
  PetscCall(SGCheckOperand(space, test));
  PetscCall(SGCheckOperand(space, trial));
  PetscCall(SGCheckPair(space, test, trial));
  SGCheckSame((double)test);
  SGCheckSame((double)trial);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddGeneral(Mat A, PetscInt test, PetscInt trial, SGCoefficient coefficient, PetscScalar scale)
{
  PetscFunctionBegin;
  PetscCall(SGOperatorAppendGeneral(A->data, test, trial, &coefficient, scale));
  PetscCall(SGOperatorChanged(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IntegrateProducts(SGSpace space, PetscInt test, PetscInt trial, const SGCoefficient *c,
                                        SGTerm term[], PetscScalar weight[])
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < c->terms; k++) {
    PetscCall(SGTermCreateProduct(space, test, trial, c->factor, c->ctx, k, &term[k], &weight[k]));
    PetscCheck(isfinite(weight[k] * (term[k]->range.extreme[1] - term[k]->range.extreme[0])), PETSC_COMM_SELF,
               PETSC_ERR_FP, "The product of the factors of term %" PetscInt_FMT " overflows; rescale them", k);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Products that turn out to be constant and diagonal go to the constant-coefficient form. */
static PetscErrorCode AddProducts(Mat A, PetscInt test, PetscInt trial, SGCoefficient c, PetscScalar scale)
{
  Mat_SGOperator *op = A->data;
  const SGSpace space = op->on.space;
  PetscScalar *weight;
  SGTerm *term;

  PetscFunctionBegin;
  if (SGIsMapped(op->dm)) {
    PetscCall(AddGeneral(A, test, trial, c, scale));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscCalloc2(c.terms, &term, c.terms, &weight));
  const PetscErrorCode code = SGShareErrorCode(space->comm, IntegrateProducts(space, test, trial, &c, term, weight));
  for (PetscInt k = 0; k < c.terms; k++) {
    if (!code && (term[k]->sample || !SGHelmholtzAdd(space->dim, test, trial, scale * weight[k], &op->constant)))
      PetscCall(SGTermListAppend(&op->list, term[k], scale * weight[k], op->form));
    PetscCall(SGTermDestroy(&term[k]));
  }
  PetscCall(PetscFree2(term, weight));
  PetscCall(code);
  PetscCall(SGOperatorChanged(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatSGOperatorAddTerm(Mat A, PetscInt test, PetscInt trial, PetscScalar coefficient)
{
  Mat_SGOperator *op;

  PetscFunctionBegin;
  SGBeginChecks(A);
  PetscCall(CheckTerm(A, test, trial, &op));
  PetscCheck(isfinite(coefficient), op->on.space->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The coefficient is %g; use a finite one", (double)coefficient);
  SGCheckSame(coefficient);
  SGEndChecks();
  PetscCall(AddProducts(A, test, trial, (SGCoefficient){.terms = 1}, coefficient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatSGOperatorAddProductTerm(Mat A, PetscInt test, PetscInt trial, PetscInt terms, DMSGFactorFunction *f,
                                           void *ctx)
{
  Mat_SGOperator *op;

  PetscFunctionBegin;
  SGBeginChecks(A);
  PetscCall(CheckTerm(A, test, trial, &op));
  SGCheckPointer(f);
  PetscCheck(terms >= 0, op->on.space->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The number of terms is negative; pass 0 or more");
  SGCheckSame((double)terms);
  SGEndChecks();
  PetscCall(AddProducts(A, test, trial, (SGCoefficient){.factor = f, .terms = terms, .ctx = ctx}, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatSGOperatorAddFunctionTerm(Mat A, PetscInt test, PetscInt trial, DMSGFunction *f, void *ctx)
{
  Mat_SGOperator *op;

  PetscFunctionBegin;
  SGBeginChecks(A);
  PetscCall(CheckTerm(A, test, trial, &op));
  SGCheckPointer(f);
  SGEndChecks();
  PetscCall(AddGeneral(A, test, trial, (SGCoefficient){.function = f, .ctx = ctx}, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
