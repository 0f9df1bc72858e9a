/* The fast sine transforms and couplings against their definitions, on boxes of every kind of shape. */
// ranks: 1
#include "support/test.h"
#include "axis/hat/sine/sine.h"

enum { BITS = 12, TOP = BITS + 1, SIZE = 1 << BITS, SAMPLES = 24 };

/* By the rule in axis/hat/sine/sine.h. */
static PetscInt Frequency(PetscInt n, PetscInt slot)
{
  if (slot == n - 1) return n;
  return Frequency(n / 2, slot / 2) + slot % 2 * n;
}

/* Entry i of a mode, scaled so that the mass of the mode is that of the hat of level 1. */
static double Mode(PetscInt n, PetscInt slot, PetscInt i)
{
  const PetscInt k = Frequency(n, slot);
  const double angle = PETSC_PI * (double)k / (double)n;
  const double mass = n == 1 ? 1 : (4.32 + 1.6 * cos(angle) - 0.16 * cos(2 * angle)) / (4 * (double)n);

  return sin(angle * ((double)i + 0.5)) / sqrt(mass * (double)n * (k == n ? 1 : 0.5));
}

static PetscInt Slot(const SGSineSide *side, PetscInt index)
{
  return index >> side->low & (((PetscInt)1 << side->bits) - 1);
}

/* Bit b of "ends" is set where a direction ends with bit b of the index. */
static SGSineBox MakeBox(PetscInt ends, SGSineSide side[])
{
  SGSineBox box = {.size = 1, .side = side};

  for (int low = 0, bit = 0; ends >> bit; bit++) {
    if (!(ends >> bit & 1)) continue;
    side[box.sides] = (SGSineSide){box.sides, bit - low + 2, low, bit - low + 1, 0, (PetscInt)1 << low};
    box.transformed = ++box.sides;
    low = bit + 1;
    box.size = (PetscInt)1 << low;
  }
  return box;
}

static double TransformEntry(const SGSineBox *box, PetscInt mode, PetscInt node)
{
  double entry = 1;

  for (int k = 0; k < box->sides; k++) {
    const PetscInt slot = Slot(&box->side[k], mode), i = Slot(&box->side[k], node);

    entry *= k < box->transformed ? Mode((PetscInt)1 << box->side[k].bits, slot, i) : slot == i;
  }
  return entry;
}

static PetscErrorCode CheckTransform(const SGSineBasis *basis, const SGSineBox *box, PetscBool synthesise)
{
  static double in[SIZE], copy[SIZE], out[SIZE], scratch[2 * (SIZE + 2 * SG_MAX_LANES)];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < SIZE; i++) in[i] = copy[i] = i < box->size ? SeededUniform(0, i) - 0.5 : 0;
  if (synthesise) SGSineSynthesiseBox(basis, box, copy, out, scratch);
  else SGSineAnalyseBox(basis, box, in, out, scratch);
  for (PetscInt sample = 0; sample < SAMPLES; sample++) {
    /* The last slots are special. */
    const PetscInt k =
        (sample % 2 ? (PetscInt)(SeededUniform(1, sample) * SIZE) : SIZE - 1 - sample * 3 / 2) % box->size;
    double expected = 0;

    for (PetscInt j = 0; j < box->size; j++)
      expected += in[j] * (synthesise ? TransformEntry(box, j, k) : TransformEntry(box, k, j));
    Expect(fabs(out[k] - expected) < 1e-13 * (double)box->size, "Entry %" PetscInt_FMT " is %g, not %g", k, out[k],
           expected);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The couplings of a box's first side with its ancestors, entry by entry. Those of level l lie from l * SIZE on. */
static PetscErrorCode CheckCoupling(const SGSineBasis *basis, SGSineSide side, PetscInt size)
{
  static double modes[2][SIZE], ancestors[2][TOP * SIZE], scratch[2 * (SIZE + 2 * SG_MAX_LANES)];
  const double alpha = 0.01;
  const SGSineDirection direction = {basis, alpha};
  PetscInt offset[TOP];
  const SGSineBox box = {size, 1, 0, &side, offset};

  PetscFunctionBegin;
  for (int gives = 0; gives < 2; gives++) {
    for (PetscInt i = 0; i < SIZE; i++) modes[0][i] = modes[1][i] = i < size ? SeededUniform(2, i) : 0;
    for (PetscInt l = 1; l < side.level; l++)
      for (PetscInt i = offset[l - 1] = l * SIZE; i < l * SIZE + PetscMax(size, SG_MAX_LANES); i++)
        ancestors[0][i] = ancestors[1][i] = SeededUniform(3, i);
    if (gives) SGSineGiveToAncestors(&direction, &box, modes[0], ancestors[0], scratch);
    else SGSineTakeFromAncestors(&direction, &box, ancestors[0], modes[0], scratch);
    for (PetscInt i = 0; i < size; i++) {
      const PetscInt slot = side.first + Slot(&side, i), inner = i & (((PetscInt)1 << side.low) - 1);

      for (PetscInt l = 1, up = side.level - 1; up > 0; l++, up--) {
        const PetscInt j = l * SIZE + (i >> (side.low + PetscMin(up, side.bits)) << side.low) + inner;
        const double entry = alpha * basis->toCoarse[SGSineLevelStart(side.level) + slot] *
                             basis->toChild[slot >> (up - 1) & 1][SGSineLevelStart(l) + (slot >> up)];

        if (gives) ancestors[1][j] -= entry * modes[1][i];
        else modes[1][i] -= entry * ancestors[1][j];
      }
    }
    for (PetscInt i = 0; i < size; i++) ExpectClose(modes[0][i], modes[1][i], 1e-9);
    for (PetscInt l = 1; l < side.level; l++)
      for (PetscInt i = l * SIZE; i < l * SIZE + PetscMax(size, SG_MAX_LANES); i++)
        ExpectClose(ancestors[0][i], ancestors[1][i], 1e-9);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  const PetscInt top[] = {TOP, TOP, TOP};
  SGSineSide side[BITS];
  SGSineBasis basis;
  double *storage;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(SGSineBasisSize(SG_SINES, top), &storage));
  SGSineBasisInitialize(SG_SINES, top, storage, &basis);
  /* Every shape up to 64 entries, and then one long direction after every shape up to 8. */
  for (PetscInt k = 0; k < 64 + 8 * (BITS - 6); k++) {
    SGSineBox box = MakeBox(k < 64 ? k : k % 8 + (64 << (k - 64) / 8), side);

    for (int synthesise = 0; synthesise < 2; synthesise++)
      PetscCall(CheckTransform(&basis, &box, (PetscBool)synthesise));
    box.transformed /= 2;
    if (k < 64) PetscCall(CheckTransform(&basis, &box, PETSC_FALSE));
  }
  for (int low = 0; low < 5; low++) {
    for (int bits = 0; bits < 7; bits++) {
      for (int outer = 0; outer < 3 && bits; outer++)
        PetscCall(CheckCoupling(&basis, (SGSineSide){0, bits + 1, low, bits, 0, 1 << low}, 1 << (low + bits + outer)));
      PetscCall(CheckCoupling(&basis, (SGSineSide){0, bits + 4, low, bits, 5 << bits, 1 << low}, 1 << (low + bits)));
    }
  }
  PetscCall(PetscFree(storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}
