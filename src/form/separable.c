/* Sorts the terms into products; see product.c. Those with a single factor that is not the mass matrix need no
   recursion, and all of them together take one sweep per direction. On orthonormal axes most products need no sweep:
   see form/fibres/sum.c. */
#include "form/separable.h"
#include "form/fibres/sum.h"
#include "form/merge.h"
#include "form/product.h"

struct _n_SGSeparable {
  SGProductSetting setting;
  const SGHelmholtz *constant; /* NULL if the fibres or the products have it */
  SGFibreSum onFibres;         /* or NULL */
  SGProduct products[2];       /* those not divided by the mass matrix, and the others */
  SGFactor lone[SG_MAX_DIM];   /* the sum of the products whose only factor is in this direction */
};

PetscErrorCode SGSeparableDestroy(SGSeparable *sum)
{
  PetscFunctionBegin;
  if (!*sum) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGFibreSumDestroy(&(*sum)->onFibres));
  for (int divided = 0; divided < 2; divided++) {
    for (SGProduct product = (*sum)->products[divided], next; product; product = next) {
      next = product->next;
      PetscCall(SGProductDestroy(&product));
    }
  }
  for (PetscInt p = 0; p < SG_MAX_DIM; p++) {
    PetscCall(SGFactorDestroy(&(*sum)->lone[p]));
    PetscCall(PetscFree((*sum)->setting.singles[p].run));
  }
  PetscCall(PetscFree(*sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt CountFactors(SGSpace space, const SGFactor factor[])
{
  PetscInt count = 0;

  for (PetscInt p = 0; p < space->dim; p++) count += factor[p] != NULL;
  return count;
}

static PetscErrorCode AddSweeps(SGSeparable sum, SGOrder order, PetscScalar scale, const SGFactor value[],
                                const SGFactor slope[])
{
  SGProduct product;

  PetscFunctionBegin;
  PetscCall(SGProductCreate(&sum->setting, order, scale, value, slope, &product));
  product->next = sum->products[product->divided];
  sum->products[product->divided] = product;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only directions that have a value may have a slope. */
static PetscErrorCode AddProduct(SGSeparable sum, SGOrder order, PetscScalar scale, const SGFactor value[],
                                 const SGFactor slope[])
{
  const SGSpace space = sum->setting.space;
  const PetscBool lone = (PetscBool)(CountFactors(space, value) <= 1 && space->orthogonal);
  PetscBool taken = PETSC_FALSE;

  PetscFunctionBegin;
  if (sum->onFibres && (lone || order == SG_ALL_COUPLINGS))
    PetscCall(SGFibreSumOffer(sum->onFibres, scale, value, slope, &taken));
  if (taken) PetscFunctionReturn(PETSC_SUCCESS);
  if (!lone) PetscCall(AddSweeps(sum, order, scale, value, slope));
  for (PetscInt p = 0; p < space->dim && lone; p++)
    if (value[p])
      PetscCall(SGFactorAdd(space->axis[p], space->set->top[p], scale, slope ? slope[p] : value[p], PETSC_FALSE,
                            &sum->lone[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddTerm(SGSeparable sum, const SGScaledTerm *t)
{
  static const SGOrder orders[] = {[MATSG_FORM_GALERKIN] = SG_ALL_COUPLINGS,
                                   [MATSG_FORM_SEMIORTHOGONAL] = SG_COUPLINGS_IN_SET,
                                   [MATSG_FORM_SWEPT] = SG_RISING};
  const SGSpace space = sum->setting.space;
  const SGOrder order = orders[SGFormOf(t)];
  const SGFactor *slope = t->term->slope;
  SGFactor value[SG_MAX_DIM], slopeBesideValue[SG_MAX_DIM];
  PetscInt plain = 0, triangulable = 0;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    const SGFactor own = t->term->value[p];

    value[p] = own && own->isMass && own->axis->kind->orthogonal ? NULL : own;
    slopeBesideValue[p] = slope && value[p] ? slope[p] : NULL;
    plain += !value[p];
    triangulable += value[p] && SGIsTriangulable(value[p]);
  }
  /* The slopes of plain directions fit between the U and the L of the others, in fewer sweeps from two of them on. */
  if (slope && order == SG_ALL_COUPLINGS && plain > 1 && triangulable && plain + triangulable == space->dim) {
    PetscCall(AddSweeps(sum, order, t->scale, value, slope));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(AddProduct(sum, order, t->scale, value, slope ? slopeBesideValue : NULL));
  /* Else each makes a product of its own: among the others it would double their branches. */
  for (PetscInt p = 0; slope && p < space->dim; p++) {
    if (value[p]) continue;
    value[p] = slope[p];
    PetscCall(AddProduct(sum, order, t->scale, value, NULL));
    value[p] = NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddLoneFactors(SGSeparable sum)
{
  static const SGFactor noValues[SG_MAX_DIM];

  PetscFunctionBegin;
  if (CountFactors(sum->setting.space, sum->lone)) PetscCall(AddSweeps(sum, SG_ALL_COUPLINGS, 1, noValues, sum->lone));
  for (PetscInt p = 0; p < sum->setting.space->dim; p++) PetscCall(SGFactorDestroy(&sum->lone[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsZero(PetscInt dim, const SGHelmholtz *form)
{
  for (PetscInt p = 0; p < dim; p++)
    if (form->alpha[p] != 0 || form->robin[p][0] != 0 || form->robin[p][1] != 0) return PETSC_FALSE;
  return (PetscBool)(form->lambda == 0);
}

PetscErrorCode SGSeparableCreate(SGSpace space, const SGHelmholtz *constant, const SGTermList *list,
                                 PetscBool transpose, SGSeparable *sum)
{
  SGTermList merged;

  PetscFunctionBegin;
  PetscCall(PetscNew(sum));
  (*sum)->setting.space = space;
  (*sum)->setting.transpose = transpose;
  if (space->orthonormal) PetscCall(SGFibreSumCreate(space, constant, transpose, &(*sum)->onFibres));
  else if (space->orthogonal) (*sum)->constant = constant;
  PetscCall(SGTermListMerge(space, list, &merged));
  PetscErrorCode code = PETSC_SUCCESS;
  for (PetscInt k = 0; k < merged.count && !code; k++) code = AddTerm(*sum, &merged.term[k]);
  PetscCall(SGTermListDestroy(&merged));
  PetscCall(code);
  PetscCall(space->orthonormal ? SGFibreSumSetUp((*sum)->onFibres) : AddLoneFactors(*sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyProducts(SGProduct product, const PetscScalar x[], PetscBool empty, PetscScalar y[])
{
  PetscFunctionBegin;
  for (; product; product = product->next, empty = PETSC_FALSE) PetscCall(SGProductApply(product, x, empty, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSeparableApply(SGSeparable sum, const PetscScalar x[], PetscScalar y[])
{
  static const SGHelmholtz none;
  const SGSpace space = sum->setting.space;
  const SGLayout layout = space->increments;
  const PetscBool fused = (PetscBool)((sum->constant && !IsZero(space->dim, sum->constant)) || sum->products[1]);
  PetscScalar *z = NULL;

  PetscFunctionBegin;
  if (sum->products[1]) PetscCall(SGLayoutBorrow(layout, layout->localSize, &z));
  PetscCall(ApplyProducts(sum->products[1], x, PETSC_TRUE, z));
  if (fused) PetscCall(SGHelmholtzApplyWithMass(space, sum->constant ? sum->constant : &none, x, z, y));
  else if (sum->onFibres) PetscCall(SGFibreSumApply(sum->onFibres, x, y));
  else if (!sum->products[0]) PetscCall(PetscArrayzero(y, layout->localSize));
  if (z) PetscCall(SGLayoutGiveBack(layout, &z));
  PetscCall(ApplyProducts(sum->products[0], x, (PetscBool)(!fused && !sum->onFibres), y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
