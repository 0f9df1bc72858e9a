/* The full grids of the combination technique: their matrices, vectors and solvers. */
#include "pc/combi/combi.h"
#include "sys/memory.h"
#include "sys/storage.h"

/* What a component's PETSc objects take, beside its unknowns. */
#define BYTES_PER_COMPONENT 6e4

static PetscErrorCode Allocate(PC_SGCombi *combi, PetscInt count)
{
  combi->count = count;
  return PetscCalloc6(count, &combi->atHome, count, &combi->block, count, &combi->offset, count, &combi->ksp, count,
                      &combi->rhs, count, &combi->solution);
}

/* This rank's number of a block's unknowns, or -1 if it does not work on that component. */
static PetscInt LocalSize(const PC_SGCombi *combi, PetscInt block)
{
  const SGPlacement *place = &combi->placement[block];
  const PetscMPIInt rank = combi->gensys->rank;

  if (rank < place->first || rank >= place->first + place->count) return -1;
  return SGComponentStart(combi->gensys->partition, combi->placement, block, rank + 1) -
         SGComponentStart(combi->gensys->partition, combi->placement, block, rank);
}

static PetscBool IsShared(const PC_SGCombi *combi, PetscInt k)
{
  return (PetscBool)(combi->placement[combi->block[k]].count > 1);
}

static PetscErrorCode CreateVector(const PC_SGCombi *combi, PetscInt k, PetscScalar array[], Vec *vector)
{
  const PetscInt block = combi->block[k], size = SGBlockSize(combi->gensys->partition, block);

  if (IsShared(combi, k)) return VecCreateMPIWithArray(combi->group, 1, LocalSize(combi, block), size, array, vector);
  return VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, array, vector);
}

PetscErrorCode SGCombiProvideSolution(PC_SGCombi *combi, PetscInt k)
{
  return combi->solution[k] ? PETSC_SUCCESS
                            : CreateVector(combi, k, combi->values + combi->offset[k], &combi->solution[k]);
}

static PetscErrorCode CreateExchange(PC_SGCombi *combi)
{
  PetscInt count = 0;
  SGPiece *piece;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(combi->count, &piece));
  for (PetscInt k = 0; k < combi->count; k++) {
    const PetscInt block = combi->block[k];
    const PetscInt first = SGComponentStart(combi->gensys->partition, combi->placement, block, combi->gensys->rank);

    if (!combi->atHome[k]) piece[count++] = (SGPiece){block, first, LocalSize(combi, block), combi->offset[k]};
  }
  PetscCall(SGLayoutCreateExchange(combi->gensys, count, piece, &combi->exchange));
  PetscCall(PetscFree(piece));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nobody reads the solutions of a model, so those whose blocks are whole at home stay there. Returns the size of the
 * rest. */
static PetscErrorCode ListComponents(PC_SGCombi *combi, size_t *total)
{
  const SGLayout gensys = combi->gensys;
  PetscInt *home, count = 0;

  PetscFunctionBegin;
  for (PetscInt b = 0; b < gensys->set->blocks; b++) count += LocalSize(combi, b) >= 0;
  PetscCall(Allocate(combi, count));
  PetscCall(PetscCalloc1(gensys->set->blocks, &home));
  for (const SGPiece *piece = gensys->piece; piece < gensys->piece + gensys->pieces; piece++)
    if (combi->onlyModel && piece->size == SGBlockSize(gensys->partition, piece->block))
      home[piece->block] = 1 + piece->offset;
  *total = 0;
  for (PetscInt b = 0, k = 0; b < gensys->set->blocks; b++) {
    if (LocalSize(combi, b) < 0) continue;
    combi->block[k] = b;
    combi->atHome[k] = (PetscBool)(home[b] > 0);
    combi->offset[k++] = home[b] ? home[b] - 1 : (PetscInt)*total;
    if (!home[b]) *total += (size_t)LocalSize(combi, b);
  }
  PetscCall(PetscFree(home));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMemory(const PC_SGCombi *combi, PetscInt solvers, size_t unknowns)
{
  return SGCheckMemory(combi->gensys->comm,
                       BYTES_PER_COMPONENT * (double)solvers + sizeof(PetscScalar) * (double)unknowns,
                       "The combination technique", "use a smaller space or more nodes");
}

PetscErrorCode SGCombiCreateComponents(PC pc)
{
  PC_SGCombi *combi = pc->data;
  const SGLayout gensys = combi->gensys;
  PetscMPIInt colour = MPI_UNDEFINED;
  PetscInt largest = 0;
  size_t total;

  PetscFunctionBegin;
  PetscCall(SGPlaceComponents(gensys->partition, &combi->form, (PetscBool)!combi->onlyModel, &combi->placement));
  PetscCall(ListComponents(combi, &total));
  for (PetscInt k = 0; k < combi->count && !combi->onlyModel; k++) {
    if (IsShared(combi, k)) colour = combi->placement[combi->block[k]].first;
    largest = PetscMax(largest, LocalSize(combi, combi->block[k]));
  }
  PetscCall(CheckMemory(combi, combi->solver == SG_PRODUCT_SOLVER ? combi->count : 0, total));
  PetscCallMPI(MPI_Comm_split(gensys->comm, colour, gensys->rank, &combi->group));
  PetscCall(SGAllocateAligned((size_t)largest + total, &combi->storage, &combi->right));
  combi->values = combi->right + largest;
  PetscCall(PetscArrayzero(combi->values, total));
  PetscCall(CreateExchange(combi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Directions with a single node are only numbers, and go into the coefficients. One always stays. */
static PetscErrorCode CollectFactors(const SGTermList *form, const SGExtent extent[], const PetscInt level[],
                                     PetscScalar coefficient[], Mat factor[], PetscInt *kept)
{
  PetscInt next = 0;

  PetscFunctionBegin;
  for (PetscInt t = 0; t < form->count; t++) {
    const SGTerm term = form->term[t].term;

    coefficient[t] = form->term[t].scale;
    *kept = 0;
    for (PetscInt p = term->dim - 1; p >= 0; p--) {
      PetscCall(SGFactorAssemble(term->value[p]));
      if (level[p] == 1 && extent[p].size[1] == 1 && (p || *kept)) coefficient[t] *= term->value[p]->coarsest;
      else {
        factor[next++] = term->value[p]->matrix[level[p]];
        (*kept)++;
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMatrix(const PC_SGCombi *combi, PetscInt k, PetscInt factors, PetscInt terms,
                                   const PetscScalar coefficient[], const Mat factor[], Mat *A)
{
  const PetscInt size = LocalSize(combi, combi->block[k]);

  PetscFunctionBegin;
  PetscCall(MatCreate(PetscObjectComm((PetscObject)combi->ksp[k]), A));
  PetscCall(MatSetSizes(*A, size, size, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(*A, MATSG_KRONECKER));
  PetscCall(SGKroneckerSetTerms(*A, factors, terms, coefficient, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the component's KSP if it has none, and gives it the form. */
static PetscErrorCode SetSolver(PC pc, PetscInt k)
{
  PC_SGCombi *combi = pc->data;
  const SGTermList *form = &combi->form;
  PetscInt level[SG_MAX_DIM], factors = 0;
  PetscScalar *coefficient;
  Mat *factor, A;

  PetscFunctionBegin;
  PetscCall(SGCombiProvideSolution(combi, k));
  if (!combi->rhs[k]) PetscCall(CreateVector(combi, k, combi->right, &combi->rhs[k]));
  if (!combi->ksp[k])
    PetscCall(SGCombiCreateSolver(pc, IsShared(combi, k) ? combi->group : PETSC_COMM_SELF, &combi->ksp[k]));
  PetscCall(PetscMalloc2(form->count, &coefficient, form->count * combi->on.space->dim, &factor));
  SGLevelSetGetLevels(combi->gensys->set, combi->block[k], level);
  PetscCall(CollectFactors(form, combi->gensys->partition->extent, level, coefficient, factor, &factors));
  PetscCall(CreateMatrix(combi, k, factors, form->count, coefficient, factor, &A));
  PetscCall(SGCombiSetSolverMatrix(pc, combi->ksp[k], A));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFree2(coefficient, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiProvideSolvers(PC pc)
{
  PC_SGCombi *combi = pc->data;

  PetscFunctionBegin;
  combi->userSolvers = PETSC_TRUE;
  for (PetscInt k = 0; k < combi->count; k++)
    if (!combi->ksp[k]) PetscCall(SetSolver(pc, k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiProvideDirect(PC_SGCombi *combi, PetscBool transpose)
{
  PetscInt level[SG_MAX_DIM];

  PetscFunctionBegin;
  if (combi->direct[transpose] || !combi->sum.pattern.space) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGDirectCreate(&combi->sum, transpose, combi->count, &combi->direct[transpose]));
  for (PetscInt k = 0; k < combi->count; k++) {
    if (combi->ksp[k]) continue;
    SGLevelSetGetLevels(combi->gensys->set, combi->block[k], level);
    PetscCall(SGDirectAdd(combi->direct[transpose], k, level));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool NeedsSolver(const PC_SGCombi *combi, PetscInt k)
{
  PetscInt level[SG_MAX_DIM];

  if (IsShared(combi, k) || combi->userSolvers) return PETSC_TRUE;
  if (!combi->sum.pattern.space) return (PetscBool)!combi->pending;
  if (combi->onlyModel) return PETSC_FALSE;
  SGLevelSetGetLevels(combi->gensys->set, combi->block[k], level);
  return (PetscBool)!SGSolvesDirectly(&combi->choice, &combi->sum.pattern, level, combi->stalls);
}

PetscErrorCode SGCombiReplaceSolver(PC_SGCombi *combi, PetscInt k)
{
  PetscInt level[SG_MAX_DIM];

  PetscFunctionBegin;
  combi->stalls = PETSC_TRUE;
  if (NeedsSolver(combi, k)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPDestroy(&combi->ksp[k]));
  SGLevelSetGetLevels(combi->gensys->set, combi->block[k], level);
  for (int transpose = 0; transpose < 2; transpose++)
    if (combi->direct[transpose]) PetscCall(SGDirectAdd(combi->direct[transpose], k, level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetOperators(PC pc, const PetscBool needed[], double bytes)
{
  PC_SGCombi *combi = pc->data;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < combi->count; k++) PetscCall(needed[k] ? SetSolver(pc, k) : KSPDestroy(&combi->ksp[k]));
  PetscCall(SGCombiProvideDirect(combi, PETSC_FALSE));
  PetscCall(SGInversesSetUp(combi->gensys->comm, &combi->inverses, combi->factorSolver, combi->factorTolerance, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiSetOperators(PC pc)
{
  PC_SGCombi *combi = pc->data;
  PetscInt solvers = 0;
  PetscBool *needed;
  double bytes;

  PetscFunctionBegin;
  PetscCall(SGMemoryPerRank(combi->gensys->comm, &bytes));
  PetscCall(SGInversesDestroy(&combi->inverses));
  PetscCall(PetscMalloc1(combi->count, &needed));
  for (PetscInt k = 0; k < combi->count; k++) solvers += needed[k] = NeedsSolver(combi, k);
  PetscErrorCode code = CheckMemory(combi, solvers, 0);
  if (!code) code = SGShareErrorCode(combi->gensys->comm, SetOperators(pc, needed, bytes));
  PetscCall(PetscFree(needed));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiSetUpSingle(PC pc)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  PC_SGCombi *combi = pc->data;
  double bytes;

  PetscFunctionBegin;
  if (!combi->ksp) {
    PetscCall(Allocate(combi, 1));
    PetscCall(SGCombiCreateSolver(pc, comm, &combi->ksp[0]));
  }
  PetscCall(SGMemoryPerRank(comm, &bytes));
  PetscCall(SGInversesDestroy(&combi->inverses));
  PetscCall(SGCombiSetSolverMatrix(pc, combi->ksp[0], pc->pmat));
  SGCallAll(comm, SGInversesSetUp(comm, &combi->inverses, combi->factorSolver, combi->factorTolerance, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiDestroyComponents(PC_SGCombi *combi)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < combi->count; k++) {
    PetscCall(KSPDestroy(&combi->ksp[k]));
    PetscCall(VecDestroy(&combi->rhs[k]));
    PetscCall(VecDestroy(&combi->solution[k]));
  }
  combi->count = 0;
  PetscCall(SGMeshPCDestroy(&combi->mesh));
  PetscCall(PetscFree6(combi->atHome, combi->block, combi->offset, combi->ksp, combi->rhs, combi->solution));
  PetscCall(SGExchangeDestroy(&combi->exchange));
  PetscCall(PetscFree(combi->storage));
  PetscCall(PetscFree(combi->placement));
  PetscCall(SGInversesDestroy(&combi->inverses));
  if (combi->group != MPI_COMM_NULL) PetscCallMPI(MPI_Comm_free(&combi->group));
  PetscCall(DMDestroy(&combi->dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
