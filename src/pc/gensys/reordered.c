#include "pc/gensys/gensys.h"
#include "sys/check.h"
#include "sys/storage.h"

PetscErrorCode SGReorderedForget(SGReordered *reordered)
{
  PetscFunctionBegin;
  reordered->searched = PETSC_FALSE;
  PetscCall(PetscFree(reordered->ordering.key));
  PetscCall(PetscSFDestroy(&reordered->sf));
  PetscCall(SGAssembledReset(&reordered->copy));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&reordered->work[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSetCoordinates_SGGenSys(PC pc, PetscInt dim, PetscInt nodes, PetscReal coordinates[])
{
  SGReordered *reordered = &((PC_SGGenSys *)pc->data)->reordered;

  PetscFunctionBegin;
  SGBeginChecks(pc);
  PetscCheck(dim >= 1 && nodes >= 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "Pass a positive dimension, and this rank's number of nodes");
  if (nodes) SGCheckPointer(coordinates);
  for (size_t i = 0; i < (size_t)dim * nodes; i++)
    PetscCheck(isfinite(coordinates[i]), PETSC_COMM_SELF, PETSC_ERR_FP,
               "A coordinate of node %zu is not finite; correct it", i / dim);
  SGCheckSame(dim);
  SGEndChecks();
  PetscCall(SGStructuredInvalidate(pc));
  PetscCall(PetscFree(reordered->coordinates));
  PetscCall(PetscMalloc1((size_t)dim * nodes + 1, &reordered->coordinates));
  PetscCall(PetscArraycpy(reordered->coordinates, coordinates, (size_t)dim * nodes));
  reordered->dim = dim;
  reordered->nodes = nodes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGReorderedUpdate(const SGAssembled *matrix, SGReordered *reordered)
{
  const SGLocalRows *local = &reordered->copy.local;
  Mat natural = NULL;

  PetscFunctionBegin;
  if (reordered->sf)
    PetscCall(SGOrderingPermute(&matrix->local, matrix->fixed, &reordered->ordering, reordered->sf,
                                &reordered->farEntries, &natural));
  if (!natural) {
    PetscCall(SGReorderedForget(reordered));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SGAssembledOpen(natural, &reordered->copy));
  PetscCall(MatDestroy(&natural));
  reordered->grid = SGGridNatural(reordered->ordering.dim, reordered->ordering.size, 1, local->first, local->rows);
  for (int k = 0; k < 2 && !reordered->work[k]; k++)
    PetscCall(SGCreateAlignedVector(local->comm, local->rows, local->size, &reordered->work[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Coordinates go first, since they take any pattern. A curved or rotated box still has the graph of a grid. */
PetscErrorCode SGReorderedSearch(const SGAssembled *matrix, unsigned kinds, SGReordered *reordered)
{
  const SGLocalRows *local = &matrix->local;
  const PetscBool loose = kinds & SG_ORDER_LOOSE ? PETSC_TRUE : PETSC_FALSE;
  SGOrdering *ordering = &reordered->ordering;

  PetscFunctionBegin;
  PetscCall(SGReorderedForget(reordered));
  for (int source = 0; source < 3 && !reordered->sf; source++) {
    *ordering = (SGOrdering){0};
    if (source == 0 && kinds & SG_ORDER_FULL_BOX && reordered->coordinates)
      PetscCall(SGOrderingFromCoordinates(local, reordered->dim, reordered->nodes, reordered->coordinates, ordering));
    if (source == 1 && kinds & SG_ORDER_FULL_BOX) PetscCall(SGOrderingFromGraph(local, ordering));
    if (source == 2 && loose) PetscCall(SGOrderingFromSegments(local, matrix->fixed, ordering));
    if (ordering->dim && (loose || !ordering->loose)) {
      PetscCall(SGOrderingAlign(local, ordering));
      PetscCall(SGOrderingCreateSF(local, ordering, &reordered->sf));
    }
    PetscCall(SGReorderedUpdate(matrix, reordered));
  }
  reordered->searched = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Move(PetscSF sf, PetscBool toNatural, Vec from, Vec to)
{
  const PetscScalar *in;
  PetscScalar *out;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(from, &in));
  PetscCall(VecGetArray(to, &out));
  PetscCall((toNatural ? PetscSFReduceBegin : PetscSFBcastBegin)(sf, MPIU_SCALAR, in, out, MPI_REPLACE));
  PetscCall((toNatural ? PetscSFReduceEnd : PetscSFBcastEnd)(sf, MPIU_SCALAR, in, out, MPI_REPLACE));
  PetscCall(VecRestoreArray(to, &out));
  PetscCall(VecRestoreArrayRead(from, &in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGReorderedLoad(const SGReordered *reordered, Vec x)
{
  return Move(reordered->sf, PETSC_TRUE, x, reordered->work[0]);
}

PetscErrorCode SGReorderedStore(const SGReordered *reordered, Vec y)
{
  return Move(reordered->sf, PETSC_FALSE, reordered->work[1], y);
}
