/* MatShift() adds a multiple of the identity, which against the mass matrix weighs each mode by its inverse mass. */
#include "pc/prewavelet/prewavelet.h"
#include "simd/stream.h"

PetscErrorCode SGAddShift(const PC_SGPrewavelet *pw, PetscReal shift, SGTable *table, PetscScalar diagonal[])
{
  const SGSpace space = pw->model.on.space;
  const SGLayout layout = space->increments;
  PetscScalar *term;

  PetscFunctionBegin;
  if (shift == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt p = 0; p < space->dim; p++) {
    const PetscInt top = space->set->top[p];
    SGFactor mass;

    if (pw->used == PCSG_PREWAVELET_SGS) {
      SGSineSquaredLengths(pw->direction[p].basis, top, table->level[p][1]);
      continue;
    }
    PetscCall(SGFactorCreateMass(space->axis[p], top, &mass));
    PetscCall(SGFactorDiagonal(mass, SG_PREWAVELET, top, table->level[p][1]));
    PetscCall(SGFactorDestroy(&mass));
    for (PetscInt l = 1; l <= top; l++) {
      const PetscInt n = layout->partition->extent[p].size[l];
      PetscScalar *weight = table->level[p][l];

      for (PetscInt i = 0; i < n; i++) weight[i] = l == 1 ? 1 : space->axis[p]->unitMass / weight[i];
    }
  }
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &term));
  PetscCall(SGTableExpand(layout, table, SG_PRODUCT, shift, term));
  SGCombineInto(layout->localSize, 1, term, 1, diagonal);
  PetscCall(SGLayoutGiveBack(layout, &term));
  PetscFunctionReturn(PETSC_SUCCESS);
}
