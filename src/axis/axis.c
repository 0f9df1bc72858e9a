/* The life of an axis and of its settings. */
#include "axis/factor.h"
#include "axis/nodes.h"

const char *const DMSGAxisTypes[] = {"hat",    "polynomial",   "fourier",    "hermite", "uniform",
                                     "normal", "DMSGAxisType", "DMSG_AXIS_", NULL};
const char *const DMSGGradings[] = {"none", "lower", "upper", "both", "DMSGGrading", "DMSG_GRADING_", NULL};
const char *const DMSGSideTypes[] = {"dirichlet", "neumann", "periodic", "DMSGSideType", "DMSG_SIDE_", NULL};

void SGAxisSettingsChooseKind(SGAxisSettings *settings)
{
  settings->kind = settings->stiffness               ? SGMatrixKind()
                   : settings->type == DMSG_AXIS_HAT ? SGHatKind()
                                                     : SGSpectralKind();
}

PetscErrorCode SGAxisSettingsRetain(const SGAxisSettings *settings)
{
  PetscFunctionBegin;
  if (settings->breakpoints) settings->breakpoints->references++;
  PetscCall(PetscObjectReference((PetscObject)settings->stiffness));
  PetscCall(PetscObjectReference((PetscObject)settings->mass));
  for (PetscInt k = 0; k < settings->prolongations; k++)
    PetscCall(PetscObjectReference((PetscObject)settings->prolongation[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGAxisSettingsRelease(SGAxisSettings *settings)
{
  PetscFunctionBegin;
  if (settings->breakpoints && !--settings->breakpoints->references) PetscCall(PetscFree(settings->breakpoints));
  settings->breakpoints = NULL;
  PetscCall(MatDestroy(&settings->stiffness));
  PetscCall(MatDestroy(&settings->mass));
  while (settings->prolongations) PetscCall(MatDestroy(&settings->prolongation[--settings->prolongations]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool SameBreakpoints(const SGBreakpoints *a, const SGBreakpoints *b)
{
  if (!a || !b || a->count != b->count) return (PetscBool)(a == b);
  for (PetscInt k = 0; k < a->count; k++)
    if (a->point[k].x != b->point[k].x || a->point[k].graded != b->point[k].graded) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Only what the kind and the type read counts. */
PetscBool SGAxisSettingsEqual(const SGAxisSettings *a, const SGAxisSettings *b)
{
  const SGInterval *x = &a->interval, *y = &b->interval;
  const int box = x->lower == y->lower && x->length == y->length,
            sides = x->side[0] == y->side[0] && x->side[1] == y->side[1];

  if (a->stiffness || b->stiffness)
    return (PetscBool)(a->stiffness == b->stiffness && a->mass == b->mass &&
                       a->hasProlongations == b->hasProlongations &&
                       !memcmp(a->prolongation, b->prolongation, sizeof a->prolongation));
  if (a->type != b->type) return PETSC_FALSE;
  if (a->type == DMSG_AXIS_HAT) return (PetscBool)(box && sides);
  if (a->growth != b->growth) return PETSC_FALSE;
  if (a->type == DMSG_AXIS_HERMITE || a->type == DMSG_AXIS_NORMAL)
    return (PetscBool)(a->centre == b->centre && a->width == b->width);
  if (a->type != DMSG_AXIS_POLYNOMIAL) return (PetscBool)box;
  return (PetscBool)(box && sides && a->freed[0] == b->freed[0] && a->freed[1] == b->freed[1] &&
                     a->grading == b->grading && SameBreakpoints(a->breakpoints, b->breakpoints));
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
                              .unitHeight = 1,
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
