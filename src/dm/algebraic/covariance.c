/* A covariance's load as a setting of a DMSG, and the results that need no vectors on the product. */
#include "space/covariance/covariance.h"
#include "dm/sgimpl.h"

#define DEFAULT_TOLERANCE 0.05
/* Below this, the solves and the kernel's blocks would have to be more exact than rounding lets them be. */
#define LEAST_TOLERANCE 1e-8

PetscErrorCode DMSGSetSparseTolerance(DM dm, PetscReal tolerance)
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  PetscCheck(tolerance == PETSC_DEFAULT || (tolerance >= LEAST_TOLERANCE && tolerance < 1), PETSC_COMM_SELF,
             PETSC_ERR_ARG_OUTOFRANGE, "The tolerance is %g; use one from %g to below 1, or the full set",
             (double)tolerance, LEAST_TOLERANCE);
  SGCheckSame(tolerance);
  SGEndChecks();
  sg->accuracy.tolerance = tolerance == PETSC_DEFAULT ? 0 : tolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetSparseTolerance(DM dm, PetscReal *tolerance)
{
  DM_SG *sg;

  PetscFunctionBegin;
  PetscCall(DMSGRead(dm, &sg));
  SGCheckPointer(tolerance);
  *tolerance = sg->accuracy.tolerance > 0 ? sg->accuracy.tolerance : DEFAULT_TOLERANCE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetCovarianceKernel(DM dm, PetscSGNodeFunction *f, void *ctx)
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  SGCheckPointer(f);
  SGEndChecks();
  PetscCall(MatDestroy(&sg->accuracy.factor));
  sg->accuracy.kernel = f;
  sg->accuracy.context = ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetCovarianceFactor(DM dm, Mat factor)
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm, factor);
  PetscCall(DMSGEdit(dm, &sg));
  PetscCall(SGCheckReplicable(PetscObjectComm((PetscObject)dm), factor, "factor"));
  SGEndChecks();
  PetscCall(PetscObjectReference((PetscObject)factor));
  PetscCall(MatDestroy(&sg->accuracy.factor));
  sg->accuracy = (SGAccuracy){.tolerance = sg->accuracy.tolerance, .factor = factor};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGCheckCovariance(DM dm)
{
  const DM_SG *sg = dm->data;
  PetscInt size, rows, columns;

  PetscFunctionBegin;
  if (!DMSGHasCovarianceLoad(sg)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(dm->dim == 2 && sg->axis[0].stiffness && DMSGFirstEqualAxis(dm, 1) == 0, PETSC_COMM_SELF,
             PETSC_ERR_ARG_INCOMP,
             "A covariance has two directions with the same matrices; pass those to DMSGSetAxisMatrices() for both");
  if (!sg->accuracy.factor) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetSize(sg->axis[0].stiffness, &size, NULL));
  PetscCall(MatGetSize(sg->accuracy.factor, &rows, &columns));
  PetscCheck(rows == size && columns > 0, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "The covariance's factor is %" PetscInt_FMT " x %" PetscInt_FMT "; it needs the axis's %" PetscInt_FMT
             " rows, and a column or more",
             rows, columns, size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Among a function's checks. Gives the axis's nodes. */
static PetscErrorCode CheckHasLoad(DM dm, PetscInt *size)
{
  DM_SG *sg;

  PetscFunctionBegin;
  PetscCall(DMSGRead(dm, &sg));
  PetscCheck(DMSGHasCovarianceLoad(sg), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
             "The DMSG has no covariance load; call DMSGSetCovarianceKernel() or DMSGSetCovarianceFactor() first");
  PetscCall(DMSGCheckCovariance(dm));
  PetscCall(MatGetSize(sg->axis[0].stiffness, size, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetPlan(DM dm, SGCovariance *plan)
{
  SGAxis axis[2] = {NULL, NULL};
  SGLevelSet set = NULL;

  PetscFunctionBegin;
  PetscCall(DMSGChooseLevels(dm, axis, &set));
  PetscCall(DMSGReleaseLevels(dm, axis, &set));
  *plan = ((DM_SG *)dm->data)->accuracy.plan;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGPlanCovariance(DM dm, PetscInt64 *unknowns, PetscReal *covarianceError, PetscReal *varianceError)
{
  SGCovarianceError error = {0, 0};
  SGCovariance plan = NULL;
  PetscInt size;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(CheckHasLoad(dm, &size));
  SGCheckSame(covarianceError || varianceError);
  SGEndChecks();
  PetscCall(GetPlan(dm, &plan));
  if (unknowns)
    *unknowns = (PetscInt64)SGCountUnknowns(plan->set, (SGExtent[]){plan->axis->gensys, plan->axis->gensys});
  if (covarianceError || varianceError) PetscCall(SGCovarianceEstimate(plan, &error));
  if (covarianceError) *covarianceError = error.covariance;
  if (varianceError) *varianceError = error.variance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSolveCovarianceDiagonal(DM dm, Vec field)
{
  SGCovariance plan = NULL;
  PetscScalar *all;
  PetscInt size = 0;

  PetscFunctionBegin;
  SGBeginChecks(dm, field);
  PetscCall(CheckHasLoad(dm, &size));
  PetscCall(SGCheckField(field, size));
  SGEndChecks();
  PetscCall(GetPlan(dm, &plan));
  PetscCall(PetscMalloc1(size, &all));
  PetscErrorCode code = SGCovarianceSolveDiagonal(plan, all);
  if (!code) code = SGSetField(field, 1, all);
  PetscCall(PetscFree(all));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSolveCovarianceRows(DM dm, PetscInt n, const PetscInt rows[], const Vec fields[])
{
  SGCovariance plan = NULL;
  PetscInt size = 0;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(CheckHasLoad(dm, &size));
  PetscCheck(n == 0 || (n > 0 && rows && fields), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
             "Pass n >= 0, and arrays for the rows and the fields");
  SGCheckSame(n);
  for (PetscInt k = 0; k < n; k++) {
    PetscCheck(rows[k] >= 0 && rows[k] < size, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
               "Row %" PetscInt_FMT " is out of range; use 0 to %" PetscInt_FMT, rows[k], size - 1);
    SGCheckSame(rows[k]);
    PetscCall(SGCheckField(fields[k], size));
  }
  SGEndChecks();
  PetscCall(GetPlan(dm, &plan));
  PetscCall(SGCovarianceSolveRows(plan, n, rows, fields));
  PetscFunctionReturn(PETSC_SUCCESS);
}
