/* Type mass: on block l, the inverse of (sum_p alpha_p 4^l_p + lambda) times its mass matrix. The condition number is
   bounded in both the level and the dimension: Griebel and Hullmann, "On a multilevel preconditioner and its condition
   numbers for the discretized Laplacian on full and sparse grids in higher dimensions", section 5. Each axis supplies
   its part. */
#include "pc/prewavelet/prewavelet.h"

#include "simd/stream.h"

PetscErrorCode SGMassScalingDestroy(PC_SGPrewavelet *pw)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; pw->storage && pw->storage[p]; p++) PetscCall(PetscFree(pw->storage[p]));
  PetscCall(PetscFree3(pw->analyse, pw->synthesise, pw->storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMassScalingSetUp(PC_SGPrewavelet *pw, PetscScalar diagonal[])
{
  const SGSpace space = pw->model.on.space;
  const SGHelmholtz *form = &pw->model.form;
  SGTable weight;

  PetscFunctionBegin;
  PetscCall(SGMassScalingDestroy(pw));
  PetscCall(PetscCalloc3(space->dim, &pw->analyse, space->dim, &pw->synthesise, space->dim + 1, &pw->storage));
  PetscCall(SGTableCreate(space->increments, &weight));
  for (PetscInt p = 0; p < space->dim; p++)
    PetscCall(space->axis[p]->kind->createBlockSolve(space->axis[p], SGHelmholtzDiffusion(space, form, p),
                                                     weight.level[p][1], &pw->analyse[p], &pw->synthesise[p],
                                                     &pw->storage[p]));
  PetscCall(SGTableExpand(space->increments, &weight, SG_SUM, form->lambda, diagonal));
  PetscCall(SGAddShift(pw, NULL, pw->model.shift / SGSpaceUnitMass(space), &weight, diagonal));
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

PetscErrorCode SGMassScalingApply(const PC_SGPrewavelet *pw, const PetscScalar inverse[], const PetscScalar loads[],
                                  PetscScalar x[])
{
  const SGLayout layout = pw->model.on.space->increments;
  const Start start = {pw->model.sign / SGSpaceUnitMass(pw->model.on.space), loads, x};
  const SGFill fill = {FillStart, &start, NULL};
  SGArray array;

  PetscFunctionBegin;
  PetscCall(SGArrayOpen(layout, x, &array));
  PetscCall(SGSweepAll(layout, pw->analyse, &fill, &array));
  PetscCall(SGArrayMove(layout, &array, 0));
  SGMultiplyBy(layout->localSize, inverse, x);
  for (PetscInt p = 0; p < layout->set->dim; p++)
    if (pw->synthesise[p].kernel) PetscCall(SGSweepPoles(layout, p, &pw->synthesise[p], &array));
  PetscCall(SGArrayClose(layout, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}
