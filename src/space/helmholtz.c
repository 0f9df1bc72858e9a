/* In prewavelets the 1D mass matrices keep each level to itself, so a sweep with one is exact on any level set, and
   the sum over directions nests like Horner's rule: (u, v) <- (M_p u, M_p v + K_p u). One sweep per direction, and no
   solve. The observation is Niedermeier and Zimmer's. */
#include "space/helmholtz.h"
#include "sweep/sweep.h"
#include "space/table.h"
#include "axis/hat/helmholtz.h"
#include "simd/stream.h"

void SGHelmholtzCombine(PetscReal a, const SGHelmholtz *x, PetscReal b, SGHelmholtz *y)
{
  for (PetscInt p = 0; p < SG_MAX_DIM; p++) {
    y->alpha[p] = a * x->alpha[p] + b * y->alpha[p];
    for (int end = 0; end < 2; end++) y->robin[p][end] = a * x->robin[p][end] + b * y->robin[p][end];
  }
  y->lambda = a * x->lambda + b * y->lambda;
}

/* The start of the recursion: u = mass x and v = mass (shift x + z). */
typedef struct {
  const PetscScalar *x, *z;
  double mass, shift;
  PetscScalar *u, *v;
} Start;

static void FillStart(const void *context, PetscInt first, PetscInt count)
{
  const Start *s = context;

  SGScaleIntoBoth(count, s->x + first, s->mass, s->u + first, s->mass * s->shift, s->v + first);
  if (s->z) SGCombineInto(count, s->mass, s->z + first, 1, s->v + first);
}

PetscErrorCode SGHelmholtzApplyWithMass(SGSpace space, const SGHelmholtz *form, const PetscScalar x[],
                                        const PetscScalar z[], PetscScalar y[])
{
  const SGLayout layout = space->increments;
  Start start = {.x = x, .z = z, .mass = SGSpaceUnitMass(space), .shift = form->lambda, .v = y};
  PetscScalar *storage;
  SGSweep sweep[SG_MAX_DIM];
  SGArray array[2];

  PetscFunctionBegin;
  PetscCall(SGLayoutBorrow(layout, space->dim * sizeof(SGHelmholtzStep) / sizeof *storage, &storage));
  SGHelmholtzStep *step = (SGHelmholtzStep *)storage;
  for (PetscInt p = 0; p < space->dim; p++) {
    SGHelmholtzStepInitialize(&space->axis[p].interval, space->set->top[p], form->alpha[p], form->robin[p], &step[p]);
    start.shift += step[p].shift;
  }
  step[space->dim - 1].kind = SG_STEP_LAST;
  if (!z) {
    step[0].kind = SG_STEP_FIRST;
    step[0].ratio = start.shift;
    step[0].factor = start.mass;
  }
  PetscCall(SGArrayBorrow(layout, &array[0]));
  PetscCall(SGArrayOpen(layout, y, &array[1]));
  start.u = array[0].home;
  for (PetscInt p = 0; p < space->dim; p++)
    sweep[p] = (SGSweep){.kernel = SGHelmholtzKernel,
                         .slabs = SGHelmholtzSlabKernel,
                         .blankAtFirst = z ? PETSC_FALSE : PETSC_TRUE,
                         .spentAtLast = PETSC_TRUE,
                         .context = &step[p],
                         .arrays = 2,
                         .scratch = 2,
                         .flops = 34};
  const SGFill fill = {FillStart, &start, z ? NULL : x};
  PetscCall(SGSweepAll(layout, sweep, &fill, array));
  PetscCall(SGArrayClose(layout, &array[1]));
  PetscCall(SGArrayGiveBack(layout, &array[0]));
  PetscCall(SGLayoutGiveBack(layout, &storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGHelmholtzApply(SGSpace space, SGBasis basis, const SGHelmholtz *form, const PetscScalar x[],
                                PetscScalar y[])
{
  PetscScalar *work;

  PetscFunctionBegin;
  if (basis == SG_PREWAVELET) {
    PetscCall(SGHelmholtzApplyWithMass(space, form, x, NULL, y));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SGLayoutBorrow(space->increments, space->increments->localSize, &work));
  PetscCall(SGSpaceConvert(space, basis, SG_PREWAVELET, x, work));
  PetscCall(SGHelmholtzApplyWithMass(space, form, work, NULL, work));
  PetscCall(SGSpaceConvertTranspose(space, basis, SG_PREWAVELET, work, y));
  PetscCall(SGLayoutGiveBack(space->increments, &work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The squares of one 1D function: its mass over h, its stiffness times h, and its values at the two ends. */
typedef struct {
  double mass, stiffness, end[2];
} Squares;

static Squares HatSquares(const SGInterval *interval, PetscInt level, PetscInt node)
{
  const int lower = node == 0 && interval->side[0] == SG_SIDE_NATURAL, upper = node == (PetscInt)1 << level;
  const double cells = lower || upper ? 1 : 2;

  return (Squares){cells / 3, cells, {lower, upper}};
}

static Squares PrewaveletSquares(const SGInterval *interval, PetscInt n, PetscInt index)
{
  const double wraps = n == 2 && interval->side[0] == SG_SIDE_PERIODIC ? 2 : 0;
  Squares squares = {SGPrewaveletMass[0] + wraps * SGPrewaveletMass[2],
                     SGPrewaveletStiffness[0] + wraps * SGPrewaveletStiffness[2],
                     {0, 0}};

  for (int end = 0; end < 2; end++) {
    if (index != (end ? n - 1 : 0)) continue;
    squares.mass += SGReflection(interval, end) * SGPrewaveletMass[1];
    squares.stiffness += SGReflection(interval, end) * SGPrewaveletStiffness[1];
    if (interval->side[end] == SG_SIDE_NATURAL) squares.end[end] = 4 * SGPrewaveletEven * SGPrewaveletEven;
  }
  return squares;
}

static Squares FunctionSquares(const SGInterval *interval, SGBasis basis, PetscInt level, PetscInt index)
{
  if (basis == SG_GENSYS) return HatSquares(interval, level, index + SGFirstNode(interval));
  if (basis == SG_HIERARCHICAL || level == 1)
    return HatSquares(interval, level, SGIncrementNode(interval, level, index));
  return PrewaveletSquares(interval, SGIncrementCount(interval, level), index);
}

PetscErrorCode SGHelmholtzDiagonal(SGSpace space, SGBasis basis, const SGHelmholtz *form, PetscScalar diagonal[])
{
  SGLayout layout;
  SGTable mass, ratio;
  PetscScalar *work;

  PetscFunctionBegin;
  PetscCall(SGSpaceGetLayout(space, basis, &layout));
  PetscCall(SGTableCreate(layout, &mass));
  PetscCall(SGTableCreate(layout, &ratio));
  for (PetscInt p = 0; p < space->dim; p++) {
    for (PetscInt l = 1; l <= space->set->top[p]; l++) {
      const double h = SGMeshWidth(&space->axis[p].interval, l), *robin = form->robin[p];

      for (PetscInt i = 0; i < layout->partition->extent[p].size[l]; i++) {
        const Squares s = FunctionSquares(&space->axis[p].interval, basis, l, i);

        mass.level[p][l][i] = h * s.mass;
        ratio.level[p][l][i] =
            (form->alpha[p] * s.stiffness / h + robin[0] * s.end[0] + robin[1] * s.end[1]) / (h * s.mass);
      }
    }
  }
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &work));
  PetscCall(SGTableExpand(layout, &mass, SG_PRODUCT, 1, work));
  PetscCall(SGTableExpand(layout, &ratio, SG_SUM, form->lambda, diagonal));
  SGMultiplyBy(layout->localSize, work, diagonal);
  PetscCall(SGLayoutGiveBack(layout, &work));
  PetscCall(SGTableDestroy(&mass));
  PetscCall(SGTableDestroy(&ratio));
  PetscFunctionReturn(PETSC_SUCCESS);
}
