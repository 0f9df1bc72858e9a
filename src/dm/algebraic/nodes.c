/* Loads and results on a DMSG with algebraic axes, where a point is a tuple of node numbers. */
#include "dm/sgimpl.h"
#include "space/covariance/covariance.h"

/* The least regular set on a fine mesh, or a set of the user's, may be far more exact than the tolerance asks. */
#define LOOSEST_BLOCKS 1e-6

static PetscErrorCode CheckFactors(DM dm, SGSpace space, const Mat factors[])
{
  PetscFunctionBegin;
  SGCheckPointer(factors);
  for (PetscInt p = 0, rows, columns, rank = 0; p < dm->dim; p++, rank = columns) {
    PetscCall(SGCheckReplicable(PetscObjectComm((PetscObject)dm), factors[p], "factors"));
    PetscCall(MatGetSize(factors[p], &rows, &columns));
    PetscCheck(rows == SGFinestSize(space->axis[p]) && columns > 0 && (!p || columns == rank), PETSC_COMM_SELF,
               PETSC_ERR_ARG_SIZ,
               "Factor %" PetscInt_FMT " is %" PetscInt_FMT " x %" PetscInt_FMT "; it needs the axis's %" PetscInt_FMT
               " rows, and as many columns as the other factors",
               p, rows, columns, SGFinestSize(space->axis[p]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReplicateDense(Mat A, Mat *dense)
{
  PetscBool ready;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)A, MATSEQDENSE, &ready));
  if (ready) PetscCall(PetscObjectReference((PetscObject)(*dense = A)));
  else {
    Mat whole;

    PetscCall(SGMatReplicate(A, &whole));
    PetscCall(MatConvert(whole, MATSEQDENSE, MAT_INITIAL_MATRIX, dense));
    PetscCall(MatDestroy(&whole));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGComputeLowRankLoad(DM dm, const Mat factors[], Vec b)
{
  Mat dense[SG_MAX_DIM];
  PetscScalar *load;
  SGSpace space;

  PetscFunctionBegin;
  SGBeginChecks(dm, b);
  PetscCall(DMSGGetSpaceWithNodes(dm, &space));
  SGCheckVector(space->gensys, b);
  PetscCall(CheckFactors(dm, space, factors));
  SGEndChecks();
  for (PetscInt p = 0; p < dm->dim; p++) PetscCall(ReplicateDense(factors[p], &dense[p]));
  PetscCall(VecGetArrayWrite(b, &load));
  PetscCall(SGLoadLowRank(space, dense, load));
  PetscCall(VecRestoreArrayWrite(b, &load));
  for (PetscInt p = 0; p < dm->dim; p++) PetscCall(MatDestroy(&dense[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Samples at the nodes of the components are exact on the full set. They also serve where the directions are not one
   mesh, so that a kernel has no diagonal to peak on, and for more than two directions. */
static PetscErrorCode IsRestricted(SGSpace space, PetscBool *restricted)
{
  const SGAxis *axis = space->axis;

  PetscFunctionBegin;
  *restricted =
      (PetscBool)(space->dim == 2 && space->set->blocks < axis[0]->levels * axis[1]->levels &&
                  SGFinestSize(axis[0]) == SGFinestSize(axis[1]) && axis[0]->nodes->mass && axis[1]->nodes->mass);
  if (*restricted && axis[0] != axis[1]) PetscCall(MatEqual(axis[0]->nodes->mass, axis[1]->nodes->mass, restricted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeKernelLoad(DM dm, SGSpace space, PetscSGNodeFunction *f, void *ctx, PetscScalar load[])
{
  const SGAccuracy *accuracy = &((DM_SG *)dm->data)->accuracy;
  const SGKernelFunction kernel = {f, ctx, (PetscBool)(f == accuracy->kernel && ctx == accuracy->context)};
  PetscBool restricted;
  PetscReal tolerance;

  PetscFunctionBegin;
  PetscCall(IsRestricted(space, &restricted));
  PetscCall(DMSGGetSparseTolerance(dm, &tolerance));
  if (restricted)
    PetscCall(SGLoadRestricted(space, kernel, PetscMax(SG_LEAST_POINTS, accuracy->plan ? accuracy->plan->load.size : 0),
                               fmin(SG_BLOCK_SHARE * tolerance, LOOSEST_BLOCKS), load));
  else {
    SGCallAll(space->comm, SGInterpolateAtNodes(space, f, ctx, load));
    PetscCall(SGLoadInterpolant(space, load));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGComputeKernelLoad(DM dm, PetscSGNodeFunction *f, void *ctx, Vec b)
{
  PetscScalar *load;
  SGSpace space;

  PetscFunctionBegin;
  SGBeginChecks(dm, b);
  PetscCall(DMSGGetSpaceWithNodes(dm, &space));
  SGCheckPointer(f);
  SGCheckVector(space->gensys, b);
  SGEndChecks();
  PetscCall(VecGetArrayWrite(b, &load));
  const PetscErrorCode code = ComputeKernelLoad(dm, space, f, ctx, load);
  PetscCall(VecRestoreArrayWrite(b, &load));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The index in direction "free" is not read. */
static PetscErrorCode CheckNodes(SGSpace space, PetscInt n, const PetscInt nodes[], PetscInt free)
{
  const size_t dim = (size_t)space->gensys->set->dim, count = (size_t)n * dim;
  size_t k = 0;

  PetscFunctionBegin;
  while (k < count && ((PetscInt)(k % dim) == free || (nodes[k] >= 0 && nodes[k] < SGFinestSize(space->axis[k % dim]))))
    k++;
  PetscCheck(k == count, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "Node %zu has the index %" PetscInt_FMT " in direction %zu; use 0 to %" PetscInt_FMT, k / dim, nodes[k],
             k % dim, SGFinestSize(space->axis[k % dim]) - 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGEvaluateNodes(DM dm, Vec u, PetscInt n, const PetscInt nodes[], PetscScalar values[])
{
  PetscMPIInt *count, *start, own;
  const PetscScalar *x;
  PetscScalar *allValues;
  PetscInt *allNodes;
  SGSpace space;

  PetscFunctionBegin;
  SGBeginChecks(dm, u);
  PetscCall(DMSGGetSpaceWithNodes(dm, &space));
  SGCheckVector(space->gensys, u);
  MPI_Comm comm = space->gensys->comm;
  PetscCheck(n == 0 || (n > 0 && nodes && values), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
             "Pass n >= 0, and arrays for the nodes and the values");
  PetscCall(CheckNodes(space, n, nodes, -1));
  SGEndChecks();
  double indices = (double)n * (double)dm->dim;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &indices, 1, MPI_DOUBLE, MPI_SUM, comm));
  PetscCheck(indices < PETSC_MPI_INT_MAX, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "Too many nodes for one call; pass them in batches");

  const PetscInt ranks = space->gensys->partition->ranks, total = (PetscInt)indices / dm->dim;
  PetscCall(PetscCalloc4(ranks, &count, ranks, &start, total * dm->dim + 1, &allNodes, total + 1, &allValues));
  own = (PetscMPIInt)(n * dm->dim);
  PetscCallMPI(MPI_Allgather(&own, 1, MPI_INT, count, 1, MPI_INT, comm));
  for (PetscInt r = 1; r < ranks; r++) start[r] = start[r - 1] + count[r - 1];
  PetscCallMPI(MPI_Allgatherv(nodes, own, MPIU_INT, allNodes, count, start, MPIU_INT, comm));
  PetscCall(VecGetArrayRead(u, &x));
  PetscCall(SGEvaluateNodes(space, x, total, allNodes, allValues));
  PetscCall(VecRestoreArrayRead(u, &x));
  PetscCall(PetscArraycpy(values, allValues + start[space->gensys->rank] / dm->dim, n));
  PetscCall(PetscFree4(count, start, allNodes, allValues));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The row through a node or, with no node, the diagonal. */
static PetscErrorCode EvaluateField(SGSpace space, Vec u, PetscInt direction, const PetscInt node[], Vec field)
{
  const PetscInt size = SGFinestSize(space->axis[direction]);
  PetscScalar *all;
  const PetscScalar *x;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(size, &all));
  PetscCall(VecGetArrayRead(u, &x));
  if (node) PetscCall(SGEvaluateRow(space, x, direction, node, all));
  else PetscCall(SGEvaluateDiagonal(space, x, all));
  PetscCall(VecRestoreArrayRead(u, &x));
  PetscCall(SGSetField(field, 1, all));
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGEvaluateDiagonal(DM dm, Vec u, Vec field)
{
  SGSpace space;

  PetscFunctionBegin;
  SGBeginChecks(dm, u, field);
  PetscCall(DMSGGetSpaceWithNodes(dm, &space));
  for (PetscInt p = 1; p < dm->dim; p++)
    PetscCheck(SGFinestSize(space->axis[p]) == SGFinestSize(space->axis[0]), space->gensys->comm, PETSC_ERR_ARG_SIZ,
               "The axes differ in size, so there is no diagonal; use DMSGEvaluateNodes()");
  SGCheckVector(space->gensys, u);
  PetscCall(SGCheckField(field, SGFinestSize(space->axis[0])));
  SGEndChecks();
  PetscCall(EvaluateField(space, u, 0, NULL, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGEvaluateRow(DM dm, Vec u, PetscInt direction, const PetscInt node[], Vec field)
{
  PetscInt levels;
  SGSpace space;

  PetscFunctionBegin;
  SGBeginChecks(dm, u, field);
  PetscCall(DMSGGetSpaceWithNodes(dm, &space));
  PetscCall(DMSGGetAxisNumLevels(dm, direction, &levels)); /* checks the direction */
  SGCheckPointer(node);
  PetscCall(CheckNodes(space, 1, node, direction));
  for (PetscInt p = 0; p < dm->dim; p++) SGCheckSame(p == direction ? -1 : node[p]);
  SGCheckVector(space->gensys, u);
  PetscCall(SGCheckField(field, SGFinestSize(space->axis[direction])));
  SGEndChecks();
  PetscCall(EvaluateField(space, u, direction, node, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}
