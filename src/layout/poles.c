/* Sorts a rank's blocks into the batches and the pole sets of poles that a sweep visits. It meets the blocks in the
   order of memory, so a pole set that continues another comes right after it. In many dimensions most do, and are swept
   as one. */
#include "layout/layout.h"
#include "sys/storage.h"

/* A batch takes stacks until it has this many unknowns. A few arrays of that size, 128 KB, fit in L2; not measured. */
enum { BATCH_SIZE = 16384 };

/* Pole sets are sorted by shape: by their top, and by their inner size if that is 1, 2 or 4. */
enum { WIDTHS = 4 };

/* A pole set of the current batch, and the one before it of the same direction and shape, or -1. */
typedef struct {
  SGPoleSet poles;
  PetscInt previous;
} Link;

typedef struct {
  SGLayout layout;
  PetscInt g;
  const SGGroup *group;
  const PetscInt *where;
  PetscInt *order, *batchStart; /* the rank's blocks, by batch */
  char *covered;                /* per refinement: the set has the next level of that direction too */
  char *refined;                /* per block and flat direction: the set has level 2 of that direction */
  PetscInt flats, *flat;        /* "flat" directions, where poles of one level make pole sets too */
  PetscInt shapes, *latest;     /* [direction in the group][shape]: the last link, or -1 */
  Link *link;
  PetscInt links, poleSets, offsets;
} Builder;

static PetscErrorCode MakeBatches(Builder *build)
{
  const SGLayout layout = build->layout;
  const SGGroup *group = build->group;
  const PetscInt from = group->cut[layout->rank], to = group->cut[layout->rank + 1], blocks = layout->set->blocks;
  SGVisit *visit = &layout->visit[build->g];
  PetscInt *batchOf;

  PetscFunctionBegin;
  PetscCall(SGMalloc1(group->stacks, &batchOf));
  for (PetscInt c = 0, room = 0; c < group->stacks; c++) {
    const PetscInt size = PetscMin(group->stackStart[c + 1], to) - PetscMax(group->stackStart[c], from);

    if (size > 0 && room <= 0) visit->batches++, room = BATCH_SIZE;
    room -= PetscMax(size, 0);
    batchOf[c] = visit->batches - 1;
  }
  PetscCall(PetscCalloc2(visit->batches + 1, &visit->hasGhosts,
                         (size_t)visit->batches * (group->end - group->begin) + 1, &visit->start));
  PetscCall(PetscCalloc1(visit->batches + 1, &build->batchStart));
  for (PetscInt b = 0; b < blocks; b++)
    if (build->where[b] >= 0) build->batchStart[batchOf[group->stack[b]]]++;
  for (PetscInt k = 0; k < visit->batches; k++) build->batchStart[k + 1] += build->batchStart[k];
  PetscCall(SGMalloc1(build->batchStart[visit->batches] + 1, &build->order));
  for (PetscInt k = blocks - 1; k >= 0; k--) {
    const PetscInt b = layout->partition->homeOrder[k], batch = batchOf[group->stack[b]];

    if (build->where[b] >= 0) build->order[--build->batchStart[batch]] = b;
    if (build->where[b] >= layout->localSize) visit->hasGhosts[batch] = 1;
  }
  PetscCall(SGFree(batchOf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Marks that the poles below a block go on, and returns a bound on the levels of pole sets that the block makes. */
static size_t MarkCovered(const Builder *build, const PetscInt flatIndex[], PetscInt b)
{
  const SGLevelSet set = build->layout->set;
  size_t levels = build->flats;

  for (PetscInt e = set->start[b]; e < set->start[b + 1]; e++) {
    const SGRefinement *r = &set->refinement[e];

    if (r->direction < build->group->begin || r->direction >= build->group->end) continue;
    levels += 1 + (r->level == 2);
    if (r->level > 2) build->covered[set->start[r->below] + (e - set->start[b])] = 1;
    else if (flatIndex[r->direction] >= 0)
      build->refined[(size_t)r->below * build->flats + flatIndex[r->direction]] = 1;
  }
  return levels;
}

/* True if one pole set's slabs follow another's on every level. */
static PetscBool Continues(const SGPoleSet *poles, const SGPoleSet *next, const PetscInt offset[],
                           const PetscInt size[], PetscInt firstGhost)
{
  if (poles->inner != next->inner) return PETSC_FALSE;
  for (PetscInt l = 1; l <= poles->top; l++) {
    const PetscInt end = offset[poles->offsets + l] + poles->outer * size[l] * poles->inner;

    if (offset[next->offsets + l] != end || end == firstGhost) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Adds the pole set whose finest block this is. Below it, refinement number e keeps its number. */
static void AddPoleSet(Builder *build, PetscInt block, SGShare share, PetscInt p, PetscInt e, PetscInt top)
{
  const SGPartition partition = build->layout->partition;
  const SGLevelSet set = partition->set;
  PetscInt *offset = build->layout->visit[build->g].offset;
  SGPoleSet poles = {.offsets = build->offsets, .top = top};

  if (share.whole || !build->g) poles.inner = SGPartitionSpan(partition, block, 0, p);
  else poles.inner = share.fibres * SGPartitionSpan(partition, block, build->group->begin, p);
  poles.outer = share.fibres * share.depth / (poles.inner * partition->extent[p].size[top]);
  for (PetscInt l = top; l >= 1; l--) {
    offset[poles.offsets + l] = build->where[block];
    if (l > 1) block = set->refinement[set->start[block] + e].below;
  }
  const PetscInt width = poles.inner == 1 || poles.inner == 2 ? poles.inner : poles.inner == 4 ? 3 : 0;
  PetscInt *latest = &build->latest[(p - build->group->begin) * build->shapes + WIDTHS * top + width];
  if (*latest >= 0 &&
      Continues(&build->link[*latest].poles, &poles, offset, partition->extent[p].size, build->layout->localSize)) {
    build->link[*latest].poles.outer += poles.outer;
    return;
  }
  build->link[build->links] = (Link){poles, *latest};
  *latest = build->links++;
  build->offsets += top;
}

static void AddPoleSets(Builder *build, PetscInt block)
{
  const SGLevelSet set = build->layout->set;
  const SGShare share = SGPartitionShare(build->layout->partition, build->g, block, build->layout->rank);

  for (PetscInt e = set->start[block]; e < set->start[block + 1]; e++) {
    const SGRefinement *r = &set->refinement[e];

    if (r->direction >= build->group->begin && r->direction < build->group->end && !build->covered[e])
      AddPoleSet(build, block, share, r->direction, e - set->start[block], r->level);
  }
  for (PetscInt k = 0; k < build->flats; k++)
    if (!build->refined[(size_t)block * build->flats + k] && !SGLevelSetRefinement(set, block, build->flat[k]))
      AddPoleSet(build, block, share, build->flat[k], 0, 1);
}

/* Lists the batch's pole sets, and forgets its links. */
static void CloseBatch(Builder *build, PetscInt batch)
{
  const PetscInt directions = build->group->end - build->group->begin;
  SGVisit *visit = &build->layout->visit[build->g];

  for (PetscInt p = 0, *latest = build->latest; p < directions; p++, latest += build->shapes) {
    for (PetscInt shape = WIDTHS * (build->layout->set->top[build->group->begin + p] + 1) - 1; shape >= WIDTHS;
         shape--) {
      for (PetscInt k = latest[shape]; k >= 0; k = build->link[k].previous) build->poleSets++;
      for (PetscInt k = latest[shape], to = build->poleSets; k >= 0; k = build->link[k].previous)
        visit->poleSet[--to] = build->link[k].poles;
      latest[shape] = -1;
    }
    visit->start[(size_t)batch * directions + p + 1] = build->poleSets;
  }
  build->links = 0;
}

PetscErrorCode SGLayoutCreatePoles(SGLayout layout, PetscInt g)
{
  const SGLevelSet set = layout->set;
  const SGGroup *group = &layout->partition->group[g];
  SGVisit *visit = &layout->visit[g];
  Builder build = {
      .layout = layout, .g = g, .group = group, .where = visit->where ? visit->where : layout->visit->where};
  PetscInt *flatIndex;

  PetscFunctionBegin;
  if (visit->start) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MakeBatches(&build));
  for (PetscInt p = 0; p < set->dim; p++) build.shapes = PetscMax(build.shapes, WIDTHS * (set->top[p] + 1));
  PetscCall(PetscMalloc3(set->dim, &build.flat, set->dim, &flatIndex, set->dim * build.shapes, &build.latest));
  for (PetscInt k = 0; k < set->dim * build.shapes; k++) build.latest[k] = -1;
  for (PetscInt p = group->begin; p < group->end; p++) {
    flatIndex[p] = !p || layout->partition->extent[p].size[1] > 1 ? build.flats : -1;
    if (flatIndex[p] >= 0) build.flat[build.flats++] = p;
  }
  PetscCall(SGCalloc1(set->start[set->blocks] + (size_t)set->blocks * build.flats, &build.covered));
  build.refined = build.covered + set->start[set->blocks];
  size_t members = 1, most = 1;
  for (PetscInt batch = 0; batch < visit->batches; batch++) {
    const size_t before = members;

    for (PetscInt k = build.batchStart[batch]; k < build.batchStart[batch + 1]; k++)
      members += MarkCovered(&build, flatIndex, build.order[k]);
    most = PetscMax(most, members - before);
  }
  PetscCall(SGMalloc1(members, &visit->poleSet));
  PetscCall(SGMalloc1(members + SG_MAX_AXIS_LEVELS, &visit->offset));
  PetscCall(SGMalloc1(most, &build.link));
  for (PetscInt batch = 0; batch < visit->batches; batch++) {
    for (PetscInt k = build.batchStart[batch]; k < build.batchStart[batch + 1]; k++)
      AddPoleSets(&build, build.order[k]);
    CloseBatch(&build, batch);
  }
  PetscCall(SGFree(build.link));
  PetscCall(SGFree(build.covered));
  PetscCall(PetscFree3(build.flat, flatIndex, build.latest));
  PetscCall(SGFree(build.order));
  PetscCall(PetscFree(build.batchStart));
  PetscFunctionReturn(PETSC_SUCCESS);
}
