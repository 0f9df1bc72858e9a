#include "study/margin.h"
#include "study/norms.h"

static int CompareCandidates(const void *first, const void *second)
{
  const SGCandidate *a = first, *b = second;

  if (a->grade != b->grade) return a->grade > b->grade ? -1 : 1;
  return a->parent != b->parent ? (a->parent > b->parent) - (a->parent < b->parent)
                                : (int)(a->direction - b->direction);
}

/* Each candidate is met once, from its parent in its last refined direction. A block beyond its axis's last level is no
   candidate, but part of the error. */
static PetscErrorCode Collect(const SGNorms *norms, SGSpace space, PetscSegBuffer buffer, SGMargin *margin,
                              double *outside)
{
  const SGModel *model = norms->model;
  const SGPartition partition = model->on.layout->partition;
  const SGLevelSet set = norms->set;
  PetscInt levels[SG_MAX_DIM], finest[SG_MAX_DIM] = {0};

  PetscFunctionBegin;
  for (PetscInt p = 0; p < set->dim; p++) finest[p] = set->top[p] + SGAxisOffers(space->axis[p], set->top[p] + 1);
  for (PetscInt block = 0; block < set->blocks; block++) {
    SGLevelSetGetLevels(set, block, levels);
    margin->energy += norms->own[block] * SGBlockQuotient(model, levels);
    for (PetscInt p = block ? set->refinement[set->start[block + 1] - 1].direction : 0; p < set->dim; levels[p++]--) {
      const PetscInt *extent = partition->extent[p].size, level = ++levels[p];
      SGCandidate *candidate;

      if (SGLevelSetFind(set, levels) >= 0) continue;
      const SGPrediction prediction = SGPredict(norms, levels);
      if (prediction.norm < 0) continue;
      levels[p] = PetscMin(level, finest[p]);
      const double energy = prediction.norm * prediction.surprise * SGBlockQuotient(model, levels);
      levels[p] = level;
      *outside += energy * prediction.series;
      if (level > finest[p]) continue;
      const double size = (double)SGBlockSize(partition, block) / (double)extent[level - 1] * (double)extent[level];
      PetscCall(PetscSegBufferGet(buffer, 1, &candidate));
      *candidate = (SGCandidate){block, p, size, energy, floor(log2(energy / size))};
      margin->count++;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The quotients would credit a constant with energy. If that is all there is, the exact energy is rounding error. */
static PetscErrorCode MeasureEnergy(const SGModel *model, const SGDiscretisation *on, Vec u, SGMargin *margin)
{
  double *part, exact = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(on->space->set->blocks, &part));
  PetscCall(SGSplitEnergy(on, &model->form, u, part));
  for (PetscInt block = 0; block < on->space->set->blocks; block++) exact += part[block];
  margin->energy = fmax(exact, 1e-12 * margin->energy);
  PetscCall(PetscFree(part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMarginCreate(const SGModel *model, Vec u, SGMargin *margin)
{
  SGDiscretisation on;
  PetscSegBuffer buffer;
  double outside = 0;
  SGNorms norms;
  DM dm;

  PetscFunctionBegin;
  PetscCall(VecGetDM(u, &dm));
  PetscCall(DMSGGetDiscretisation(dm, &on));
  PetscCall(SGNormsCreate(model, &on, u, &norms));
  *margin = (SGMargin){.learnt = norms.learns};
  PetscCall(PetscSegBufferCreate(sizeof(SGCandidate), 1024, &buffer));
  PetscCall(Collect(&norms, on.space, buffer, margin, &outside));
  PetscCall(PetscSegBufferExtractAlloc(buffer, &margin->candidate));
  PetscCall(PetscSegBufferDestroy(&buffer));
  PetscCall(SGNormsDestroy(&norms));
  if (margin->learnt || SGBlockSize(on.space->increments->partition, 0) > 1)
    PetscCall(MeasureEnergy(model, &on, u, margin));
  margin->estimate = sqrt(outside / margin->energy);
  if (margin->count) qsort(margin->candidate, margin->count, sizeof(SGCandidate), CompareCandidates);
  PetscFunctionReturn(PETSC_SUCCESS);
}
