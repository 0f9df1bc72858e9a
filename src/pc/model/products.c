#include "pc/model/products.h"
#include "pc/model/general.h"

static PetscErrorCode AppendConstant(SGProducts *products, PetscInt operand, double scale)
{
  PetscScalar one;
  SGTerm term;

  PetscFunctionBegin;
  if (scale == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGTermCreateProduct(products->space, operand, operand, NULL, NULL, 0, &term, &one));
  PetscCall(SGTermListAppend(&products->terms, term, scale, MATSG_FORM_GALERKIN));
  PetscCall(SGTermDestroy(&term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A Robin term of the wrong sign could make a model singular on some grid. */
static PetscBool IsUnsafe(double sign, const SGScaledTerm *t)
{
  const PetscReal *extreme = t->term->range.extreme;

  return (PetscBool)(t->term->test == t->term->trial && SGTraceDirection(t->term->test) >= 0 &&
                     fmin(sign * t->scale * extreme[0], sign * t->scale * extreme[1]) < 0);
}

static PetscErrorCode CollectTerms(const Mat_SGOperator *op, PetscBool fitted, SGProducts *products)
{
  SGHelmholtz constant = op->constant;

  PetscFunctionBegin;
  SGForEachTerm (t, &op->list) {
    if (fitted && IsUnsafe(products->sign, t)) {
      products->unseen = fmax(products->unseen, 1);
      continue;
    }
    if (t->term->general && fitted && SGTraceDirection(SGPlacingOperand(t->term->test, t->term->trial)) < 0)
      PetscCall(SGFitGeneralTerm(products->space, t, &products->terms, &products->unseen));
    else if (t->term->general) SGHelmholtzCombine(t->scale, &t->term->mean, 1, &constant);
    else PetscCall(SGTermListAppend(&products->terms, t->term, t->scale, MATSG_FORM_GALERKIN));
  }
  PetscCall(AppendConstant(products, DMSG_VALUE, constant.lambda));
  for (PetscInt p = 0; p < products->space->dim; p++) {
    PetscCall(AppendConstant(products, p, constant.alpha[p]));
    for (int end = 0; end < 2; end++) {
      if (products->space->axis[p]->interval.side[end] != SG_SIDE_NATURAL) continue;
      if (fitted && products->sign * constant.robin[p][end] < 0) products->unseen = fmax(products->unseen, 1);
      else PetscCall(AppendConstant(products, DMSG_TRACE(p, end), constant.robin[p][end]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SGProduct Describe(const SGScaledTerm *t, PetscInt index)
{
  const SGTerm term = t->term;
  SGProduct product = {term,     index,   term->slope ? index : term->test, term->slope ? index : term->trial, 0,
                       {-1, -1}, t->scale};

  for (int side = 0; side < 2; side++) {
    const PetscInt operand = side ? product.trial : product.test;
    const PetscInt direction = operand >= 0 ? operand : SGTraceDirection(operand);

    if (direction >= 0 && direction != product.active[0]) product.active[product.actives++] = direction;
  }
  return product;
}

PetscErrorCode SGProductsCreate(const Mat_SGOperator *op, PetscBool fitted, SGProducts *products)
{
  PetscInt count = 0;
  SGHelmholtz mean;

  PetscFunctionBegin;
  *products = (SGProducts){.space = op->on.space, .sign = SGOperatorMean(op, &mean)};
  PetscCall(CollectTerms(op, fitted, products));
  SGForEachTerm (t, &products->terms) count += SGTermProducts(t->term);
  PetscCall(PetscMalloc1(count, &products->product));
  SGForEachTerm (t, &products->terms)
    for (PetscInt k = 0; k < SGTermProducts(t->term); k++) products->product[products->count++] = Describe(t, k);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGProductsDestroy(SGProducts *products)
{
  PetscFunctionBegin;
  PetscCall(SGTermListDestroy(&products->terms));
  PetscCall(PetscFree(products->product));
  products->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
