/* The full grids of the combination technique: their matrices, vectors and solvers. */
#include "pc/combi/combi.h"
#include "sys/memory.h"
#include "sys/storage.h"

/* What a component's PETSc objects take, beside its unknowns. */
#define BYTES_PER_COMPONENT 6e4

static PetscErrorCode Allocate(PC_SGCombi *combi, PetscInt count)
{
  combi->count = count;
  return PetscCalloc4(count, &combi->block, count, &combi->ksp, count, &combi->rhs, count, &combi->solution);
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

static PetscErrorCode CreateComponent(PC pc, PetscInt k, PetscInt block, PetscScalar rhs[], PetscScalar solution[])
{
  PC_SGCombi *combi = pc->data;
  const PetscInt *start = combi->gensys->partition->blockStart, size = start[block + 1] - start[block];
  const PetscBool shared = combi->placement[block].count > 1 ? PETSC_TRUE : PETSC_FALSE;
  Vec *vector[] = {&combi->rhs[k], &combi->solution[k]};

  PetscFunctionBegin;
  combi->block[k] = block;
  for (int v = 0; v < 2; v++) {
    if (shared)
      PetscCall(VecCreateMPIWithArray(combi->group, 1, LocalSize(combi, block), size, v ? solution : rhs, vector[v]));
    else PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, v ? solution : rhs, vector[v]));
  }
  PetscCall(SGCombiCreateSolver(pc, shared ? combi->group : PETSC_COMM_SELF, &combi->ksp[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateExchange(PC_SGCombi *combi)
{
  SGPiece *piece;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(combi->count, &piece));
  for (PetscInt k = 0, offset = 0; k < combi->count; offset += piece[k++].size) {
    const PetscInt block = combi->block[k];
    const PetscInt first = SGComponentStart(combi->gensys->partition, combi->placement, block, combi->gensys->rank);

    piece[k] = (SGPiece){block, first, LocalSize(combi, block), offset};
  }
  PetscCall(SGLayoutCreateExchange(combi->gensys, combi->count, piece, &combi->exchange));
  PetscCall(PetscFree(piece));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiCreateComponents(PC pc, const SGTermList *form)
{
  PC_SGCombi *combi = pc->data;
  const SGLayout gensys = combi->gensys;
  PetscMPIInt colour = MPI_UNDEFINED;
  PetscInt count = 0, largest = 0;
  PetscScalar *rhs;
  size_t total = 0;

  PetscFunctionBegin;
  PetscCall(SGPlaceComponents(gensys->partition, form, (PetscMPIInt)gensys->partition->ranks, &combi->placement));
  for (PetscInt b = 0; b < gensys->set->blocks; b++) {
    const PetscInt size = LocalSize(combi, b);

    if (size < 0) continue;
    if (combi->placement[b].count > 1) colour = combi->placement[b].first;
    count++;
    largest = PetscMax(largest, size);
    total += (size_t)size;
  }
  const double bytes = BYTES_PER_COMPONENT * (double)count + sizeof(PetscScalar) * (double)total;
  PetscCall(SGCheckMemory(gensys->comm, bytes, "The combination technique", "use a smaller space or more nodes"));
  PetscCallMPI(MPI_Comm_split(gensys->comm, colour, gensys->rank, &combi->group));
  PetscCall(Allocate(combi, count));
  PetscCall(SGAllocateAligned((size_t)largest + total, &combi->storage, &rhs));
  PetscScalar *solution = combi->values = rhs + largest;
  PetscCall(PetscArrayzero(solution, total));
  for (PetscInt b = 0, k = 0; b < gensys->set->blocks; b++) {
    if (LocalSize(combi, b) < 0) continue;
    PetscCall(CreateComponent(pc, k++, b, rhs, solution));
    solution += LocalSize(combi, b);
  }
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

static PetscErrorCode SetOperators(PC pc, const SGTermList *form, double bytes)
{
  PC_SGCombi *combi = pc->data;
  const PetscInt dim = combi->on.space->dim;
  PetscScalar *coefficient;
  PetscInt *level, factors = 0;
  Mat *factor, A;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(form->count, &coefficient, dim, &level, form->count * dim, &factor));

  for (PetscInt k = 0; k < combi->count; k++) {
    SGLevelSetGetLevels(combi->gensys->set, combi->block[k], level);
    PetscCall(CollectFactors(form, combi->gensys->partition->extent, level, coefficient, factor, &factors));
    PetscCall(CreateMatrix(combi, k, factors, form->count, coefficient, factor, &A));
    PetscCall(SGCombiSetSolverMatrix(pc, combi->ksp[k], A));
    PetscCall(MatDestroy(&A));
  }
  PetscCall(PetscFree3(coefficient, level, factor));
  PetscCall(SGInversesSetUp(combi->gensys->comm, &combi->inverses, combi->factorSolver, combi->factorTolerance, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiSetOperators(PC pc, const SGTermList *form)
{
  PC_SGCombi *combi = pc->data;
  double bytes;

  PetscFunctionBegin;
  PetscCall(SGMemoryPerRank(combi->gensys->comm, &bytes));
  PetscCall(SGInversesDestroy(&combi->inverses));
  SGCallAll(combi->gensys->comm, SetOperators(pc, form, bytes));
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
  PetscCall(PetscFree4(combi->block, combi->ksp, combi->rhs, combi->solution));
  PetscCall(SGExchangeDestroy(&combi->exchange));
  PetscCall(PetscFree(combi->storage));
  PetscCall(PetscFree(combi->placement));
  PetscCall(SGInversesDestroy(&combi->inverses));
  if (combi->group != MPI_COMM_NULL) PetscCallMPI(MPI_Comm_free(&combi->group));
  PetscCall(DMDestroy(&combi->dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
