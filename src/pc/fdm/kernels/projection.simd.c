/* The part of a function on level l is the difference of its projections on levels l and l - 1. Its hierarchical
   surplus determines it, so one number per node holds the whole generating system, and a factor per level acts on the
   surpluses as it does on the parts.
   Griebel and Hullmann, On a multilevel preconditioner and its condition numbers for the discretized Laplacian on full
   and sparse grids in higher dimensions. */
#include "pc/fdm/kernels/projection.h"

SG_INLINE PetscInt Before(PetscInt i, PetscInt n)
{
  return i ? i - 1 : n - 1;
}

SG_INLINE PetscInt After(PetscInt i, PetscInt n)
{
  return i + 1 < n ? i + 1 : 0;
}

SG_INLINE void SolveMass(SGLineLevel level, PetscBool periodic, const SGLanes *load, SGLanes *u)
{
  const SGLevelPoint *point = level.point;
  const PetscInt end = level.size - 1;
  SGLanes carry = {0}, border = {0};

  for (PetscInt i = 0; i <= end; i++) u[i] = carry = load[i] - point[i].lower * carry;
  for (PetscInt i = 0; periodic && i < end; i++) border += point[i].last * u[i];
  u[end] = border = carry = (carry - border) * point[end].pivot;
  for (PetscInt i = end - 1; i >= 0; i--)
    u[i] = carry = (u[i] * point[i].pivot - point[i].last * border) - point[i + 1].lower * carry;
}

SG_INLINE void Restrict(SGLineLevel level, const SGLanes *fine, SGLanes *coarse)
{
  for (PetscInt i = 0; i < level.size; i++) {
    const PetscInt before = Before(i, level.size), after = After(i, level.size), c = level.point[i].coarse;

    if (c >= 0) coarse[c] = fine[i] + level.point[before].right * fine[before] + level.point[after].left * fine[after];
  }
}

SG_KERNEL(SGSplitLevels)(const void *context, const SGTile *tile)
{
  const SGLineLevels *axis = context;

  for (PetscInt b = 0; b < tile->bundles; b++) {
    const SGRows pole = SGTileRows(tile, 0, 1, b);
    SGLanes *load = tile->scratch, *u = load + axis->level[0].size, *swap;

    for (PetscInt i = 0; i < axis->level[0].size; i++) load[i] = SGRow(pole, i);
    for (PetscInt l = 0; l < axis->levels; l++, swap = load, load = u, u = swap) {
      const SGLineLevel level = axis->level[l];

      SolveMass(level, axis->periodic, load, u);
      for (PetscInt i = 0; i < level.size; i++) {
        const SGLevelPoint *p = &level.point[i];

        if (p->coarse < 0)
          SGRow(pole, p->node) = u[i] - p->left * u[Before(i, level.size)] - p->right * u[After(i, level.size)];
      }
      Restrict(level, load, u);
    }
  }
}

/* The load that the surpluses of one level put on the next. The values are the surpluses, with zeros between. */
SG_INLINE void SurplusLoad(SGLineLevel level, const SGLanes *values, SGLanes *fine)
{
  for (PetscInt i = 0; i < level.size; i++) {
    const PetscInt before = Before(i, level.size);

    fine[i] = level.point[i].mass * values[i] + level.point[i].edge * values[After(i, level.size)] +
              level.point[before].edge * values[before];
  }
}

SG_KERNEL(SGJoinLevels)(const void *context, const SGTile *tile)
{
  const SGLineLevels *axis = context;
  const PetscInt size = axis->level[0].size;

  for (PetscInt b = 0; b < tile->bundles; b++) {
    const SGRows pole = SGTileRows(tile, 0, 1, b);
    SGLanes *coarse = tile->scratch, *u = coarse + size, *load = u + size, *swap;

    coarse[0] = SGRow(pole, axis->level[axis->levels - 1].point[0].node);
    for (PetscInt l = axis->levels - 2; l >= 0; l--, swap = coarse, coarse = u, u = swap) {
      const SGLineLevel level = axis->level[l];
      const SGLevelPoint *point = level.point;
      SGLanes *shadow = load + size;

      for (PetscInt i = 0; i < level.size; i++) u[i] = point[i].coarse < 0 ? SGRow(pole, point[i].node) : (SGLanes){0};
      SurplusLoad(level, u, load);
      Restrict(level, load, shadow);
      SolveMass(axis->level[l + 1], axis->periodic, shadow, shadow);
      for (PetscInt i = 0; i < level.size; i++)
        if (point[i].coarse >= 0) u[i] = coarse[point[i].coarse] - shadow[point[i].coarse];
      for (PetscInt i = 0; i < level.size; i++)
        if (point[i].coarse < 0)
          u[i] += point[i].left * u[Before(i, level.size)] + point[i].right * u[After(i, level.size)];
    }
    for (PetscInt i = 0; i < size; i++) SGRow(pole, i) = coarse[i];
  }
}
