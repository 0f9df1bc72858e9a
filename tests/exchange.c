/* An exchange moves what each rank asks for, phase by phase: short and long runs, a rank's own among them. */
// ranks: 1 2 3 7
#include "support/test.h"
#include "layout/layout.h"

enum { PHASES = 3, PIECES = 12, LONGEST = 9000, ROOM = PHASES * PIECES * (LONGEST + 1) };

/* Whole numbers, so that sums are exact in any order. */
static PetscScalar Entry(SGPartition partition, PetscInt block, PetscInt index)
{
  return (PetscScalar)(partition->blockStart[block] + index + 1);
}

/* Pieces overlap at home, and leave gaps among the copies. Rank 1 wants nothing in phase 1. */
static void Choose(SGPartition partition, PetscInt rank, PetscInt start[PHASES + 1], SGPiece piece[])
{
  PetscInt count = 0, offset = 0;

  for (PetscInt phase = 0; phase < PHASES; phase++) {
    start[phase] = count;
    for (PetscInt k = 0; k < PIECES && (rank != 1 || phase != 1); k++, count++) {
      const PetscInt block = k % 2, size = SGBlockSize(partition, block), longest = k % 3 ? 20 : LONGEST;
      const PetscInt first = (PetscInt)(SeededUniform(rank, 2 * count) * (double)size);
      const PetscInt length = 1 + (PetscInt)(SeededUniform(rank, 2 * count + 1) * (double)longest);

      piece[count] = (SGPiece){block, first, PetscMin(length, size - first), offset};
      offset += piece[count].size + k % 2;
    }
  }
  start[PHASES] = count;
}

static void SetHome(SGLayout layout, PetscScalar factor, PetscScalar home[])
{
  for (const SGPiece *own = layout->piece; own < layout->piece + layout->pieces; own++)
    for (PetscInt i = 0; i < own->size; i++)
      home[own->offset + i] = factor * Entry(layout->partition, own->block, own->first + i);
}

/* All phases are under way at once, and end in the reverse order. */
static PetscErrorCode Travel(SGExchange exchange, SGTravel travel, PetscInt phases, PetscScalar home[],
                             PetscScalar copies[])
{
  SGTransfer transfer[PHASES];

  PetscFunctionBegin;
  for (PetscInt s = 0; s < phases; s++) PetscCall(SGExchangeBegin(exchange, s, travel, home, copies, &transfer[s]));
  for (PetscInt s = phases - 1; s >= 0; s--) PetscCall(SGExchangeEnd(&transfer[s]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFetch(SGLayout layout, SGExchange exchange, SGWanted wanted, PetscInt phases,
                                 PetscScalar home[], PetscScalar copies[])
{
  PetscScalar *expected;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(ROOM, &expected));
  for (const SGPiece *piece = wanted.piece; piece < wanted.piece + wanted.phaseStart[phases]; piece++)
    for (PetscInt i = 0; i < piece->size; i++)
      expected[piece->offset + i] = Entry(layout->partition, piece->block, piece->first + i);
  SetHome(layout, 1, home);
  PetscCall(PetscArrayzero(copies, ROOM));
  PetscCall(Travel(exchange, SG_FETCH, phases, home, copies));
  for (PetscInt i = 0; i < ROOM; i++) Expect(copies[i] == expected[i], "Copy %" PetscInt_FMT " is wrong", i);
  PetscCall(PetscFree(expected));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Home starts from minus the entries, and gets each once for every copy of it, or in place of its own. */
static PetscErrorCode CheckWayBack(SGLayout layout, SGExchange exchange, SGTravel travel, PetscScalar home[],
                                   PetscScalar copies[])
{
  const SGPartition partition = layout->partition;
  PetscInt start[PHASES + 1], *count;
  SGPiece piece[PHASES * PIECES];

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(layout->globalSize, &count));
  for (PetscInt rank = 0; rank < partition->ranks; rank++) {
    Choose(partition, rank, start, piece);
    for (const SGPiece *p = piece; p < piece + start[PHASES]; p++)
      for (PetscInt i = 0; i < p->size; i++) count[partition->blockStart[p->block] + p->first + i]++;
  }
  SetHome(layout, -1, home);
  PetscCall(Travel(exchange, travel, PHASES, home, copies));
  for (const SGPiece *own = layout->piece; own < layout->piece + layout->pieces; own++) {
    for (PetscInt i = 0; i < own->size; i++) {
      const PetscInt n = count[partition->blockStart[own->block] + own->first + i];
      const PetscInt factor = travel == SG_ADD || !n ? n - 1 : 1;

      Expect(home[own->offset + i] == (PetscScalar)factor * Entry(partition, own->block, own->first + i),
             "Entry %" PetscInt_FMT " is wrong at home", own->offset + i);
    }
  }
  PetscCall(PetscFree(count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  const SGExtent extent[] = {{2, {0, 37, 150}}, {1, {0, 301}}};
  PetscInt start[PHASES + 1], where[2] = {0};
  SGPiece piece[PHASES * PIECES];
  const SGWanted wanted = {PHASES, start, piece};
  PetscScalar *home, *copies;
  SGExchange exchange;
  SGLevelSet set;
  SGLayout layout;

  PetscFunctionBegin;
  PetscCall(SGLevelSetCreate(PETSC_COMM_WORLD, 2, 2, (PetscInt[]){1, 1, 2, 1}, &set));
  PetscCall(SGLayoutCreate(PETSC_COMM_WORLD, set, extent, &layout));
  for (PetscInt k = 0; k < layout->pieces; k++) where[layout->piece[k].block] = layout->piece[k].offset;
  Choose(layout->partition, layout->rank, start, piece);
  PetscCall(SGExchangeCreate(PETSC_COMM_WORLD, layout->partition, where, wanted, &layout->pool, &exchange));
  PetscCall(PetscMalloc2(layout->localSize, &home, ROOM, &copies));
  for (PetscInt phases = 1; phases <= PHASES; phases++)
    PetscCall(CheckFetch(layout, exchange, wanted, phases, home, copies));
  PetscCall(CheckWayBack(layout, exchange, SG_ADD, home, copies));
  PetscCall(CheckWayBack(layout, exchange, SG_RETURN, home, copies));
  PetscCall(PetscFree2(home, copies));
  PetscCall(SGExchangeDestroy(&exchange));
  PetscCall(SGLayoutDestroy(&layout));
  PetscCall(SGLevelSetDestroy(&set));
  PetscFunctionReturn(PETSC_SUCCESS);
}
