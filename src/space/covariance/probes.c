/* With G_l the Galerkin solve on level l and D_l = G_l - G_(l-1), the block of levels i and j adds D_i F D_j^T to the
   covariance. Between two functionals p and q that is (D_i^T p) . F (D_j^T q). So one solve on each level for each of
   a few probes gives the part of every block there, for the actual operator and load. Probe 0 is the integral, and
   the others are values at nodes that are spread over the mesh. */
#include "space/covariance/covariance.h"
#include "axis/support.h"
#include "sys/hash.h"
#include "sys/memory.h"
#include "sys/progress.h"
#include <petscblaslapack.h>

/* The share of the tolerance that joining nodes into points may take. */
#define LOAD_SHARE 0.25
/* That error falls with the square of a cluster's width. So in 3D it is the change from a quarter of the points over
   4^(2/3) - 1, and in fewer dimensions it is less. */
#define CHANGE_OVER_ERROR 1.5

typedef struct {
  SGCovariance covariance;
  SGNodes nodes;
  PetscInt levels, node[SG_PROBES];
  SGLevelSolvers solvers;
  SGPanels solution[SG_PROBES]; /* G_l^T p, at the first probe of each of this rank's panels */
  double variance[SG_PROBES];
  double *increment; /* increment[point][level][probe]: T D_l^T p */
} Probing;

static PetscErrorCode ChooseNodes(Probing *job)
{
  const PetscInt size = SGFinestSize(job->nodes->axis);
  PetscInt *order;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(size, &order));
  PetscCall(SGOrderNodes(job->nodes, job->levels, order));
  for (PetscInt p = 1; p < SG_PROBES; p++) {
    const double place = ((double)p + (SGHashToReal((uint64_t)p) - 1) / 2) / (SG_PROBES - 1);

    job->node[p] = order[PetscMin((PetscInt)(place * (double)size), size - 1)];
  }
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(void *context, PetscInt first, PetscInt count, PETSC_UNUSED double nothing[])
{
  Probing *job = context;
  SGPanels *x = &job->solution[first];

  PetscFunctionBegin;
  PetscCall(SGProgress(job->nodes->axis->comm, "probes of the covariance", first, SG_PROBES));
  PetscCall(SGPanelsCreate(job->nodes, x));
  PetscCall(SGPanelsSetUnits(x, job->levels, count, job->node + first));
  if (!first) PetscCall(SGPanelsSetIntegral(x));
  SGPanelsRestrict(x, job->levels, 1);
  for (PetscInt l = job->levels; l >= 1; l--) PetscCall(SGLevelSolve(&job->solvers, l, PETSC_TRUE, x->level[l]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeVariance(void *context, PetscInt first, PetscInt count, double variance[])
{
  Probing *job = context;
  const SGLoad *load = &job->covariance->load;

  SGLoadCollect(&load->map, &job->solution[first], job->levels, load->in);
  SGLoadMult(load, PETSC_FALSE, load->in, load->out);
  for (PetscInt k = 0; k < count; k++) {
    variance[k] = 0;
    for (size_t e = (size_t)k; e < SGPanelSize(load->size); e += SGPanelSize(1))
      variance[k] += load->in[e] * load->out[e];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode KeepVariance(void *context, PetscInt first, PetscInt count, double variance[])
{
  return PetscArraycpy(((Probing *)context)->variance + first, variance, count);
}

/* Doubles the points until the variance at the probes settles. */
static PetscErrorCode RefineLoad(Probing *job, SGClusters *clusters)
{
  const SGCovariance covariance = job->covariance;
  const PetscInt size = SGFinestSize(covariance->axis);
  double earlier[2][SG_PROBES] = {{0}};

  PetscFunctionBegin;
  for (PetscInt points = size < 2 * SG_LEAST_POINTS ? size : SG_LEAST_POINTS / 4, step = 0;; points *= 2, step++) {
    double change = 0, norm = 0;

    PetscCall(SGLoadDestroy(&covariance->load));
    PetscCall(SGLoadFromKernel(job->nodes, covariance->source.kernel, clusters, points,
                               SG_BLOCK_SHARE * covariance->tolerance, &covariance->load));
    covariance->loadError = 0;
    if (covariance->load.size == size) break;
    PetscCall(SGSharePanels(covariance->axis->comm, 1, SG_PROBES, ComputeVariance, KeepVariance, job));
    for (PetscInt p = 1; p < SG_PROBES; p++) {
      change = hypot(change, job->variance[p] - earlier[step % 2][p]);
      norm = hypot(norm, job->variance[p]);
      earlier[step % 2][p] = job->variance[p];
    }
    covariance->loadError = norm > 0 ? change / norm / CHANGE_OVER_ERROR : 0;
    if (step < 2) continue;
    PetscCall(PetscInfo(NULL, "With %" PetscInt_FMT " points the load's error is about %.2g\n", points,
                        covariance->loadError));
    if (covariance->loadError <= LOAD_SHARE * covariance->tolerance) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The result has the points of one level after those of another. */
static PetscErrorCode ComputeIncrements(void *context, PetscInt first, PETSC_UNUSED PetscInt count, double result[])
{
  Probing *job = context;
  const SGLoad *load = &job->covariance->load;
  const size_t size = SGPanelSize(load->size);

  PetscFunctionBegin;
  for (PetscInt l = job->levels; l >= 1; l--) { /* from the top, since each overwrites the levels above it */
    double *own = result + (size_t)(l - 1) * size;

    SGLoadCollect(&load->map, &job->solution[first], l, own);
    for (size_t e = 0; l < job->levels && e < size; e++) own[size + e] -= own[e];
  }
  PetscCall(SGPanelsDestroy(&job->solution[first]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SGRows Increments(const Probing *job, PetscInt level, PetscInt first)
{
  return (SGRows){job->increment + (level - 1) * SG_PROBES + first, job->levels * SG_PROBES};
}

static PetscErrorCode KeepIncrements(void *context, PetscInt first, PETSC_UNUSED PetscInt count, double result[])
{
  const Probing *job = context;
  const PetscInt points = job->covariance->load.size;

  for (PetscInt l = 1; l <= job->levels; l++)
    SGCopyRows(points, SGPanelRows(result + (size_t)(l - 1) * SGPanelSize(points)), Increments(job, l, first));
  return PETSC_SUCCESS;
}

/* For the probes q of a panel, result[j][i][p] with i <= j. */
static PetscErrorCode ComputeParts(void *context, PetscInt first, PETSC_UNUSED PetscInt count, double result[])
{
  const Probing *job = context;
  const SGLoad *load = &job->covariance->load;
  const PetscBLASInt lanes = SGLaneCount(), width = (PetscBLASInt)job->levels * SG_PROBES;
  const double one = 1, zero = 0;
  PetscBLASInt points;

  PetscFunctionBegin;
  PetscCall(PetscBLASIntCast(load->size, &points));
  for (PetscInt j = 1; j <= job->levels; j++) {
    const PetscBLASInt columns = (PetscBLASInt)j * SG_PROBES;

    SGCopyRows(load->size, Increments(job, j, first), SGPanelRows(load->in));
    SGLoadMult(load, PETSC_FALSE, load->in, load->out);
    PetscCallBLAS("BLASgemm", BLASgemm_("N", "T", &lanes, &columns, &points, &one, load->out, &lanes, job->increment,
                                        &width, &zero, result + SGPanelSize((j - 1) * width), &lanes));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepParts(void *context, PetscInt first, PetscInt count, double result[])
{
  const Probing *job = context;
  const PetscInt width = job->levels * SG_PROBES;
  double *part = job->covariance->part;

  for (PetscInt j = 0; j < job->levels; j++)
    for (PetscInt row = 0; row < (j + 1) * SG_PROBES; row++)
      for (PetscInt k = 0, column = j * SG_PROBES + first; k < count; k++, column++)
        part[row * width + column] = part[column * width + row] = result[SGPanelSize(j * width + row) + k];
  return PETSC_SUCCESS;
}

static PetscErrorCode HoldFactors(const Probing *job)
{
  PetscFunctionBegin;
  for (PetscInt l = 1; l <= job->levels; l++) {
    SGInverse *inverse = job->solvers.inverse[l];

    if (inverse->cycle.levels || !inverse->factor) continue;
    PetscCall(SGCholeskyDestroy(&job->covariance->cholesky[l]));
    job->covariance->cholesky[l] = inverse->cholesky;
    inverse->cholesky = NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Probe(Probing *job, SGClusters *clusters)
{
  const SGCovariance covariance = job->covariance;
  const MPI_Comm comm = covariance->axis->comm;
  const PetscInt width = job->levels * SG_PROBES;
  double solves[SG_MAX_LEVELS + 1];

  PetscFunctionBegin;
  if (!covariance->source.factor) PetscCall(SGLoadCreateClusters(job->nodes, clusters));
  PetscCall(ChooseNodes(job));
  for (PetscInt l = 1; l <= job->levels; l++) solves[l] = SG_PROBES;
  PetscCall(
      SGLevelSolversCreate(job->nodes, job->levels, solves, SG_SOLVE_SHARE * covariance->tolerance, &job->solvers));
  PetscCall(SGSharePanels(comm, 0, SG_PROBES, Solve, NULL, job));
  PetscCall(HoldFactors(job));
  PetscCall(SGLevelSolversDestroy(&job->solvers));
  if (covariance->source.factor) PetscCall(SGLoadFromFactor(job->nodes, covariance->source.factor, &covariance->load));
  else PetscCall(RefineLoad(job, clusters));

  const PetscInt points = covariance->load.size;
  PetscCall(SGCheckMemory(comm, (double)points * (double)width * sizeof(double), "The estimate of the error",
                          "raise the tolerance"));
  PetscCall(PetscMalloc1((size_t)points * (size_t)width, &job->increment));
  PetscCall(SGSharePanels(comm, points * job->levels, SG_PROBES, ComputeIncrements, KeepIncrements, job));
  PetscCall(PetscMalloc1(width * width, &covariance->part));
  PetscCall(SGSharePanels(comm, width * job->levels, SG_PROBES, ComputeParts, KeepParts, job));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCovarianceMeasure(SGCovariance covariance)
{
  Probing job = {.covariance = covariance, .levels = covariance->axis->levels};
  SGClusters clusters = {0};

  PetscFunctionBegin;
  if (covariance->part) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGAxisGetNodes(covariance->axis, &job.nodes));
  const PetscErrorCode code = Probe(&job, &clusters);
  for (PetscInt p = 0; p < SG_PROBES; p++) PetscCall(SGPanelsDestroy(&job.solution[p]));
  PetscCall(SGLevelSolversDestroy(&job.solvers));
  PetscCall(SGClustersDestroy(&clusters));
  PetscCall(PetscFree(job.increment));
  if (code) PetscCall(SGLoadDestroy(&covariance->load));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
