/* The components stand in a line, each as long as it is costly, and the line is cut into one equal run for each rank.
   A component that covers several runs is split over their ranks. Components that share their largest matrix are
   neighbours, so that few ranks have to set it up. */
#include "pc/combi/plan.h"
#include "levels/combination.h"

typedef struct {
  PetscInt block;
  PetscInt largest; /* names the axis and the level of its largest matrix */
  double cost, setupCost;
} Job;

static int CompareJobs(const void *left, const void *right)
{
  const Job *a = left, *b = right;

  if (a->largest != b->largest) return a->largest < b->largest ? -1 : 1;
  return (a->block > b->block) - (a->block < b->block);
}

/* For a product the constants are times, in one unit, fitted to the levels of 2D and 3D meshes. The other solvers
   take a time that depends on the size alone. */
static PetscErrorCode Estimate(SGPartition partition, const SGTermList *form, PetscInt levels[], Job *job)
{
  const double size = (double)SGBlockSize(partition, job->block), perComponent = 2e4;
  double longest = 0;

  PetscFunctionBegin;
  job->cost = perComponent + 10 * size;
  SGLevelSetGetLevels(partition->set, job->block, levels);
  for (PetscInt p = 0; form->count == 1 && p < partition->set->dim; p++) {
    const SGFactor *factor = form->term->term->value;
    PetscInt first = 0;
    SGSparse A;

    PetscCall(SGMatGetSparse(factor[p]->matrix[levels[p]], &A));
    const double rows = (double)A.rows, nonzeros = (double)A.start[A.rows];
    job->cost += SG_MAX_LANES * ceil(size / rows / SG_MAX_LANES) * rows * sqrt(nonzeros) / 15;
    if (rows <= longest) continue;
    longest = rows;
    while (factor[first] != factor[p]) first++;
    job->largest = levels[p] * partition->set->dim + first;
    job->setupCost = 200 * nonzeros + 3000 * rows;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Spreads each set-up over the components that share it, and returns the length of the line. */
static double ShareSetUps(PetscInt count, Job job[])
{
  double total = 0;

  for (PetscInt first = 0, end = 0; first < count; first = end) {
    while (end < count && job[end].largest == job[first].largest) end++;
    for (PetscInt k = first; k < end; k++) total += job[k].cost += job[k].setupCost / (double)(end - first);
  }
  return total;
}

static void CutLine(PetscInt count, const Job job[], double total, PetscMPIInt ranks, PetscBool mayShare,
                    SGPlacement placement[])
{
  double begin = 0;

  for (PetscInt k = 0; k < count; k++) {
    const double end = begin + job[k].cost / total * ranks;
    SGPlacement *place = &placement[job[k].block];

    place->first = (PetscMPIInt)lround(begin);
    place->count = (PetscMPIInt)lround(end) - place->first;
    if (place->count < 2 || !mayShare) {
      place->first = PetscMin((PetscMPIInt)((begin + end) / 2), ranks - 1);
      place->count = 1;
    }
    begin = end;
  }
}

PetscErrorCode SGPlaceComponents(SGPartition partition, const SGTermList *form, PetscBool mayShare,
                                 SGPlacement **placement)
{
  const SGLevelSet set = partition->set;
  PetscInt count = 0, *levels;
  PetscReal *coefficient;
  Job *job;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(set->blocks, placement));
  PetscCall(PetscCalloc3(set->blocks, &job, set->blocks, &coefficient, set->dim, &levels));
  SGCombinationCoefficients(set, coefficient);
  for (PetscInt b = 0; b < set->blocks; b++) {
    (*placement)[b].coefficient = coefficient[b];
    if (coefficient[b] == 0) continue;
    job[count].block = b;
    PetscCall(Estimate(partition, form, levels, &job[count++]));
  }
  qsort(job, (size_t)count, sizeof *job, CompareJobs);
  CutLine(count, job, ShareSetUps(count, job), (PetscMPIInt)partition->ranks, mayShare, *placement);
  PetscCall(PetscFree3(job, coefficient, levels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt SGComponentStart(SGPartition partition, const SGPlacement placement[], PetscInt block, PetscMPIInt rank)
{
  return (PetscInt)((PetscInt64)SGBlockSize(partition, block) * (rank - placement[block].first) /
                    placement[block].count);
}
