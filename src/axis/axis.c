/* The life of an axis and of its settings. */
#include "axis/factor.h"
#include "axis/nodes.h"

PetscErrorCode SGAxisSettingsRetain(const SGAxisSettings *settings)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectReference((PetscObject)settings->stiffness));
  PetscCall(PetscObjectReference((PetscObject)settings->mass));
  for (PetscInt k = 0; k < settings->prolongations; k++)
    PetscCall(PetscObjectReference((PetscObject)settings->prolongation[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGAxisSettingsRelease(SGAxisSettings *settings)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&settings->stiffness));
  PetscCall(MatDestroy(&settings->mass));
  while (settings->prolongations) PetscCall(MatDestroy(&settings->prolongation[--settings->prolongations]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SGAxisSettingsEqual(const SGAxisSettings *a, const SGAxisSettings *b)
{
  const SGInterval *x = &a->interval, *y = &b->interval;

  if (a->kind != b->kind) return PETSC_FALSE;
  if (a->kind->gridPoints)
    return (PetscBool)(x->lower == y->lower && x->length == y->length && x->side[0] == y->side[0] &&
                       x->side[1] == y->side[1]);
  return (PetscBool)(a->stiffness == b->stiffness && a->mass == b->mass && a->hasProlongations == b->hasProlongations &&
                     !memcmp(a->prolongation, b->prolongation, sizeof a->prolongation));
}

PetscErrorCode SGAxisCreate(MPI_Comm comm, const SGAxisSettings *settings, PetscInt levels,
                            const SGHierarchySettings *multigrid, SGAxis *axis)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(axis));
  **axis = (struct _n_SGAxis){.references = 1,
                              .comm = comm,
                              .kind = settings->kind,
                              .interval = settings->interval,
                              .settings = *settings,
                              .levels = levels,
                              .unitMass = 1,
                              .symmetric = PETSC_TRUE};
  PetscCall(SGAxisSettingsRetain(settings));
  const PetscErrorCode code = settings->kind->setUp(*axis, multigrid);
  if (code) PetscCall(SGAxisDestroy(axis));
  PetscCall(code);
  (*axis)->increments.levels = (*axis)->gensys.levels = (*axis)->levels;
  (*axis)->baseSize = fmax((*axis)->baseSize, (double)(*axis)->gensys.size[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGAxisDestroy(SGAxis *handle)
{
  SGAxis axis = *handle;

  PetscFunctionBegin;
  *handle = NULL;
  if (!axis || --axis->references) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < 2; k++) PetscCall(SGFactorDestroy(&axis->plain[k]));
  PetscCall(SGNodesDestroy(&axis->nodes));
  if (axis->kind->destroy) PetscCall(axis->kind->destroy(axis));
  PetscCall(SGAxisSettingsRelease(&axis->settings));
  PetscCall(PetscFree(axis));
  PetscFunctionReturn(PETSC_SUCCESS);
}
