/* Results of a covariance without storing its components. Let G_l = P_l A_l^-1 P_l^T be the Galerkin solve on level l,
   t(j) the highest partner of level j, and m the highest level that is paired with itself. On a symmetric set the
   combination technique gives U = W + W^T, where
     W = sum_(j < m) (G_t(j) - G_t(j+1)) F G_j^T + (G_t(m) - G_m / 2) F G_m^T.
   Each function z of level j adds w z^T to W, where w takes one solve on level j, one product with F, and two solves
   on the partners. So a panel of functions needs no other, and adds to the diagonal only where z is not zero.
   Harbrecht and Zaspel, On the algebraic construction of sparse multilevel approximations of elliptic tensor product
   problems, section 3.3. */
#include "space/covariance/covariance.h"
#include "space/covariance/footprint.h"
#include "axis/support.h"
#include "sys/check.h"
#include "sys/progress.h"

typedef struct {
  SGCovariance covariance;
  SGNodes nodes;
  SGLevelSolvers solvers;
  SGPanels w;
  /* For the diagonal. */
  SGPartners partner;
  PetscInt *order;
  SGFootprint footprint;
  /* For rows. */
  const PetscInt *row;
  const Vec *field;
} Stream;

static PetscErrorCode Finish(Stream *job)
{
  PetscFunctionBegin;
  PetscCall(SGLevelSolversDestroy(&job->solvers));
  PetscCall(SGPanelsDestroy(&job->w));
  PetscCall(SGFootprintDestroy(&job->footprint));
  PetscCall(PetscFree(job->order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(Stream *job, PetscInt top, const double solves[])
{
  PetscFunctionBegin;
  job->nodes = job->covariance->axis->nodes;
  PetscCall(SGPanelsCreate(job->nodes, &job->w));
  PetscCall(SGLevelSolversCreate(job->nodes, top, solves, SG_SOLVE_SHARE * job->covariance->tolerance, &job->solvers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The load F P_j A_j^-T e of some unit vectors e on level j, restricted to level "to". */
static PetscErrorCode ComputeLoads(Stream *job, PetscInt j, PetscInt count, const PetscInt function[], PetscInt to)
{
  const SGLoad *load = &job->covariance->load;

  PetscFunctionBegin;
  PetscCall(SGPanelsSetUnits(&job->w, j, count, function));
  PetscCall(SGLevelSolve(&job->solvers, j, PETSC_TRUE, job->w.level[j]));
  SGLoadCollect(&load->map, &job->w, j, load->in);
  SGLoadMult(load, PETSC_FALSE, load->in, load->out);
  SGLoadSpread(&load->map, load->out, to, &job->w);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The level whose solve is subtracted in the term of level j. The term vanishes if that is t(j), unless j = m. */
static PetscInt Lower(const SGPartners partner, PetscInt j)
{
  return PetscMax(partner[j + 1], j);
}

static PetscBool HasTerm(const SGPartners partner, PetscInt j)
{
  return (PetscBool)(partner[j] >= j && partner[j] > partner[j + 1]);
}

static PetscErrorCode AddPanel(Stream *job, PetscInt j, PetscInt count, const PetscInt function[], double diagonal[])
{
  const PetscInt high = job->partner[j], low = Lower(job->partner, j);

  PetscFunctionBegin;
  PetscCall(ComputeLoads(job, j, count, function, high));
  SGPanelsRestrict(&job->w, high, low);
  PetscCall(SGLevelSolve(&job->solvers, high, PETSC_FALSE, job->w.level[high]));
  if (low < high) PetscCall(SGLevelSolve(&job->solvers, low, PETSC_FALSE, job->w.level[low]));
  /* Twice W's diagonal. */
  SGFootprintAdd(&job->footprint, j, count, function, &job->w, (SGWeightedLevel){low, low == j ? -1 : -2},
                 (SGWeightedLevel){high, 2}, diagonal);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Neighbouring functions share a panel, and the ranks take the panels in turn. */
static PetscErrorCode AddOwnPanels(Stream *job, double diagonal[])
{
  const SGAxis axis = job->covariance->axis;
  PetscInt64 done = 0, total = 0;
  PetscMPIInt rank, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(axis->comm, &rank));
  PetscCallMPI(MPI_Comm_size(axis->comm, &ranks));
  PetscCall(PetscMalloc1(SGFinestSize(axis), &job->order));
  PetscCall(SGFootprintCreate(job->nodes, &job->footprint));
  for (PetscInt j = 1; j <= axis->levels; j++)
    if (HasTerm(job->partner, j)) total += (axis->gensys.size[j] + SG_MAX_LANES - 1) / SG_MAX_LANES;
  for (PetscInt j = 1; j <= axis->levels; j++) {
    if (!HasTerm(job->partner, j)) continue;
    PetscCall(SGOrderNodes(job->nodes, j, job->order));
    for (PetscInt group = 0; group < axis->gensys.size[j]; group += SG_MAX_LANES) {
      const PetscInt end = PetscMin(group + SG_MAX_LANES, axis->gensys.size[j]);

      if (done++ % ranks != rank) continue;
      PetscCall(SGProgress(axis->comm, "panels of the variance", done, total));
      for (PetscInt first = group; first < end; first += SGLaneCount())
        PetscCall(AddPanel(job, j, PetscMin(SGLaneCount(), end - first), job->order + first, diagonal));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCovarianceSolveDiagonal(SGCovariance covariance, PetscScalar diagonal[])
{
  const SGAxis axis = covariance->axis;
  Stream job = {.covariance = covariance};
  double solves[SG_MAX_LEVELS + 1] = {0};
  PetscMPIInt ranks, size;
  SGPartners mirrored;

  PetscFunctionBegin;
  SGFindPartners(covariance->set, 1, job.partner);
  SGFindPartners(covariance->set, 0, mirrored);
  PetscCheck(!memcmp(job.partner, mirrored, sizeof mirrored), axis->comm, PETSC_ERR_SUP,
             "The level set is not symmetric; give both directions the same weight, or solve with KSPSolve()");
  PetscCall(SGCovarianceMeasure(covariance));
  PetscCallMPI(MPI_Comm_size(axis->comm, &ranks));
  PetscCall(PetscMPIIntCast(SGFinestSize(axis), &size));
  for (PetscInt j = 1; j <= axis->levels; j++) {
    const double share = HasTerm(job.partner, j) ? (double)axis->gensys.size[j] / ranks : 0;

    solves[j] += share;
    solves[job.partner[j]] += share;
    solves[Lower(job.partner, j)] += share;
  }
  PetscCall(PetscArrayzero(diagonal, size));
  PetscErrorCode code = Begin(&job, job.partner[1], solves);
  if (!code) code = SGShareErrorCode(axis->comm, AddOwnPanels(&job, diagonal));
  PetscCall(Finish(&job));
  PetscCall(code);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, diagonal, size, MPIU_SCALAR, MPIU_SUM, axis->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A row of the full product, A^-1 F A^-T e, takes two solves, which is less than one of the sparse solution. */
static PetscErrorCode ComputeRows(void *context, PetscInt first, PetscInt count, double result[])
{
  Stream *job = context;
  const PetscInt top = job->nodes->axis->levels;

  PetscFunctionBegin;
  PetscCall(ComputeLoads(job, top, count, job->row + first, top));
  PetscCall(PetscArraycpy(result, job->w.level[top], SGPanelSize(SGFinestSize(job->nodes->axis))));
  PetscCall(SGLevelSolve(&job->solvers, top, PETSC_FALSE, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepRows(void *context, PetscInt first, PetscInt count, double result[])
{
  const Vec *field = ((Stream *)context)->field + first;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++) PetscCall(SGSetField(field[k], SGPanelSize(1), result + k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCovarianceSolveRows(SGCovariance covariance, PetscInt count, const PetscInt row[], const Vec field[])
{
  const SGAxis axis = covariance->axis;
  Stream job = {.covariance = covariance, .row = row, .field = field};
  double solves[SG_MAX_LEVELS + 1] = {0};

  PetscFunctionBegin;
  PetscCall(SGCovarianceMeasure(covariance));
  solves[axis->levels] = 2 * (double)count;
  PetscErrorCode code = Begin(&job, axis->levels, solves);
  if (!code) code = SGSharePanels(axis->comm, SGFinestSize(axis), count, ComputeRows, KeepRows, &job);
  PetscCall(Finish(&job));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
