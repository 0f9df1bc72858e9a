/* Feeds pole sets to a kernel that needs SG_LANES poles side by side. Where they lie so in memory it works in place.
   Where a few adjacent slabs of one pole set hold them, they are transposed into a buffer. The rest queue up and are
   gathered one by one. */
#include "sweep/state.h"

/* Points the in-place tile at a slab of a pole set. */
static inline void Locate(SGSweepState *state, const SGPoleSet *set, PetscInt slab)
{
  const PetscInt *offset = state->offset + set->offsets, skipped = slab * set->inner;
  SGTile *tile = &state->inPlace;

  tile->stride = set->inner;
  for (PetscInt l = 1; l <= tile->top; l++)
    for (PetscInt f = 0; f < state->sweep->arrays; f++)
      tile->first[f][l] = SGSweepAddress(state, f, offset[l] + skipped * tile->size[l]);
}

void SGSweepFlushBundles(SGSweepState *state)
{
  SGTile *tile = &state->buffered;

  if (!state->queued) return;
  tile->bundles = (state->queued + SG_LANES - 1) / SG_LANES;
  for (PetscInt f = 0; f < state->read; f++) SGGatherPoles(tile, f, state->queued, state->queue[f]);
  state->sweep->kernel(state->context, tile);
  for (PetscInt f = state->kept; f < state->sweep->arrays; f++) SGScatterPoles(tile, f, state->queued, state->queue[f]);
  state->queued = 0;
}

/* Queues the poles in columns firstColumn onwards of slabs firstSlab onwards. */
static void Queue(SGSweepState *state, const SGPoleSet *set, PetscInt firstSlab, PetscInt firstColumn)
{
  const SGTile *tile = &state->inPlace;

  for (PetscInt slab = firstSlab; slab < set->outer; slab++) {
    Locate(state, set, slab);
    for (PetscInt column = firstColumn; column < set->inner; column++) {
      const size_t bundle = (size_t)state->queued / SG_LANES, lane = (size_t)state->queued % SG_LANES;

      for (PetscInt f = 0; f < state->sweep->arrays; f++) {
        SGLanePlace *place = &state->queue[f][bundle * tile->top];

        for (PetscInt l = 1; l <= tile->top; l++, place++) {
          place->first[lane] = tile->first[f][l] + column;
          place->stride[lane] = set->inner;
        }
      }
      if (++state->queued == state->capacity * SG_LANES) SGSweepFlushBundles(state);
    }
  }
}

static void RunInPlace(SGSweepState *state, const SGPoleSet *set)
{
  const PetscBool acrossSlabs = set->inner < 2 * SG_LANES ? PETSC_TRUE : PETSC_FALSE;
  SGTile *tile = &state->inPlace;

  tile->bundles = acrossSlabs ? set->outer : set->inner / SG_LANES;
  for (PetscInt l = 1; l <= tile->top; l++)
    tile->step[l] = acrossSlabs ? (ptrdiff_t)tile->size[l] * set->inner : SG_LANES;
  for (PetscInt slab = 0; slab < (acrossSlabs ? 1 : set->outer); slab++) {
    Locate(state, set, slab);
    state->sweep->kernel(state->context, tile);
  }
}

static void RunTransposed(SGSweepState *state, const SGPoleSet *set, PetscInt bundles, PetscInt slabsPerBundle)
{
  SGTile *tile = &state->buffered;

  for (PetscInt done = 0; done < bundles; done += state->capacity) {
    tile->bundles = PetscMin(state->capacity, bundles - done);
    Locate(state, set, done * slabsPerBundle);
    for (PetscInt f = 0; f < state->read; f++) SGGatherSlabs(tile, f, &state->inPlace);
    state->sweep->kernel(state->context, tile);
    for (PetscInt f = state->kept; f < state->sweep->arrays; f++) SGScatterSlabs(tile, f, &state->inPlace);
  }
}

static void SetTop(SGSweepState *state, PetscInt top)
{
  SGTile *tile = &state->buffered;
  double *next = state->buffer;

  SGSweepFlushBundles(state);
  state->capacity = PetscMax(1, SG_BUFFERED_ROWS / state->rows[top]);
  tile->top = state->inPlace.top = top;
  for (PetscInt l = 1; l <= top; l++) tile->step[l] = (ptrdiff_t)tile->size[l] * SG_LANES;
  for (PetscInt f = 0; f < state->sweep->arrays; f++) {
    for (PetscInt l = 1; l <= top; l++) {
      tile->first[f][l] = next;
      next += state->capacity * tile->step[l];
    }
  }
  tile->scratch = (SGLanes *)next;
}

void SGSweepAddBundles(SGSweepState *state, const SGPoleSet *set)
{
  const PetscInt inner = set->inner, poles = inner * set->outer;

  if (set->top != state->buffered.top) SetTop(state, set->top);
  if (inner >= SG_LANES) {
    RunInPlace(state, set);
    if (inner % SG_LANES) Queue(state, set, 0, inner - inner % SG_LANES);
  } else if (poles >= SG_LANES && !(inner & (inner - 1))) {
    const PetscInt slabsPerBundle = SG_LANES >> inner / 2;

    RunTransposed(state, set, poles / SG_LANES, slabsPerBundle);
    if (poles % SG_LANES) Queue(state, set, poles / SG_LANES * slabsPerBundle, 0);
  } else Queue(state, set, 0, 0);
}
