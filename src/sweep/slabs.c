/* Feeds pole sets to a slab kernel as they lie. Small ones of one shape, of which many dimensions have very many, are
   first copied behind one another, and go as one. */
#include "sweep/state.h"

/* A pole set is small up to this many unknowns. Wide poles with fewer levels are faster in registers, as bundles. */
enum { SMALL_SET = 128, LOWEST_WIDE_TOP = 4 };

PetscBool SGSweepSuitsSlabs(const SGSweepState *state, const SGPoleSet *set)
{
  const PetscInt inner = set->inner;

  if (!state->sweep->slabs || state->buffered.size[1] > 1) return PETSC_FALSE;
  if (inner < SG_LANES) return inner & (inner - 1) ? PETSC_FALSE : PETSC_TRUE;
  return inner % SG_LANES == 0 && set->top >= LOWEST_WIDE_TOP ? PETSC_TRUE : PETSC_FALSE;
}

/* The usual sizes take no call. */
static inline void Copy(double to[], const double from[], size_t count)
{
  if (count == 4) memcpy(to, from, 4 * sizeof *to);
  else if (count == 8) memcpy(to, from, 8 * sizeof *to);
  else if (count == 2) memcpy(to, from, 2 * sizeof *to);
  else memcpy(to, from, count * sizeof *to);
}

/* Where a level of the staged poles begins, after some of them. */
static inline double *Staged(const SGSweepState *state, PetscInt f, PetscInt level, size_t poles)
{
  return state->stage + f * (size_t)SG_STAGE + (((SG_STAGE >> state->slabs.top) + poles) << (level - 1));
}

static inline void MoveStaged(const SGSweepState *state, int gather)
{
  for (size_t k = 0, done = 0, count; k < state->stagedSets; k++, done += count) {
    const SGPoleSet *set = state->staged[k];

    count = (size_t)set->inner * set->outer;
    for (PetscInt l = 1; l <= set->top; l++) {
      const PetscInt offset = state->offset[set->offsets + l];

      for (PetscInt f = 0; f < state->read && gather; f++)
        Copy(Staged(state, f, l, done),
             state->slabs.fresh ? state->fill->source + offset : SGSweepAddress(state, f, offset), count << (l - 1));
      for (PetscInt f = state->kept; f < state->sweep->arrays && !gather; f++)
        Copy(SGSweepAddress(state, f, offset), Staged(state, f, l, done), count << (l - 1));
    }
  }
}

void SGSweepFlushSlabs(SGSweepState *state)
{
  SGSlabs *slabs = &state->slabs;
  const size_t poles = state->stagedPoles, rounded = (poles + SG_LANES - 1) / SG_LANES * SG_LANES;

  if (!poles) return;
  slabs->outer = (ptrdiff_t)rounded / slabs->inner;
  for (PetscInt l = 1; l <= slabs->top; l++) {
    for (PetscInt f = 0; f < state->sweep->arrays; f++) {
      slabs->first[f][l] = Staged(state, f, l, 0);
      if (rounded > poles) memset(Staged(state, f, l, poles), 0, ((rounded - poles) << (l - 1)) * sizeof(double));
    }
    slabs->source[l] = slabs->first[0][l];
  }
  MoveStaged(state, 1);
  state->sweep->slabs(state->context, slabs);
  MoveStaged(state, 0);
  state->stagedSets = state->stagedPoles = 0;
}

/* These pole sets are scattered, so each is prefetched now and copied when the stage is full. */
static void Stage(SGSweepState *state, const SGPoleSet *set)
{
  const size_t count = (size_t)set->inner * set->outer;

  if (state->stagedSets == SG_STAGED_SETS || (state->stagedPoles + count) << set->top > SG_STAGE)
    SGSweepFlushSlabs(state);
  for (PetscInt f = 0; f < state->sweep->arrays; f++)
    __builtin_prefetch(SGSweepAddress(state, f, state->offset[set->offsets + set->top]));
  state->staged[state->stagedSets++] = set;
  state->stagedPoles += count;
}

void SGSweepAddSlabs(SGSweepState *state, const SGPoleSet *set)
{
  const PetscInt *offset = state->offset + set->offsets;
  SGSlabs *slabs = &state->slabs;

  if (set->top != slabs->top || set->inner != slabs->inner) SGSweepFlushSlabs(state);
  slabs->top = set->top;
  slabs->inner = set->inner;
  if (set->inner * set->outer <= SMALL_SET >> set->top) {
    Stage(state, set);
    return;
  }
  slabs->outer = set->outer;
  for (PetscInt l = 1; l <= set->top; l++) {
    for (PetscInt f = 0; f < state->sweep->arrays; f++) slabs->first[f][l] = SGSweepAddress(state, f, offset[l]);
    slabs->source[l] = slabs->fresh ? state->fill->source + offset[l] : slabs->first[0][l];
  }
  state->sweep->slabs(state->context, slabs);
}
