/* -div(a grad u) + c u = f with a = prod_p (1 + amplitude sin(3 pi x_p)) and c = prod_p (1 - x_p^2). With amplitude 0
   this is the Helmholtz problem of Hartmann and Pflaum. */
#include "problem.h"

static PetscReal flat = 0, strong = 0.9;

PetscErrorCode Sines(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) {
    f[k] = 1;
    for (PetscInt p = 0; p < dim; p++) f[k] *= PetscSinReal(PETSC_PI * x[k * dim + p]);
  }
  return 0;
}

static PetscErrorCode Diffusion(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt direction, PetscInt n,
                                const PetscReal x[], PetscScalar f[], void *amplitude)
{
  for (PetscInt k = 0; k < n; k++) f[k] = 1 + *(PetscReal *)amplitude * PetscSinReal(3 * PETSC_PI * x[k]);
  return 0;
}

static PetscErrorCode Reaction(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt direction, PetscInt n,
                               const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = 1 - x[k] * x[k];
  return 0;
}

/* Term 0 of f is c u, and term p + 1 is the diffusion in direction p. */
static PetscErrorCode SourceFactor(PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[], PetscScalar f[],
                                   void *amplitude)
{
  const PetscReal pi = PETSC_PI, s = *(PetscReal *)amplitude;

  for (PetscInt k = 0; k < n; k++) {
    f[k] = (term ? 1 + s * PetscSinReal(3 * pi * x[k]) : 1 - x[k] * x[k]) * PetscSinReal(pi * x[k]);
    if (term == direction + 1) f[k] = pi * pi * (f[k] - 3 * s * PetscCosReal(3 * pi * x[k]) * PetscCosReal(pi * x[k]));
  }
  return 0;
}

static PetscErrorCode Source(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], void *amplitude)
{
  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < n; k++) {
    PetscScalar reaction = 1, flux = 1, diffusion = 0, factor[3];

    for (PetscInt p = 0; p < dim; p++) {
      for (PetscInt term = 0; term < 3; term++)
        PetscCall(SourceFactor(term, 1, 1, &x[k * dim + p], &factor[term], amplitude));
      reaction *= factor[0];
      diffusion = diffusion * factor[1] + flux * factor[2];
      flux *= factor[1];
    }
    f[k] = reaction + diffusion;
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode AddTerms(Mat A, void *amplitude)
{
  PetscFunctionBeginUser;
  PetscCall(MatZeroEntries(A));
  PetscCall(MatSGOperatorAddProductTerm(A, DMSG_GRADIENT, DMSG_GRADIENT, 1, Diffusion, amplitude));
  PetscCall(MatSGOperatorAddProductTerm(A, DMSG_VALUE, DMSG_VALUE, 1, Reaction, NULL));
  PetscFunctionReturn(0);
}

static PetscErrorCode ComputeLoad(DM dm, void *amplitude, Vec b)
{
  PetscInt dim;

  PetscFunctionBeginUser;
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMSGComputeProductLoad(dm, dim + 1, SourceFactor, amplitude, b));
  PetscFunctionReturn(0);
}

const Problem helmholtz = {.name = "helmholtz",
                           .dim = 6,
                           .anyDim = PETSC_TRUE,
                           .ctx = &flat,
                           .addTerms = AddTerms,
                           .solution = Sines,
                           .source = Source,
                           .productLoad = ComputeLoad};

const Problem oscillating = {.name = "oscillating",
                             .dim = 2,
                             .anyDim = PETSC_TRUE,
                             .ctx = &strong,
                             .addTerms = AddTerms,
                             .solution = Sines,
                             .source = Source,
                             .productLoad = ComputeLoad};
