/* From the settings of a DMSG to its axes, its level set and its space. */
#include "dm/sgimpl.h"
#include "space/rule.h"

_Static_assert((int)DMSG_BASIS_GENSYS == (int)SG_GENSYS && (int)DMSG_BASIS_HIERARCHICAL == (int)SG_HIERARCHICAL &&
                   (int)DMSG_LEVELSET_FULL == (int)SG_RULE_FULL && (int)DMSG_LEVELSET_ENERGY == (int)SG_RULE_ENERGY &&
                   (int)DMSG_SIDE_NEUMANN == (int)SG_SIDE_NATURAL && (int)DMSG_SIDE_PERIODIC == (int)SG_SIDE_PERIODIC,
               "The public enumerations are cast to the internal ones");

PetscBool DMSGIsOrthogonal(DM dm)
{
  const DM_SG *sg = dm->data;

  for (PetscInt p = 0; p < dm->dim; p++)
    if (!sg->axis[p].kind->orthogonal) return PETSC_FALSE;
  return PETSC_TRUE;
}

PetscInt DMSGMostLevels(DM dm)
{
  const DM_SG *sg = dm->data;
  PetscInt most = SG_MAX_LEVELS;

  for (PetscInt p = 0; p < PetscMin(dm->dim, SG_MAX_DIM); p++) most = PetscMax(most, SGMostLevels(sg->axis[p].kind));
  return most;
}

PetscBool DMSGHasFields(DM dm)
{
  const DM_SG *sg = dm->data;

  for (PetscInt p = 0; p < dm->dim; p++)
    if (sg->axis[p].kind->createDense) return (PetscBool)!DMSGIsOrthogonal(dm);
  return PETSC_FALSE;
}

PetscInt DMSGFirstEqualAxis(DM dm, PetscInt direction)
{
  const DM_SG *sg = dm->data;
  PetscInt first = 0;

  while (!SGAxisSettingsEqual(&sg->axis[first], &sg->axis[direction])) first++;
  return first;
}

PetscErrorCode DMSGCheckSettings(DM dm)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)dm);
  const DM_SG *sg = dm->data;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGCheckDimension(dm));
  PetscCheck(sg->level <= DMSGMostLevels(dm), comm, PETSC_ERR_ARG_OUTOFRANGE,
             "Level %" PetscInt_FMT " is out of range for these axes; use 1 to %" PetscInt_FMT, sg->level,
             DMSGMostLevels(dm));
  PetscCheck(sg->setType != DMSG_LEVELSET_LIST || (sg->list && sg->list->dim == dm->dim), comm,
             PETSC_ERR_ARG_WRONGSTATE,
             "No level list of dimension %" PetscInt_FMT " was given; call DMSGSetLevelList()", dm->dim);
  for (PetscInt p = 0; p < dm->dim; p++) {
    PetscCheck(sg->setType != DMSG_LEVELSET_ENERGY || sg->weight[p] == 1, comm, PETSC_ERR_ARG_INCOMP,
               "An energy set takes no weights; drop them, or use a regular set");
    PetscCheck(!sg->map || sg->axis[p].kind->gridPoints, comm, PETSC_ERR_SUP,
               "An algebraic axis has no coordinates to map; drop DMSGSetMap(), and assemble its matrices on the "
               "mapped domain");
  }
  PetscCheck(sg->basis == DMSG_BASIS_GENSYS || DMSGIsOrthogonal(dm), comm, PETSC_ERR_SUP,
             "An algebraic axis has no %s basis; use -dm_sg_basis gensys", DMSGBases[sg->basis]);
  PetscCheck(sg->setType != DMSG_LEVELSET_ENERGY || DMSGIsOrthogonal(dm), comm, PETSC_ERR_SUP,
             "An algebraic axis has no energy set; use a regular, a full or a listed one");
  for (PetscInt p = dm->dim; p < SG_MAX_DIM; p++)
    PetscCheck(!sg->axis[p].stiffness, comm, PETSC_ERR_ARG_INCOMP,
               "Direction %" PetscInt_FMT " has a matrix, but the dimension is now %" PetscInt_FMT "; raise it", p,
               dm->dim);
  for (PetscInt p = DMSGHasFields(dm) ? 0 : dm->dim; p < dm->dim; p++)
    PetscCheck(p ? sg->axis[p].kind->createDense != NULL : SGTakesMatrices(sg->axis[p].kind), comm, PETSC_ERR_SUP,
               "Direction %" PetscInt_FMT
               " does not suit a mesh beside spectral axes; put the one mesh in direction 0, "
               "and use polynomial axes in place of hats",
               p);
  PetscCall(DMSGCheckAxes(dm));
  PetscCall(DMSGCheckCovariance(dm));
  SGCheckSame(dm->dim);
  SGEndChecks();
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Beside a mesh, hats have the number of levels of the DM. */
PetscErrorCode DMSGCreateAxes(DM dm, const SGHierarchySettings *multigrid, SGAxis axis[])
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)dm);
  const DM_SG *sg = dm->data;
  const PetscInt levels = DMSGIsOrthogonal(dm) || DMSGHasFields(dm) ? SG_MAX_AXIS_LEVELS : sg->level;
  SGHierarchySettings coarsening = *multigrid;
  double mass = 1;

  PetscFunctionBegin;
  if (DMSGHasFields(dm) && !sg->givenCoarsening) coarsening.maxLevels = 1;
  if (DMSGHasFields(dm) && sg->mesh && SGAxisSettingsEqual(&sg->mesh->settings, &sg->axis[0])) axis[0] = sg->mesh;
  for (PetscInt p = 0; p < dm->dim; p++) {
    axis[p] = axis[DMSGFirstEqualAxis(dm, p)];
    if (axis[p]) axis[p]->references++;
    else PetscCall(SGAxisCreate(comm, &sg->axis[p], levels, &coarsening, &axis[p]));
    mass *= axis[p]->unitMass;
  }
  PetscCheck(
      mass > 1e-140 && mass < 1e140, comm, PETSC_ERR_ARG_OUTOFRANGE,
      "The mass matrix of this box has entries near %g, whose squares leave the range of a double; rescale the box",
      mass);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGCreateLevelSet(DM dm, const SGAxis axis[], SGLevelSet *set)
{
  const DM_SG *sg = dm->data;
  const SGRule rule = {(SGRuleType)sg->setType, dm->dim, sg->level, sg->weight, DMSGIsOrthogonal(dm) ? NULL : axis};
  SGExtent *extent;

  PetscFunctionBegin;
  if (sg->setType == DMSG_LEVELSET_LIST) {
    *set = sg->list;
    sg->list->references++;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (DMSGHasFields(dm)) {
    PetscCall(SGLevelSetCreateBesideMesh(PetscObjectComm((PetscObject)dm), &rule, axis, set));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(dm->dim, &extent));
  for (PetscInt p = 0; p < dm->dim; p++) {
    extent[p] = *SGAxisExtent(axis[p], (SGBasis)sg->basis);
    /* A covariance's set need not be stored, so its size is checked only with the space. */
    for (PetscInt l = 1; l <= extent[p].levels && DMSGHasCovarianceLoad(sg); l++) extent[p].size[l] = 1;
  }
  const PetscErrorCode code = SGLevelSetCreateFromRule(PetscObjectComm((PetscObject)dm), &rule, extent, set);
  PetscCall(PetscFree(extent));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSetUp_SG(DM dm)
{
  DM_SG *sg = dm->data;
  SGAxis axis[SG_MAX_DIM] = {NULL};
  SGLevelSet set = NULL;
  SGLayout layout;

  PetscFunctionBegin;
  PetscCall(DMSGChooseLevels(dm, axis, &set));
  PetscErrorCode code = SGSpaceCreate(PetscObjectComm((PetscObject)dm), set, axis, &sg->space);
  PetscCall(DMSGReleaseLevels(dm, axis, &set));
  if (!code) code = SGSpaceGetLayout(sg->space, (SGBasis)sg->basis, &layout);
  if (code) PetscCall(SGSpaceDestroy(&sg->space));
  PetscCall(code);
  PetscCall(DMViewFromOptions(dm, NULL, "-dm_view"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
