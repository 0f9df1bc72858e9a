/* Chooses and sets up the solver for one factor of a Kronecker product: Cholesky, or multigrid where that is faster
   for the number of right-hand sides or where the factor would not fit. LU serves a matrix that is not symmetric
   positive definite. */
#include "pc/product/inverse.h"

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

static PetscErrorCode SetUpLU(SGInverse *inverse)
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
  inverse->outcome->failed = error ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(MatCreateVecs(inverse->A, &inverse->luWork[0], &inverse->luWork[1]));
  PetscCall(ISDestroy(&rows));
  PetscCall(ISDestroy(&columns));
  inverse->flops = 0; /* MatSolve() logs its own */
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
    PetscCall(SetUpCycle(inverse, tolerance));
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
  if (!inverse->factor) PetscCall(SetUpLU(inverse));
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
