#include "form/general/tables.h"

/* For each direction and level: by slopes or not, and a derivative or not of two functions. */
enum { VARIANTS = 8 };

PetscErrorCode SGPointTablesSetUp(SGPointTables *tables)
{
  PetscFunctionBegin;
  tables->levels = SGHighestLevel(tables->space);
  tables->count = tables->space->dim * tables->levels * VARIANTS;
  PetscCall(PetscCalloc1(tables->count, &tables->table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPointTablesDestroy(SGPointTables *tables)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < 2 * tables->count; i++) {
    SGPointMatrix *matrix = &tables->table[i / 2].matrix[i % 2];

    PetscCall(PetscFree(matrix->value));
    PetscCall(PetscFree2(matrix->start, matrix->column));
  }
  PetscCall(PetscFree(tables->table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsDense(const SGLine *line)
{
  for (PetscInt e = 0; e < line->start[line->points]; e++)
    if (line->entry[e].output != e % line->outputs) return PETSC_FALSE;
  return (PetscBool)(line->start[line->points] == (PetscInt64)line->points * line->outputs);
}

/* The entries are sorted into their rows by counting. */
static PetscErrorCode Fill(const SGLine *line, const int derivative[2], PetscBool transpose, SGPointMatrix *matrix)
{
  const PetscInt entries = line->start[line->points], rows = transpose ? line->outputs : line->points;

  PetscFunctionBegin;
  *matrix = (SGPointMatrix){.rows = rows, .columns = transpose ? line->points : line->outputs};
  PetscCall(PetscCalloc1(entries + SG_MAX_LANES, &matrix->value));
  PetscCall(PetscCalloc2(rows + 2, &matrix->start, entries, &matrix->column));
  for (PetscInt j = 0; j < line->points; j++)
    for (PetscInt e = line->start[j]; e < line->start[j + 1]; e++)
      matrix->start[(transpose ? line->entry[e].output : j) + 2]++;
  for (PetscInt i = 0; i < rows; i++) matrix->start[i + 2] += matrix->start[i + 1];
  for (PetscInt j = 0; j < line->points; j++) {
    for (const SGLineEntry *entry = line->entry + line->start[j]; entry < line->entry + line->start[j + 1]; entry++) {
      const PetscInt place = matrix->start[(transpose ? entry->output : j) + 1]++;

      matrix->column[place] = transpose ? j : entry->output;
      matrix->value[place] = entry->weight[derivative[0]][derivative[1]] / line->weight[j];
    }
  }
  if (IsDense(line)) PetscCall(PetscFree2(matrix->start, matrix->column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(const SGPointTables *tables, PetscInt p, PetscInt level, PetscBool bySlopes,
                             const int derivative[2], SGPointTable *table)
{
  const SGAxis axis = tables->space->axis[p];
  const PetscBool lone = (PetscBool)(axis->gensys.size[level] == 1);
  SGLineRequest request = SGRequestLine(tables->space, tables->integrand, p, level, tables->integrals);
  SGLine line;

  PetscFunctionBegin;
  request.basis = tables->basis;
  request.bySlopes = bySlopes;
  if (lone) request.most = PETSC_MAX_INT;
  PetscCall(axis->kind->createLine(axis, request, &line));
  if (lone) {
    line.points = 1;
    line.weight[0] = line.entry->weight[0][0];
  }
  for (int k = 0; k < 2; k++)
    PetscCall(Fill(&line, lone ? (const int[]){0, 0} : derivative, (PetscBool)k, &table->matrix[k]));
  PetscCall(SGLineDestroy(&line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPointTablesGet(const SGPointTables *tables, PetscInt p, PetscInt level, PetscBool bySlopes,
                                const int derivative[2], const SGPointTable **table)
{
  SGPointTable *kept =
      tables->table + (p * tables->levels + level - 1) * VARIANTS + 4 * bySlopes + 2 * derivative[0] + derivative[1];

  PetscFunctionBegin;
  if (!kept->matrix->value) PetscCall(Create(tables, p, level, bySlopes, derivative, kept));
  *table = kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}
