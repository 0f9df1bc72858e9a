#include "space/covariance/footprint.h"

PetscErrorCode SGFootprintCreate(SGNodes nodes, SGFootprint *footprint)
{
  const SGAxis axis = nodes->axis;
  const size_t rows = SGCountUpTo(&axis->gensys, axis->levels);

  PetscFunctionBegin;
  PetscCall(SGPanelsCreate(nodes, &footprint->z));
  PetscCall(PetscCalloc2(rows, &footprint->row[1], rows, &footprint->used[1]));
  for (PetscInt l = 1; l < axis->levels; l++) {
    footprint->row[l + 1] = footprint->row[l] + axis->gensys.size[l];
    footprint->used[l + 1] = footprint->used[l] + axis->gensys.size[l];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFootprintDestroy(SGFootprint *footprint)
{
  PetscFunctionBegin;
  PetscCall(SGPanelsDestroy(&footprint->z));
  PetscCall(PetscFree2(footprint->row[1], footprint->used[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
