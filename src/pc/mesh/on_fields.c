/* On a space of fields the preconditioner inverts the mean problem, in which fields meet only if they have the same
   polynomial of the random parameters. With no other axes, each field is solved for on its top level, and the other
   levels get nothing, so their redundancy does no harm.
   Powell and Elman, Block-diagonal preconditioning for spectral stochastic finite-element systems, IMA J. Numer. Anal.
   29, 2009.

   Fields that do meet, as in time, may have different tops. They take the combination technique over the mesh's levels:
   on each, the solution for all fields that reach it, less that for those that go beyond. */
#include "dm/sgimpl.h"
#include "form/mesh/coupling.h"
#include "pc/mesh/impl.h"
#include "sys/memory.h"

/* The columns of one level on this rank. */
typedef struct {
  PetscInt count;
  PetscInt *field;
  PetscInt *place[2]; /* per field: its column in the positive and in the negative part, or -1 */
} Columns;

static PetscErrorCode AllocateColumns(PetscInt fields, Columns *c)
{
  return PetscMalloc3(2 * fields, &c->field, fields, &c->place[0], fields, &c->place[1]);
}

/* A polynomial with no field whose top is this level has two parts that cancel. The others go to the rank of one. */
static PetscErrorCode ChooseColumns(SGSpace space, PetscInt level, Columns *c)
{
  const SGField *field = space->fields->field;
  PetscInt *owner;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(space->fields->count, &owner));
  for (PetscInt j = 0; j < space->fields->count; j++) {
    owner[j] = -1;
    if (field[j].top == level) owner[field[j].origin] = field[j].rank;
  }
  c->count = 0;
  for (int negative = 0; negative < 2; negative++) {
    for (PetscInt j = 0; j < space->fields->count; j++) {
      const int taken = owner[field[j].origin] == space->increments->rank && field[j].top >= level + negative;

      c->place[negative][j] = taken ? c->count : -1;
      if (taken) c->field[c->count++] = j;
    }
  }
  PetscCall(PetscFree(owner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSmallMatrix(SGCoupling *G, const Columns *c, Mat *S)
{
  PetscInt *length;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(c->count, &length));
  for (PetscInt i = 0; i < c->count; i++) {
    SGCouplingFindRow(G, c->field[i]);
    length[i] = PetscMin(G->count, c->count);
  }
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, c->count, c->count, 0, length, S));
  PetscCall(PetscFree(length));
  for (PetscInt i = 0; i < c->count; i++) {
    const int negative = c->place[0][c->field[i]] != i;

    SGCouplingFindRow(G, c->field[i]);
    for (PetscInt e = 0; e < G->count; e++)
      PetscCall(
          MatSetValue(*S, i, c->place[negative][G->column[e]], negative ? -G->value[e] : G->value[e], INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*S, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*S, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMeanSum(SGSpace space, const SGTermList *products, PetscInt level, const Columns *c,
                                    PetscBool diagonal, SGMeshSum *sum)
{
  SGCoupling G;
  Mat S;

  PetscFunctionBegin;
  *sum = (SGMeshSum){0};
  PetscCall(SGCouplingCreate(space->fields, PETSC_FALSE, &G));
  SGForEachTerm (t, products) {
    PetscCall(SGCouplingSetTerm(&G, t, PETSC_TRUE));
    if (G.scale == 0) continue;
    PetscCall(CreateSmallMatrix(&G, c, &S));
    PetscCall(SGMeshSumAppend(sum, t->term->value[0]->matrix[level], S));
    PetscCall(MatDestroy(&S));
  }
  PetscCall(SGCouplingDestroy(&G));
  if (diagonal) PetscCall(SGMeshSumTruncate(sum, PETSC_FALSE));
  PetscCall(SGMeshSumSimplify(sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddTasks(SGMeshPC mesh, SGSpace space, const SGTermList *products, Columns *c, SGPiece piece[],
                               PetscInt *pieces)
{
  PetscInt offset = 0;
  SGMeshSum sum;

  PetscFunctionBegin;
  for (PetscInt l = 1; l <= space->set->top[0]; l++) {
    PetscCall(ChooseColumns(space, l, c));
    if (!c->count) continue;
    for (PetscInt i = 0; i < c->count; i++, offset += piece[(*pieces)++].size)
      piece[*pieces] = SGFieldPiece(space, c->field[i], l, offset);
    PetscCall(CreateMeanSum(space, products, l, c, PETSC_FALSE, &sum));
    PetscCall(SGMeshPCAddTask(mesh, &sum, (size_t)c->count * space->axis[0]->gensys.size[l]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshPCSetUpFields(PC pc, DM dm, const SGTermList *products, PCSGCombiFactorSolver method,
                                   PetscReal tolerance, SGMeshPC *mesh)
{
  const SGSpace space = ((DM_SG *)dm->data)->space;
  PetscInt pieces = 0;
  SGPiece *piece;
  Columns c;

  PetscFunctionBegin;
  PetscCall(SGMeshPCBegin(pc, method, tolerance, mesh));
  PetscCall(PetscObjectReference((PetscObject)((*mesh)->dm = dm)));
  (*mesh)->method = "the mean problem for each polynomial of the random parameters";
  PetscCall(AllocateColumns(space->fields->count, &c));
  PetscCall(PetscMalloc1(2 * (size_t)space->fields->count * space->set->top[0], &piece));
  PetscErrorCode code = SGShareErrorCode(space->comm, AddTasks(*mesh, space, products, &c, piece, &pieces));
  if (!code) code = SGLayoutCreateExchange(space->increments, pieces, piece, &(*mesh)->exchange);
  PetscCall(PetscFree(piece));
  PetscCall(PetscFree3(c.field, c.place[0], c.place[1]));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshPCApplyToFields(SGMeshPC mesh, PetscBool transpose, Vec b, Vec x)
{
  const SGLayout layout = ((DM_SG *)mesh->dm->data)->space->increments;
  PetscScalar *work[2];
  size_t size = 0;

  PetscFunctionBegin;
  for (PetscInt t = 0; t < mesh->tasks; t++) size += mesh->task[t].size;
  for (int k = 0; k < 2; k++) PetscCall(SGLayoutBorrow(layout, size, &work[k]));
  PetscCall(SGExchangeWithVector(mesh->exchange, SG_FETCH, b, work[0]));
  const PetscErrorCode code = SGShareErrorCode(layout->comm, SGMeshPCRunTasks(mesh, transpose, work[0], work[1]));
  PetscCall(VecZeroEntries(x));
  if (!code) PetscCall(SGExchangeWithVector(mesh->exchange, SG_ADD, x, work[1]));
  for (int k = 0; k < 2; k++) PetscCall(SGLayoutGiveBack(layout, &work[k]));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fields with no residual need no solve. */
static PetscErrorCode MeasureLevel(SGSpace space, const SGTermList *products, PetscInt level, const PetscScalar r[],
                                   Columns *c, SGMeshSolvers *solvers, double energy[])
{
  const PetscInt n = space->axis[0]->gensys.size[level];
  SGSubstitution substitution = NULL;
  PetscScalar *work[2];
  SGMeshSum sum;

  PetscFunctionBegin;
  c->count = 0;
  for (PetscInt j = 0; j < space->fields->count; j++) {
    const SGField *field = &space->fields->field[j];
    PetscInt zeros = field->rank == space->increments->rank && field->top >= level ? 0 : n;

    for (const PetscScalar *own = zeros ? r : r + SGFieldHome(space, j, level); zeros < n && own[zeros] == 0;) zeros++;
    c->place[0][j] = zeros < n ? c->count : -1;
    if (zeros < n) c->field[c->count++] = j;
  }
  if (!c->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateMeanSum(space, products, level, c, PETSC_TRUE, &sum));
  if (sum.terms) PetscCall(SGSubstitutionCreate(&sum, solvers, &substitution));
  else solvers->failed = PETSC_TRUE;
  for (int k = 0; k < 2; k++) PetscCall(SGPoolBorrow(&solvers->pool, (size_t)c->count * n, &work[k]));
  for (PetscInt i = 0; i < c->count; i++)
    PetscCall(PetscArraycpy(work[0] + (size_t)i * n, r + SGFieldHome(space, c->field[i], level), n));
  if (substitution) PetscCall(SGSubstitutionSolve(substitution, work[0], work[1]));
  for (PetscInt i = 0; i < c->count && !solvers->failed; i++) {
    double dot = 0;

    for (size_t k = (size_t)i * n; k < (size_t)(i + 1) * n; k++) dot += work[0][k] * work[1][k];
    energy[SGFieldPiece(space, c->field[i], level, 0).block] += fabs(dot);
  }
  PetscCall(SGSubstitutionDestroy(&substitution));
  PetscCall(SGMeshSumDestroy(&sum));
  PetscCall(SGMeshSolversClear(solvers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeasureResiduals(SGSpace space, const SGTermList *products, const PetscScalar r[], double energy[])
{
  SGMeshSolvers solvers = {.method = PCSG_COMBI_AUTO, .tolerance = 1e-4}; /* its square is the error of an energy */
  PetscErrorCode code = PETSC_SUCCESS;
  Columns c;

  PetscFunctionBegin;
  PetscCall(SGMemoryPerRank(space->comm, &solvers.bytes));
  PetscCall(PetscArrayzero(energy, space->set->blocks));
  PetscCall(AllocateColumns(space->fields->count, &c));
  for (PetscInt l = 1; l <= space->set->top[0] && !code; l++)
    code = MeasureLevel(space, products, l, r, &c, &solvers, energy);
  PetscCall(PetscFree3(c.field, c.place[0], c.place[1]));
  PetscCall(SGMeshSolversDestroy(&solvers));
  SGCallAll(space->comm, code);
  SGCheckAll(!solvers.failed, space->comm, PETSC_ERR_NOT_CONVERGED,
             "The mean of the matrix is singular on the mesh, so it cannot measure the error; check the terms");
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, energy, (PetscMPIInt)space->set->blocks, MPI_DOUBLE, MPI_SUM, space->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
