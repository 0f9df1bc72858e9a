/* Which axis of a sum is left for banded solves, and which are made cheaper to transform. */
#include "pc/fdm/sum/solver.h"

PetscErrorCode SGKroneckerSumChooseLine(SGKroneckerSum *sum, PetscBool symmetric)
{
  double mostSkew = 0, mostCost = -1, cost = 0;

  PetscFunctionBegin;
  sum->line = 0;
  for (PetscInt p = 0; p < sum->dim; p++) {
    const SGBandPair *axis = &sum->axis[p];
    double skew = SGPairSkewness(axis, axis->K);

    if (symmetric || skew < 1e-12 || !SGPairIsBanded(axis)) {
      SGPairSymmetrise(axis, axis->K);
      skew = 0;
    }
    if (sum->dim > 1) PetscCall(SGLineBasisCost(axis, &cost));
    if (!SGPairIsBanded(axis) || axis->size == 1) cost = axis->size > 1 ? 1 : 0;
    if (skew < mostSkew || (skew == mostSkew && cost < mostCost)) continue;
    mostSkew = skew;
    mostCost = cost;
    sum->line = p;
  }
  for (PetscInt p = 0; p < sum->dim; p++)
    if (p != sum->line) SGPairSymmetrise(&sum->axis[p], sum->axis[p].K);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGKroneckerSumMakeUniform(SGKroneckerSum *sum, PetscBool *changed)
{
  const double slow = 700; /* a dense axis of 350 nodes; no timing is recorded, but a trial solve checks it */
  double cost;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < sum->dim; p++) {
    PetscCall(SGLineBasisCost(&sum->axis[p], &cost));
    if (p != sum->line && cost > slow && SGWavesFlatten(&sum->axis[p])) *changed = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
