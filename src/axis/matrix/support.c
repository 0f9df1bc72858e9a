#include "axis/matrix/support.h"

PetscErrorCode SGSupportCreate(SGChain chain, SGSupport *support)
{
  const SGExtent *extent = &chain->extent;

  PetscFunctionBegin;
  *support = (SGSupport){.chain = chain};
  PetscCall(PetscMalloc1(extent->size[extent->levels], &support->place));
  for (PetscInt i = 0; i < extent->size[extent->levels]; i++) support->place[i] = -1;
  for (PetscInt l = 1; l <= extent->levels; l++)
    PetscCall(PetscMalloc2(extent->size[l], &support->index[l], extent->size[l], &support->weight[l]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSupportDestroy(SGSupport *support)
{
  PetscFunctionBegin;
  for (PetscInt l = 1; l <= support->chain->extent.levels; l++)
    PetscCall(PetscFree2(support->index[l], support->weight[l]));
  PetscCall(PetscFree(support->place));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SG_INLINE SGLanes *Weight(SGSupport *support, PetscInt l, PetscInt function)
{
  if (support->place[function] < 0) {
    support->place[function] = support->count[l];
    support->index[l][support->count[l]] = function;
    support->weight[l][support->count[l]++] = (SGLanes){0};
  }
  return &support->weight[l][support->place[function]];
}

SG_VECTORISED static void SetNodes(SGSupport *support, PetscInt lanes, const PetscInt node[], PetscInt stride)
{
  const PetscInt top = support->chain->extent.levels;

  for (PetscInt l = 1; l <= top; l++) support->count[l] = 0;
  for (PetscInt lane = 0; lane < lanes; lane++) (*Weight(support, top, node[lane * stride]))[lane] = 1;
  for (PetscInt l = top; l >= 1; l--) {
    const SGSparse P = support->chain->P[l];

    for (PetscInt e = 0; e < support->count[l]; e++) support->place[support->index[l][e]] = -1;
    for (PetscInt e = 0; l > 1 && e < support->count[l]; e++) {
      const PetscInt i = support->index[l][e];
      const SGLanes weight = support->weight[l][e];

      for (PetscInt k = P.start[i]; k < P.start[i + 1]; k++)
        *Weight(support, l - 1, P.column[k]) += P.value[k] * weight;
    }
  }
}

void SGSupportSetNodes(SGSupport *support, PetscInt lanes, const PetscInt node[], PetscInt stride)
{
  SetNodes(support, lanes, node, stride);
}

/* On each level, nodes are sorted by the position of the coarse function that weighs most at them. */
PetscErrorCode SGChainOrderNodes(SGChain chain, PetscInt order[])
{
  const PetscInt *size = chain->extent.size;
  PetscInt *position, *key;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(size[chain->extent.levels], &position, size[chain->extent.levels], &key));
  for (PetscInt i = 0; i < size[1]; i++) order[i] = i;
  for (PetscInt l = 2; l <= chain->extent.levels; l++) {
    const SGSparse *P = &chain->P[l];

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
