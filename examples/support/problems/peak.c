/* Poisson's equation with the solution exp(-1000 r^2), where r is the distance from the centre of the cube. */
#include "problem.h"

enum { MAX_DIM = 256 };
static const PetscReal steepness = 1000;

static PetscErrorCode Peak(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) {
    PetscReal square = 0;

    for (PetscInt p = 0; p < dim; p++) square += PetscSqr(x[k * dim + p] - 0.5);
    f[k] = PetscExpReal(-steepness * square);
  }
  return 0;
}

/* -g'' / g for the peak g in one direction. */
static PetscReal Curvature(PetscReal x)
{
  return 2 * steepness - PetscSqr(2 * steepness * (x - 0.5));
}

static PetscErrorCode Source(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], void *ctx)
{
  PetscFunctionBeginUser;
  PetscCall(Peak(dim, n, x, f, ctx));
  for (PetscInt k = 0; k < n; k++) {
    PetscReal sum = 0;

    for (PetscInt p = 0; p < dim; p++) sum += Curvature(x[k * dim + p]);
    f[k] *= sum;
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode SourceFactor(PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[], PetscScalar f[],
                                   void *ctx)
{
  PetscFunctionBeginUser;
  PetscCall(Peak(1, n, x, f, ctx));
  for (PetscInt k = 0; k < n && term == direction; k++) f[k] *= Curvature(x[k]);
  PetscFunctionReturn(0);
}

static PetscErrorCode ComputeLoad(DM dm, void *ctx, Vec b)
{
  PetscInt dim;

  PetscFunctionBeginUser;
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMSGComputeProductLoad(dm, dim, SourceFactor, ctx, b));
  PetscFunctionReturn(0);
}

/* Polynomial axes get a cell on each flank, out to where the peak has fallen to exp(-9). */
static PetscErrorCode CutAxes(DM dm)
{
  const PetscReal flank = PetscSqrtReal(9 / steepness);
  const PetscReal points[] = {0.5 - flank, 0.5, 0.5 + flank};
  DMSGAxisType axes[MAX_DIM];
  PetscInt dim;

  PetscFunctionBeginUser;
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMSGGetAxes(dm, axes));
  for (PetscInt p = 0; p < dim; p++)
    if (axes[p] == DMSG_AXIS_POLYNOMIAL) PetscCall(DMSGSetBreakpoints(dm, p, 3, points, NULL));
  PetscFunctionReturn(0);
}

const Problem peak = {.name = "peak",
                      .dim = 4,
                      .anyDim = PETSC_TRUE,
                      .cutAxes = CutAxes,
                      .solution = Peak,
                      .source = Source,
                      .productLoad = ComputeLoad};
