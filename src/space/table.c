#include "space/table.h"
#include "layout/shape.h"

PetscErrorCode SGTableCreate(SGLayout layout, SGTable *table)
{
  const SGLevelSet set = layout->set;
  size_t total = 0, levels = 1;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < set->dim; levels += set->top[p++])
    for (PetscInt l = 1; l <= set->top[p]; l++) total += layout->partition->extent[p].size[l];
  PetscCall(PetscMalloc3(set->dim, &table->level, levels, &table->levels, total, &table->storage));
  total = levels = 0;
  for (PetscInt p = 0; p < set->dim; levels += set->top[p++]) {
    table->level[p] = table->levels + levels;
    for (PetscInt l = 1; l <= set->top[p]; l++) {
      table->level[p][l] = table->storage + total;
      total += layout->partition->extent[p].size[l];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTableDestroy(SGTable *table)
{
  PetscFunctionBegin;
  PetscCall(PetscFree3(table->level, table->levels, table->storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SG_INLINE PetscScalar Combine(SGCombine how, PetscScalar a, PetscScalar b)
{
  return how == SG_SUM ? a + b : a * b;
}

/* Fills the array spanned by the first "count" directions of a shape, each direction from the one before. */
SG_SIMD_LOOP(FillWhole,
             (const SGTable *table, SGCombine how, const SGShape *shape, PetscInt count, PetscScalar value,
              PetscScalar out[]),
             (table, how, shape, count, value, out))
{
  out[0] = value;
  for (PetscInt k = 0, length = 1; k < count; length *= shape->size[k++]) {
    const PetscScalar *number = table->level[shape->direction[k]][shape->level[k]];

    for (PetscInt j = shape->size[k] - 1; j >= 0; j--) {
      const PetscScalar factor = how == SG_SUM ? 1 : number[j], term = how == SG_SUM ? number[j] : 0;

#pragma omp simd
      for (PetscInt i = 0; i < length; i++) out[j * length + i] = out[i] * factor + term;
    }
  }
}

/* Fills entries first to last - 1 of that array, which has "length" entries. */
static void FillRange(const SGTable *table, SGCombine how, const SGShape *shape, PetscInt count, PetscInt length,
                      PetscScalar value, PetscInt first, PetscInt last, PetscScalar out[])
{
  if (!count || last - first == length) {
    FillWhole(table, how, shape, count, value, out);
    return;
  }
  const PetscScalar *number = table->level[shape->direction[count - 1]][shape->level[count - 1]];
  const PetscInt slab = length / shape->size[count - 1];
  for (PetscInt j = first / slab; j * slab < last; j++) {
    const PetscInt from = PetscMax(first, j * slab), to = PetscMin(last, (j + 1) * slab);

    FillRange(table, how, shape, count - 1, slab, Combine(how, value, number[j]), from - j * slab, to - j * slab,
              out + (from - first));
  }
}

/* A block of one unknown. gap is that of SGTableExpand(). */
static inline PetscScalar CombineSingle(SGLevelSet set, PetscInt block, const SGTable *table, SGCombine how,
                                        const PetscScalar gap[], PetscScalar value)
{
  PetscInt from = 0;

  for (const SGRefinement *r = set->refinement + set->start[block]; r < set->refinement + set->start[block + 1];
       from = r++->direction + 1)
    value = Combine(how, value,
                    Combine(how, gap[from * (set->dim + 1) + r->direction], table->level[r->direction][r->level][0]));
  return Combine(how, value, gap[from * (set->dim + 1) + set->dim]);
}

PetscErrorCode SGTableExpand(SGLayout layout, const SGTable *table, SGCombine how, PetscScalar initial,
                             PetscScalar local[])
{
  const PetscInt dim = layout->set->dim;
  PetscScalar *gap; /* [p][q]: the first numbers of directions p to q - 1, combined */
  SGShape shape;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)(dim + 1) * (dim + 1), &gap));
  for (PetscInt p = 0; p <= dim; p++) {
    PetscScalar *row = gap + p * (dim + 1);

    row[p] = how == SG_SUM ? 0 : 1;
    for (PetscInt q = p; q < dim; q++) row[q + 1] = Combine(how, row[q], table->level[q][1][0]);
  }
  for (const SGPiece *piece = layout->piece; piece < layout->piece + layout->pieces; piece++) {
    PetscScalar value = initial;

    if (SGBlockSize(layout->partition, piece->block) == 1) {
      local[piece->offset] = CombineSingle(layout->set, piece->block, table, how, gap, initial);
      continue;
    }
    SGGetShape(layout->partition, piece->block, &shape);
    for (PetscInt k = 0; k <= shape.count; k++) {
      const PetscInt from = k ? shape.direction[k - 1] + 1 : 0, to = k < shape.count ? shape.direction[k] : dim;

      value = Combine(how, value, gap[from * (dim + 1) + to]);
    }
    FillRange(table, how, &shape, shape.count, SGBlockSize(layout->partition, piece->block), value, piece->first,
              piece->first + piece->size, local + piece->offset);
  }
  PetscCall(PetscFree(gap));
  PetscFunctionReturn(PETSC_SUCCESS);
}
