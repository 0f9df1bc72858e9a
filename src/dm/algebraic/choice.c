/* The axes and the level set of a DMSG, where the tolerance has a say in them. */
#include "dm/sgimpl.h"
#include "space/covariance/covariance.h"
#include "space/coverage.h"

/* Whether the tolerance decides on the level set, and not the user. */
static PetscBool ChoosesSet(DM dm)
{
  const DM_SG *sg = dm->data;

  return (PetscBool)(!DMSGIsOrthogonal(dm) && !DMSGHasFields(dm) && sg->setType == DMSG_LEVELSET_REGULAR &&
                     !sg->givenCoarseSize);
}

/* A covariance's own estimate starts from the least regular set, and keeps it symmetric. */
static PetscErrorCode ChooseSet(DM dm, const SGAxis axis[], SGLevelSet *set)
{
  DM_SG *sg = dm->data;
  SGAccuracy *accuracy = &sg->accuracy;
  const SGCovarianceSource source = {{accuracy->kernel, accuracy->context, PETSC_TRUE}, accuracy->factor};
  const PetscBool byLoad = (PetscBool)(DMSGHasCovarianceLoad(sg) && sg->weight[0] == sg->weight[1]);
  PetscReal tolerance;

  PetscFunctionBegin;
  PetscCall(DMSGGetSparseTolerance(dm, &tolerance));
  if (ChoosesSet(dm) && !byLoad)
    PetscCall(SGChooseBaseSize(axis[0]->comm, dm->dim, axis, sg->weight, tolerance, (PetscBool)!accuracy->tolerance));
  PetscCall(DMSGCreateLevelSet(dm, axis, set));
  if (!DMSGHasCovarianceLoad(sg)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGCovarianceCreate(axis[0], *set, source, tolerance, &accuracy->plan));
  PetscCall(SGLevelSetDestroy(set));
  if (ChoosesSet(dm) && byLoad) PetscCall(SGCovarianceEnlargeSet(accuracy->plan));
  (*set = accuracy->plan->set)->references++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each level repeats the functions of those below, so a set may have more unknowns than the finest levels alone. */
static PetscBool FullProductIsSmaller(DM dm, const SGAxis axis[], SGLevelSet set)
{
  SGExtent extent[SG_MAX_DIM];
  double full = 1;

  for (PetscInt p = 0; p < dm->dim; p++) {
    if (!axis[p]->choosesBase) return PETSC_FALSE;
    extent[p] = axis[p]->gensys;
    full *= (double)SGFinestSize(axis[p]);
  }
  return (PetscBool)(full < SGCountUnknowns(set, extent));
}

PetscErrorCode DMSGReleaseLevels(DM dm, SGAxis axis[], SGLevelSet *set)
{
  PetscFunctionBegin;
  PetscCall(SGLevelSetDestroy(set));
  for (PetscInt p = 0; p < dm->dim; p++) PetscCall(SGAxisDestroy(&axis[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Choose(DM dm, SGAxis axis[], SGLevelSet *set)
{
  DM_SG *sg = dm->data;
  SGHierarchySettings single = sg->multigrid;

  PetscFunctionBegin;
  PetscCall(DMSGCreateAxes(dm, &sg->multigrid, axis));
  PetscCall(ChooseSet(dm, axis, set));
  if (!ChoosesSet(dm) || !FullProductIsSmaller(dm, axis, *set)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscInfo(dm, "The full product is smaller than the sparse set, so each axis keeps one level\n"));
  PetscCall(SGCovarianceDestroy(&sg->accuracy.plan));
  PetscCall(DMSGReleaseLevels(dm, axis, set));
  single.maxLevels = 1;
  PetscCall(DMSGCreateAxes(dm, &single, axis));
  PetscCall(ChooseSet(dm, axis, set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGChooseLevels(DM dm, SGAxis axis[], SGLevelSet *set)
{
  SGCovariance *plan = &((DM_SG *)dm->data)->accuracy.plan;

  PetscFunctionBegin;
  PetscCall(DMSGCheckSettings(dm));
  if (*plan) {
    for (PetscInt p = 0; p < 2; p++) (axis[p] = (*plan)->axis)->references++;
    (*set = (*plan)->set)->references++;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const PetscErrorCode code = Choose(dm, axis, set);
  if (code) PetscCall(SGCovarianceDestroy(plan));
  if (code) PetscCall(DMSGReleaseLevels(dm, axis, set));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
