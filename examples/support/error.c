#include "error.h"

enum { MAX_DIM = 256, POINTS = 512, SCALES = 8 };

static PetscErrorCode MeasureAtGridPoints(DM dm, Vec u, DMSGFunction *exact, void *ctx, PetscReal *error)
{
  Vec difference, values;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(u, &difference));
  PetscCall(DMSGInterpolate(dm, exact, ctx, difference));
  PetscCall(VecAXPY(difference, -1, u));
  PetscCall(DMSGCreatePointVector(dm, &values));
  PetscCall(DMSGCoefficientsToValues(dm, difference, values));
  PetscCall(VecNorm(values, NORM_INFINITY, error));
  PetscCall(VecDestroy(&values));
  PetscCall(VecDestroy(&difference));
  PetscFunctionReturn(0);
}

/* Half of the points fill the box. In many dimensions they would all miss a peak, or the bulk of a product of sines, so
   the others fill copies of it that are shrunk about the centre, by 2 to 2^SCALES. */
static PetscErrorCode DrawPoints(DM dm, PetscInt dim, const DMSGAxisType axes[], PetscReal x[])
{
  PetscReal lower[MAX_DIM], upper[MAX_DIM], centre[MAX_DIM], radius[MAX_DIM];
  PetscRandom random;

  PetscFunctionBeginUser;
  PetscCall(DMSGGetBox(dm, lower, upper));
  PetscCall(DMSGGetScales(dm, centre, radius));
  for (PetscInt p = 0; p < dim; p++) {
    const PetscBool onLine = (PetscBool)(axes[p] == DMSG_AXIS_HERMITE || axes[p] == DMSG_AXIS_NORMAL);

    radius[p] = onLine ? 3 * radius[p] : (upper[p] - lower[p]) / 2;
    if (!onLine) centre[p] = lower[p] + radius[p];
  }
  PetscCall(PetscRandomCreate(PETSC_COMM_SELF, &random));
  PetscCall(PetscRandomSetInterval(random, -1, 1));
  for (PetscInt k = 0; k < POINTS; k++, x += dim) {
    const PetscReal scale = k % 2 ? 1 : PetscPowRealInt(0.5, 1 + k / 2 % SCALES);

    for (PetscInt p = 0; p < dim; p++) {
      PetscCall(PetscRandomGetValueReal(random, &x[p]));
      x[p] = centre[p] + scale * radius[p] * x[p];
    }
  }
  PetscCall(PetscRandomDestroy(&random));
  PetscFunctionReturn(0);
}

/* Rank 0 holds the points. The exact solution takes their images, if there is a map. */
static PetscErrorCode MeasureAtRandomPoints(DM dm, Vec u, const DMSGAxisType axes[], DMSGFunction *exact, void *ctx,
                                            PetscReal *error)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)dm);
  PetscScalar value[POINTS], wanted;
  PetscReal *x, *jacobian, image[MAX_DIM];
  DMSGMapFunction *map;
  void *mapContext;
  PetscMPIInt rank;
  PetscInt dim;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMSGGetMap(dm, &map, &mapContext));
  PetscCall(PetscMalloc2(POINTS * dim, &x, dim * dim, &jacobian));
  PetscCall(DrawPoints(dm, dim, axes, x));
  PetscCall(DMSGEvaluate(dm, u, rank ? 0 : POINTS, x, value));
  *error = 0;
  for (PetscInt k = 0; k < POINTS && !rank; k++) {
    if (map) PetscCall(map(dim, 1, x + k * dim, image, jacobian, mapContext));
    PetscCall(exact(dim, 1, map ? image : x + k * dim, &wanted, ctx));
    *error = PetscMax(*error, PetscAbsScalar(value[k] - wanted));
  }
  PetscCallMPI(MPI_Bcast(error, 1, MPIU_REAL, 0, comm));
  PetscCall(PetscFree2(x, jacobian));
  PetscFunctionReturn(0);
}

PetscErrorCode ComputeMaximumError(DM dm, Vec u, DMSGFunction *exact, void *ctx, PetscReal *error)
{
  DMSGAxisType axes[MAX_DIM];
  PetscInt dim, hats = 0;

  PetscFunctionBeginUser;
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMSGGetAxes(dm, axes));
  for (PetscInt p = 0; p < dim; p++) hats += axes[p] == DMSG_AXIS_HAT;
  if (hats == dim) PetscCall(MeasureAtGridPoints(dm, u, exact, ctx, error));
  else PetscCall(MeasureAtRandomPoints(dm, u, axes, exact, ctx, error));
  PetscFunctionReturn(0);
}

PetscErrorCode ComputeRelativeError(DM dm, Vec u, DMSGFunction *exact, void *ctx, PetscInt levels, PetscReal *error)
{
  Vec interpolant, difference;
  PetscReal norm;
  PetscInt level;
  DM fine;
  Mat P;

  PetscFunctionBeginUser;
  PetscCall(DMSGGetLevel(dm, &level));
  PetscCall(DMSGCreateLike(dm, &fine));
  PetscCall(DMSGSetLevel(fine, level + levels));
  PetscCall(DMCreateGlobalVector(fine, &interpolant));
  PetscCall(VecDuplicate(interpolant, &difference));
  PetscCall(DMSGInterpolate(fine, exact, ctx, interpolant));
  PetscCall(DMCreateInterpolation(dm, fine, &P, NULL));
  PetscCall(MatMult(P, u, difference));
  PetscCall(VecAXPY(difference, -1, interpolant));
  PetscCall(DMSGComputeNorms(fine, interpolant, &norm, NULL));
  PetscCall(DMSGComputeNorms(fine, difference, error, NULL));
  *error /= norm;
  PetscCall(MatDestroy(&P));
  PetscCall(VecDestroy(&difference));
  PetscCall(VecDestroy(&interpolant));
  PetscCall(DMDestroy(&fine));
  PetscFunctionReturn(0);
}
