#include "space/fields.h"
#include "layout/shape.h"
#include "sys/hash.h"

uint64_t SGFunctionKey(PetscInt direction, PetscInt function)
{
  return function ? SGHash((uint64_t)function * SG_MAX_DIM + (uint64_t)direction) : 0;
}

static size_t Slot(SGFields fields, uint64_t key)
{
  size_t slot = key & fields->mask;

  while (fields->table[slot] >= 0 && fields->field[fields->table[slot]].key != key) slot = (slot + 1) & fields->mask;
  return slot;
}

PetscInt SGFieldsFind(SGFields fields, uint64_t key)
{
  return fields->table[Slot(fields, key)];
}

SGPiece SGFieldPiece(SGSpace space, PetscInt field, PetscInt level, PetscInt offset)
{
  const PetscInt size = space->axis[0]->gensys.size[level];
  PetscInt block = space->fields->field[field].block;

  for (PetscInt l = 1; l < level; l++) block = space->fields->finer[block];
  return (SGPiece){block, space->fields->field[field].index * size, size, offset};
}

PetscInt SGFieldHome(SGSpace space, PetscInt field, PetscInt level)
{
  const SGPiece piece = SGFieldPiece(space, field, level, 0);
  PetscInt rank, offset;

  (void)SGPartitionLocate(space->increments->partition, piece.block, piece.first, &rank, &offset);
  return offset;
}

/* A field's origin lies in the same block or in an earlier one, so it is listed already. */
static void ListBlock(SGSpace space, PetscInt block, SGFields fields)
{
  const SGPartition partition = space->increments->partition;
  const PetscInt nodes = space->axis[0]->gensys.size[1];
  PetscInt index[SG_MAX_SHAPE], top = 0, offset;
  SGShape shape;

  SGGetShape(partition, block, &shape);
  for (PetscInt b = block; b >= 0; b = fields->finer[b]) top++;
  for (PetscInt pole = 0; pole < SGBlockSize(partition, block) / nodes; pole++) {
    const PetscInt j = fields->count++;
    SGField *field = &fields->field[j];
    uint64_t random = 0;

    *field = (SGField){.block = block, .index = pole, .top = top};
    (void)SGPartitionLocate(partition, block, pole * nodes, &field->rank, &offset);
    SGShapeUnravel(&shape, pole * nodes, index);
    fields->start[j + 1] = fields->start[j];
    for (PetscInt k = 0; k < shape.count; k++) {
      const PetscInt p = shape.direction[k];
      const PetscInt function = (PetscInt)SGCountUpTo(&space->axis[p]->increments, shape.level[k] - 1) + index[k];

      if (!function) continue;
      fields->function[fields->start[j + 1]++] = (SGAxisFunction){p, function};
      field->key += SGFunctionKey(p, function);
      if (space->axis[p]->random) random += SGFunctionKey(p, function);
    }
    fields->table[Slot(fields, field->key)] = j;
    field->origin = SGFieldsFind(fields, random);
  }
}

PetscErrorCode SGFieldsCreate(SGSpace space, SGFields *out)
{
  const SGLevelSet set = space->set;
  const SGPartition partition = space->increments->partition;
  size_t count = 0, functions = 0, slots = 2;
  SGFields fields;
  SGShape shape;

  PetscFunctionBegin;
  for (PetscInt b = 0; b < set->blocks; b++) {
    if (SGLevelSetRefinement(set, b, 0)) continue;
    const size_t poles = (size_t)(SGBlockSize(partition, b) / space->axis[0]->gensys.size[1]);

    SGGetShape(partition, b, &shape);
    count += poles;
    functions += poles * (size_t)shape.count;
  }
  while (slots < 2 * count) slots *= 2;
  PetscCall(PetscNew(&fields));
  PetscCall(PetscCalloc5(count, &fields->field, count + 1, &fields->start, functions + 1, &fields->function,
                         set->blocks, &fields->finer, slots, &fields->table));
  fields->mask = slots - 1;
  for (size_t slot = 0; slot < slots; slot++) fields->table[slot] = -1;
  for (PetscInt b = 0; b < set->blocks; b++) {
    const SGRefinement *mesh = SGLevelSetRefinement(set, b, 0);

    fields->finer[b] = -1;
    if (mesh) fields->finer[mesh->below] = b;
  }
  for (PetscInt b = 0; b < set->blocks; b++)
    if (!SGLevelSetRefinement(set, b, 0)) ListBlock(space, b, fields);
  *out = fields;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFieldsDestroy(SGFields *fields)
{
  PetscFunctionBegin;
  if (!*fields) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree5((*fields)->field, (*fields)->start, (*fields)->function, (*fields)->finer, (*fields)->table));
  PetscCall(PetscFree(*fields));
  PetscFunctionReturn(PETSC_SUCCESS);
}
