/* Cuts poles into tiles whose fluxes stay in cache, and runs the passes of dyadic.h on each. */
#include "axis/hat/dyadic.h"
#include <string.h>

/* In numbers: a tile's top level, unless one slab is larger, and its widest row. */
enum { TILE = 1024, STRIP = 512 };
enum { WAKES = STRIP / SG_LANES, PADDED_LEVELS = SG_LANE_BITS };

/* Some slabs, or some columns of one. */
typedef struct {
  ptrdiff_t firstSlab, slabs, firstColumn, columns;
} Tile;

static ptrdiff_t Min(ptrdiff_t a, ptrdiff_t b)
{
  return a < b ? a : b;
}

static void SetBands(const SGHelmholtzStep *step, const SGSlabs *poles, PetscInt l, SGDyadicLevel *level)
{
  const double factor = poles->fresh ? step->factor : 1;

  level->rows = (ptrdiff_t)1 << (l - 1);
  level->stride = poles->inner;
  level->shift = step->shift - step->ratio;
  level->sigma = factor * step->stiffness[l] / 2;
  for (int band = 0; band < 3; band++) {
    level->mass[band] = factor * (l == 1 ? 1 : step->mass[l][band]);
    level->own[band] =
        (l == poles->top ? level->sigma * SGPrewaveletStiffness[band] : 0) - level->shift * level->mass[band];
  }
}

/* A level's fluxes follow those of the level below, with room for a last pair of vectors. */
static void Locate(const SGSlabs *poles, Tile tile, SGDyadicLevel level[])
{
  double *flux = (double *)((SGWake *)poles->scratch + WAKES);

  for (PetscInt l = 1; l <= poles->top; l++) {
    SGDyadicLevel *own = &level[l];
    const ptrdiff_t slab = own->rows * poles->inner, offset = tile.firstSlab * slab + tile.firstColumn;
    const ptrdiff_t chunk = SG_DYADIC_ROWS * poles->inner;

    own->source = poles->source[l] + offset;
    own->u = poles->first[0][l] + offset;
    own->v = poles->first[1][l] + offset;
    own->flux = flux;
    own->halfFlux = flux += (tile.slabs * own->rows * tile.columns / SG_LANES + 2) * SG_LANES;
    own->slabs = tile.slabs;
    own->columns = tile.columns;
    if (tile.columns < poles->inner && slab <= chunk) own->ahead = tile.columns;
    else own->ahead = Min(tile.slabs * slab, chunk < SG_AHEAD ? SG_AHEAD : chunk);
  }
}

static void Pass(SGWay way, SGStepKind kind, const SGSlabs *poles, const SGDyadicLevel *level)
{
  if (poles->inner < SG_LANES) SGDyadicPassNarrow(way, kind, level);
  else SGDyadicPassWide(way, kind, level, (SGWake *)poles->scratch);
}

/* The lowest levels of a few narrow poles do not fill their last vector, and work on padded copies. */
static void StepTile(SGStepKind kind, const SGSlabs *poles, Tile tile, SGDyadicLevel level[])
{
  double copy[PADDED_LEVELS + 1][2][SG_LANES << (PADDED_LEVELS - 1)];
  const ptrdiff_t count = tile.slabs * tile.columns;
  PetscInt padded = 0;

  Locate(poles, tile, level);
  while (padded < poles->top && (count << padded) % SG_LANES) {
    SGDyadicLevel *own = &level[++padded];

    for (int f = 0; f < 2; f++) SGLanesAt(copy[padded][f] + count * own->rows / SG_LANES * SG_LANES) = (SGLanes){0};
    own->source = own->u = memcpy(copy[padded][0], own->source, count * own->rows * sizeof(double));
    own->v = memcpy(copy[padded][1], own->v, count * own->rows * sizeof(double));
  }
  for (PetscInt l = 1; l < poles->top; l++) Pass(SG_UP, kind, poles, &level[l]);
  Pass(SG_TOP, kind, poles, &level[poles->top]);
  for (PetscInt l = poles->top - 1; l > 0; l--) Pass(SG_DOWN, kind, poles, &level[l]);
  for (PetscInt l = 1; l <= padded; l++)
    for (int f = 0; f < 2; f++)
      memcpy(poles->first[f][l] + tile.firstSlab * level[l].rows * poles->inner, copy[l][f],
             count * level[l].rows * sizeof(double));
}

/* The shape of a full tile. Its slabs make whole vectors on every level, unless they are long. */
static Tile ChooseTile(const SGSlabs *poles, ptrdiff_t bundle)
{
  const ptrdiff_t rows = (ptrdiff_t)1 << (poles->top - 1), slab = rows * poles->inner;
  const ptrdiff_t room = (ptrdiff_t)(poles->scratchSize - SG_SLAB_SCRATCH / 2);
  Tile tile = {.slabs = 1, .columns = Min(poles->inner, STRIP)};

  while (tile.columns > SG_LANES && 2 * rows * tile.columns > room)
    tile.columns = (tile.columns / SG_LANES + 1) / 2 * SG_LANES;
  if (slab < TILE && tile.columns == poles->inner)
    tile.slabs = slab * bundle < TILE ? TILE / (slab * bundle) * bundle : bundle;
  return tile;
}

SG_SIMD_FUNCTION(void, SGHelmholtzSlabKernel, (const void *context, const SGSlabs *poles), (context, poles))
{
  const SGHelmholtzStep *step = context;
  const ptrdiff_t bundle = poles->inner < SG_LANES ? SG_LANES >> poles->inner / 2 : 1;
  const Tile full = ChooseTile(poles, bundle);
  SGDyadicLevel level[SG_MAX_LEVELS + 1];

  for (PetscInt l = 1; l <= poles->top; l++) SetBands(step, poles, l, &level[l]);
  for (Tile tile = {0}; tile.firstSlab < poles->outer; tile.firstSlab += tile.slabs) {
    tile.slabs = Min(full.slabs, poles->outer - tile.firstSlab);
    if (tile.slabs > bundle) tile.slabs &= -bundle;
    for (tile.firstColumn = 0; tile.firstColumn < poles->inner; tile.firstColumn += tile.columns) {
      tile.columns = Min(full.columns, poles->inner - tile.firstColumn);
      StepTile(step->kind, poles, tile, level);
    }
  }
}
