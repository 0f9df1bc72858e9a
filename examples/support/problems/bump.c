/* -div(a grad u) = f with a = 1 + 1 / (1 + 4 r^2), where r is the distance from (0.4, ..., 0.4). No finite sum of
   products gives this coefficient. */
#include "problem.h"

enum { MAX_DIM = 256 };
static const PetscReal centre = 0.4, steepness = 4;

static PetscReal BumpAt(PetscInt dim, const PetscReal x[])
{
  PetscReal square = 0;

  for (PetscInt p = 0; p < dim; p++) square += PetscSqr(x[p] - centre);
  return 1 / (1 + steepness * square);
}

static PetscErrorCode Bump(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = BumpAt(dim, x + k * dim);
  return 0;
}

static PetscErrorCode AddTerms(Mat A, void *ctx)
{
  return MatSGOperatorAddFunctionTerm(A, DMSG_GRADIENT, DMSG_GRADIENT, Bump, ctx);
}

/* Neighbours in a batch share most of their coordinates, and so their sines. */
static PetscErrorCode Source(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  PetscReal sine[MAX_DIM], slope[MAX_DIM];

  for (PetscInt k = 0; k < n; k++, x += dim) {
    const PetscReal bumpValue = BumpAt(dim, x);
    PetscReal u = 1, radial = 0; /* (x - centre) . grad u */

    for (PetscInt p = 0; p < dim; p++) {
      if (!k || x[p] != x[p - dim]) {
        sine[p] = PetscSinReal(PETSC_PI * x[p]);
        slope[p] = PETSC_PI * PetscCosReal(PETSC_PI * x[p]);
      }
      radial = radial * sine[p] + u * (x[p] - centre) * slope[p];
      u *= sine[p];
    }
    f[k] = (1 + bumpValue) * (PetscReal)dim * PetscSqr(PETSC_PI) * u + 2 * steepness * PetscSqr(bumpValue) * radial;
  }
  return 0;
}

const Problem bump = {
    .name = "bump", .dim = 3, .anyDim = PETSC_TRUE, .addTerms = AddTerms, .solution = Sines, .source = Source};
