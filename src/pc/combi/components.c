/* The full grids of the combination technique: where they lie, and their vectors. */
#include "pc/combi/combi.h"
#include "sys/memory.h"
#include "sys/storage.h"

/* What a component's PETSc objects take, beside its unknowns. */
#define BYTES_PER_COMPONENT 6e4

PetscErrorCode SGCombiAllocate(PC_SGCombi *combi, PetscInt count)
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

PetscErrorCode SGCombiCreateVector(const PC_SGCombi *combi, PetscInt k, PetscScalar array[], Vec *vector)
{
  const PetscInt block = combi->block[k], size = SGBlockSize(combi->gensys->partition, block);

  if (SGIsSharedComponent(combi, k))
    return VecCreateMPIWithArray(combi->group, 1, LocalSize(combi, block), size, array, vector);
  return VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, array, vector);
}

PetscErrorCode SGCombiProvideSolution(PC_SGCombi *combi, PetscInt k)
{
  return combi->solution[k] ? PETSC_SUCCESS
                            : SGCombiCreateVector(combi, k, combi->values + combi->offset[k], &combi->solution[k]);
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
  PetscCall(SGCombiAllocate(combi, count));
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

PetscErrorCode SGCombiCheckMemory(const PC_SGCombi *combi, PetscInt solvers, size_t unknowns)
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
    if (SGIsSharedComponent(combi, k)) colour = combi->placement[combi->block[k]].first;
    largest = PetscMax(largest, LocalSize(combi, combi->block[k]));
  }
  PetscCall(SGCombiCheckMemory(combi, combi->solver == SG_PRODUCT_SOLVER ? combi->count : 0, total));
  PetscCallMPI(MPI_Comm_split(gensys->comm, colour, gensys->rank, &combi->group));
  PetscCall(SGAllocateAligned((size_t)largest + total, &combi->storage, &combi->right));
  combi->values = combi->right + largest;
  PetscCall(PetscArrayzero(combi->values, total));
  PetscCall(CreateExchange(combi));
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
