/* The prewavelet mass matrix keeps each level to itself, so it can be taken out of a product, exactly and on any set.
   What is left has factors only in the directions where it differs from the mass matrix. On long poles that costs a
   solve in every sweep, so a product that is the mass matrix in one direction only may instead sweep that one last.

   A factor LU, triangular by levels, needs no branch of the up and down recursion: all the U act first and pass data
   only to coarser levels, and all the L act last. So k definite factors take 2k - 1 sweeps and not 2^k. */
#include "form/product.h"
#include "simd/stream.h"

/* From this level on, one sweep with the mass matrix is cheaper than the solves. Timed in 3D on levels 6, 7 and 10. */
enum { LONG_POLE_LEVEL = 7 };

struct SGKeptFactors {
  SGFactor value, slope; /* scaled copies */
  void *storage;
};

PetscErrorCode SGProductDestroy(SGProduct *handle)
{
  SGProduct product = *handle;

  PetscFunctionBegin;
  *handle = NULL;
  for (PetscInt k = 0; k < product->kept; k++) {
    PetscCall(SGFactorDestroy(&product->kernels[k].value));
    PetscCall(SGFactorDestroy(&product->kernels[k].slope));
    PetscCall(PetscFree(product->kernels[k].storage));
  }
  PetscCall(PetscFree2(product->factor, product->kernels));
  PetscCall(PetscFree2(product->upper, product->lower));
  PetscCall(PetscFree(product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the action on poles of one unknown can move into the product's scales, so that sweeps skip them. Dividing by
   a value that is small against the rest of the form would magnify rounding errors: here by two digits. */
static PetscBool CanNormalise(SGFactor value)
{
  return (PetscBool)(value->axis->increments.size[1] == 1 && value->axis->kind->orthogonal &&
                     fabs(value->coarsest) > 1e-2 * value->magnitude);
}

PetscBool SGIsTriangulable(SGFactor value)
{
  return (PetscBool)(value->definite && (value->axis->increments.size[1] > 1 || CanNormalise(value)));
}

/* The factor of a x + b y over the unit mass; y may be NULL. */
static PetscErrorCode MakeFactor(const SGProductSetting *setting, PetscInt p, double a, SGFactor x, double b,
                                 SGFactor y, SGFactor *factor)
{
  const SGAxis axis = setting->space->axis[p];
  const PetscInt top = setting->space->set->top[p];

  PetscFunctionBegin;
  PetscCall(SGFactorAdd(axis, top, a / axis->unitMass, x, setting->transpose, factor));
  if (y) PetscCall(SGFactorAdd(axis, top, b / axis->unitMass, y, setting->transpose, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where a factor acts: in the recursion, around it as LU, or after it. The value of a slope alone is the mass matrix,
   which has been divided out. */
typedef enum { INSIDE, SLOPE_ALONE, AROUND, AFTER } Role;

static PetscErrorCode AppendFactor(SGProductSetting *setting, PetscInt p, SGFactor value, SGFactor slope, Role role,
                                   SGProduct product)
{
  const SGSpace space = setting->space;
  const SGAxis axis = space->axis[p];
  const double v = value->coarsest / axis->unitMass, s = slope ? slope->coarsest / axis->unitMass : 0;
  const PetscBool normalise = CanNormalise(value);
  const double divisor = normalise ? v : 1, shift = normalise ? s : 0;
  struct SGKeptFactors *kernels = &product->kernels[product->kept++];
  SGUpDown factor = {
      .direction = p, .divided = product->divided, .factorised = (PetscBool)(role == AROUND), .single = 1};

  PetscFunctionBegin;
  if (role != SLOPE_ALONE) PetscCall(MakeFactor(setting, p, 1 / divisor, value, 0, NULL, &kernels->value));
  if (slope) PetscCall(MakeFactor(setting, p, 1 / divisor, slope, -shift / divisor / divisor, value, &kernels->slope));
  product->scale[1] = product->scale[1] * divisor + product->scale[0] * shift;
  product->scale[0] *= divisor;
  if (!normalise && axis->increments.size[1] == 1) {
    factor.single = v;
    factor.slope = s;
  }
  if (role < AROUND && !setting->hasSingles[p]) {
    PetscCall(SGFindSingles(space->increments, p, &setting->singles[p]));
    setting->hasSingles[p] = PETSC_TRUE;
  }
  factor.singles = &setting->singles[p];
  PetscCall(SGFactorCreateSweeps(kernels->value, kernels->slope, &factor, &kernels->storage));
  if (role < AROUND) product->factor[product->count++] = factor;
  else {
    if (!product->upper) PetscCall(PetscCalloc2(space->dim, &product->upper, space->dim, &product->lower));
    if (role == AROUND) product->upper[p] = factor.up;
    product->lower[p] = role == AROUND ? factor.down : factor.both;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGProductCreate(SGProductSetting *setting, SGOrder order, PetscScalar scale, const SGFactor value[],
                               const SGFactor slope[], SGProduct *out)
{
  const SGSpace space = setting->space;
  PetscInt values = 0, triangulable = 0, loneSlopes = 0, masses = 0, top = 0;
  SGProduct product;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    values += value[p] != NULL;
    if (value[p]) top = PetscMax(top, space->set->top[p]);
    triangulable += value[p] && SGIsTriangulable(value[p]);
    loneSlopes += !value[p] && slope && slope[p];
    masses += !value[p] && !space->axis[p]->kind->createDense;
  }
  PetscCall(PetscNew(&product));
  *out = product;
  *product = (struct _n_SGProduct){.divided = (PetscBool)(masses > (!slope && top >= LONG_POLE_LEVEL)),
                                   .layout = space->increments,
                                   .order = loneSlopes ? SG_FALLING : order,
                                   .arrays = slope ? 2 : 1,
                                   .scale = {(order == SG_RISING ? scale / 2 : scale)}};
  if (!product->divided) product->scale[0] *= SGSpaceUnitMass(space);
  PetscCall(PetscCalloc2(values + loneSlopes, &product->factor, values + loneSlopes + 1, &product->kernels));
  /* What lies between U and L is applied whole. If nothing has to, the first factor does, which saves it a sweep. */
  PetscInt whole = order != SG_ALL_COUPLINGS ? triangulable : !loneSlopes && triangulable == values;
  for (PetscInt p = 0; p < space->dim; p++) {
    const SGFactor own = slope ? slope[p] : NULL;
    SGFactor mass;

    if (value[p]) {
      PetscCall(AppendFactor(setting, p, value[p], own, SGIsTriangulable(value[p]) && whole-- <= 0 ? AROUND : INSIDE,
                             product));
    } else if (own || (!product->divided && !space->axis[p]->kind->createDense)) {
      PetscCall(SGFactorCreateMass(space->axis[p], space->set->top[p], &mass));
      PetscCall(AppendFactor(setting, p, mass, own, own ? SLOPE_ALONE : AFTER, product));
      PetscCall(SGFactorDestroy(&mass));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyInOrder(SGProduct product, SGOrder order, const PetscScalar x[], PetscBool empty,
                                   PetscScalar y[])
{
  const SGLayout layout = product->layout;
  const PetscInt last = product->arrays - 1;
  SGArray array[SG_MAX_ARRAYS];

  PetscFunctionBegin;
  if (last) PetscCall(SGArrayBorrow(layout, &array[0]));
  PetscCall(empty ? SGArrayOpen(layout, y, &array[last]) : SGArrayBorrow(layout, &array[last]));
  if (last) SGScaleIntoBoth(layout->localSize, x, product->scale[0], array[0].home, product->scale[1], array[1].home);
  else SGScaleInto(layout->localSize, product->scale[0], x, array[0].home);
  if (product->upper) PetscCall(SGSweepAll(layout, product->upper, NULL, array));
  PetscCall(SGUpDownApplyInOrder(layout, order, product->count, product->factor, array));
  if (product->lower) PetscCall(SGSweepAll(layout, product->lower, NULL, array));
  PetscCall(SGArrayMove(layout, &array[last], 0));
  if (!empty) SGCombineInto(layout->localSize, 1, array[last].home, 1, y);
  PetscCall((empty ? SGArrayClose : SGArrayGiveBack)(layout, &array[last]));
  if (last) PetscCall(SGArrayGiveBack(layout, &array[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGProductApply(SGProduct product, const PetscScalar x[], PetscBool empty, PetscScalar y[])
{
  PetscFunctionBegin;
  PetscCall(ApplyInOrder(product, product->order, x, empty, y));
  if (product->order == SG_RISING) PetscCall(ApplyInOrder(product, SG_FALLING, x, PETSC_FALSE, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
