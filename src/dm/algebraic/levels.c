/* What users can read of the hierarchies of a DMSG. */
#include "dm/sgimpl.h"
#include "space/coverage.h"

PetscErrorCode DMSGGetSpaceWithNodes(DM dm, SGSpace *space)
{
  SGDiscretisation on;
  SGNodes nodes;

  PetscFunctionBegin;
  PetscCall(DMSGGetAnyDiscretisation(dm, &on));
  PetscCheck(!on.space->hasCoordinates, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "This needs a DMSG with an algebraic axis; call DMSGSetAxisMatrices(), or use the functions that take "
             "coordinates");
  PetscCheck(!on.space->fields, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "Spectral axes have no nodes; see petscsgparametric.h for what works on a mesh beside them");
  *space = on.space;
  for (PetscInt p = 0; p < dm->dim; p++) PetscCall(SGAxisGetNodes(on.space->axis[p], &nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetAxis(DM dm, PetscInt direction, SGAxis *axis)
{
  SGDiscretisation on;
  SGNodes nodes;

  PetscFunctionBegin;
  PetscCall(DMSGGetAnyDiscretisation(dm, &on));
  if (!on.space->fields) PetscCall(DMSGGetSpaceWithNodes(dm, &on.space));
  PetscCheck(direction >= 0 && direction < dm->dim, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "Direction %" PetscInt_FMT " is out of range; use 0 to %" PetscInt_FMT, direction, dm->dim - 1);
  *axis = on.space->axis[direction];
  PetscCall(SGAxisGetNodes(*axis, &nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetAxisNumLevels(DM dm, PetscInt direction, PetscInt *count)
{
  SGAxis axis = NULL;

  PetscFunctionBegin;
  PetscCall(GetAxis(dm, direction, &axis));
  SGCheckPointer(count);
  *count = axis->levels;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetAxisLevel(DM dm, PetscInt direction, PetscInt level, Mat *stiffness, Mat *prolongation,
                                const PetscInt *nodes[])
{
  SGAxis axis = NULL;

  PetscFunctionBegin;
  PetscCall(GetAxis(dm, direction, &axis));
  PetscCheck(level >= 1 && level <= axis->levels, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "Level %" PetscInt_FMT " is out of range; use 1 to %" PetscInt_FMT, level, axis->levels);
  if (stiffness) {
    SGFactor factor; /* the axis keeps it */

    PetscCall(SGFactorCreateStiffness(axis, axis->levels, &factor));
    PetscCall(SGFactorAssemble(factor));
    *stiffness = factor->matrix[level];
    PetscCall(SGFactorDestroy(&factor));
  }
  if (prolongation) *prolongation = axis->nodes->prolongation[level];
  if (nodes) *nodes = axis->nodes->node[level];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGEstimateSparseError(DM dm, PetscReal *error)
{
  SGSpace space = NULL;
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGRead(dm, &sg));
  if (!sg->accuracy.plan) PetscCall(DMSGGetSpaceWithNodes(dm, &space));
  SGCheckPointer(error);
  SGEndChecks();
  if (space) PetscCall(SGEstimateSetError(space->comm, space->set, space->axis, error));
  else PetscCall(DMSGPlanCovariance(dm, NULL, error, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
