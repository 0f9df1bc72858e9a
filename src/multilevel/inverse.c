/* Chooses and sets up the solver: Cholesky, or multigrid where that is faster for the number of right-hand sides or
   where the factor would not fit. LU serves a matrix that is not symmetric positive definite. */
#include "multilevel/inverse.h"
#include "sys/hash.h"

/* Rounding leaves a singular matrix with a condition number of 1e16 or more. Beyond this one, two digits are left. */
#define SINGULAR_CONDITION 1e14
/* A Cholesky pivot below this share of its diagonal entry may be a rounded zero, and is worth the test. */
#define SUSPECT_PIVOT 1e-6

/* Not tuned: any level this small is factored at once. */
enum { CYCLE_COARSE_SIZE = 200 };

PetscErrorCode SGInverseCreate(Mat A, SGInverse **inverse)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(inverse));
  PetscCall(PetscNew(&(*inverse)->outcome));
  PetscCall(PetscObjectReference((PetscObject)A));
  (*inverse)->A = A;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the diagonal entries. Returns false unless all are positive. */
static PetscBool FindDiagonal(const SGSparse *A, PetscInt diagonal[])
{
  for (PetscInt i = 0; i < A->rows; i++) {
    PetscInt k = A->start[i];

    while (k < A->start[i + 1] && A->column[k] < i) k++;
    if (k == A->start[i + 1] || A->column[k] != i || !(A->value[k] > 0)) return PETSC_FALSE;
    diagonal[i] = k;
  }
  return PETSC_TRUE;
}

static PetscErrorCode SolveByLU(const SGInverse *inverse, PetscBool transpose, SGRows rhs)
{
  PetscInt rows;

  PetscFunctionBegin;
  PetscCall(VecGetSize(inverse->luWork[0], &rows));
  for (int lane = 0; lane < SGLaneCount(); lane++) {
    PetscScalar *entry;

    PetscCall(VecGetArrayWrite(inverse->luWork[0], &entry));
    for (PetscInt i = 0; i < rows; i++) entry[i] = rhs.first[i * rhs.stride + lane];
    PetscCall(VecRestoreArrayWrite(inverse->luWork[0], &entry));
    PetscCall((transpose ? MatSolveTranspose : MatSolve)(inverse->lu, inverse->luWork[0], inverse->luWork[1]));
    PetscCall(VecGetArray(inverse->luWork[1], &entry));
    for (PetscInt i = 0; i < rows; i++) rhs.first[i * rhs.stride + lane] = entry[i];
    PetscCall(VecRestoreArray(inverse->luWork[1], &entry));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SGInverseSolve(const SGInverse *inverse, PetscBool transpose, SGRows rhs, SGLanes *work)
{
  SGInverseOutcome *outcome = inverse->outcome;

  if (outcome->failed) return;
  if (inverse->lu) outcome->failed = (PetscBool)(SolveByLU(inverse, transpose, rhs) != PETSC_SUCCESS);
  else if (!inverse->cycle.levels) SGSupernodalSolve(inverse->factor, rhs, work);
  else {
    const int iterations = SGLaneCG(&inverse->cycle, rhs, work);

    outcome->failed = (PetscBool)(iterations < 0);
    outcome->iterations = PetscMax(outcome->iterations, iterations);
  }
}

size_t SGInverseWorkRows(const SGInverse *inverse)
{
  if (inverse->lu) return 0;
  return inverse->cycle.levels ? SGLaneCGWorkSize(&inverse->cycle) : (size_t)inverse->factor->size;
}

/* Rounding turns a zero pivot into a small one, whose size says little. The power method on A^-1 |A| gives a condition
   number that no scaling of rows or columns changes. Bauer, Optimally scaled matrices, Numer. Math. 5, 1963. */
static PetscErrorCode TestCondition(SGInverse *inverse)
{
  const size_t lanes = (size_t)SGLaneCount();
  double *x, *panel, *work, growth = 0;
  SGSparse A;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(inverse->A, &A));
  PetscCall(PetscCalloc3(A.rows, &x, A.rows * lanes, &panel, SGInverseWorkRows(inverse) * lanes, &work));
  for (PetscInt i = 0; i < A.rows; i++) x[i] = 1;
  for (int step = 0; step < 2 && isfinite(growth); step++) {
    for (PetscInt i = 0; i < A.rows; i++) {
      double sum = 0;

      for (PetscInt k = A.start[i]; k < A.start[i + 1]; k++) sum += fabs(A.value[k]) * x[A.column[k]];
      panel[i * lanes] = sum * (1 + SGHashToReal((uint64_t)i) / 2); /* so that no symmetry hides a null vector */
    }
    SGInverseSolve(inverse, PETSC_FALSE, SGContiguousRows((SGLanes *)panel), (SGLanes *)work);
    growth = 0;
    for (PetscInt i = 0; i < A.rows; i++)
      growth = isfinite(panel[i * lanes]) ? fmax(growth, fabs(panel[i * lanes])) : INFINITY;
    for (PetscInt i = 0; i < A.rows; i++) x[i] = fabs(panel[i * lanes]) / growth;
  }
  PetscCall(PetscFree3(x, panel, work));
  if (growth > SINGULAR_CONDITION) inverse->outcome->singular = inverse->outcome->failed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasSuspectPivot(const SGSparse *A, const SGSupernodal *L)
{
  for (int64_t s = 0; s < L->supernodes; s++) {
    for (int64_t j = L->first[s]; j < L->first[s + 1]; j++) {
      const double root = L->value[L->valueStart[s] + (j - L->first[s]) * (L->rowStart[s + 1] - L->rowStart[s] + 1)];
      const int64_t i = L->order[j];

      for (PetscInt k = A->start[i]; k < A->start[i + 1]; k++)
        if (A->column[k] == i && root * root < SUSPECT_PIVOT * A->value[k]) return PETSC_TRUE;
    }
  }
  return PETSC_FALSE;
}

PetscErrorCode SGInverseUseLU(SGInverse *inverse)
{
  MatFactorError error;
  MatFactorInfo info;
  IS rows, columns;

  PetscFunctionBegin;
  PetscCall(MatFactorInfoInitialize(&info));
  info.fill = 5;
  PetscCall(MatGetOrdering(inverse->A, MATORDERINGND, &rows, &columns));
  PetscCall(MatGetFactor(inverse->A, MATSOLVERPETSC, MAT_FACTOR_LU, &inverse->lu));
  PetscCall(MatLUFactorSymbolic(inverse->lu, inverse->A, rows, columns, &info));
  PetscCall(MatLUFactorNumeric(inverse->lu, inverse->A, &info));
  PetscCall(MatFactorGetError(inverse->lu, &error));
  inverse->outcome->singular = inverse->outcome->failed = error ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(MatCreateVecs(inverse->A, &inverse->luWork[0], &inverse->luWork[1]));
  PetscCall(ISDestroy(&rows));
  PetscCall(ISDestroy(&columns));
  inverse->flops = 0; /* MatSolve() logs its own */
  if (!error) PetscCall(TestCondition(inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExtendCycle(SGInverse *inverse, const SGSparse *A, PetscReal tolerance)
{
  const SGInverse *coarser = inverse->coarser;
  SGLaneCycle *cycle = &inverse->cycle;

  PetscFunctionBegin;
  *cycle = coarser->cycle;
  if (!cycle->levels) PetscCall(SGMatGetSparse(coarser->A, &cycle->level[++cycle->levels].A));
  PetscCall(PetscMalloc1(A->rows, &inverse->diagonals));
  cycle->level[++cycle->levels] = (SGLaneLevel){*A, inverse->P, inverse->R, inverse->diagonals};
  cycle->coarsest = coarser->factor;
  cycle->tolerance = tolerance;
  if (FindDiagonal(A, inverse->diagonals)) inverse->factor = coarser->factor;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The hierarchy of the space would do, but its wide stencils make a cycle many times dearer than on a lean one. */
static PetscErrorCode SetUpCycle(SGInverse *inverse, PetscReal tolerance)
{
  SGHierarchySettings settings = SGHierarchyCheapSettings();
  SGLaneCycle *cycle = &inverse->cycle;
  PetscBool positive = PETSC_TRUE;
  double entries, flops;
  size_t rows = 0;

  PetscFunctionBegin;
  settings.coarseSize = CYCLE_COARSE_SIZE;
  PetscCall(SGHierarchyCreate(inverse->A, &settings, &inverse->hierarchy));
  const SGHierarchy *hierarchy = inverse->hierarchy;
  for (PetscInt l = 1; l <= hierarchy->levels; l++) {
    PetscCall(SGMatGetSparse(hierarchy->A[l], &cycle->level[l].A));
    rows += (size_t)cycle->level[l].A.rows;
  }
  PetscCall(PetscMalloc1(rows, &inverse->diagonals));
  for (PetscInt l = 2, *diagonal = inverse->diagonals; l <= hierarchy->levels; diagonal += cycle->level[l++].A.rows) {
    PetscCall(MatTranspose(hierarchy->P[l], MAT_INITIAL_MATRIX, &inverse->restriction[l]));
    PetscCall(SGMatGetSparse(hierarchy->P[l], &cycle->level[l].P));
    PetscCall(SGMatGetSparse(inverse->restriction[l], &cycle->level[l].R));
    if (!FindDiagonal(&cycle->level[l].A, diagonal)) positive = PETSC_FALSE;
    cycle->level[l].diagonal = diagonal;
  }
  PetscCall(SGCholeskyCreate(hierarchy->A[1], &inverse->cholesky, &entries, &flops));
  if (positive) PetscCall(SGCholeskyFactor(inverse->cholesky, &inverse->factor));
  cycle->levels = hierarchy->levels;
  cycle->coarsest = inverse->factor;
  cycle->tolerance = tolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The constants are times, in the same unit, fitted to the levels of 2D and 3D meshes. */
static PetscBool FactorIsFaster(const SGSparse *A, double entries, double flops, double solves)
{
  const double rows = (double)A->rows, nonzeros = (double)A->start[A->rows];
  const double direct = flops / 30 + 20 * entries + solves * entries / 5;
  const double iterative = 50 * nonzeros + 2000 * rows + solves * (6 * nonzeros + 130 * rows);

  return direct < iterative ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode SetUpDefinite(SGInverse *inverse, const SGSparse *A, PCSGCombiFactorSolver solver,
                                    PetscReal tolerance, double bytes)
{
  double entries = 0, flops = 0;

  PetscFunctionBegin;
  if (solver != PCSG_COMBI_VCYCLE)
    PetscCall(SGCholeskyFind(inverse->A, &inverse->cholesky, &inverse->factor, &entries));
  inverse->flops = 4 * entries / (double)A->rows;
  if (inverse->factor) PetscFunctionReturn(PETSC_SUCCESS);
  if (solver != PCSG_COMBI_VCYCLE) PetscCall(SGCholeskyCreate(inverse->A, &inverse->cholesky, &entries, &flops));
  /* In 3D, dissection about halves the entries. */
  const PetscBool promising = (PetscBool)(entries / 3 * sizeof(double) < bytes &&
                                          FactorIsFaster(A, entries / 2, flops / 4, inverse->rightHandSides));
  if (solver == PCSG_COMBI_CHOLESKY || (solver == PCSG_COMBI_AUTO && promising))
    PetscCall(SGCholeskyReorder(inverse->cholesky, &entries, &flops));
  if (solver == PCSG_COMBI_AUTO && entries * sizeof(double) < bytes &&
      FactorIsFaster(A, entries, flops, inverse->rightHandSides))
    solver = PCSG_COMBI_CHOLESKY;
  if (solver == PCSG_COMBI_CHOLESKY) {
    PetscCall(SGCholeskyFactor(inverse->cholesky, &inverse->factor));
    inverse->flops = 4 * entries / (double)A->rows;
  } else {
    PetscCall(SGCholeskyDestroy(&inverse->cholesky));
    const PetscBool extends = (PetscBool)(inverse->coarser && inverse->coarser->cycle.levels < SG_MAX_LEVELS);
    PetscCall(extends ? ExtendCycle(inverse, A, tolerance) : SetUpCycle(inverse, tolerance));
    inverse->flops = 80 * (double)A->start[A->rows] / (double)A->rows; /* some ten iterations of four products */
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGInverseSetUp(SGInverse *inverse, PCSGCombiFactorSolver solver, PetscReal tolerance, double bytes)
{
  PetscBool symmetric;
  SGSparse A;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(inverse->A, &A));
  PetscCall(SGMatIsNearlySymmetric(inverse->A, &symmetric));
  if (symmetric) PetscCall(SetUpDefinite(inverse, &A, solver, tolerance, bytes));
  if (!inverse->factor) PetscCall(SGInverseUseLU(inverse));
  else if (!inverse->cycle.levels && HasSuspectPivot(&A, inverse->factor)) PetscCall(TestCondition(inverse));
  if (inverse->outcome->singular)
    PetscCall(PetscInfo(inverse->A, "A matrix of %" PetscInt_FMT " rows is singular to within rounding\n", A.rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGInverseDestroy(SGInverse **handle)
{
  SGInverse *inverse = *handle;

  PetscFunctionBegin;
  PetscCall(SGCholeskyDestroy(&inverse->cholesky));
  PetscCall(SGLevelMatricesDestroy(inverse->restriction));
  PetscCall(SGHierarchyDestroy(&inverse->hierarchy));
  PetscCall(MatDestroy(&inverse->lu));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&inverse->luWork[k]));
  PetscCall(MatDestroy(&inverse->A));
  PetscCall(PetscFree(inverse->diagonals));
  PetscCall(PetscFree(inverse->outcome));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}
