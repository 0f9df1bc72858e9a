/* The choice among the three forms. */
#include "mat/operator/operator.h"

const char *const MatSGForms[] = {"auto", "galerkin", "semiorthogonal", "swept", "MatSGForm", "MATSG_FORM_", NULL};

PetscErrorCode SGCheckGeneralForm(const Mat_SGOperator *op, MatSGForm form)
{
  PetscFunctionBegin;
  PetscCheck(form == MATSG_FORM_AUTO || form == MATSG_FORM_SEMIORTHOGONAL, op->on.space->comm, PETSC_ERR_SUP,
             "The %s form takes only sums of products on a box, and this matrix has a general coefficient or a map; "
             "use -mat_sg_form semiorthogonal or auto",
             MatSGForms[form]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatSGOperatorSetForm(Mat A, MatSGForm form)
{
  Mat_SGOperator *op;

  PetscFunctionBegin;
  SGBeginChecks(A);
  PetscCall(SGOperatorGet(A, &op));
  PetscCheck((unsigned)form <= MATSG_FORM_SWEPT, op->on.space->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "Form %d is unknown; use a MatSGForm", (int)form);
  PetscBool general = SGIsMapped(op->dm);
  for (PetscInt k = 0; k < op->list.count; k++) general = op->list.term[k].term->general ? PETSC_TRUE : general;
  if (general) PetscCall(SGCheckGeneralForm(op, form));
  SGCheckSame(form);
  SGEndChecks();
  op->form = form;
  for (PetscInt k = 0; k < op->list.count; k++) op->list.term[k].form = form;
  PetscCall(SGOperatorChanged(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatSGOperatorGetForm(Mat A, MatSGForm *form)
{
  Mat_SGOperator *op;

  PetscFunctionBegin;
  PetscCall(SGOperatorGet(A, &op));
  SGCheckPointer(form);
  *form = op->form;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatSetFromOptions_SGOperator(Mat A, SGOptionItems PetscOptionsObject)
{
  PetscEnum form = (PetscEnum)((Mat_SGOperator *)A->data)->form;
  PetscBool given;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Sparse-grid operator options");
  PetscCall(PetscOptionsEnum("-mat_sg_form", "How variable terms couple the blocks", "MatSGOperatorSetForm", MatSGForms,
                             form, &form, &given));
  PetscOptionsHeadEnd();
  if (given) PetscCall(MatSGOperatorSetForm(A, (MatSGForm)form));
  PetscFunctionReturn(PETSC_SUCCESS);
}
