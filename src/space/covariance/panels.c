#include "space/covariance/panels.h"
#include "axis/factor.h"
#include "sys/check.h"
#include "sys/memory.h"
#include "sys/storage.h"

/* The share of a rank's memory that one level's Cholesky factor may take. Not tuned. */
#define FACTOR_MEMORY_SHARE 0.1

PetscErrorCode SGPanelsCreate(SGNodes nodes, SGPanels *panels)
{
  const SGExtent *extent = &nodes->axis->gensys;
  const size_t count = SGCountUpTo(extent, nodes->axis->levels) * (size_t)SGLaneCount();

  PetscFunctionBegin;
  *panels = (SGPanels){.nodes = nodes};
  PetscCall(SGAllocateAligned(count, &panels->storage, &panels->level[1]));
  PetscCall(PetscArrayzero(panels->level[1], count));
  for (PetscInt l = 1; l < nodes->axis->levels; l++)
    panels->level[l + 1] = panels->level[l] + SGPanelSize(extent->size[l]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPanelsDestroy(SGPanels *panels)
{
  return PetscFree(panels->storage);
}

PetscErrorCode SGPanelsSetUnits(SGPanels *panels, PetscInt level, PetscInt count, const PetscInt row[])
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(panels->level[level], SGPanelSize(panels->nodes->axis->gensys.size[level])));
  for (PetscInt k = 0; k < count; k++) panels->level[level][SGPanelSize(row[k]) + k] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPanelsSetIntegral(SGPanels *panels)
{
  const SGNodes nodes = panels->nodes;
  SGSparse M = {0};

  PetscFunctionBegin;
  if (nodes->mass) PetscCall(SGMatGetSparse(nodes->mass, &M));
  for (PetscInt i = 0; i < SGFinestSize(nodes->axis); i++) {
    double sum = M.rows ? 0 : 1;

    for (PetscInt k = M.rows ? M.start[i] : 0; M.rows && k < M.start[i + 1]; k++) sum += M.value[k];
    panels->level[nodes->axis->levels][SGPanelSize(i)] = sum;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SGPanelsRestrict(SGPanels *panels, PetscInt from, PetscInt to)
{
  for (PetscInt l = from; l > to; l--)
    SGSparseMult(&panels->nodes->R[l], (SGLanes *)panels->level[l], SGPanelRows(panels->level[l - 1]));
}

void SGPanelsProlong(SGPanels *panels, PetscInt from, PetscInt to)
{
  for (PetscInt l = from + 1; l <= to; l++)
    SGSparseMult(&panels->nodes->P[l], (SGLanes *)panels->level[l - 1], SGPanelRows(panels->level[l]));
}

/* Factors grow faster than the levels, so above the first level that gets a cycle none is tried. */
static PetscErrorCode SetUpSolvers(SGNodes nodes, SGFactor stiffness, const double solves[], double tolerance,
                                   double bytes, SGLevelSolvers *solvers)
{
  size_t rows = 1;

  PetscFunctionBegin;
  for (PetscInt l = 1; l <= solvers->top; l++) {
    const SGInverse *coarser = solvers->inverse[l - 1];

    PetscCall(SGInverseCreate(stiffness->matrix[l], &solvers->inverse[l]));
    SGInverse *inverse = solvers->inverse[l];
    inverse->rightHandSides = solves[l];
    inverse->coarser = coarser;
    inverse->P = nodes->P[l];
    inverse->R = nodes->R[l];
    PetscCall(SGInverseSetUp(inverse, coarser && coarser->cycle.levels ? PCSG_COMBI_VCYCLE : PCSG_COMBI_AUTO, tolerance,
                             FACTOR_MEMORY_SHARE * bytes));
    rows = PetscMax(rows, SGInverseWorkRows(inverse));
  }
  PetscCall(SGAllocateAligned(rows * (size_t)SGLaneCount(), &solvers->storage, &solvers->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLevelSolversCreate(SGNodes nodes, PetscInt top, const double solves[], double tolerance,
                                    SGLevelSolvers *solvers)
{
  const SGAxis axis = nodes->axis;
  SGFactor stiffness;
  double bytes;

  PetscFunctionBegin;
  *solvers = (SGLevelSolvers){.top = top};
  PetscCall(SGMemoryPerRank(axis->comm, &bytes));
  PetscCall(SGFactorCreateStiffness(axis, axis->levels, &stiffness));
  PetscCall(SGFactorAssemble(stiffness));
  const PetscErrorCode code = SetUpSolvers(nodes, stiffness, solves, tolerance, bytes, solvers);
  PetscCall(SGFactorDestroy(&stiffness));
  SGCallAll(axis->comm, code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLevelSolversDestroy(SGLevelSolvers *solvers)
{
  PetscFunctionBegin;
  for (; solvers->top; solvers->top--)
    if (solvers->inverse[solvers->top]) PetscCall(SGInverseDestroy(&solvers->inverse[solvers->top]));
  PetscCall(PetscFree(solvers->storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLevelSolve(const SGLevelSolvers *solvers, PetscInt level, PetscBool transpose, double panel[])
{
  SGInverse *inverse = solvers->inverse[level];

  PetscFunctionBegin;
  SGInverseSolve(inverse, transpose, SGPanelRows(panel), (SGLanes *)solvers->work);
  if (inverse->outcome->failed && inverse->cycle.levels && !inverse->lu) { /* the matrix is not definite */
    PetscCall(SGInverseUseLU(inverse));
    SGInverseSolve(inverse, transpose, SGPanelRows(panel), (SGLanes *)solvers->work);
  }
  PetscCheck(!inverse->outcome->failed, PETSC_COMM_SELF, PETSC_ERR_MAT_LU_ZRPVT,
             "The stiffness matrix is singular on level %" PetscInt_FMT
             ", to within rounding; eliminate a Dirichlet node from each connected part or, if only coarse levels are "
             "singular, use -dm_sg_amg_max_levels 1",
             level);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ranks may differ in width, so what travels is a group of SG_MAX_LANES columns. */
typedef struct {
  PetscInt rows, columns;
  double *panel;
  void *context;
} Sharing;

static PetscErrorCode VisitGroup(const Sharing *job, PetscInt first, SGPanelFunction *function, PetscBool computes,
                                 double group[])
{
  PetscFunctionBegin;
  for (PetscInt done = 0; done < SG_MAX_LANES && first + done < job->columns; done += SGLaneCount()) {
    const SGRows part = {group + done, SG_MAX_LANES};

    if (!computes) SGCopyRows(job->rows, part, SGPanelRows(job->panel));
    PetscCall(function(job->context, first + done, PetscMin(SGLaneCount(), job->columns - first - done), job->panel));
    if (computes) SGCopyRows(job->rows, SGPanelRows(job->panel), part);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSharePanels(MPI_Comm comm, PetscInt rows, PetscInt columns, SGPanelFunction *compute,
                             SGPanelFunction *consume, void *context)
{
  const size_t size = (size_t)rows * SG_MAX_LANES;
  Sharing job = {rows, columns, NULL, context};
  PetscErrorCode code = PETSC_SUCCESS;
  PetscMPIInt rank, ranks;
  void *storage;

  PetscFunctionBegin;
  PetscCheck(size < PETSC_MPI_INT_MAX, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "Vectors of %" PetscInt_FMT " entries are too long for MPI; use a coarser mesh", rows);
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(SGAllocateAligned(3 * size + 1, &storage, &job.panel));
  PetscCall(PetscArrayzero(job.panel, 3 * size));
  double *own = job.panel + size, *other = own + size;
  for (PetscInt round = 0; !code && round < columns; round += ranks * SG_MAX_LANES) {
    code = SGShareErrorCode(comm, VisitGroup(&job, round + rank * SG_MAX_LANES, compute, PETSC_TRUE, own));
    for (PetscMPIInt r = 0; !code && consume && r < ranks && round + r * SG_MAX_LANES < columns; r++) {
      PetscCallMPI(MPI_Bcast(r == rank ? own : other, (PetscMPIInt)size, MPI_DOUBLE, r, comm));
      PetscCall(VisitGroup(&job, round + r * SG_MAX_LANES, consume, PETSC_FALSE, r == rank ? own : other));
    }
  }
  PetscCall(PetscFree(storage));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
