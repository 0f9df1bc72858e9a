/* A key holds a row's field and coordinates as digits, in a radix wide enough for their differences. A small hash table
   takes the difference of two keys to a slot, so reading an entry costs no division. */
#include "stencil/stencil.h"
#include "sys/storage.h"

enum { TABLE_BITS = 12, TABLE_SIZE = 1 << TABLE_BITS, MAX_SLOTS = TABLE_SIZE / 2 };

/* Places in a row; enough for a box in 3D. */
enum { REMEMBERED = 32 };

/* Slots are stored plus one, so that zero marks a free cell. */
struct SGSlotTable {
  PetscInt used;
  struct {
    PetscInt64 difference;
    PetscInt slot;
  } cell[TABLE_SIZE];
};

static inline size_t FindCell(const SGSlotTable *table, PetscInt64 difference)
{
  size_t c = (uint64_t)difference * 0x9E3779B97F4A7C15U >> (64 - TABLE_BITS);

  while (PetscUnlikely(table->cell[c].difference != difference && table->cell[c].slot)) c = (c + 1) % TABLE_SIZE;
  return c;
}

static PetscErrorCode MakeKeys(SGStencil *stencil, const char fixed[])
{
  const SGGrid *grid = stencil->grid;
  const PetscInt fields = grid->fields;
  PetscScalar *words;

  PetscFunctionBegin;
  PetscCall(SGAllocateAligned(stencil->local->rows + stencil->local->ghosts, &stencil->keyAllocation, &words));
  stencil->key = (PetscInt64 *)words;
  for (SGRun run = {0}; SGGridNextRun(grid, &grid->whole, &run);) {
    PetscInt64 key = 0;

    for (PetscInt p = grid->dim - 1; p >= 0; p--) key = key * (2 * (PetscInt64)grid->whole.size[p] - 1) + run.at[p];
    for (PetscInt k = 0, row = run.node * fields; k < run.length * fields; k++, row++)
      stencil->key[row] = fixed[row] ? -1 : key * fields + k;
  }
  PetscCall(SGLocalRowsFillGhosts(stencil->local, MPIU_INT64, sizeof *stencil->key, stencil->key));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The slot of a difference that is new; the stencil stops being compact if it has none. */
static PetscInt NewSlot(SGStencil *stencil, PetscInt64 difference)
{
  const SGGrid *grid = stencil->grid;
  signed char *offset = stencil->offset[stencil->slots];
  PetscInt slot = SG_SLOT_CENTRE;

  difference /= grid->fields;
  for (PetscInt p = 0; p < grid->dim; p++) {
    const PetscInt64 n = grid->whole.size[p], radix = 2 * n - 1;
    const PetscInt digit = (PetscInt)((difference % radix + radix + n - 1) % radix - (n - 1));
    const PetscInt step = SGShortStep(digit, (PetscInt)n);

    if (step != digit) stencil->periodic[p] = PETSC_TRUE;
    if (PetscAbsInt(step) > SG_MAX_REACH) stencil->compact = PETSC_FALSE;
    stencil->reach[p] = PetscMax(stencil->reach[p], PetscAbsInt(step));
    offset[p] = (signed char)step;
    difference = (difference - digit) / radix;
  }
  while (memcmp(stencil->offset[slot], offset, grid->dim) != 0) slot++;
  if (slot == stencil->slots) stencil->slots++;
  return slot;
}

static inline PetscBool IsForeign(PetscInt fields, PetscInt64 difference)
{
  return fields > 1 && difference % fields ? PETSC_TRUE : PETSC_FALSE;
}

/* A pseudo-random entry in [-1, 1] of a skew matrix, whose product with a symmetric one vanishes. */
static inline double SkewEntry(PetscInt64 row, PetscInt64 column)
{
  const uint64_t sum = (uint64_t)(row + column), difference = (uint64_t)(column - row);

  return (double)(int64_t)((sum * sum * 0x9E3779B97F4A7C16U + 0xD6E8FEB86659FD93U) * difference) * 0x1p-63;
}

/* Returns whether the entry belongs to the stencil, as it does unless it is zero or in another field. */
static PetscBool AddDifference(SGStencil *stencil, PetscInt64 difference, double value)
{
  SGSlotTable *table = stencil->table;
  const size_t c = FindCell(table, difference);

  if (table->cell[c].slot) return PETSC_TRUE;
  if (value == 0 || IsForeign(stencil->grid->fields, difference) || !stencil->compact) return PETSC_FALSE;
  table->cell[c].difference = difference;
  table->cell[c].slot = NewSlot(stencil, difference) + 1;
  if (++table->used == MAX_SLOTS - SG_SLOT_NEIGHBOURS) stencil->compact = PETSC_FALSE;
  return PETSC_TRUE;
}

/* Also adds up, for each field, that product and the squares of the entries. Most entries have the same difference as
   the one at their place in the row before, and need no look at the table. */
static void FindSlots(SGStencil *stencil, SGRowPart part, double sums[][2])
{
  const PetscInt64 *key = stencil->key, *columnKey = key + part.base;
  const PetscInt fields = stencil->grid->fields, rows = stencil->local->rows;
  PetscInt64 known[REMEMBERED];

  for (int k = 0; k < REMEMBERED; k++) known[k] = INT64_MIN;
  for (PetscInt row = 0, field = 0; row < rows && stencil->compact; row++, field = field + 1 < fields ? field + 1 : 0) {
    const PetscInt64 own = key[row];
    const PetscInt *column = part.column + part.start[row], entries = part.start[row + 1] - part.start[row];
    const double *value = part.value + part.start[row];
    double skew = 0, squares = 0;

    if (own < 0 || !entries) continue;
    for (PetscInt k = 0; k < entries; k++) {
      const PetscInt64 other = columnKey[column[k]], difference = other - own;

      if (other < 0) continue;
      if (PetscUnlikely(difference != known[(size_t)k % REMEMBERED])) {
        if (!AddDifference(stencil, difference, value[k])) continue;
        known[(size_t)k % REMEMBERED] = difference;
      }
      skew += SkewEntry(own, other) * value[k];
      squares += value[k] * value[k];
    }
    sums[field][0] += skew;
    sums[field][1] += squares;
  }
}

static PetscErrorCode ReadPattern(SGStencil *stencil)
{
  const PetscInt fields = stencil->grid->fields;
  double(*sums)[2];

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(fields, &sums));
  PetscCall(PetscMalloc1(fields, &stencil->symmetric));
  for (PetscInt p = 0; p < stencil->local->parts; p++) FindSlots(stencil, stencil->local->part[p], sums);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, (int)(2 * fields), MPI_DOUBLE, MPI_SUM, stencil->local->comm));
  for (PetscInt f = 0; f < fields; f++)
    stencil->symmetric[f] = (PetscBool)(fabs(sums[f][0]) <= 1e-11 * sqrt(sums[f][1]) && isfinite(sums[f][1]));
  PetscCall(PetscFree(sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AgreeOnShape(SGStencil *stencil)
{
  const PetscInt dim = stencil->grid->dim;
  PetscInt most[2 * SG_GRID_MAX_DIM + 1];

  PetscFunctionBegin;
  for (PetscInt p = 0; p < dim; p++) {
    most[p] = stencil->reach[p];
    most[dim + p] = stencil->periodic[p];
  }
  most[2 * dim] = !stencil->compact;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, (int)(2 * dim + 1), MPIU_INT, MPI_MAX, stencil->local->comm));
  for (PetscInt p = 0; p < dim; p++) {
    stencil->reach[p] = most[p];
    stencil->periodic[p] = most[dim + p] ? PETSC_TRUE : PETSC_FALSE;
  }
  stencil->compact = most[2 * dim] ? PETSC_FALSE : PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStencilCreate(const SGLocalRows *local, const SGGrid *grid, const char fixed[], SGStencil *stencil)
{
  PetscFunctionBegin;
  *stencil = (SGStencil){.local = local, .grid = grid, .compact = PETSC_TRUE, .slots = SG_SLOT_NEIGHBOURS};
  PetscCall(PetscCalloc2(MAX_SLOTS, &stencil->offset, 1, &stencil->table));
  PetscCall(MakeKeys(stencil, fixed));
  PetscCall(ReadPattern(stencil));
  PetscCall(AgreeOnShape(stencil));
  PetscCall(PetscMalloc1(stencil->slots, &stencil->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStencilDestroy(SGStencil *stencil)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(stencil->offset, stencil->table));
  PetscCall(PetscFree(stencil->keyAllocation));
  PetscCall(PetscFree(stencil->value));
  PetscCall(PetscFree(stencil->symmetric));
  *stencil = (SGStencil){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStencilFreeBox(const SGStencil *stencil, PetscInt field, SGBox *box)
{
  const SGGrid *grid = stencil->grid;
  PetscInt least[SG_GRID_MAX_DIM][2]; /* the low corner, and minus the end */

  PetscFunctionBegin;
  for (PetscInt p = 0; p < grid->dim; p++) least[p][0] = least[p][1] = grid->whole.size[p];
  for (SGRun run = {0}; SGGridNextRun(grid, &grid->whole, &run);) {
    const PetscInt64 *key = stencil->key + run.node * grid->fields + field;
    PetscInt begin = 0, end = run.length;

    while (begin < end && key[begin * grid->fields] < 0) begin++;
    while (begin < end && key[(end - 1) * grid->fields] < 0) end--;
    for (PetscInt p = 0; p < grid->dim && begin < end; p++) {
      least[p][0] = PetscMin(least[p][0], stencil->periodic[p] ? 0 : run.at[p] + (p ? 0 : begin));
      least[p][1] = PetscMin(least[p][1], stencil->periodic[p] ? -grid->whole.size[p] : -run.at[p] - (p ? 1 : end));
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, least, (int)(2 * grid->dim), MPIU_INT, MPI_MIN, stencil->local->comm));
  *box = (SGBox){{0}, {0}};
  for (PetscInt p = 0; p < grid->dim && least[p][1] < 0; p++) {
    box->corner[p] = least[p][0];
    box->size[p] = -least[p][1] - least[p][0];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ReadPart(const SGStencil *stencil, SGRowPart part, PetscInt firstRow, PetscInt length)
{
  const PetscInt fields = stencil->grid->fields;
  const PetscInt64 *key = stencil->key, *columnKey = key + part.base;
  const SGSlotTable *table = stencil->table;
  double(*restrict value)[SG_RUN_LENGTH] = stencil->value;

  if (part.start[firstRow] == part.start[firstRow + (length - 1) * fields + 1]) return;
  for (PetscInt i = 0, row = firstRow; i < length; i++, row += fields) {
    const PetscInt64 own = key[row];

    if (own < 0) continue;
    for (PetscInt k = part.start[row], end = part.start[row + 1]; k < end; k++) {
      const PetscInt64 other = columnKey[part.column[k]];
      const PetscInt slot = table->cell[FindCell(table, other - own)].slot;

      if (other < 0) continue;
      if (slot) value[slot - 1][i] = part.value[k];
      else value[SG_SLOT_FOREIGN][i] += fabs(part.value[k]);
    }
  }
}

void SGStencilRead(const SGStencil *stencil, PetscInt field, const SGRun *run, const double rowScale[])
{
  const PetscInt fields = stencil->grid->fields, firstRow = run->node * fields + field;

  for (PetscInt s = 0; s < stencil->slots; s++) memset(stencil->value[s], 0, run->length * sizeof(double));
  for (PetscInt p = 0; p < stencil->local->parts; p++)
    ReadPart(stencil, stencil->local->part[p], firstRow, run->length);
  for (PetscInt s = 0; rowScale && s < stencil->slots; s++)
    for (PetscInt i = 0; i < run->length; i++) {
      const double scale = rowScale[firstRow + i * fields];

      stencil->value[s][i] *= s == SG_SLOT_FOREIGN ? fabs(scale) : scale;
    }
}
