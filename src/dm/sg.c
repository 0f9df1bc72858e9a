/* The life of a DMSG. */
#include "dm/sgimpl.h"
#include "simd/choice.h"
#include "space/covariance/covariance.h"

PetscErrorCode DMSGGetAnyDiscretisation(DM dm, SGDiscretisation *discretisation)
{
  PetscFunctionBegin;
  SGCheckObject(dm, DM_CLASSID, DMSG);
  const DM_SG *sg = dm->data;
  PetscCheck(sg->space, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE, "The DMSG is not set up; call DMSetUp() first");
  PetscCheck(dm->dim == sg->space->dim, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
             "The dimension of the DMSG changed after DMSetUp(); set it back to %" PetscInt_FMT
             ", and use a new DMSG for another",
             sg->space->dim);
  discretisation->space = sg->space;
  discretisation->basis = sg->space->fields ? SG_PREWAVELET : (SGBasis)sg->basis;
  PetscCall(SGSpaceGetLayout(sg->space, discretisation->basis, &discretisation->layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetDiscretisation(DM dm, SGDiscretisation *discretisation)
{
  PetscFunctionBegin;
  PetscCall(DMSGGetAnyDiscretisation(dm, discretisation));
  SGCheckCoordinates(discretisation->space);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DMCreateMatrix_SG(DM dm, Mat *A)
{
  SGDiscretisation on;

  PetscFunctionBegin;
  PetscCall(DMSetUp(dm));
  PetscCall(DMSGGetAnyDiscretisation(dm, &on));
  PetscCall(MatCreate(on.layout->comm, A));
  PetscCall(MatSetSizes(*A, on.layout->localSize, on.layout->localSize, on.layout->globalSize, on.layout->globalSize));
  PetscCall(MatSetType(*A, MATSG_OPERATOR));
  PetscCall(MatSetDM(*A, dm));
  PetscCall(MatSetUp(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DMCreateMassMatrix_SG(DM dm, DM other, Mat *M)
{
  const PetscReal none[SG_MAX_DIM] = {0};

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCheck(dm == other, PetscObjectComm((PetscObject)dm), PETSC_ERR_SUP,
             "A DMSG has a mass matrix with itself only; pass it twice, and use DMCreateInterpolation() between two");
  SGEndChecks();
  PetscCall(DMCreateMatrix(dm, M));
  PetscCall(MatSGOperatorSetCoefficients(*M, none, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopySettings(DM dm, DM copy)
{
  PetscObject owner; /* with which the Python package keeps the contexts of the callbacks alive */

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery((PetscObject)dm, "DMSGContexts", &owner));
  PetscCall(PetscObjectCompose((PetscObject)copy, "DMSGContexts", owner));
  PetscCall(DMSetType(copy, DMSG));
  PetscCall(DMSetDimension(copy, dm->dim));
  DM_SG *sg = copy->data;
  *sg = *(DM_SG *)dm->data;
  if (sg->space && sg->space->fields) sg->mesh = sg->space->axis[0];
  if (sg->mesh) sg->mesh->references++;
  sg->space = NULL;
  sg->accuracy.plan = NULL;
  PetscCall(PetscObjectReference((PetscObject)sg->accuracy.factor));
  if (sg->list) sg->list->references++;
  for (PetscInt p = 0; p < SG_MAX_DIM; p++) PetscCall(SGAxisSettingsRetain(&sg->axis[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DMClone_SG(DM dm, DM *clone)
{
  PetscFunctionBegin;
  PetscCall(CopySettings(dm, *clone));
  if (dm->setupcalled) PetscCall(DMSetUp(*clone));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGCreateLike(DM dm, DM *copy)
{
  PetscFunctionBegin;
  SGBeginChecks(dm);
  SGCheckObject(dm, DM_CLASSID, DMSG);
  SGCheckPointer(copy);
  SGEndChecks();
  PetscCall(DMCreate(PetscObjectComm((PetscObject)dm), copy));
  PetscCall(DMSetOptionsPrefix(*copy, ((PetscObject)dm)->prefix));
  PetscCall(PetscObjectSetOptions((PetscObject)*copy, ((PetscObject)dm)->options));
  PetscCall(DMSetVecType(*copy, dm->vectype));
  PetscCall(CopySettings(dm, *copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateAtLevel(DM dm, PetscInt change, DM *other)
{
  const DM_SG *sg = dm->data;

  PetscFunctionBegin;
  PetscCheck(sg->setType != DMSG_LEVELSET_LIST, PetscObjectComm((PetscObject)dm), PETSC_ERR_SUP,
             "A listed level set has no next level; give DMSGCreateLike() a new list");
  PetscCheck(DMSGIsOrthogonal(dm) || DMSGHasFields(dm), PetscObjectComm((PetscObject)dm), PETSC_ERR_SUP,
             "An algebraic axis has no next level; pass the matrices of another mesh to a new DMSG");
  PetscCall(DMSGCreateLike(dm, other));
  PetscErrorCode code = DMSGSetLevel(*other, sg->level + change);
  if (!code) code = DMSetUp(*other);
  if (code) PetscCall(DMDestroy(other));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DMRefine_SG(DM dm, PETSC_UNUSED MPI_Comm comm, DM *fine)
{
  PetscFunctionBegin;
  PetscCall(CreateAtLevel(dm, 1, fine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DMCoarsen_SG(DM dm, PETSC_UNUSED MPI_Comm comm, DM *coarse)
{
  PetscFunctionBegin;
  PetscCall(CreateAtLevel(dm, -1, coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DMDestroy_SG(DM dm)
{
  DM_SG *sg = dm->data;

  PetscFunctionBegin;
  PetscCall(SGLevelSetDestroy(&sg->list));
  PetscCall(SGSpaceDestroy(&sg->space));
  PetscCall(SGCovarianceDestroy(&sg->accuracy.plan));
  PetscCall(MatDestroy(&sg->accuracy.factor));
  PetscCall(SGAxisDestroy(&sg->mesh));
  for (PetscInt p = 0; p < SG_MAX_DIM; p++) PetscCall(SGAxisSettingsRelease(&sg->axis[p]));
  PetscCall(PetscFree(dm->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PETSC_INTERN PetscErrorCode DMCreate_SG(DM dm)
{
  DM_SG *sg;

  PetscFunctionBegin;
  PetscCall(SGAgreeOnVectorUnit(PetscObjectComm((PetscObject)dm)));
  PetscCall(PetscNew(&sg));
  sg->level = 5;
  sg->multigrid = SGHierarchySmoothSettings();
  for (PetscInt p = 0; p < SG_MAX_DIM; p++) {
    sg->weight[p] = 1;
    SGAxisSettingsChooseKind(&sg->axis[p]);
    sg->axis[p].width = 1;
    sg->axis[p].interval.length = 1;
  }
  dm->data = sg;
  if (dm->dim < 0) PetscCall(DMSetDimension(dm, 2));
  dm->ops->setfromoptions = DMSetFromOptions_SG;
  dm->ops->setup = DMSetUp_SG;
  dm->ops->view = DMView_SG;
  dm->ops->load = DMLoad_SG;
  dm->ops->clone = DMClone_SG;
  dm->ops->refine = DMRefine_SG;
  dm->ops->coarsen = DMCoarsen_SG;
  dm->ops->createglobalvector = DMCreateGlobalVector_SG;
  dm->ops->creatematrix = DMCreateMatrix_SG;
  dm->ops->createmassmatrix = DMCreateMassMatrix_SG;
  dm->ops->createinterpolation = DMCreateInterpolation_SG;
  dm->ops->destroy = DMDestroy_SG;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGCreate(MPI_Comm comm, PetscInt dim, PetscInt level, DM *dm)
{
  PetscFunctionBegin;
  SGBeginChecksOn(comm);
  SGCheckPointer(dm);
  SGCheckSame(dim);
  SGCheckSame(level);
  SGEndChecks();
  PetscCall(PetscSGInitializePackage());
  PetscCall(DMCreate(comm, dm));
  PetscCall(DMSetType(*dm, DMSG));
  PetscCall(DMSetDimension(*dm, dim));
  PetscErrorCode code = DMSGCheckDimension(*dm);
  if (!code) code = DMSGSetLevel(*dm, level);
  if (code) PetscCall(DMDestroy(dm));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
