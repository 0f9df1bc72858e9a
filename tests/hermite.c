/* The lowest energies of oscillators in Hermite functions, against tables made with assembled ladder operators. */
#include "support/test.h"
#include <petscblaslapack.h>

enum { MOST_DIM = 20, MOST_VECTORS = 80, STATES = 3 };

typedef struct {
  PetscBool henon;
  PetscInt dim, level, unknowns;
  PetscReal energy[STATES], lastDigit;
} Row;

/* Term 2 p is the well of direction p, and term 2 p + 1 joins it to the next. */
static PetscErrorCode Potential(PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[], PetscScalar f[],
                                void *ctx)
{
  const Row *row = ctx;
  const PetscReal strength = 0.111803, cubic = row->henon && direction ? -strength / 3 : 0;

  for (PetscInt k = 0; k < n; k++) {
    if (direction != term / 2) f[k] = term % 2 && direction == term / 2 + 1 ? x[k] : 1;
    else if (term % 2) f[k] = row->henon ? strength * x[k] * x[k] : 0.1 * x[k];
    else f[k] = x[k] * x[k] * (0.5 + cubic * x[k]);
  }
  return PETSC_SUCCESS;
}

/* An orthonormal basis, its image under H, and the upper triangle of H in it. */
typedef struct {
  Mat H;
  PetscInt size;
  Vec basis[MOST_VECTORS], image[MOST_VECTORS];
  PetscScalar matrix[MOST_VECTORS][MOST_VECTORS];
} Subspace;

static PetscErrorCode Extend(Subspace *s, Vec x)
{
  const PetscInt n = s->size++;
  PetscScalar part[MOST_VECTORS];

  PetscFunctionBegin;
  Expect(n < MOST_VECTORS, "The eigenvalues do not converge");
  for (int pass = 0; pass < 2 && n; pass++) {
    PetscCall(VecMDot(x, n, s->basis, part));
    for (PetscInt k = 0; k < n; k++) part[k] = -part[k];
    PetscCall(VecMAXPY(x, n, part, s->basis));
  }
  PetscCall(VecNormalize(x, NULL));
  PetscCall(MatCreateVecs(s->H, &s->basis[n], &s->image[n]));
  PetscCall(VecCopy(x, s->basis[n]));
  PetscCall(MatMult(s->H, x, s->image[n]));
  PetscCall(VecMDot(s->image[n], n + 1, s->basis, s->matrix[n]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The residual of one of the subspace's eigenpairs, counted from the lowest. */
static PetscErrorCode Residual(const Subspace *s, PetscInt state, PetscReal *energy, Vec r)
{
  PetscScalar vector[MOST_VECTORS][MOST_VECTORS], work[3 * MOST_VECTORS];
  PetscBLASInt n = (PetscBLASInt)s->size, stride = MOST_VECTORS, room = 3 * MOST_VECTORS, info;
  PetscReal value[MOST_VECTORS];

  PetscFunctionBegin;
  memcpy(vector, s->matrix, sizeof vector);
  PetscCallBLAS("LAPACKsyev", LAPACKsyev_("V", "U", &n, vector[0], &stride, value, work, &room, &info));
  Expect(!info, "LAPACK failed");
  *energy = value[state];
  PetscCall(VecZeroEntries(r));
  PetscCall(VecMAXPY(r, n, vector[state], (Vec *)s->basis));
  PetscCall(VecScale(r, -*energy));
  PetscCall(VecMAXPY(r, n, vector[state], (Vec *)s->image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Davidson's method. It starts from the ground state and the first excited states of the uncoupled oscillators, which
   come first in the natural order, and divides each residual by the diagonal less a number just below its least. */
static PetscErrorCode FindStates(DM dm, Subspace *s, const Row *row, PetscInt states, PetscReal energy[])
{
  const PetscInt *index;
  PetscScalar *entry;
  PetscReal norm;
  Vec r, diagonal;
  PetscInt local;
  IS natural;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(s->H, &r, &diagonal));
  PetscCall(MatGetDiagonal(s->H, diagonal));
  PetscCall(VecShift(diagonal, 0.1 - (PetscReal)row->dim / 2));
  PetscCall(DMSGCreateNaturalIS(dm, &natural));
  PetscCall(ISGetLocalSize(natural, &local));
  PetscCall(ISGetIndices(natural, &index));
  for (PetscInt k = 0; k <= (states > 1 ? row->dim : 0); k++) {
    PetscCall(VecGetArrayWrite(r, &entry));
    for (PetscInt i = 0; i < local; i++) entry[i] = index[i] == k;
    PetscCall(VecRestoreArrayWrite(r, &entry));
    PetscCall(Extend(s, r));
  }
  for (PetscInt before = 0; before < s->size;) {
    before = s->size;
    for (PetscInt state = 0; state < states; state++) {
      PetscCall(Residual(s, state, &energy[state], r));
      PetscCall(VecNorm(r, NORM_2, &norm));
      PetscCall(VecPointwiseDivide(r, r, diagonal));
      if (norm > 2e-6) PetscCall(Extend(s, r));
    }
  }
  PetscCall(ISRestoreIndices(natural, &index));
  PetscCall(ISDestroy(&natural));
  PetscCall(VecDestroy(&diagonal));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRow(Row row)
{
  const PetscInt states = row.henon ? STATES : 1;
  DMSGAxisType axes[MOST_DIM];
  PetscReal energy[STATES] = {0};
  Subspace s = {0};
  PetscInt unknowns;
  DM dm;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < row.dim; p++) axes[p] = DMSG_AXIS_HERMITE;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, row.dim, row.level, &dm));
  PetscCall(DMSGSetAxes(dm, axes));
  PetscCall(DMCreateMatrix(dm, &s.H));
  PetscCall(MatScale(s.H, 0.5));
  PetscCall(MatSGOperatorAddProductTerm(s.H, DMSG_VALUE, DMSG_VALUE, 2 * row.dim - 1, Potential, &row));
  PetscCall(MatGetSize(s.H, &unknowns, NULL));
  Expect(unknowns == row.unknowns, "There are %" PetscInt_FMT " unknowns", unknowns);
  PetscCall(FindStates(dm, &s, &row, states, energy));
  for (PetscInt k = 0; k < states; k++) ExpectClose(energy[k], row.energy[k], row.lastDigit / 2 / row.energy[k]);
  for (PetscInt k = 0; k < s.size; k++) {
    PetscCall(VecDestroy(&s.basis[k]));
    PetscCall(VecDestroy(&s.image[k]));
  }
  PetscCall(MatDestroy(&s.H));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  const Row rows[] = {{PETSC_TRUE, 2, 21, 231, {0.998594783, 1.990076832, 1.990076832}, 1e-9},
                      {PETSC_TRUE, 4, 9, 495, {1.995725583, 2.972609462, 2.980994520}, 1e-9},
                      {PETSC_TRUE, 4, 15, 3060, {1.995725338, 2.972601719, 2.980990457}, 1e-9},
                      {PETSC_TRUE, 6, 9, 3003, {2.992856388, 3.967577472, 3.971489179}, 1e-9},
                      {PETSC_TRUE, 6, 13, 18564, {2.992855842, 3.967568028, 3.971481000}, 1e-9},
                      {PETSC_FALSE, 20, 3, 231, {9.9763602}, 1e-7},
                      {PETSC_FALSE, 20, 5, 10626, {9.97603408}, 1e-8}};

  PetscFunctionBegin;
  for (size_t k = 0; k < sizeof rows / sizeof *rows; k++) PetscCall(CheckRow(rows[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
