/* Feeds one pole set after another to a kernel, in one of two ways.

   A tile kernel needs bundles: SG_LANES poles side by side. Where they lie so in memory it works in place. Where a few
   adjacent slabs hold them, they are transposed into a buffer. The rest queue up and are gathered in strips. A
   sparse grid has only a few of its longest poles, so for a nested kernel shorter ones fill their bundle.

   A slab kernel takes pole sets as they lie. Small ones of one shape, of which high dimensions have very many, are
   first copied behind one another into a buffer, the stage, and go as one. */
#include "sweep/batches.h"
#include "sweep/strips.h"

/* A pole set is staged up to SMALL_SET unknowns, so that the stage holds eight or more. Wide poles with fewer levels
   than LOWEST_WIDE_TOP have at most 7 rows, which a tile kernel keeps in registers. Estimates, not measured optima. */
enum { SMALL_SET = 128, LOWEST_WIDE_TOP = 4, STAGED_SETS = 64, QUEUED_STRIPS = 128 };

/* What a tile points to. */
typedef struct {
  ptrdiff_t *step;
  double **first[SG_MAX_ARRAYS];
} Levels;

typedef struct {
  const SGSweepJob *job;
  const PetscInt *offset; /* of the pole sets */
  PetscInt localSize;
  char *notes; /* what is left of the job's */

  const SGSweep *sweep; /* of the current direction */
  PetscInt *rows;       /* of a pole, by its top */
  PetscInt read, kept;  /* leading arrays to gather, and not to scatter */

  SGTile inPlace, buffered;
  Levels inPlaceLevels, bufferedLevels;
  PetscInt strips, queued, room; /* in the queue: strips, poles, and how many more of the first one's top would fit */
  SGStrip queue[QUEUED_STRIPS];

  SGSlabs slabs;
  PetscScalar *stage;
  size_t stagedSets, stagedPoles;
  const SGPoleSet *staged[STAGED_SETS];
} State;

static inline double *Address(const State *state, PetscInt f, PetscInt offset)
{
  const SGArray *array = &state->job->array[f];

  return offset < state->localSize ? array->home + offset : array->ghosts + (offset - state->localSize);
}

/* Points the in-place tile at a slab of a pole set. */
static inline void Locate(State *state, const SGPoleSet *set, PetscInt slab)
{
  const PetscInt *offset = state->offset + set->offsets, skipped = slab * set->inner;
  SGTile *tile = &state->inPlace;

  tile->stride = set->inner;
  for (PetscInt l = 1; l <= tile->top; l++)
    for (PetscInt f = 0; f < state->sweep->arrays; f++)
      state->inPlaceLevels.first[f][l] = Address(state, f, offset[l] + skipped * tile->size[l]);
}

static PetscInt Capacity(const State *state, PetscInt top)
{
  return PetscMax(1, SG_BUFFERED_ROWS / state->rows[top]);
}

/* On each level the buffer holds so many bundles one after another, or side by side in each row. */
static void ShapeBuffer(State *state, PetscInt top, PetscInt bundles, PetscBool sideBySide)
{
  SGTile *tile = &state->buffered;
  double *next = state->job->buffer;

  tile->top = top;
  tile->bundles = bundles;
  tile->stride = sideBySide ? bundles * SG_LANES : SG_LANES;
  for (PetscInt l = 1; l <= top; l++)
    state->bufferedLevels.step[l] = sideBySide ? SG_LANES : (ptrdiff_t)tile->size[l] * SG_LANES;
  for (PetscInt f = 0; f < state->sweep->arrays; f++) {
    for (PetscInt l = 1; l <= top; l++) {
      state->bufferedLevels.first[f][l] = next;
      next += (ptrdiff_t)bundles * tile->size[l] * SG_LANES;
    }
  }
  tile->scratch = (SGLanes *)next;
}

static void FlushBundles(State *state)
{
  const SGSweepJob *job = state->job;
  const SGStrip *queue = state->queue;
  const SGTile *tile = &state->buffered;

  if (!state->strips) return;
  const PetscBool padded = (PetscBool)(state->queued % SG_LANES || queue[state->strips - 1].top < queue->top);
  ShapeBuffer(state, queue->top, (state->queued + SG_LANES - 1) / SG_LANES, PETSC_TRUE);
  for (PetscInt f = 0; f < state->read; f++)
    SGMoveStrips(SG_GATHER, tile, f, padded, state->strips, queue, job->layout, &job->array[f]);
  state->sweep->kernel(state->sweep->context, tile);
  for (PetscInt f = state->kept; f < state->sweep->arrays; f++)
    SGMoveStrips(SG_SCATTER, tile, f, padded, state->strips, queue, job->layout, &job->array[f]);
  state->strips = state->queued = 0;
}

/* Queues the poles in columns firstColumn onwards of slabs firstSlab onwards. Their tops never rise. */
static void Queue(State *state, const SGPoleSet *set, PetscInt firstSlab, PetscInt firstColumn)
{
  const PetscInt width = set->inner - firstColumn;

  if (state->strips && set->top != state->queue->top &&
      !(state->sweep->nested && state->queued + state->room == SG_LANES))
    FlushBundles(state);
  for (PetscInt slab = firstSlab, column = firstColumn; slab < set->outer;) {
    SGStrip *strip = &state->queue[state->strips];

    if (!state->strips++) state->room = Capacity(state, set->top) * SG_LANES;
    *strip = (SGStrip){state->offset + set->offsets, set->top, set->inner, slab, 1, column, set->inner - column};
    if (strip->columns > state->room) strip->columns = state->room;
    else if (column == firstColumn)
      strip->slabs = (set->outer - slab) * width <= state->room ? set->outer - slab : state->room / width;
    state->queued += strip->slabs * strip->columns;
    state->room -= strip->slabs * strip->columns;
    if ((column += strip->columns) == set->inner) slab += strip->slabs, column = firstColumn;
    if (!state->room || state->strips == QUEUED_STRIPS) FlushBundles(state);
  }
}

static void RunInPlace(State *state, const SGPoleSet *set)
{
  const PetscBool acrossSlabs = set->inner < 2 * SG_LANES ? PETSC_TRUE : PETSC_FALSE;
  SGTile *tile = &state->inPlace;

  tile->bundles = acrossSlabs ? set->outer : set->inner / SG_LANES;
  for (PetscInt l = 1; l <= tile->top; l++)
    state->inPlaceLevels.step[l] = acrossSlabs ? (ptrdiff_t)tile->size[l] * set->inner : SG_LANES;
  for (PetscInt slab = 0; slab < (acrossSlabs ? 1 : set->outer); slab++) {
    Locate(state, set, slab);
    state->sweep->kernel(state->sweep->context, tile);
  }
}

static void RunTransposed(State *state, const SGPoleSet *set, PetscInt bundles, PetscInt slabsPerBundle)
{
  const PetscInt capacity = Capacity(state, set->top);
  SGTile *tile = &state->buffered;

  ShapeBuffer(state, set->top, PetscMin(capacity, bundles), PETSC_FALSE);
  for (PetscInt done = 0; done < bundles; done += capacity) {
    tile->bundles = PetscMin(capacity, bundles - done);
    Locate(state, set, done * slabsPerBundle);
    for (PetscInt f = 0; f < state->read; f++) SGMoveSlabs(SG_GATHER, tile, f, &state->inPlace);
    state->sweep->kernel(state->sweep->context, tile);
    for (PetscInt f = state->kept; f < state->sweep->arrays; f++) SGMoveSlabs(SG_SCATTER, tile, f, &state->inPlace);
  }
}

static void AddBundles(State *state, const SGPoleSet *set)
{
  const PetscInt inner = set->inner, poles = inner * set->outer;

  state->inPlace.top = set->top;
  if (inner >= SG_LANES) {
    RunInPlace(state, set);
    if (inner % SG_LANES) Queue(state, set, 0, inner - inner % SG_LANES);
  } else if (poles >= SG_LANES && !(inner & (inner - 1))) {
    const PetscInt slabsPerBundle = SG_LANES >> inner / 2;

    RunTransposed(state, set, poles / SG_LANES, slabsPerBundle);
    if (poles % SG_LANES) Queue(state, set, poles / SG_LANES * slabsPerBundle, 0);
  } else Queue(state, set, 0, 0);
}

static PetscBool SuitsSlabs(const State *state, const SGPoleSet *set)
{
  const PetscInt inner = set->inner;

  if (!state->sweep->slabs || state->buffered.size[1] > 1) return PETSC_FALSE;
  return (PetscBool)(inner < SG_LANES ? !(inner & (inner - 1)) : inner % SG_LANES == 0 && set->top >= LOWEST_WIDE_TOP);
}

/* A memcpy() of constant size becomes a few moves, and these sizes are the usual ones. */
static inline void Copy(double to[], const double from[], size_t count)
{
  if (count == 4) memcpy(to, from, 4 * sizeof *to);
  else if (count == 8) memcpy(to, from, 8 * sizeof *to);
  else if (count == 2) memcpy(to, from, 2 * sizeof *to);
  else memcpy(to, from, count * sizeof *to);
}

/* Where the stage keeps a level of the pole that follows the first "poles" of them. */
static inline double *Staged(const State *state, PetscInt f, PetscInt level, size_t poles)
{
  return state->stage + f * (size_t)SG_STAGE + (((SG_STAGE >> state->slabs.top) + poles) << (level - 1));
}

static inline void MoveStaged(const State *state, int gather)
{
  for (size_t k = 0, done = 0, count; k < state->stagedSets; k++, done += count) {
    const SGPoleSet *set = state->staged[k];

    count = (size_t)set->inner * set->outer;
    for (PetscInt l = 1; l <= set->top; l++) {
      const PetscInt offset = state->offset[set->offsets + l];

      for (PetscInt f = 0; f < state->read && gather; f++)
        Copy(Staged(state, f, l, done),
             state->slabs.fresh ? state->job->fill->source + offset : Address(state, f, offset), count << (l - 1));
      for (PetscInt f = state->kept; f < state->sweep->arrays && !gather; f++)
        Copy(Address(state, f, offset), Staged(state, f, l, done), count << (l - 1));
    }
  }
}

static void FlushSlabs(State *state)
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
  state->sweep->slabs(state->sweep->context, slabs);
  MoveStaged(state, 0);
  state->stagedSets = state->stagedPoles = 0;
}

/* These pole sets are scattered, so each is prefetched now and copied when the stage is full. */
static void Stage(State *state, const SGPoleSet *set)
{
  const size_t count = (size_t)set->inner * set->outer;

  if (state->stagedSets == STAGED_SETS || (state->stagedPoles + count) << set->top > SG_STAGE) FlushSlabs(state);
  for (PetscInt f = 0; f < state->sweep->arrays; f++)
    __builtin_prefetch(Address(state, f, state->offset[set->offsets + set->top]));
  state->staged[state->stagedSets++] = set;
  state->stagedPoles += count;
}

static void AddSlabs(State *state, const SGPoleSet *set)
{
  const PetscInt *offset = state->offset + set->offsets;
  SGSlabs *slabs = &state->slabs;

  if (set->top != slabs->top || set->inner != slabs->inner) FlushSlabs(state);
  slabs->top = set->top;
  slabs->inner = set->inner;
  if (set->inner * set->outer <= SMALL_SET >> set->top) {
    Stage(state, set);
    return;
  }
  slabs->outer = set->outer;
  for (PetscInt l = 1; l <= set->top; l++) {
    for (PetscInt f = 0; f < state->sweep->arrays; f++) slabs->first[f][l] = Address(state, f, offset[l]);
    slabs->source[l] = slabs->fresh ? state->job->fill->source + offset[l] : slabs->first[0][l];
  }
  state->sweep->slabs(state->sweep->context, slabs);
}

/* Sweeps the pole sets from "set" to end - 1, which lie in direction p, and returns the flops. */
static double SweepDirection(State *state, PetscInt p, const SGPoleSet *set, const SGPoleSet *end)
{
  const SGSweepJob *job = state->job;
  const SGSweep *sweep = state->sweep = &job->sweep[p - job->begin];
  const SGFill *fill = p ? NULL : job->fill;
  const PetscInt *size = state->inPlace.size = state->buffered.size = job->layout->partition->extent[p].size;
  double visited = 0;

  state->read = sweep->arrays - (sweep->blankAtFirst && p == 0);
  state->kept = PetscMax(sweep->readOnly, sweep->spentAtLast && p == job->layout->set->dim - 1);
  state->slabs.fresh = fill && fill->source;
  for (PetscInt l = 1; l <= job->layout->set->top[p]; l++) state->rows[l] = state->rows[l - 1] + size[l];
  for (; set < end; set++) {
    const int skipped = !sweep->kernel || state->rows[set->top] == 1, inSlabs = !skipped && SuitsSlabs(state, set);

    for (PetscInt l = 1; fill && !(inSlabs && fill->source) && l <= set->top; l++)
      fill->range(fill->context, state->offset[set->offsets + l], set->outer * size[l] * set->inner);
    if (skipped) continue;
    visited += (double)(set->inner * set->outer * state->rows[set->top]);
    if (inSlabs) AddSlabs(state, set);
    else AddBundles(state, set);
  }
  FlushSlabs(state);
  FlushBundles(state);
  return sweep->flops * visited;
}

/* Takes an array of one entry a level from the job's notes. */
static void *Take(State *state, size_t entrySize)
{
  char *taken = state->notes;

  state->notes += (size_t)state->job->levels * entrySize;
  return taken;
}

static void TakeLevels(State *state, SGTile *tile, Levels *levels)
{
  tile->step = levels->step = Take(state, sizeof(ptrdiff_t));
  for (int f = 0; f < SG_MAX_ARRAYS; f++) tile->first[f] = levels->first[f] = Take(state, sizeof(double *));
}

SG_SIMD_FUNCTION(double, SGSweepBatches, (const SGSweepJob *job, int withGhosts), (job, withGhosts))
{
  const SGGroup *group = &job->layout->partition->group[job->group];
  const SGVisit *visit = &job->layout->visit[job->group];
  double flops = 0;
  State state; /* too large to clear */

  state.job = job;
  state.offset = visit->offset;
  state.localSize = job->layout->localSize;
  state.notes = (char *)job->notes;
  TakeLevels(&state, &state.inPlace, &state.inPlaceLevels);
  TakeLevels(&state, &state.buffered, &state.bufferedLevels);
  state.rows = Take(&state, sizeof(PetscInt));
  state.rows[0] = state.strips = state.queued = state.room = 0;
  state.inPlace.scratch = (SGLanes *)job->buffer;
  state.slabs.top = state.inPlace.top = 0;
  state.slabs.scratch = job->buffer;
  state.slabs.scratchSize = job->bufferSize;
  state.stage = job->buffer + job->bufferSize;
  state.stagedSets = state.stagedPoles = 0;
  for (PetscInt b = 0; b < visit->batches; b++) {
    for (PetscInt p = job->begin; p < job->end && visit->hasGhosts[b] == withGhosts; p++) {
      const PetscInt *start = visit->start + (size_t)b * (group->end - group->begin) + (p - group->begin);

      if (start[0] < start[1]) flops += SweepDirection(&state, p, visit->poleSet + start[0], visit->poleSet + start[1]);
    }
  }
  return flops;
}
