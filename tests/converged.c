/* Whenever KSP says converged, the solution is that of a dense solve, and the KSP is as it was. The problems are
   seeded: sparse grids and structured ones, with any sides, terms, sign of the reaction, preconditioner and Krylov
   method. -first and -seeds choose other seeds. */
#include "support/dense.h"
#include <petsc/private/petscimpl.h>
#include <petscblaslapack.h>

typedef struct {
  PetscInt seed, draws;
  PetscBool symmetric, definite;
  PetscReal amplitude, length[MAX_TEST_DIM];
  PetscInt direction; /* along which the coefficient varies, or -1 for all */
} Problem;

static PetscInt Draw(Problem *p, PetscInt choices)
{
  return (PetscInt)((PetscReal)choices * SeededUniform(7919 + p->seed, p->draws++));
}

static PetscReal DrawReaction(Problem *p)
{
  const PetscReal reactions[] = {0, 0, 0, 1e-9, 1e-3, 1, 40, -1e-3, -1, -17}, reaction = reactions[Draw(p, 10)];

  if (reaction < 0) p->definite = PETSC_FALSE;
  return reaction;
}

/* Its mean is zero, so a preconditioner that looks at means alone misses it. */
static PetscErrorCode WaveFactor(PETSC_UNUSED PetscInt term, PetscInt q, PetscInt n, const PetscReal x[],
                                 PetscScalar f[], void *ctx)
{
  const Problem *p = ctx;

  for (PetscInt k = 0; k < n; k++)
    f[k] =
        (q ? 1 : p->amplitude) * (p->direction < 0 || q == p->direction ? cos(2 * PETSC_PI * x[k] / p->length[q]) : 1);
  return PETSC_SUCCESS;
}

static PetscErrorCode Wave(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], void *ctx)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < n; k++) {
    PetscScalar factor;

    f[k] = 1;
    for (PetscInt q = 0; q < dim; q++) {
      PetscCall(WaveFactor(0, q, 1, x + k * dim + q, &factor, ctx));
      f[k] *= factor;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode One(PETSC_UNUSED PetscInt dim, PetscInt n, PETSC_UNUSED const PetscReal x[], PetscScalar f[],
                          PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode AddRandomTerm(Problem *p, PetscInt dim, const DMSGSideType upper[], Mat A)
{
  const PetscInt kind = Draw(p, 8), q = Draw(p, dim);
  const PetscReal c = Draw(p, 2) ? 0.7 : -2;

  PetscFunctionBegin;
  if (kind < 2 || (kind == 4 && c < 0)) p->definite = PETSC_FALSE;
  if (kind == 2 || kind == 3) p->symmetric = PETSC_FALSE;
  if (kind == 0) PetscCall(MatSGOperatorAddProductTerm(A, DMSG_VALUE, DMSG_VALUE, 1, WaveFactor, p));
  if (kind == 1) PetscCall(MatSGOperatorAddFunctionTerm(A, DMSG_VALUE, DMSG_VALUE, Wave, p));
  if (kind == 2) PetscCall(MatSGOperatorAddTerm(A, DMSG_VALUE, q, c));
  if (kind == 3) PetscCall(MatSGOperatorAddProductTerm(A, q, DMSG_VALUE, 1, WaveFactor, p));
  if (kind == 4 && upper[q] == DMSG_SIDE_NEUMANN)
    PetscCall(MatSGOperatorAddTerm(A, DMSG_TRACE(q, 1), DMSG_TRACE(q, 1), c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Half of the spaces have no Dirichlet side. The solution has a large constant part. */
static PetscErrorCode CreateSparseGrid(Problem *p, Mat *A, Mat *P, Vec *exact)
{
  const PetscInt dim = 1 + Draw(p, 3), walls = Draw(p, 2);
  PetscReal lower[MAX_TEST_DIM] = {0}, alpha[MAX_TEST_DIM];
  DMSGSideType side[2][MAX_TEST_DIM];
  Vec rough;
  DM dm;

  PetscFunctionBegin;
  for (PetscInt q = 0; q < dim; q++) {
    const PetscBool periodic = (PetscBool)!Draw(p, 3);

    p->length[q] = 0.5 * (PetscReal)(1 + Draw(p, 4));
    alpha[q] = q && !Draw(p, 8) ? 0 : Draw(p, 3) ? 1 : 0.05;
    for (int end = 0; end < 2; end++)
      side[end][q] = periodic ? DMSG_SIDE_PERIODIC : walls && Draw(p, 2) ? DMSG_SIDE_DIRICHLET : DMSG_SIDE_NEUMANN;
  }
  p->direction = Draw(p, dim + 1) - 1;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, dim, 5 - dim, &dm));
  PetscCall(DMSGSetBasis(dm, (DMSGBasis)Draw(p, 3)));
  PetscCall(DMSGSetBox(dm, lower, p->length));
  PetscCall(DMSGSetSides(dm, side[0], side[1]));
  PetscCall(DMCreateMatrix(dm, A));
  PetscCall(MatSGOperatorSetCoefficients(*A, alpha, DrawReaction(p)));
  for (int t = 0; t < 2; t++) PetscCall(AddRandomTerm(p, dim, side[1], *A));
  if (!Draw(p, 6)) PetscCall(DMCreateMatrix(dm, P));
  PetscCall(MatCreateVecs(*A, exact, &rough));
  PetscCall(DMSGInterpolate(dm, One, NULL, *exact));
  PetscCall(SetSeeded(dm, p->seed, rough));
  PetscCall(VecAXPY(*exact, 0.1, rough));
  PetscCall(VecDestroy(&rough));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cell-centred differences on the unit square. A side is 0 for Neumann, 1 for Dirichlet and 2 for periodic. */
static PetscErrorCode CreateGrid(Problem *p, Mat *A, Vec *exact)
{
  const PetscInt n[] = {5 + Draw(p, 5), 5 + Draw(p, 5)}, wave = Draw(p, 2), rough = Draw(p, 2);
  const PetscInt side[] = {Draw(p, 3), 2 * Draw(p, 2)};
  const PetscReal reaction = DrawReaction(p), wind = Draw(p, 3) ? 0 : 3;
  PetscInt first, end;

  PetscFunctionBegin;
  p->length[0] = p->length[1] = 1;
  p->direction = Draw(p, 3) - 1;
  if (wind != 0) p->symmetric = PETSC_FALSE;
  if (wave) p->definite = PETSC_FALSE;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n[0] * n[1], n[0] * n[1], 5, NULL, 4, NULL, A));
  PetscCall(MatCreateVecs(*A, exact, NULL));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt at[] = {row % n[0], row / n[0]};
    const PetscReal x[] = {((PetscReal)at[0] + 0.5) / (PetscReal)n[0], ((PetscReal)at[1] + 0.5) / (PetscReal)n[1]};
    PetscScalar diagonal = 0;

    if (wave) PetscCall(Wave(2, 1, x, &diagonal, p));
    for (PetscInt k = 0; k < 4; k++) {
      const PetscInt q = k / 2, step = k % 2 ? 1 : -1, to = (at[q] + step + n[q]) % n[q];
      const PetscInt column = row + (to - at[q]) * (q ? n[0] : 1);
      const PetscReal weight = (PetscReal)(n[q] * n[q]) * (1 + (PetscReal)rough * SeededUniform(1, row + column)) +
                               (k == 0 ? wind * (PetscReal)n[0] : 0);
      const PetscBool inside = (PetscBool)(side[q] == 2 || to == at[q] + step);

      if (inside) PetscCall(MatSetValue(*A, row, column, -weight, INSERT_VALUES));
      if (inside || side[q]) diagonal += weight;
    }
    PetscCall(MatSetValue(*A, row, row, diagonal + reaction, INSERT_VALUES));
    PetscCall(VecSetValue(*exact, row, 1 + 0.1 * SeededUniform(p->seed, row), INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(VecAssemblyBegin(*exact));
  PetscCall(VecAssemblyEnd(*exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Gather(VecScatter toAll, Vec all, Vec x, PetscInt n, PetscScalar copy[])
{
  const PetscScalar *entry;

  PetscFunctionBegin;
  PetscCall(VecScatterBegin(toAll, x, all, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(toAll, x, all, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGetArrayRead(all, &entry));
  PetscCall(PetscArraycpy(copy, entry, n));
  PetscCall(VecRestoreArrayRead(all, &entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The relative distance of x from LAPACK's solution, both without their parts in the null space. A singular value below
   the cut counts as zero; along its vector no tolerance on a residual could bound the error. */
static PetscErrorCode CompareWithDense(Mat A, Vec b, Vec x, PetscReal *error, PetscReal *condition)
{
  PetscBLASInt two = 2, rank, info;
  PetscReal cut = 1e-7, square[2] = {0, 0};
  PetscScalar *matrix, *right, *singular, *work;
  VecScatter toAll;
  Vec all, unit, product;
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(VecGetSize(b, &size));
  PetscBLASInt n = (PetscBLASInt)size, room = 8 * n;
  PetscCall(PetscMalloc4(size * size, &matrix, 2 * size, &right, size, &singular, room, &work));
  PetscCall(VecScatterCreateToAll(b, &toAll, &all));
  PetscCall(MatCreateVecs(A, &unit, &product));
  for (PetscInt j = 0; j < size; j++) {
    PetscCall(VecZeroEntries(unit));
    PetscCall(VecSetValue(unit, j, 1, INSERT_VALUES));
    PetscCall(VecAssemblyBegin(unit));
    PetscCall(VecAssemblyEnd(unit));
    PetscCall(MatMult(A, unit, product));
    PetscCall(Gather(toAll, all, product, size, matrix + j * size));
  }
  PetscCall(MatMult(A, x, product));
  PetscCall(Gather(toAll, all, b, size, right));
  PetscCall(Gather(toAll, all, product, size, right + size));
  LAPACKgelss_(&n, &n, &two, matrix, &n, right, &n, singular, &cut, &rank, work, &room, &info);
  Expect(!info, "LAPACK failed");
  for (PetscInt i = 0; i < size; i++) {
    square[0] += PetscSqr(right[size + i] - right[i]);
    square[1] += PetscSqr(right[i]);
  }
  *error = sqrt(square[0] / square[1]);
  *condition = singular[0] / singular[rank - 1];
  PetscCall(PetscFree4(matrix, right, singular, work));
  PetscCall(VecScatterDestroy(&toAll));
  PetscCall(VecDestroy(&all));
  PetscCall(VecDestroy(&unit));
  PetscCall(VecDestroy(&product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseSolver(Problem *p, PetscBool grid, KSP ksp, char options[], size_t capacity)
{
  const char *const onGrids[] = {"sgfdm",
                                 "sgfdm",
                                 "sggensys",
                                 "sggensys -pc_sggensys_route fdm",
                                 "sggensys -pc_sggensys_route grid",
                                 "sggensys -pc_sggensys_route algebraic"};
  const char *const onSparseGrids[] = {"sgprewavelet", "sgprewavelet -pc_sgprewavelet_type jacobi",
                                       "sggensys",     "sggensys -pc_sggensys_type bpx",
                                       "sgcombi",      "sgcombi"};
  const char *const methods[] = {"gmres", "fgmres", "bcgs", "richardson", "cg", "minres", "cg -ksp_norm_type natural"};
  const char *pc = (grid ? onGrids : onSparseGrids)[Draw(p, 6)];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(options, capacity, "-pc_type %s -ksp_type %s -ksp_rtol 1e-11 -ksp_max_it 120", pc,
                          methods[Draw(p, !p->symmetric ? 4
                                          : p->definite ? 7
                                                        : 6)]));
  PetscCall(PetscOptionsClear(((PetscObject)ksp)->options));
  PetscCall(PetscOptionsInsertString(((PetscObject)ksp)->options, options));
  PetscCall(KSPSetFromOptions(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSeed(PetscInt seed, PetscOptions database, PetscInt *converged)
{
  Problem p = {.seed = seed, .symmetric = PETSC_TRUE, .definite = PETSC_TRUE, .amplitude = 5};
  const PetscBool grid = (PetscBool)(seed % 3 == 0);
  PetscReal error, condition, absolute;
  KSPConvergedReason reason;
  KSPNormType norm[2];
  PetscBool guess;
  char options[256];
  Mat A, P = NULL;
  Vec x, b;
  KSP ksp;
  PC pc;

  PetscFunctionBegin;
  PetscCall(grid ? CreateGrid(&p, &A, &x) : CreateSparseGrid(&p, &A, &P, &x));
  PetscCall(VecDuplicate(x, &b));
  PetscCall(MatMult(A, x, b));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectSetOptions((PetscObject)ksp, database));
  PetscCall(PetscObjectSetOptions((PetscObject)pc, database));
  PetscCall(KSPSetOperators(ksp, A, P ? P : A));
  PetscCall(ChooseSolver(&p, grid, ksp, options, sizeof options));
  PetscCall(KSPGetNormType(ksp, &norm[0]));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetNormType(ksp, &norm[1]));
  PetscCall(KSPGetTolerances(ksp, NULL, &absolute, NULL, NULL));
  PetscCall(KSPGetInitialGuessNonzero(ksp, &guess));
  Expect(norm[0] == norm[1] && absolute == 1e-50 && !guess, "Seed %" PetscInt_FMT " changed the KSP", seed);
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  if (reason > 0) {
    ++*converged;
    PetscCall(CompareWithDense(A, b, x, &error, &condition));
    /* A preconditioned residual may understate the true one, but not by more than four digits. */
    Expect(error <= fmin(1e-7 * condition, 1e-2), "Seed %" PetscInt_FMT ", %s: error %g at condition number %g", seed,
           options, error, condition);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&P));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscInt first = 0, seeds = 150, converged = 0;
  PetscOptions database;
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  if (ranks > 1) { /* such small problems only wait for messages */
    first = 100 * (PetscInt)ranks;
    seeds = 24;
  }
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &seeds, NULL));
  PetscCall(PetscOptionsCreate(&database));
  for (PetscInt seed = first; seed < first + seeds; seed++) PetscCall(CheckSeed(seed, database, &converged));
  /* Nearly singular grids, on which an explicit inverse of the coarsest matrix leaves errors of 1e-6. */
  for (int k = 0; k < 2; k++) PetscCall(CheckSeed(k ? 3519 : 11712, database, &converged));
  PetscCall(PetscOptionsDestroy(&database));
  Expect(2 * converged >= seeds, "Only %" PetscInt_FMT " solves converged", converged);
  PetscFunctionReturn(PETSC_SUCCESS);
}
