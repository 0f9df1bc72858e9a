/* Loads with the user's vectors on the meshes. */
#include "axis/nodes.h"
#include "dm/parametric/parametric.h"
#include "form/coefficient.h"
#include "simd/stream.h"
#include "space/table.h"

PetscErrorCode SGCheckMeshVector(SGAxis mesh, Vec vector, const char name[])
{
  PetscMPIInt ranks;
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(SGCheckObjectNamed((PetscObject)vector, VEC_CLASSID, NULL, name));
  PetscCall(VecGetSize(vector, &size));
  PetscCheck(size == SGFinestSize(mesh), PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "Argument '%s' has %" PetscInt_FMT " entries; it needs one for each of the mesh's %" PetscInt_FMT " nodes",
             name, size, SGFinestSize(mesh));
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)vector), &ranks));
  PetscCheck(ranks == 1 || SGSameRanks(mesh->comm, PetscObjectComm((PetscObject)vector)), PETSC_COMM_SELF,
             PETSC_ERR_ARG_NOTSAMECOMM,
             "Argument '%s' lives on other ranks; create it on the same communicator or on PETSC_COMM_SELF", name);
  SGCheckSame(ranks);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGReplicateMeshVector(SGAxis mesh, Vec vector, Vec *whole)
{
  VecScatter scatter;
  PetscReal norm;

  PetscFunctionBegin;
  PetscCall(VecNorm(vector, NORM_1, &norm));
  double extremes[] = {isfinite(norm) ? norm : INFINITY, -norm};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, mesh->comm));
  PetscCheck(isfinite(extremes[0]), mesh->comm, PETSC_ERR_FP,
             "A vector on the mesh has an entry that is not finite; correct it");
  PetscCheck(extremes[0] + extremes[1] <= 1e-10 * extremes[0], mesh->comm, PETSC_ERR_ARG_WRONG,
             "A sequential vector on the mesh differs between the ranks; pass the same one on each, or a parallel one");
  PetscCall(VecScatterCreateToAll(vector, &scatter, whole));
  PetscCall(VecScatterBegin(scatter, vector, *whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, vector, *whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterDestroy(&scatter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFunctionValues(SGAxis axis, PetscInt top, PetscReal x, PetscScalar value[])
{
  const size_t count = SGCountUpTo(&axis->increments, top);
  double point[SG_POINT_CHUNK], lone[SG_POINT_CHUNK];
  SGCover *cover;

  PetscFunctionBegin;
  for (int k = 0; k < SG_POINT_CHUNK; k++) {
    point[k] = x;
    lone[k] = 1;
  }
  PetscCall(PetscMalloc1(count, &cover));
  axis->kind->cover(axis, top, point, cover, lone);
  for (size_t i = 0; i < count; i++) value[i] = lone[0] * cover[i].value[0];
  PetscCall(PetscFree(cover));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TabulateMesh(SGAxis axis, PetscInt top, Vec given, PetscScalar *const level[])
{
  const PetscScalar *entry;
  SGNodes nodes;
  Vec fine, coarse = NULL;

  PetscFunctionBegin;
  PetscCall(SGAxisGetNodes(axis, &nodes));
  PetscCall(SGReplicateMeshVector(axis, given, &fine));
  for (PetscInt l = axis->levels; l >= 1; l--, fine = coarse) {
    PetscCall(VecGetArrayRead(fine, &entry));
    if (l <= top) PetscCall(PetscArraycpy(level[l], entry, axis->gensys.size[l]));
    PetscCall(VecRestoreArrayRead(fine, &entry));
    if (l > 1) {
      PetscCall(MatCreateVecs(nodes->restriction[l], NULL, &coarse));
      PetscCall(MatMult(nodes->restriction[l], fine, coarse));
    }
    PetscCall(VecDestroy(&fine));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode One(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt direction, PetscInt n,
                          PETSC_UNUSED const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = 1;
  return PETSC_SUCCESS;
}

/* The functions of a nodal basis are 0 or 1 at an end, and so equal their squares. */
static PetscErrorCode TabulateTrace(const SGDiscretisation *on, SGTake end, SGUserFactor *user, PetscScalar load[])
{
  const SGAxis axis = on->space->axis[user->direction];
  const PetscInt top = on->space->set->top[user->direction];
  const PetscReal x = axis->interval.lower + (end == SG_TAKE_UPPER_END) * axis->interval.length;
  PetscScalar weight;
  SGFactor squares;

  PetscFunctionBegin;
  PetscCall(SGCallUserFactor(user, 1, &x, &weight));
  if (on->space->fields) PetscCall(SGFunctionValues(axis, top, x, load));
  else {
    PetscCall(SGFactorIntegrate(axis, top, end, end, NULL, NULL, &squares));
    PetscCall(SGFactorDiagonal(squares, SG_GENSYS, top, load));
    PetscCall(SGFactorDestroy(&squares));
  }
  SGScaleInto((PetscInt)SGCountUpTo(SGAxisExtent(axis, on->basis), top), weight, load, load);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TabulateOthers(const SGDiscretisation *on, PetscInt test, SGUserFactor *user, SGTable *table)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < on->space->dim; p++) {
    const SGAxis axis = on->space->axis[p];

    if (SGTakesMatrices(axis->kind)) continue;
    user->direction = p;
    if (SGTraceDirection(test) == p) PetscCall(TabulateTrace(on, SGOperandTake(test, p), user, table->level[p][1]));
    else
      PetscCall(axis->kind->load(axis, on->basis, on->space->set->top[p], SGCallUserFactor, user, &on->layout->pool,
                                 table->level[p][1]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddProducts(const SGDiscretisation *on, PetscInt test, PetscInt terms, const Vec loads[],
                                  SGUserFactor *user, SGTable *table, PetscScalar *const work[2])
{
  const SGSpace space = on->space;

  PetscFunctionBegin;
  for (user->index = 0; user->index < terms; user->index++) {
    SGCallAll(space->comm, TabulateOthers(on, test, user, table));
    for (PetscInt p = 0; p < space->dim; p++)
      if (SGTakesMatrices(space->axis[p]->kind))
        PetscCall(TabulateMesh(space->axis[p], space->set->top[p], *loads++, table->level[p]));
    PetscCall(SGTableExpand(on->layout, table, SG_PRODUCT, 1, work[user->index > 0]));
    if (user->index) SGCombineInto(on->layout->localSize, 1, work[1], 1, work[0]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGAddMeshLoad(DM dm, PetscInt test, PetscInt terms, const Vec loads[], DMSGFactorFunction *f,
                               void *ctx, Vec b)
{
  SGUserFactor user = {.f = f ? f : One, .ctx = ctx};
  PetscScalar *work[2] = {NULL, NULL}, *local;
  SGDiscretisation on;
  SGTable table;

  PetscFunctionBegin;
  SGBeginChecks(dm, b);
  PetscCall(DMSGGetAnyDiscretisation(dm, &on));
  PetscCall(SGCheckMeshOperand(on.space, test));
  PetscCheck(test < 0, on.space->comm, PETSC_ERR_SUP,
             "A load on a mesh takes no derivative; integrate by parts, and use DMSG_VALUE and traces");
  PetscCheck(terms >= 0, on.space->comm, PETSC_ERR_ARG_OUTOFRANGE, "The number of terms is negative; pass 0 or more");
  SGCheckSame(terms);
  SGCheckPointer(loads);
  for (PetscInt t = 0, k = 0; t < terms; t++)
    for (PetscInt p = 0; p < dm->dim; p++)
      if (SGTakesMatrices(on.space->axis[p]->kind))
        PetscCall(SGCheckMeshVector(on.space->axis[p], loads[k++], "loads"));
  SGCheckVector(on.layout, b);
  SGEndChecks();
  if (!terms) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGTableCreate(on.layout, &table));
  for (int k = 0; k < PetscMin(terms, 2); k++) PetscCall(SGLayoutBorrow(on.layout, on.layout->localSize, &work[k]));
  const PetscErrorCode code = AddProducts(&on, test, terms, loads, &user, &table, work);
  PetscCall(VecGetArray(b, &local));
  if (!code) SGCombineInto(on.layout->localSize, 1, work[0], 1, local);
  PetscCall(VecRestoreArray(b, &local));
  for (int k = 0; k < PetscMin(terms, 2); k++) PetscCall(SGLayoutGiveBack(on.layout, &work[k]));
  PetscCall(SGTableDestroy(&table));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
