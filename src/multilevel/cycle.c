/* Jacobi's method on the generating system of all levels is the additive preconditioner of Bramble, Pasciak and Xu, and
   symmetric Gauss-Seidel on it is a multigrid V-cycle. Neither needs the system to be assembled.

   Between ranks Gauss-Seidel is only Jacobi's method, which does not smooth a row whose strong couplings are on other
   ranks. Such a row gets a larger diagonal: Baker, Falgout, Kolev and Yang, Multigrid smoothers for ultraparallel
   computing, SIAM J. Sci. Comput. 33, 2011, section 6. */
#include "multilevel/cycle.h"
#include "multilevel/vcycle.h"
#include "sys/storage.h"
#include <petscsf.h>

/* Coarsening aims far lower, so this only bounds the cubic cost of inverting a level on which it has stalled. */
enum { LARGEST_INVERTED = 400 };

/* Each node's couplings to other ranks, summed over its row or its column, whichever is less: an entry that is large
   one way only, as between fields in different units, does Jacobi's method no harm. */
static PetscErrorCode SumGhostCouplings(Mat A, PetscScalar sum[])
{
  const PetscInt *ghost;
  PetscScalar *column;
  PetscLayout map;
  SGSparse B;
  PetscSF sf;
  Mat part;

  PetscFunctionBegin;
  PetscCall(MatMPIAIJGetSeqAIJ(A, NULL, &part, &ghost));
  PetscCall(SGMatGetSparse(part, &B));
  PetscCall(PetscCalloc1(B.columns, &column));
  for (PetscInt k = 0; k < B.start[B.rows]; k++) column[B.column[k]] += fabs(B.value[k]);
  PetscCall(MatGetLayouts(A, &map, NULL));
  PetscCall(PetscSFCreate(PetscObjectComm((PetscObject)A), &sf));
  PetscCall(PetscSFSetGraphLayout(sf, map, B.columns, NULL, PETSC_OWN_POINTER, ghost));
  PetscCall(PetscSFReduceBegin(sf, MPIU_SCALAR, column, sum, MPIU_SUM));
  PetscCall(PetscSFReduceEnd(sf, MPIU_SCALAR, column, sum, MPIU_SUM));
  for (PetscInt i = 0; i < B.rows; i++) {
    double row = 0;

    for (PetscInt k = B.start[i]; k < B.start[i + 1]; k++) row += fabs(B.value[k]);
    sum[i] = fmin(sum[i], row);
  }
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(PetscFree(column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The diagonal becomes 3/4 of its sum with the couplings to other ranks, if that is more. So a row with all its
   couplings there gets Jacobi's usual damping of 2/3, and a row on a flat face of a subdomain gets none.
   A diagonal that is only rounding belongs to a floating part of the graph, shrunk to one node; it becomes the scale.
 */
static PetscErrorCode FindShift(Mat A, PetscBool additive, Vec scale, Vec diagonal, Vec shift)
{
  const PetscScalar *size, *d;
  PetscScalar *entry;
  PetscBool distributed;
  PetscInt rows;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)A, MATMPIAIJ, &distributed));
  PetscCall(MatGetLocalSize(A, &rows, NULL));
  PetscCall(VecSet(shift, 0));
  PetscCall(VecGetArrayRead(scale, &size));
  PetscCall(VecGetArrayRead(diagonal, &d));
  PetscCall(VecGetArray(shift, &entry));
  if (distributed && !additive) PetscCall(SumGhostCouplings(A, entry));
  for (PetscInt i = 0; i < rows; i++) {
    if (fabs(d[i]) <= SGGalerkinRounding * size[i]) entry[i] = size[i];
    else entry[i] = copysign(PetscMax(0.75 * entry[i] - 0.25 * fabs(d[i]), 0), d[i]);
  }
  PetscCall(VecRestoreArray(shift, &entry));
  PetscCall(VecRestoreArrayRead(diagonal, &d));
  PetscCall(VecRestoreArrayRead(scale, &size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* level->load holds the scale. */
static PetscErrorCode SetUpSmoother(Mat A, PetscBool additive, SGCycleLevel *level)
{
  PetscReal largest;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(level->load, &level->shift));
  PetscCall(VecDuplicate(level->load, &level->work));
  PetscCall(MatGetDiagonal(A, level->work));
  PetscCall(FindShift(A, additive, level->load, level->work, level->shift));
  if (additive) {
    PetscCall(VecAXPY(level->shift, 1, level->work));
    PetscCall(VecReciprocal(level->shift));
    PetscCall(VecDestroy(&level->work));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(VecNorm(level->shift, NORM_INFINITY, &largest));
  if (largest > 0) {
    PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &level->shifted[0]));
    PetscCall(MatDiagonalSet(level->shifted[0], level->shift, ADD_VALUES));
  } else {
    PetscCall(PetscObjectReference((PetscObject)A));
    level->shifted[0] = A;
    PetscCall(VecDestroy(&level->shift));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCycleCreate(SGHierarchy *hierarchy, PetscBool additive, SGCycle **created)
{
  PetscInt rows, size;

  PetscFunctionBegin;
  PetscCall(PetscNew(created));
  SGCycle *cycle = *created;
  *cycle = (SGCycle){.hierarchy = hierarchy, .additive = additive};
  for (PetscInt l = hierarchy->levels; l >= 1; l--) {
    SGCycleLevel *level = &cycle->level[l];
    const Mat A = hierarchy->A[l];

    PetscCall(MatGetLocalSize(A, &rows, NULL));
    PetscCall(MatGetSize(A, &size, NULL));
    PetscCall(SGCreateAlignedVector(PetscObjectComm((PetscObject)A), rows, size, &level->load));
    if (l == hierarchy->levels) PetscCall(MatGetDiagonal(A, level->load));
    else {
      PetscCall(MatMultTranspose(hierarchy->P[l + 1], level[1].load, level->load));
      PetscCall(VecDuplicate(level->load, &level->solution));
    }
    PetscCall(VecAbs(level->load));
    if (l == 1 && size <= LARGEST_INVERTED) PetscCall(SGInvertCoarsest(hierarchy, level->load, &cycle->inverse));
    else PetscCall(SetUpSmoother(A, additive, level));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCycleView(void *context, PetscViewer ascii)
{
  const SGCycle *cycle = context;

  PetscFunctionBegin;
  PetscCall(
      PetscViewerASCIIPrintf(ascii, "  %s cycle on these levels:\n", cycle->additive ? "additive" : "multiplicative"));
  PetscCall(PetscViewerASCIIAddTab(ascii, 2));
  PetscCall(SGHierarchyView(cycle->hierarchy, ascii));
  PetscCall(PetscViewerASCIISubtractTab(ascii, 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCycleDestroy(void *context)
{
  SGCycle *cycle = context;

  PetscFunctionBegin;
  for (SGCycleLevel *level = cycle->level; level <= cycle->level + SG_MAX_LEVELS; level++) {
    PetscCall(VecDestroy(&level->load));
    PetscCall(VecDestroy(&level->solution));
    PetscCall(VecDestroy(&level->work));
    PetscCall(VecDestroy(&level->shift));
    for (int k = 0; k < 2; k++) PetscCall(MatDestroy(&level->shifted[k]));
  }
  PetscCall(MatDestroy(&cycle->inverse));
  PetscCall(VecDestroy(&cycle->rowScale));
  PetscCall(SGHierarchyDestroy(&cycle->hierarchy));
  PetscCall(PetscFree(cycle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One symmetric sweep. To keep the solution of A x = b, it relaxes (A + shift) x = b + shift x_old. */
static PetscErrorCode Smooth(SGCycle *cycle, PetscInt l, PetscBool fromZero)
{
  const MatSORType sweep = (MatSORType)(SOR_LOCAL_SYMMETRIC_SWEEP | (fromZero ? SOR_ZERO_INITIAL_GUESS : 0));
  SGCycleLevel *level = &cycle->level[l];
  Mat *A = &level->shifted[cycle->transpose];
  const Vec load = level->shift && !fromZero ? level->work : level->load;

  PetscFunctionBegin;
  if (cycle->additive) {
    if (fromZero) PetscCall(VecPointwiseMult(level->solution, level->load, level->shift));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!*A) PetscCall(MatTranspose(level->shifted[0], MAT_INITIAL_MATRIX, A));
  if (load != level->load) {
    PetscCall(VecPointwiseMult(load, level->shift, level->solution));
    PetscCall(VecAXPY(load, 1, level->load));
  }
  PetscCall(MatSOR(*A, load, 1, sweep, 0, 1, 1, level->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Descend(void *context, PetscInt l)
{
  SGCycle *cycle = context;
  const SGCycleLevel *level = &cycle->level[l];

  PetscFunctionBegin;
  PetscCall(Smooth(cycle, l, PETSC_TRUE));
  if (!cycle->additive) {
    PetscCall((cycle->transpose ? MatMultTranspose : MatMult)(cycle->hierarchy->A[l], level->solution, level->work));
    PetscCall(VecAYPX(level->work, -1, level->load));
  }
  PetscCall(MatMultTranspose(cycle->hierarchy->P[l], cycle->additive ? level->load : level->work, level[-1].load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveCoarsest(void *context)
{
  SGCycle *cycle = context;

  if (!cycle->inverse) return Smooth(cycle, 1, PETSC_TRUE);
  return (cycle->transpose ? MatMultTranspose : MatMult)(cycle->inverse, cycle->level[1].load,
                                                         cycle->level[1].solution);
}

static PetscErrorCode Ascend(void *context, PetscInt l)
{
  SGCycle *cycle = context;
  const SGCycleLevel *level = &cycle->level[l];

  PetscFunctionBegin;
  PetscCall(MatMultAdd(cycle->hierarchy->P[l], level[-1].solution, level->solution, level->solution));
  PetscCall(Smooth(cycle, l, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCycleSolve(void *context, PetscBool transpose, Vec y)
{
  SGCycle *cycle = context;
  SGCycleLevel *finest = &cycle->level[cycle->hierarchy->levels];

  PetscFunctionBegin;
  if (cycle->rowScale && !transpose) PetscCall(VecPointwiseMult(finest->load, y, cycle->rowScale));
  else PetscCall(VecCopy(y, finest->load));
  PetscCall(PetscObjectReference((PetscObject)y));
  finest->solution = y;
  cycle->transpose = transpose;
  PetscCall(SGVCycle((SGVCycleSteps){Descend, SolveCoarsest, Ascend}, cycle->hierarchy->levels, cycle));
  PetscCall(VecDestroy(&finest->solution));
  if (cycle->rowScale && transpose) PetscCall(VecPointwiseMult(y, y, cycle->rowScale));
  PetscFunctionReturn(PETSC_SUCCESS);
}
