/* The setters and getters of a DMSG's algebraic directions. */
#include "dm/sgimpl.h"
#include "space/coverage.h"

static PetscErrorCode Replace(const SGAxisSettings *fresh, SGAxisSettings *settings)
{
  PetscFunctionBegin;
  PetscCall(SGAxisSettingsRetain(fresh));
  PetscCall(SGAxisSettingsRelease(settings));
  *settings = *fresh;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDirection(DM dm, PetscInt direction)
{
  PetscFunctionBegin;
  PetscCheck(direction >= 0 && direction < dm->dim, PetscObjectComm((PetscObject)dm), PETSC_ERR_ARG_OUTOFRANGE,
             "Direction %" PetscInt_FMT " is out of range; use 0 to %" PetscInt_FMT ", or raise the dimension first",
             direction, dm->dim - 1);
  SGCheckSame(direction);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetAxisMatrices(DM dm, PetscInt direction, Mat stiffness, Mat mass)
{
  PetscInt rows, columns, m, n;
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm, stiffness, mass);
  PetscCall(DMSGEdit(dm, &sg));
  PetscCall(CheckDirection(dm, direction));
  PetscCall(SGCheckReplicable(PetscObjectComm((PetscObject)dm), stiffness, "stiffness"));
  if (mass) PetscCall(SGCheckReplicable(PetscObjectComm((PetscObject)dm), mass, "mass"));
  PetscCall(MatGetSize(stiffness, &rows, &columns));
  PetscCall(MatGetSize(mass ? mass : stiffness, &m, &n));
  PetscCheck(rows > 0 && columns == rows && m == rows && n == rows, PetscObjectComm((PetscObject)dm), PETSC_ERR_ARG_SIZ,
             "The stiffness and mass matrices must be square, not empty, and of one size");
  SGCheckSame(!mass);
  SGEndChecks();
  SGAxisSettings fresh = sg->axis[direction];

  fresh.stiffness = stiffness;
  fresh.mass = mass;
  SGAxisSettingsChooseKind(&fresh);
  PetscCall(Replace(&fresh, &sg->axis[direction]));
  sg->basis = DMSG_BASIS_GENSYS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetAxisProlongations(DM dm, PetscInt direction, PetscInt count, const Mat prolongations[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  PetscCall(CheckDirection(dm, direction));
  MPI_Comm comm = PetscObjectComm((PetscObject)dm);
  SGAxisSettings fresh = sg->axis[direction];
  PetscCheck(fresh.stiffness, comm, PETSC_ERR_ORDER,
             "Direction %" PetscInt_FMT " is an interval; call DMSGSetAxisMatrices() first", direction);
  if (count) SGCheckPointer(prolongations);
  for (PetscInt k = 0; k < count && count < SG_MAX_LEVELS; k++)
    PetscCall(SGCheckReplicable(comm, prolongations[k], "prolongations"));
  PetscCall(SGCheckProlongations(comm, fresh.stiffness, count, prolongations));
  SGCheckSame(count);
  SGEndChecks();
  for (PetscInt k = 0; k < SG_MAX_LEVELS; k++) fresh.prolongation[k] = k < count ? prolongations[k] : NULL;
  fresh.prolongations = count;
  fresh.hasProlongations = PETSC_TRUE;
  PetscCall(Replace(&fresh, &sg->axis[direction]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetSettings(DM dm, SGHierarchySettings *settings)
{
  PetscFunctionBegin;
  SGCheckObject(dm, DM_CLASSID, DMSG);
  const DM_SG *sg = dm->data;
  *settings = sg->multigrid;
  if (!sg->givenCoarseSize) settings->coarseSize = PETSC_DECIDE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetAMGCoarsening(DM dm, PetscSGCoarsening type, PetscReal strength, PetscInt coarseSize,
                                    PetscInt maxLevels)
{
  SGHierarchySettings settings;
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  PetscCall(GetSettings(dm, &settings));
  settings.coarsening = type;
  if (strength != PETSC_DEFAULT) settings.strength = strength;
  if (coarseSize != PETSC_DEFAULT) settings.coarseSize = coarseSize;
  if (maxLevels != PETSC_DEFAULT) settings.maxLevels = maxLevels;
  SGCheckSame(type);
  SGCheckSame(settings.strength);
  SGCheckSame(settings.coarseSize);
  SGCheckSame(settings.maxLevels);
  const PetscBool given = (PetscBool)(settings.coarseSize != PETSC_DECIDE);
  if (!given) settings.coarseSize = SG_LEAST_BASE_SIZE;
  PetscCall(SGHierarchySettingsCheck(PETSC_COMM_SELF, &settings));
  SGEndChecks();
  sg->multigrid = settings;
  sg->givenCoarseSize = given;
  sg->givenCoarsening = PETSC_TRUE;
  PetscCall(SGAxisDestroy(&sg->mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetAMGCoarsening(DM dm, PetscSGCoarsening *type, PetscReal *strength, PetscInt *coarseSize,
                                    PetscInt *maxLevels)
{
  SGHierarchySettings settings;

  PetscFunctionBegin;
  PetscCall(GetSettings(dm, &settings));
  if (type) *type = settings.coarsening;
  if (strength) *strength = settings.strength;
  if (coarseSize) *coarseSize = settings.coarseSize;
  if (maxLevels) *maxLevels = settings.maxLevels;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetAMGInterpolation(DM dm, PetscSGInterpolation type, PetscInt jacobiPasses, PetscReal truncation,
                                       PetscInt rowEntries)
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  SGHierarchySettings settings = sg->multigrid;
  settings.interpolation = type;
  if (jacobiPasses != PETSC_DEFAULT) settings.jacobiPasses = jacobiPasses;
  if (truncation != PETSC_DEFAULT) settings.truncation = truncation;
  if (rowEntries != PETSC_DEFAULT) settings.rowEntries = rowEntries;
  SGCheckSame(type);
  SGCheckSame(settings.jacobiPasses);
  SGCheckSame(settings.truncation);
  SGCheckSame(settings.rowEntries);
  PetscCall(SGHierarchySettingsCheck(PETSC_COMM_SELF, &settings));
  SGEndChecks();
  sg->multigrid = settings;
  PetscCall(SGAxisDestroy(&sg->mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetAMGInterpolation(DM dm, PetscSGInterpolation *type, PetscInt *jacobiPasses, PetscReal *truncation,
                                       PetscInt *rowEntries)
{
  SGHierarchySettings settings;

  PetscFunctionBegin;
  PetscCall(GetSettings(dm, &settings));
  if (type) *type = settings.interpolation;
  if (jacobiPasses) *jacobiPasses = settings.jacobiPasses;
  if (truncation) *truncation = settings.truncation;
  if (rowEntries) *rowEntries = settings.rowEntries;
  PetscFunctionReturn(PETSC_SUCCESS);
}
