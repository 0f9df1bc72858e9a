/* Feeds families to a kernel that needs SG_LANES poles side by side. Where they lie so in memory it works in place.
   Where a few adjacent slabs of one family hold them, they are transposed into a buffer. The rest queue up and are
   gathered one by one. */
#include "sweep/runner.h"

/* Points the in-place tile at a slab of a family. */
static inline void Locate(SGRunner *run, const SGFamily *family, PetscInt slab)
{
  const PetscInt *offset = run->offset + family->offsets, skipped = slab * family->inner;
  SGTile *tile = &run->inPlace;

  tile->stride = family->inner;
  for (PetscInt l = 1; l <= tile->top; l++)
    for (PetscInt f = 0; f < run->sweep->fields; f++)
      tile->first[f][l] = SGRunnerAddress(run, f, offset[l] + skipped * tile->size[l]);
}

void SGRunnerFlushBundles(SGRunner *run)
{
  SGTile *tile = &run->buffered;

  if (!run->queued) return;
  tile->bundles = (run->queued + SG_LANES - 1) / SG_LANES;
  for (PetscInt f = 0; f < run->read; f++) SGGatherPoles(tile, f, run->queued, run->queue[f]);
  run->sweep->kernel(run->context, tile);
  for (PetscInt f = run->kept; f < run->sweep->fields; f++) SGScatterPoles(tile, f, run->queued, run->queue[f]);
  run->queued = 0;
}

/* Queues the poles in columns firstColumn onwards of slabs firstSlab onwards. */
static void Queue(SGRunner *run, const SGFamily *family, PetscInt firstSlab, PetscInt firstColumn)
{
  const SGTile *tile = &run->inPlace;

  for (PetscInt slab = firstSlab; slab < family->outer; slab++) {
    Locate(run, family, slab);
    for (PetscInt column = firstColumn; column < family->inner; column++) {
      const size_t bundle = (size_t)run->queued / SG_LANES, lane = (size_t)run->queued % SG_LANES;

      for (PetscInt f = 0; f < run->sweep->fields; f++) {
        SGLanePlace *place = &run->queue[f][bundle * tile->top];

        for (PetscInt l = 1; l <= tile->top; l++, place++) {
          place->first[lane] = tile->first[f][l] + column;
          place->stride[lane] = family->inner;
        }
      }
      if (++run->queued == run->capacity * SG_LANES) SGRunnerFlushBundles(run);
    }
  }
}

static void RunInPlace(SGRunner *run, const SGFamily *family)
{
  const PetscBool acrossSlabs = family->inner < 2 * SG_LANES ? PETSC_TRUE : PETSC_FALSE;
  SGTile *tile = &run->inPlace;

  tile->bundles = acrossSlabs ? family->outer : family->inner / SG_LANES;
  for (PetscInt l = 1; l <= tile->top; l++)
    tile->step[l] = acrossSlabs ? (ptrdiff_t)tile->size[l] * family->inner : SG_LANES;
  for (PetscInt slab = 0; slab < (acrossSlabs ? 1 : family->outer); slab++) {
    Locate(run, family, slab);
    run->sweep->kernel(run->context, tile);
  }
}

static void RunTransposed(SGRunner *run, const SGFamily *family, PetscInt bundles, PetscInt slabsPerBundle)
{
  SGTile *tile = &run->buffered;

  for (PetscInt done = 0; done < bundles; done += run->capacity) {
    tile->bundles = PetscMin(run->capacity, bundles - done);
    Locate(run, family, done * slabsPerBundle);
    for (PetscInt f = 0; f < run->read; f++) SGGatherSlabs(tile, f, &run->inPlace);
    run->sweep->kernel(run->context, tile);
    for (PetscInt f = run->kept; f < run->sweep->fields; f++) SGScatterSlabs(tile, f, &run->inPlace);
  }
}

static void SetTop(SGRunner *run, PetscInt top)
{
  SGTile *tile = &run->buffered;
  double *next = run->buffer;

  SGRunnerFlushBundles(run);
  run->capacity = PetscMax(1, SG_BUFFERED_ROWS / run->rows[top]);
  tile->top = run->inPlace.top = top;
  for (PetscInt l = 1; l <= top; l++) tile->step[l] = (ptrdiff_t)tile->size[l] * SG_LANES;
  for (PetscInt f = 0; f < run->sweep->fields; f++) {
    for (PetscInt l = 1; l <= top; l++) {
      tile->first[f][l] = next;
      next += run->capacity * tile->step[l];
    }
  }
  tile->scratch = (SGLanes *)next;
}

void SGRunnerAddBundles(SGRunner *run, const SGFamily *family)
{
  const PetscInt inner = family->inner, poles = inner * family->outer;

  if (family->top != run->buffered.top) SetTop(run, family->top);
  if (inner >= SG_LANES) {
    RunInPlace(run, family);
    if (inner % SG_LANES) Queue(run, family, 0, inner - inner % SG_LANES);
  } else if (poles >= SG_LANES && !(inner & (inner - 1))) {
    const PetscInt slabsPerBundle = SG_LANES >> inner / 2;

    RunTransposed(run, family, poles / SG_LANES, slabsPerBundle);
    if (poles % SG_LANES) Queue(run, family, poles / SG_LANES * slabsPerBundle, 0);
  } else Queue(run, family, 0, 0);
}
