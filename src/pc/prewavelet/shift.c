/* MatShift() adds a multiple of the identity, which against the mass matrix weighs each mode by its inverse mass. */
#include "pc/prewavelet/prewavelet.h"
#include "simd/stream.h"

PetscErrorCode SGAddShift(const PC_SGPrewavelet *pw, const SGSineBasis *sine, PetscReal shift, SGTable *table,
                          PetscScalar diagonal[])
{
  const SGSpace space = pw->model.on.space;
  const SGLayout layout = space->increments;
  PetscScalar *term;

  PetscFunctionBegin;
  if (shift == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt p = 0; p < space->dim; p++) {
    for (PetscInt l = 1, n = 1; l <= space->set->top[p]; l++, n *= 2) {
      const double mean = l == 1 ? 1 : 2 * (double)n / (3 * SGPrewaveletMass[0]);

      for (PetscInt i = 0; i < layout->partition->extent[p].size[l]; i++)
        table->level[p][l][i] = sine ? PetscSqr(sine->scale[n + i]) * (double)n / (i == n - 1 ? 1 : 2) : mean;
    }
  }
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &term));
  PetscCall(SGTableExpand(layout, table, SG_PRODUCT, shift, term));
  SGCombineInto(layout->localSize, 1, term, 1, diagonal);
  PetscCall(SGLayoutGiveBack(layout, &term));
  PetscFunctionReturn(PETSC_SUCCESS);
}
