/* Jacobi interpolation: P <- P - W A P, with W = 1 / a_ii on fine nodes and 0 on coarse ones; small weights are then
   dropped and each row is scaled back to its sum. hypre's own version corrupts the coarse rows.
   Harbrecht and Zaspel, On the algebraic construction of sparse multilevel approximations of elliptic tensor product
   problems, sections 2.1 and 4. */
#include "multilevel/coarsen/jacobi_interpolation.h"
#include "multilevel/products.h"

typedef struct {
  const SGHierarchySettings *settings;
  SGSparse A, P;
  PetscBool *isCoarse;
  PetscReal *magnitude; /* work space for one row */
} Pass;

/* Weights must exceed this to survive. */
static PetscErrorCode FindCutoff(const Pass *pass, const SGAccumulator *sum, PetscReal *cutoff)
{
  const PetscInt limit = pass->settings->rowEntries;
  PetscReal largest = 0;
  PetscInt count = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < sum->count; k++) largest = PetscMax(largest, PetscAbsScalar(sum->value[sum->column[k]]));
  *cutoff = pass->settings->truncation * largest;
  if (!limit) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < sum->count; k++) {
    pass->magnitude[count] = PetscAbsScalar(sum->value[sum->column[k]]);
    count += pass->magnitude[count] > *cutoff;
  }
  if (count <= limit) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSortReal(count, pass->magnitude));
  /* Weights that symmetry makes equal stay together, whatever their rounding. */
  *cutoff = pass->magnitude[count - limit] * (1 - PETSC_SQRT_MACHINE_EPSILON);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt Truncate(PetscReal cutoff, SGAccumulator *sum)
{
  PetscScalar total = 0, keptTotal = 0;
  PetscInt kept = 0;

  for (PetscInt k = 0; k < sum->count; k++) {
    const PetscInt j = sum->column[k];

    total += sum->value[j];
    sum->column[k] = sum->column[kept];
    sum->column[kept] = j;
    kept += PetscAbsScalar(sum->value[j]) > cutoff;
  }
  for (PetscInt k = 0; k < kept; k++) keptTotal += sum->value[sum->column[k]];
  /* Where the weights cancel, the ratio of the sums is noise. */
  if (PetscAbsScalar(total - keptTotal) < PetscAbsScalar(keptTotal))
    for (PetscInt k = 0; k < kept; k++) sum->value[sum->column[k]] *= total / keptTotal;
  return kept;
}

static PetscErrorCode RelaxRow(void *context, PetscInt i, SGAccumulator *result, PetscInt *kept)
{
  const Pass *pass = context;
  const SGSparse A = pass->A, P = pass->P;
  SGAccumulator sum = *result; /* a copy, whose members the compiler can keep in registers */
  PetscScalar diagonal = 0;
  PetscReal cutoff;

  PetscFunctionBegin;
  for (PetscInt k = A.start[i]; !pass->isCoarse[i] && k < A.start[i + 1]; k++)
    if (A.column[k] == i) diagonal = A.value[k];
  if (diagonal == 0) SGAccumulatorAdd(&sum, 1, &P, i);
  else
    for (PetscInt k = A.start[i]; k < A.start[i + 1]; k++)
      if (A.column[k] != i) SGAccumulatorAdd(&sum, -A.value[k] / diagonal, &P, A.column[k]);
  result->count = sum.count;
  PetscCall(FindCutoff(pass, result, &cutoff));
  *kept = Truncate(cutoff, result);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSmoothProlongation(MPI_Comm comm, Mat A, const SGHierarchySettings *settings, SGCoarseningStep *step)
{
  Pass pass = {.settings = settings};
  const PetscInt *coarse;
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(A, &pass.A));
  PetscCall(ISGetLocalSize(step->nodes, &count));
  PetscCall(PetscCalloc2(pass.A.rows, &pass.isCoarse, count + 1, &pass.magnitude));
  PetscCall(ISGetIndices(step->nodes, &coarse));
  for (PetscInt k = 0; k < count; k++) pass.isCoarse[coarse[k]] = PETSC_TRUE;
  PetscCall(ISRestoreIndices(step->nodes, &coarse));
  for (PetscInt k = 0; k < settings->jacobiPasses; k++) {
    Mat previous = step->P;

    PetscCall(SGMatGetSparse(previous, &pass.P));
    PetscCall(SGComputeRows(comm, &pass.A, count, RelaxRow, &pass, &step->P));
    PetscCall(MatDestroy(&previous));
  }
  PetscCall(PetscFree2(pass.isCoarse, pass.magnitude));
  PetscFunctionReturn(PETSC_SUCCESS);
}
