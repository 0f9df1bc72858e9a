/* MatView() of an sgoperator: its coefficients, and a line for each term. */
#include "mat/operator/operator.h"

static void NameOperand(PetscInt operand, char name[], size_t capacity)
{
  if (operand >= 0) (void)snprintf(name, capacity, "derivative %" PetscInt_FMT, operand);
  else if (operand >= DMSG_GRADIENT) (void)snprintf(name, capacity, operand == DMSG_VALUE ? "value" : "gradient");
  else
    (void)snprintf(name, capacity, "%s trace %" PetscInt_FMT, SGTraceEnd(operand) ? "upper" : "lower",
                   SGTraceDirection(operand));
}

static PetscErrorCode ViewTerms(const Mat_SGOperator *op, PetscViewer viewer)
{
  char test[48], trial[48];

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "form %s\n", MatSGForms[op->form]));
  for (PetscInt p = 0; p < op->on.space->dim; p++)
    if (op->constant.robin[p][0] != 0 || op->constant.robin[p][1] != 0)
      PetscCall(PetscViewerASCIIPrintf(viewer, "Robin coefficients %g and %g in direction %" PetscInt_FMT "\n",
                                       (double)op->constant.robin[p][0], (double)op->constant.robin[p][1], p));
  SGForEachTerm (t, &op->list) {
    const PetscReal a = t->scale * t->term->range.extreme[0], b = t->scale * t->term->range.extreme[1];
    const char *kind = t->term->general ? "general" : t->term->sample ? "separable" : "constant";

    if (t->term->fromFactors) {
      PetscInt stiff = 0;

      for (PetscInt p = 0; p < t->term->dim; p++)
        stiff += t->term->value[p] && t->term->value[p] == op->on.space->axis[p]->plain[SG_TAKE_DERIVATIVE];
      PetscCall(PetscViewerASCIIPrintf(viewer, "%g times %s\n", (double)t->scale,
                                       stiff == t->term->dim ? "the product of the stiffness matrices"
                                       : t->term->symmetric  ? "a symmetric product with given matrices"
                                                             : "a product with given matrices"));
      continue;
    }
    NameOperand(t->term->test, test, sizeof test);
    NameOperand(t->term->trial, trial, sizeof trial);
    PetscCall(PetscViewerASCIIPrintf(viewer, "test %s, trial %s: %s coefficient from %g to %g, %s\n", test, trial, kind,
                                     fmin(a, b), fmax(a, b), MatSGForms[SGFormOf(t)]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatView_SGOperator(Mat A, PetscViewer viewer)
{
  Mat_SGOperator *op;
  PetscBool ascii;
  char alpha[256];

  PetscFunctionBegin;
  PetscCall(SGOperatorGet(A, &op));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  PetscCheck(ascii, op->on.space->comm, PETSC_ERR_SUP,
             "An sgoperator stores no entries for a %s viewer; view the result of MatComputeOperator()",
             ((PetscObject)viewer)->type_name);

  SGFormatPoint(op->on.space->dim, op->constant.alpha, alpha, sizeof alpha);
  PetscCall(PetscViewerASCIIPrintf(viewer, "%s basis, alpha %s, lambda %g, shift %g\n", DMSGBases[op->on.basis], alpha,
                                   (double)op->constant.lambda, (double)op->shift));
  PetscCall(ViewTerms(op, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
