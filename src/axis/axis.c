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

SGAxisSettings SGAxisSettingsInUse(const SGAxisSettings *settings)
{
  const DMSGAxisType type = settings->stiffness ? DMSG_AXIS_HAT : settings->type;
  const PetscBool line = (PetscBool)(type == DMSG_AXIS_HERMITE || type == DMSG_AXIS_NORMAL);
  SGAxisSettings used = *settings;

  used.type = type;
  if (line || settings->stiffness) used.interval = (SGInterval){.length = 1};
  if (type > DMSG_AXIS_POLYNOMIAL) used.interval.side[0] = used.interval.side[1] = SG_SIDE_DIRICHLET;
  if (type == DMSG_AXIS_HAT) used.growth = 0;
  used.centre = line ? used.centre + 0.0 : 0; /* no negative zero */
  used.width = line ? used.width : 1;
  if (type == DMSG_AXIS_POLYNOMIAL) return used;
  used.grading = DMSG_GRADING_NONE;
  used.breakpoints = NULL;
  used.freed[0] = used.freed[1] = PETSC_FALSE;
  return used;
}

PetscBool SGAxisSettingsEqual(const SGAxisSettings *first, const SGAxisSettings *second)
{
  const SGAxisSettings a = SGAxisSettingsInUse(first), b = SGAxisSettingsInUse(second);

  for (int end = 0; end < 2; end++)
    if (a.interval.side[end] != b.interval.side[end] || a.freed[end] != b.freed[end]) return PETSC_FALSE;
  return (PetscBool)(a.type == b.type && a.interval.lower == b.interval.lower &&
                     a.interval.length == b.interval.length && a.growth == b.growth && a.centre == b.centre &&
                     a.width == b.width && a.grading == b.grading && SameBreakpoints(a.breakpoints, b.breakpoints) &&
                     a.stiffness == b.stiffness && a.mass == b.mass && a.hasProlongations == b.hasProlongations &&
                     !memcmp(a.prolongation, b.prolongation, sizeof a.prolongation));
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
                              .levels = PetscMin(levels, SGMostLevels(settings->kind)),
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
