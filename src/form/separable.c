/* The prewavelet mass matrix keeps each level to itself, so it can be taken out of every product, exactly and on any
   set. What is left of a product has factors only in the directions where it differs from the mass matrix. Products
   with a single such factor need no recursion, and all of them together take one sweep per direction. On
   orthonormal axes most products need no sweep: see form/fibres/sum.c. */
#include "form/separable.h"
#include "form/fibres/sum.h"
#include "simd/stream.h"

typedef struct {
  SGFactor value, slope; /* scaled copies */
  void *storage;
} Kernels;

typedef struct Product {
  struct Product *next;
  SGOrder order;
  PetscScalar scale[SG_MAX_ARRAYS]; /* each array starts as this multiple of the input */
  PetscInt count;
  SGUpDown *factor;
  Kernels *kernels;
} Product;

struct _n_SGSeparable {
  SGSpace space;
  PetscBool transpose;
  SGFibreSum onFibres; /* or NULL */
  Product *products;
  SGFactor lone[SG_MAX_DIM]; /* the sum of the products whose only factor is in this direction */
  SGSingles singles[SG_MAX_DIM];
  PetscBool hasSingles[SG_MAX_DIM];
};

PetscErrorCode SGSeparableDestroy(SGSeparable *sum)
{
  PetscFunctionBegin;
  if (!*sum) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGFibreSumDestroy(&(*sum)->onFibres));
  while ((*sum)->products) {
    Product *product = (*sum)->products;

    (*sum)->products = product->next;
    for (PetscInt k = 0; k < product->count; k++) {
      PetscCall(SGFactorDestroy(&product->kernels[k].value));
      PetscCall(SGFactorDestroy(&product->kernels[k].slope));
      PetscCall(PetscFree(product->kernels[k].storage));
    }
    PetscCall(PetscFree2(product->factor, product->kernels));
    PetscCall(PetscFree(product));
  }
  for (PetscInt p = 0; p < SG_MAX_DIM; p++) {
    PetscCall(SGFactorDestroy(&(*sum)->lone[p]));
    PetscCall(PetscFree((*sum)->singles[p].run));
  }
  PetscCall(PetscFree(*sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factor of a x + b y over the unit mass; y may be NULL. */
static PetscErrorCode MakeFactor(SGSeparable sum, PetscInt p, double a, SGFactor x, double b, SGFactor y,
                                 SGFactor *factor)
{
  const SGAxis axis = sum->space->axis[p];
  const PetscInt top = sum->space->set->top[p];

  PetscFunctionBegin;
  PetscCall(SGFactorAdd(axis, top, a / axis->unitMass, x, sum->transpose, factor));
  if (y) PetscCall(SGFactorAdd(axis, top, b / axis->unitMass, y, sum->transpose, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where it can, this moves the action on poles of one unknown into the product's scales, so that sweeps skip them.
   If "plain" is set, the value is the mass matrix. */
static PetscErrorCode AppendFactor(SGSeparable sum, PetscInt p, SGFactor value, PetscBool plain, SGFactor slope,
                                   Product *product)
{
  const SGAxis axis = sum->space->axis[p];
  const PetscBool single = (PetscBool)(axis->increments.size[1] == 1);
  const double v = value->coarsest / axis->unitMass, s = slope ? slope->coarsest / axis->unitMass : 0;
  /* Dividing by a value that is small against the rest of the form would magnify rounding errors: here by two digits.
   */
  const PetscBool normalise =
      (PetscBool)(single && axis->kind->orthogonal && fabs(value->coarsest) > 1e-2 * value->magnitude);
  const double divisor = normalise ? v : 1, shift = normalise ? s : 0;
  Kernels *kernels = &product->kernels[product->count];
  SGUpDown *factor = &product->factor[product->count++];

  PetscFunctionBegin;
  if (!plain) PetscCall(MakeFactor(sum, p, 1 / divisor, value, 0, NULL, &kernels->value));
  if (slope) PetscCall(MakeFactor(sum, p, 1 / divisor, slope, -shift / divisor / divisor, value, &kernels->slope));
  product->scale[1] = product->scale[1] * divisor + product->scale[0] * shift;
  product->scale[0] *= divisor;
  if (!sum->hasSingles[p]) PetscCall(SGFindSingles(sum->space->increments, p, &sum->singles[p]));
  sum->hasSingles[p] = PETSC_TRUE;
  *factor = (SGUpDown){.direction = p, .single = 1, .singles = &sum->singles[p]};
  if (!normalise && single) {
    factor->single = v;
    factor->slope = s;
  }
  PetscCall(SGFactorCreateSweeps(kernels->value, kernels->slope, factor, &kernels->storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt CountFactors(SGSeparable sum, const SGFactor factor[])
{
  PetscInt count = 0;

  for (PetscInt p = 0; p < sum->space->dim; p++) count += factor[p] != NULL;
  return count;
}

static PetscErrorCode BeginProduct(SGSeparable sum, SGOrder order, PetscScalar scale, PetscInt factors)
{
  Product *product;

  PetscFunctionBegin;
  PetscCall(PetscNew(&product));
  *product = (Product){.next = sum->products, .order = order, .scale = {scale}};
  sum->products = product;
  PetscCall(PetscCalloc2(factors, &product->factor, factors, &product->kernels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Here the slopes count only in the directions that have a value. */
static PetscErrorCode AddProduct(SGSeparable sum, SGOrder order, PetscScalar scale, const SGFactor value[],
                                 const SGFactor slope[])
{
  const PetscInt factors = CountFactors(sum, value);
  const PetscBool lone = (PetscBool)(factors <= 1 && sum->space->orthogonal);
  PetscBool taken = PETSC_FALSE;

  PetscFunctionBegin;
  if (sum->onFibres && (lone || order == SG_ALL_COUPLINGS))
    PetscCall(SGFibreSumOffer(sum->onFibres, scale, value, slope, &taken));
  if (taken) PetscFunctionReturn(PETSC_SUCCESS);
  if (!lone) PetscCall(BeginProduct(sum, order, order == SG_RISING ? scale / 2 : scale, factors));
  for (PetscInt p = 0; p < sum->space->dim; p++) {
    if (!value[p]) continue;
    if (!lone) PetscCall(AppendFactor(sum, p, value[p], PETSC_FALSE, slope ? slope[p] : NULL, sum->products));
    else
      PetscCall(SGFactorAdd(sum->space->axis[p], sum->space->set->top[p], scale, slope ? slope[p] : value[p],
                            PETSC_FALSE, &sum->lone[p]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* SG_RISING stands for the mean of that order and its reverse. */
static PetscErrorCode AddTerm(SGSeparable sum, const SGScaledTerm *t)
{
  static const SGOrder orders[] = {[MATSG_FORM_GALERKIN] = SG_ALL_COUPLINGS,
                                   [MATSG_FORM_SEMIORTHOGONAL] = SG_COUPLINGS_IN_SET,
                                   [MATSG_FORM_SWEPT] = SG_RISING};
  const SGOrder order = orders[SGFormOf(t)];
  const SGFactor *slope = t->term->slope;
  SGFactor value[SG_MAX_DIM];

  PetscFunctionBegin;
  for (PetscInt p = 0; p < sum->space->dim; p++) {
    const SGFactor own = t->term->value[p];

    value[p] = own && own->isMass && own->axis->kind->orthogonal ? NULL : own;
  }
  PetscCall(AddProduct(sum, order, t->scale, value, slope));
  /* A slope in a plain direction makes a product of its own: among the others it would double their branches. */
  for (PetscInt p = 0; slope && p < sum->space->dim; p++) {
    if (value[p]) continue;
    value[p] = slope[p];
    PetscCall(AddProduct(sum, order, t->scale, value, NULL));
    value[p] = NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddLoneFactors(SGSeparable sum)
{
  const PetscInt factors = CountFactors(sum, sum->lone);

  PetscFunctionBegin;
  if (factors) PetscCall(BeginProduct(sum, SG_FALLING, 1, factors));
  for (PetscInt p = 0; p < sum->space->dim; p++) {
    SGFactor mass;

    if (!sum->lone[p]) continue;
    PetscCall(SGFactorCreateMass(sum->space->axis[p], sum->space->set->top[p], &mass));
    PetscCall(AppendFactor(sum, p, mass, PETSC_TRUE, sum->lone[p], sum->products));
    PetscCall(SGFactorDestroy(&mass));
    PetscCall(SGFactorDestroy(&sum->lone[p]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSeparableCreate(SGSpace space, const SGHelmholtz *constant, const SGTermList *list,
                                 PetscBool transpose, SGSeparable *sum)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(sum));
  (*sum)->space = space;
  (*sum)->transpose = transpose;
  if (space->orthonormal) PetscCall(SGFibreSumCreate(space, constant, transpose, &(*sum)->onFibres));
  SGForEachTerm (t, list)
    if (t->term->value) PetscCall(AddTerm(*sum, t));
  PetscCall(space->orthonormal ? SGFibreSumSetUp((*sum)->onFibres) : AddLoneFactors(*sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* z += the product times x or, if z holds nothing yet, z = that. */
static PetscErrorCode ApplyProduct(SGLayout layout, const Product *product, SGOrder order, const PetscScalar x[],
                                   PetscBool empty, PetscScalar z[])
{
  const PetscInt arrays = product->factor->both.arrays, borrowed = empty ? arrays - 1 : arrays;
  PetscScalar *local[SG_MAX_ARRAYS] = {z, z};

  PetscFunctionBegin;
  for (PetscInt f = 0; f < borrowed; f++) PetscCall(SGLayoutBorrow(layout, layout->localSize, &local[f]));
  for (PetscInt f = 0; f < arrays; f++) SGScaleInto(layout->localSize, product->scale[f], x, local[f]);
  PetscCall(SGUpDownApplyInOrder(layout, order, product->count, product->factor, local));
  if (!empty) SGCombineInto(layout->localSize, 1, local[arrays - 1], 1, z);
  for (PetscInt f = 0; f < borrowed; f++) PetscCall(SGLayoutGiveBack(layout, &local[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSeparableApply(SGSeparable sum, const PetscScalar x[], PetscScalar z[])
{
  const SGLayout layout = sum->space->increments;

  PetscFunctionBegin;
  if (sum->onFibres) PetscCall(SGFibreSumApply(sum->onFibres, x, z));
  else if (!sum->products) PetscCall(PetscArrayzero(z, layout->localSize));
  for (const Product *product = sum->products; product; product = product->next) {
    PetscCall(
        ApplyProduct(layout, product, product->order, x, (PetscBool)(product == sum->products && !sum->onFibres), z));
    if (product->order == SG_RISING) PetscCall(ApplyProduct(layout, product, SG_FALLING, x, PETSC_FALSE, z));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
