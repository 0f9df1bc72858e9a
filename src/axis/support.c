#include "axis/support.h"

PetscErrorCode SGSupportCreate(SGNodes nodes, SGSupport *support)
{
  const SGExtent *extent = &nodes->axis->gensys;

  PetscFunctionBegin;
  *support = (SGSupport){.nodes = nodes};
  PetscCall(PetscMalloc1(extent->size[extent->levels], &support->place));
  for (PetscInt i = 0; i < extent->size[extent->levels]; i++) support->place[i] = -1;
  for (PetscInt l = 1; l <= extent->levels; l++) {
    PetscCall(PetscMalloc1(extent->size[l], &support->index[l]));
    PetscCall(PetscMalloc(sizeof(double) * SGLaneCount() * extent->size[l], &support->weight[l]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSupportDestroy(SGSupport *support)
{
  PetscFunctionBegin;
  for (PetscInt l = 1; l <= support->nodes->axis->gensys.levels; l++) {
    PetscCall(PetscFree(support->index[l]));
    PetscCall(PetscFree(support->weight[l]));
  }
  PetscCall(PetscFree(support->place));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On each level, nodes are sorted by the position of the coarse function that weighs most at them. */
PetscErrorCode SGOrderNodes(SGNodes nodes, PetscInt level, PetscInt order[])
{
  const PetscInt *size = nodes->axis->gensys.size;
  PetscInt *position, *key;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(size[level], &position, size[level], &key));
  for (PetscInt i = 0; i < size[1]; i++) order[i] = i;
  for (PetscInt l = 2; l <= level; l++) {
    const SGSparse *P = &nodes->P[l];

    for (PetscInt k = 0; k < size[l - 1]; k++) position[order[k]] = k;
    for (PetscInt i = 0; i < size[l]; i++) {
      PetscInt heaviest = P->start[i];

      for (PetscInt k = heaviest; k < P->start[i + 1]; k++)
        if (P->value[k] > P->value[heaviest]) heaviest = k;
      key[i] = heaviest < P->start[i + 1] ? position[P->column[heaviest]] : 0;
      order[i] = i;
    }
    PetscCall(PetscSortIntWithArray(size[l], key, order));
  }
  PetscCall(PetscFree2(position, key));
  PetscFunctionReturn(PETSC_SUCCESS);
}
