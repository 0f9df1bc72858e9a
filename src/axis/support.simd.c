#include "axis/support.h"

SG_INLINE SGLanes *Weight(SGSupport *support, PetscInt l, PetscInt function)
{
  if (support->place[function] < 0) {
    support->place[function] = support->count[l];
    support->index[l][support->count[l]] = function;
    support->weight[l][support->count[l]++] = (SGLanes){0};
  }
  return &support->weight[l][support->place[function]];
}

SG_SIMD_FUNCTION(void, SGSupportSetNodes, (SGSupport * support, PetscInt lanes, const PetscInt node[], PetscInt stride),
                 (support, lanes, node, stride))
{
  const PetscInt top = support->nodes->axis->gensys.levels;

  for (PetscInt l = 1; l <= top; l++) support->count[l] = 0;
  for (PetscInt lane = 0; lane < lanes; lane++) (*Weight(support, top, node[lane * stride]))[lane] = 1;
  for (PetscInt l = top; l >= 1; l--) {
    const SGSparse P = support->nodes->P[l];

    for (PetscInt e = 0; e < support->count[l]; e++) support->place[support->index[l][e]] = -1;
    for (PetscInt e = 0; l > 1 && e < support->count[l]; e++) {
      const PetscInt i = support->index[l][e];
      const SGLanes weight = support->weight[l][e];

      for (PetscInt k = P.start[i]; k < P.start[i + 1]; k++)
        *Weight(support, l - 1, P.column[k]) += P.value[k] * weight;
    }
  }
}
