/* The prewavelet mass matrix keeps each level to itself, so it can be taken out of every product, exactly and on any
   set. What is left of a product has factors only in the directions where it differs from the mass matrix. Products
   with a single such factor need no recursion, and all of them together take one sweep per direction. */
#include "form/separable.h"
#include "simd/stream.h"

typedef struct {
  SGFactor value, slope;
  SGFactorStep step[SG_PARTS];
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
  Product *products;
  SGCell *lone[SG_MAX_DIM]; /* the sum of the products whose only factor is in this direction */
  SGSingles singles[SG_MAX_DIM];
  PetscBool hasSingles[SG_MAX_DIM];
};

PetscErrorCode SGSeparableCreate(SGSpace space, PetscBool transpose, SGSeparable *sum)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(sum));
  (*sum)->space = space;
  (*sum)->transpose = transpose;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSeparableDestroy(SGSeparable *sum)
{
  PetscFunctionBegin;
  if (!*sum) PetscFunctionReturn(PETSC_SUCCESS);
  while ((*sum)->products) {
    Product *product = (*sum)->products;

    (*sum)->products = product->next;
    for (PetscInt k = 0; k < product->count; k++) {
      PetscCall(PetscFree(product->kernels[k].value.cells));
      PetscCall(PetscFree(product->kernels[k].slope.cells));
    }
    PetscCall(PetscFree2(product->factor, product->kernels));
    PetscCall(PetscFree(product));
  }
  for (PetscInt p = 0; p < SG_MAX_DIM; p++) {
    PetscCall(PetscFree((*sum)->lone[p]));
    PetscCall(PetscFree((*sum)->singles[p].run));
  }
  PetscCall(PetscFree(*sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The form's value for the middle hat of level 1. */
static double Middle(const SGCell cells[])
{
  return cells[2].entry[1][1] + cells[3].entry[0][0];
}

/* Dividing by a middle value that is small against the rest of the form would magnify rounding errors. */
static PetscBool CanNormalise(const SGCell cells[])
{
  double size = 0;

  for (int k = 2; k < 4; k++)
    for (int i = 0; i < 4; i++) size += fabs(cells[k].entry[i / 2][i % 2]);
  return (PetscBool)(fabs(Middle(cells)) > 1e-2 * size);
}

/* The factor of a x + b y; y may be NULL. */
static PetscErrorCode MakeFactor(SGSeparable sum, PetscInt p, double a, const SGCell x[], double b, const SGCell y[],
                                 SGFactor *factor)
{
  const SGInterval *interval = &sum->space->axis[p].interval;
  const PetscInt top = sum->space->set->top[p];
  SGCell *cells = NULL;

  PetscFunctionBegin;
  PetscCall(SGCellsAdd(top, a / SGUnitMass(interval), x, sum->transpose, &cells));
  if (y) PetscCall(SGCellsAdd(top, b / SGUnitMass(interval), y, sum->transpose, &cells));
  SGFactorInitialize(interval, top, cells, factor);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void DescribeSweeps(Kernels *kernels, SGUpDown *factor)
{
  SGSweep *sweep[SG_PARTS] = {&factor->up, &factor->down, &factor->both};
  const int value = kernels->value.cells != NULL, slope = kernels->slope.cells != NULL;

  for (SGPart part = SG_UP; part < SG_PARTS; part++) {
    kernels->step[part] = (SGFactorStep){value ? &kernels->value : NULL, slope ? &kernels->slope : NULL, part};
    *sweep[part] = (SGSweep){.kernel = SGFactorKernel,
                             .context = &kernels->step[part],
                             .arrays = 1 + slope,
                             .readOnly = !value,
                             .scratch = 3,
                             .flops = 24 * (value + slope + value * slope)};
  }
}

/* Where it can, this moves the action on poles of one unknown into the product's scales, so that sweeps skip them.
   If "plain" is set, the value is the mass matrix. */
static PetscErrorCode AppendFactor(SGSeparable sum, PetscInt p, const SGCell value[], PetscBool plain,
                                   const SGCell slope[], Product *product)
{
  const SGInterval *interval = &sum->space->axis[p].interval;
  const double v = Middle(value) / SGUnitMass(interval), s = slope ? Middle(slope) / SGUnitMass(interval) : 0;
  const PetscBool normalise = (PetscBool)(SGNodeCount(interval, 1) == 1 && CanNormalise(value));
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
  if (!normalise && SGNodeCount(interval, 1) == 1) {
    factor->single = v;
    factor->slope = s;
  }
  DescribeSweeps(kernels, factor);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt CountFactors(SGSeparable sum, SGCell *const cells[])
{
  PetscInt count = 0;

  for (PetscInt p = 0; p < sum->space->dim; p++) count += cells[p] != NULL;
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
static PetscErrorCode AddProduct(SGSeparable sum, SGOrder order, PetscScalar scale, SGCell *const value[],
                                 SGCell *const slope[])
{
  const PetscInt factors = CountFactors(sum, value);

  PetscFunctionBegin;
  if (factors > 1) PetscCall(BeginProduct(sum, order, order == SG_RISING ? scale / 2 : scale, factors));
  for (PetscInt p = 0; p < sum->space->dim; p++) {
    if (!value[p]) continue;
    if (factors > 1) PetscCall(AppendFactor(sum, p, value[p], PETSC_FALSE, slope ? slope[p] : NULL, sum->products));
    else PetscCall(SGCellsAdd(sum->space->set->top[p], scale, slope ? slope[p] : value[p], PETSC_FALSE, &sum->lone[p]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSeparableAdd(SGSeparable sum, SGOrder order, PetscScalar scale, SGCell *const value[],
                              SGCell *const slope[])
{
  SGCell *cells[SG_MAX_DIM];

  PetscFunctionBegin;
  PetscCall(AddProduct(sum, order, scale, value, slope));
  /* A slope in a plain direction makes a product of its own: among the others it would double their branches. */
  for (PetscInt p = 0; slope && p < sum->space->dim; p++) {
    if (value[p]) continue;
    for (PetscInt q = 0; q < sum->space->dim; q++) cells[q] = q == p ? slope[p] : value[q];
    PetscCall(AddProduct(sum, order, scale, cells, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSeparableSetUp(SGSeparable sum)
{
  const PetscInt factors = CountFactors(sum, sum->lone);

  PetscFunctionBegin;
  if (factors) PetscCall(BeginProduct(sum, SG_FALLING, 1, factors));
  for (PetscInt p = 0; p < sum->space->dim; p++) {
    SGCell *mass;

    if (!sum->lone[p]) continue;
    PetscCall(SGCellsIntegrate(&sum->space->axis[p].interval, sum->space->set->top[p], SG_TAKE_VALUE, SG_TAKE_VALUE,
                               NULL, NULL, &mass));
    PetscCall(AppendFactor(sum, p, mass, PETSC_TRUE, sum->lone[p], sum->products));
    PetscCall(PetscFree(mass));
    PetscCall(PetscFree(sum->lone[p]));
  }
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
  if (!sum->products) PetscCall(PetscArrayzero(z, layout->localSize));
  for (const Product *product = sum->products; product; product = product->next) {
    PetscCall(ApplyProduct(layout, product, product->order, x, (PetscBool)(product == sum->products), z));
    if (product->order == SG_RISING) PetscCall(ApplyProduct(layout, product, SG_FALLING, x, PETSC_FALSE, z));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
