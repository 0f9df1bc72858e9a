/* Type mass: on block l, the inverse of (sum_p alpha_p 4^l_p + lambda) times its mass matrix. The condition number is
   bounded in both the level and the dimension: Griebel and Hullmann, "On a multilevel preconditioner and its condition
   numbers for the discretized Laplacian on full and sparse grids in higher dimensions", section 5. Each axis supplies
   its part. Under type sgs, Gauss-Seidel along the orthonormal axes takes the place of the division. */
#include "pc/prewavelet/prewavelet.h"

#include "simd/stream.h"

PetscErrorCode SGMassScalingDestroy(PC_SGPrewavelet *pw)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < pw->directions; p++) PetscCall(PetscFree(pw->storage[p]));
  pw->directions = 0;
  PetscCall(SGPointwiseDestroy(&pw->pointwise));
  PetscCall(PetscFree3(pw->analyse, pw->synthesise, pw->storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMassScalingSetUp(PC_SGPrewavelet *pw, PetscScalar diagonal[])
{
  const SGSpace space = pw->model.on.space;
  const SGHelmholtz *form = &pw->model.form;
  SGTable weight;

  PetscFunctionBegin;
  PetscCall(PetscCalloc3(space->dim, &pw->analyse, space->dim, &pw->synthesise, space->dim, &pw->storage));
  pw->directions = space->dim;
  PetscCall(SGTableCreate(space->increments, &weight));
  for (PetscInt p = 0; p < space->dim; p++)
    if (!pw->alongPoles || !SGIsOrthonormal(space->axis[p]))
      PetscCall(space->axis[p]->kind->createBlockSolve(space->axis[p], SGHelmholtzDiffusion(space, form, p),
                                                       weight.level[p][1], &pw->analyse[p], &pw->synthesise[p],
                                                       &pw->storage[p]));
  if (!pw->alongPoles) PetscCall(SGTableExpand(space->increments, &weight, SG_SUM, form->lambda, diagonal));
  else
    PetscCall(SGPointwiseSetUp(&pw->model, fabs(SGLeastReaction(pw->model.exact)) + pw->foreign, &weight,
                               &pw->pointwise, diagonal, &pw->scaling));
  PetscCall(SGAddShift(pw, pw->model.shift / SGSpaceUnitMass(space), &weight, diagonal));
  PetscCall(SGTableDestroy(&weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  double scale;
  const PetscScalar *loads;
  PetscScalar *x;
} Start;

static void FillStart(const void *context, PetscInt first, PetscInt count)
{
  const Start *start = context;

  SGScaleInto(count, start->scale, start->loads + first, start->x + first);
}

PetscErrorCode SGMassScalingApply(const PC_SGPrewavelet *pw, PetscBool transpose, const PetscScalar inverse[],
                                  const PetscScalar loads[], PetscScalar x[])
{
  const SGLayout layout = pw->model.on.space->increments;
  const Start start = {pw->model.sign / SGSpaceUnitMass(pw->model.on.space), loads, x};
  const SGFill fill = {FillStart, &start, NULL};
  PetscBool sweeps = PETSC_FALSE;
  SGArray array;

  PetscFunctionBegin;
  PetscCall(SGArrayOpen(layout, x, &array));
  for (PetscInt p = 0; p < layout->set->dim; p++) sweeps = pw->analyse[p].kernel ? PETSC_TRUE : sweeps;
  if (sweeps) PetscCall(SGSweepAll(layout, pw->analyse, &fill, &array));
  else FillStart(&start, 0, layout->localSize);
  PetscCall(SGArrayMove(layout, &array, 0));
  PetscCall(SGPointwiseSolve(layout, &pw->pointwise, transpose, inverse, x));
  for (PetscInt p = 0; p < layout->set->dim; p++)
    if (pw->synthesise[p].kernel) PetscCall(SGSweepPoles(layout, p, &pw->synthesise[p], &array));
  PetscCall(SGArrayClose(layout, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}
