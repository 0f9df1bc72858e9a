/* Poisson's equation on the cube sheared to (x + s(y), y, z), with s = sin(pi y) - 1/2, from Hartmann and Pflaum.

   "mapped" gives the library the map and nothing else. "curved" transforms the equation by hand, which shows that its
   coefficients are products, so that every form applies. Its load is that of u less the blend of the boundary values,
   (1 - 2 x) H(y) sin(pi z) with H = sin(pi s) sin(pi y). */
#include "problem.h"

static const PetscReal pi = PETSC_PI;

/* The shear and its first two derivatives. */
static void Shear(PetscReal y, PetscReal s[3])
{
  s[0] = PetscSinReal(pi * y) - 0.5;
  s[1] = pi * PetscCosReal(pi * y);
  s[2] = -pi * pi * PetscSinReal(pi * y);
}

static PetscErrorCode Map(PetscInt dim, PetscInt n, const PetscReal x[], PetscReal y[], PetscReal jacobian[],
                          PETSC_UNUSED void *ctx)
{
  PetscReal s[3];

  for (PetscInt k = 0; k < n; k++, x += dim, y += dim, jacobian += dim * dim) {
    Shear(x[1], s);
    for (PetscInt i = 0; i < dim; i++) {
      y[i] = x[i];
      for (PetscInt j = 0; j < dim; j++) jacobian[i * dim + j] = i == j;
    }
    y[0] += s[0];
    jacobian[1] = s[1];
  }
  return 0;
}

static PetscErrorCode MappedSource(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], void *ctx)
{
  PetscFunctionBeginUser;
  PetscCall(Sines(dim, n, x, f, ctx));
  for (PetscInt k = 0; k < n; k++) f[k] *= (PetscReal)dim * pi * pi;
  PetscFunctionReturn(0);
}

const Problem mapped = {
    .name = "mapped", .dim = 3, .map = Map, .solution = Sines, .source = MappedSource, .boundaryData = PETSC_TRUE};

/* u on the cube, less "blend" times the lift. */
static PetscReal Solution(const PetscReal x[3], PetscReal blend)
{
  PetscReal s[3];

  Shear(x[1], s);
  return (PetscSinReal(pi * (x[0] + s[0])) - blend * (1 - 2 * x[0]) * PetscSinReal(pi * s[0])) *
         PetscSinReal(pi * x[1]) * PetscSinReal(pi * x[2]);
}

static PetscErrorCode Whole(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = Solution(x + k * dim, 0);
  return 0;
}

static PetscErrorCode Interior(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = Solution(x + k * dim, 1);
  return 0;
}

static PetscErrorCode Source(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = 3 * pi * pi * Solution(x + k * dim, 0);
  return 0;
}

/* A power of -s'(y). */
static PetscErrorCode Slope(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                            PetscScalar f[], void *power)
{
  for (PetscInt k = 0; k < n; k++)
    f[k] = direction == 1 ? PetscPowRealInt(-pi * PetscCosReal(pi * x[k]), *(PetscInt *)power) : 1;
  return 0;
}

static PetscErrorCode AddTerms(Mat A, PETSC_UNUSED void *ctx)
{
  PetscInt one = 1, two = 2;

  PetscFunctionBeginUser;
  PetscCall(MatSGOperatorAddProductTerm(A, 0, 0, 1, Slope, &two));
  PetscCall(MatSGOperatorAddProductTerm(A, 0, 1, 1, Slope, &one));
  PetscCall(MatSGOperatorAddProductTerm(A, 1, 0, 1, Slope, &one));
  PetscFunctionReturn(0);
}

/* Terms 0 and 1 are f, and terms 2 and 3 the operator's image of the lift, negated. */
static PetscReal LoadInY(PetscInt term, PetscReal y)
{
  PetscReal s[3];

  Shear(y, s);
  const PetscReal sine = PetscSinReal(pi * s[0]), cosine = PetscCosReal(pi * s[0]), t = s[0] + 0.5;
  const PetscReal inner[] = {sine, pi * s[1] * cosine, pi * s[2] * cosine - PetscSqr(pi * s[1]) * sine};
  const PetscReal H[] = {inner[0] * t, inner[1] * t + inner[0] * s[1],
                         inner[2] * t + 2 * inner[1] * s[1] + inner[0] * s[2]};
  const PetscReal value[] = {3 * pi * pi * cosine * t, 3 * pi * pi * H[0], 4 * s[1] * H[1] + 2 * s[2] * H[0],
                             H[2] - pi * pi * H[0]};
  return value[term];
}

static PetscErrorCode LoadFactor(PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[], PetscScalar f[],
                                 PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) {
    const PetscReal inX[] = {PetscSinReal(pi * x[k]), PetscCosReal(pi * x[k]), 1, 1 - 2 * x[k]};

    f[k] = direction == 1 ? LoadInY(term, x[k]) : inX[direction ? 0 : term];
  }
  return 0;
}

static PetscErrorCode ComputeLoad(DM dm, void *ctx, Vec b)
{
  return DMSGComputeProductLoad(dm, 4, LoadFactor, ctx, b);
}

const Problem curved = {.name = "curved",
                        .dim = 3,
                        .addTerms = AddTerms,
                        .solution = Whole,
                        .source = Source,
                        .boundaryData = PETSC_TRUE,
                        .productLoad = ComputeLoad,
                        .interior = Interior};
