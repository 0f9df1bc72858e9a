/* In prewavelets the 1D mass matrices keep each level to itself, so a sweep with one is exact on any level set, and
   the sum over directions nests like Horner's rule: (u, v) <- (M_p u, M_p v + K_p u). One sweep per direction, and no
   solve. The observation is Niedermeier and Zimmer's. */
#include "space/helmholtz.h"

#include "space/table.h"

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

/* The first step needs the shifts of all the others, so the directions are described backwards. */
static void DescribeSteps(SGSpace space, const SGHelmholtz *form, size_t stepSize, char contexts[], Start *start,
                          SGSweep sweep[])
{
  for (PetscInt p = space->dim - 1; p >= 0; p--) {
    const SGAxis axis = space->axis[p];
    const SGStepKind kind = !p && !start->z ? SG_STEP_FIRST : p == space->dim - 1 ? SG_STEP_LAST : SG_STEP_MIDDLE;

    sweep[p] = (SGSweep){.arrays = 2};
    if (axis->kind->step)
      axis->kind->step(axis, SGHelmholtzDiffusion(space, form, p), kind, start->mass, &start->shift,
                       contexts + (size_t)p * stepSize, &sweep[p]);
    sweep[p].blankAtFirst = (PetscBool)!start->z;
    sweep[p].spentAtLast = PETSC_TRUE;
  }
}

PetscErrorCode SGHelmholtzApplyWithMass(SGSpace space, const SGHelmholtz *form, const PetscScalar x[],
                                        const PetscScalar z[], PetscScalar y[])
{
  const SGLayout layout = space->increments;
  Start start = {.x = x, .z = z, .mass = SGSpaceUnitMass(space), .shift = form->lambda, .v = y};
  const SGFill fill = {FillStart, &start, z ? NULL : x};
  SGSweep sweep[SG_MAX_DIM];
  size_t stepSize = 0;
  PetscScalar *contexts;
  SGArray array[2];

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) stepSize = PetscMax(stepSize, space->axis[p]->kind->stepSize);
  PetscCall(SGLayoutBorrow(layout, (size_t)space->dim * stepSize / sizeof *contexts + 1, &contexts));
  DescribeSteps(space, form, stepSize, (char *)contexts, &start, sweep);
  PetscCall(SGArrayBorrow(layout, &array[0]));
  PetscCall(SGArrayOpen(layout, y, &array[1]));
  start.u = array[0].home;
  PetscCall(SGSweepAll(layout, sweep, &fill, array));
  PetscCall(SGArrayClose(layout, &array[1]));
  PetscCall(SGArrayGiveBack(layout, &array[0]));
  PetscCall(SGLayoutGiveBack(layout, &contexts));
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
    const SGAxis axis = space->axis[p];
    const PetscInt top = space->set->top[p];
    SGFactor factor;

    PetscCall(SGFactorCreateMass(axis, top, &factor));
    PetscCall(SGFactorDiagonal(factor, basis, top, mass.level[p][1]));
    PetscCall(SGFactorDestroy(&factor));
    PetscCall(SGFactorCreateDiffusion(axis, SGHelmholtzDiffusion(space, form, p), &factor));
    PetscCall(SGFactorDiagonal(factor, basis, top, ratio.level[p][1]));
    PetscCall(SGFactorDestroy(&factor));
    for (size_t i = SGCountUpTo(SGAxisExtent(axis, basis), top); i--;) ratio.level[p][1][i] /= mass.level[p][1][i];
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
