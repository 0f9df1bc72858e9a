/* Three passes through the levels: up to find where the functions are not zero, down to find the rows that the other
   factor needs for those nodes, and up again to prolong it on these rows alone. */
#include "space/covariance/footprint.h"

/* Lists the columns of one row of A that are not listed yet, and returns the list's new length. */
SG_INLINE PetscInt Use(const SGSparse *A, PetscInt i, char used[], PetscInt list[], PetscInt count)
{
  for (PetscInt k = A->start[i], end = A->start[i + 1]; k < end; k++) {
    const PetscInt j = A->column[k];

    if (used[j]) continue;
    used[j] = 1;
    list[count++] = j;
  }
  return count;
}

SG_SIMD_FUNCTION(void, SGFootprintAdd,
                 (SGFootprint * footprint, PetscInt level, PetscInt count, const PetscInt function[], SGPanels *w,
                  SGWeightedLevel low, SGWeightedLevel high, double sum[]),
                 (footprint, level, count, function, w, low, high, sum))
{
  const SGNodes nodes = w->nodes;
  const PetscInt top = nodes->axis->levels;
  PetscInt rows[SG_MAX_LEVELS + 1] = {0}, **row = footprint->row;

  for (PetscInt k = 0; k < count; k++) {
    footprint->z.level[level][SGPanelSize(function[k]) + k] = 1;
    footprint->used[level][row[level][rows[level]++] = function[k]] = 1;
  }
  for (PetscInt l = level + 1; l <= top; l++) {
    SGLanes *coarse = (SGLanes *)footprint->z.level[l - 1], *fine = (SGLanes *)footprint->z.level[l];
    const SGSparse R = nodes->R[l];

    for (PetscInt e = 0; e < rows[l - 1]; e++) {
      const PetscInt i = row[l - 1][e];
      const SGLanes value = coarse[i];

      rows[l] = Use(&R, i, footprint->used[l], row[l], rows[l]);
      for (PetscInt k = R.start[i]; k < R.start[i + 1]; k++) fine[R.column[k]] += R.value[k] * value;
      coarse[i] = (SGLanes){0};
    }
  }
  for (PetscInt l = top; l > low.level; l--)
    for (PetscInt e = 0; e < rows[l]; e++)
      rows[l - 1] = Use(&nodes->P[l], row[l][e], footprint->used[l - 1], row[l - 1], rows[l - 1]);

  for (PetscInt l = low.level; l <= top; l++) {
    const double weight = (l == low.level ? low.weight : 0) + (l == high.level ? high.weight : 0);
    SGLanes *fine = (SGLanes *)w->level[l];
    const SGSparse P = nodes->P[l];

    for (PetscInt e = 0; e < rows[l]; e++) {
      const PetscInt i = row[l][e];

      fine[i] = weight != 0 ? weight * fine[i] : (SGLanes){0};
      if (l > low.level) fine[i] += SGSparseSum(&P, P.start[i], P.start[i + 1], (SGLanes *)w->level[l - 1]);
    }
  }
  SGLanes *z = (SGLanes *)footprint->z.level[top];
  for (PetscInt e = 0; e < rows[top]; e++) {
    const PetscInt i = row[top][e];
    const SGLanes product = z[i] * ((SGLanes *)w->level[top])[i];

    for (int lane = 0; lane < SG_LANES; lane++) sum[i] += product[lane];
    z[i] = (SGLanes){0};
  }
  for (PetscInt l = level; l <= top; l++)
    for (PetscInt e = 0; e < rows[l]; e++) footprint->used[l][row[l][e]] = 0;
}
