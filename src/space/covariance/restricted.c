/* A kernel's load in the generating system. Each function of a block's coarser side gives one line of the block: the
   kernel is applied to it, and the result is restricted to all the levels that its own is paired with. */
#include "space/covariance/load.h"
#include "sys/progress.h"

/* A block's error from clusters stays below its own if they are this many times finer than its coarser side. */
enum { POINTS_PER_COARSE_NODE = 16 };

typedef struct {
  SGLayout layout;
  SGLoad load;
  SGLoadMap other;         /* for the second direction, if it has levels of its own */
  const SGLoadMap *map[2]; /* by direction */
  SGPanels panels[2];
  PetscBool mirrored;        /* each line serves the transposed block too */
  PetscInt direction, level; /* of the functions in hand */
  PetscScalar *local;
} Restriction;

void SGFindPartners(SGLevelSet set, PetscInt direction, SGPartners partner)
{
  PetscInt levels[2];

  for (PetscInt l = 0; l < SG_MAX_LEVELS + 2; l++) partner[l] = 0;
  for (PetscInt b = 0; b < set->blocks; b++) {
    SGLevelSetGetLevels(set, b, levels);
    partner[levels[direction]] = PetscMax(partner[levels[direction]], levels[!direction]);
  }
}

static PetscErrorCode ComputeLines(void *context, PetscInt first, PetscInt count, double result[])
{
  Restriction *job = context;
  PetscInt function[SG_MAX_LANES];

  PetscFunctionBegin;
  PetscCall(SGProgress(job->layout->comm, "functions under the kernel", first, 0));
  for (PetscInt k = 0; k < count; k++) function[k] = first + k;
  PetscCall(SGPanelsSetUnits(&job->panels[job->direction], job->level, count, function));
  SGLoadCollect(job->map[job->direction], &job->panels[job->direction], job->level, job->load.in);
  SGLoadMult(&job->load, (PetscBool)!job->direction, job->load.in, result);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies the lines into this rank's part of a block. Direction 0 runs fastest there. */
static void Place(const Restriction *job, const SGPiece *piece, PetscInt direction, PetscInt first, PetscInt count,
                  PetscInt length, const double lines[])
{
  const PetscInt functions = job->map[direction]->nodes->axis->gensys.size[job->level];
  const PetscInt along = direction ? 1 : functions, across = direction ? length : 1;

  for (PetscInt i = 0; i < length; i++) {
    for (PetscInt k = 0; k < count; k++) {
      const PetscInt place = i * along + (first + k) * across - piece->first;

      if (place >= 0 && place < piece->size) job->local[piece->offset + place] = lines[SGPanelSize(i) + k];
    }
  }
}

/* A block whose levels are equal is filled from direction 1. */
static PetscErrorCode PlaceLines(void *context, PetscInt first, PetscInt count, double result[])
{
  Restriction *job = context;
  const SGLayout layout = job->layout;
  SGPanels *panels = &job->panels[!job->direction];
  PetscInt reached = 0, levels[2];

  PetscFunctionBegin;
  for (PetscInt k = layout->pieces - 1; k >= 0; k--) { /* finer blocks come later */
    SGLevelSetGetLevels(layout->set, layout->piece[k].block, levels);
    const PetscInt direction = levels[1] <= levels[0], partner = levels[!direction];

    if (levels[direction] != job->level || (direction != job->direction && !job->mirrored)) continue;
    if (partner > reached) SGLoadSpread(job->map[!job->direction], result, partner, panels);
    else SGPanelsRestrict(panels, reached, partner);
    reached = partner;
    Place(job, &layout->piece[k], direction, first, count, panels->nodes->axis->gensys.size[partner],
          panels->level[partner]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restrict(SGSpace space, Restriction *job)
{
  PetscFunctionBegin;
  job->map[0] = job->map[1] = &job->load.map;
  if (space->axis[1] != space->axis[0]) {
    PetscCall(SGLoadMapCreate(space->axis[1]->nodes, job->load.map.matrix[space->axis[0]->levels], &job->other));
    job->map[1] = &job->other;
  }
  for (PetscInt p = 0; p < 2; p++) PetscCall(SGPanelsCreate(space->axis[p]->nodes, &job->panels[p]));
  for (job->direction = job->mirrored ? 1 : 0; job->direction < 2; job->direction++) {
    SGPartners partner;

    SGFindPartners(space->set, job->direction, partner);
    for (job->level = 1; partner[job->level] >= job->level + !job->direction; job->level++)
      PetscCall(SGSharePanels(space->comm, job->load.size, space->axis[job->direction]->gensys.size[job->level],
                              ComputeLines, PlaceLines, job));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLoadRestricted(SGSpace space, SGKernelFunction kernel, PetscInt points, double tolerance,
                                PetscScalar local[])
{
  const SGNodes nodes = space->axis[0]->nodes;
  Restriction job = {.layout = space->gensys, .local = local};
  SGPartners partner[2];
  SGClusters clusters;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < 2; p++) SGFindPartners(space->set, p, partner[p]);
  job.mirrored = (PetscBool)(kernel.symmetric && space->axis[0] == space->axis[1] &&
                             !memcmp(partner[0], partner[1], sizeof partner[0]));
  for (PetscInt l = 1; partner[1][l] >= l; l++) {
    const PetscInt64 enough = (PetscInt64)POINTS_PER_COARSE_NODE * space->axis[1]->gensys.size[l];

    points = (PetscInt)PetscMax(points, PetscMin(enough, SGFinestSize(nodes->axis)));
  }
  PetscCall(SGLoadCreateClusters(nodes, &clusters));
  PetscErrorCode code = SGLoadFromKernel(nodes, kernel, &clusters, points, tolerance, &job.load);
  if (!code) code = Restrict(space, &job);
  PetscCall(SGClustersDestroy(&clusters));
  PetscCall(SGLoadDestroy(&job.load));
  PetscCall(SGLevelMatricesDestroy(job.other.matrix));
  for (PetscInt p = 0; p < 2; p++) PetscCall(SGPanelsDestroy(&job.panels[p]));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
