/* Nested spaces by algebraic multigrid: BoomerAMG picks the coarse nodes and a first prolongation, Jacobi passes
   smooth it, and Galerkin products give the coarse matrices.
   Harbrecht and Zaspel, On the algebraic construction of sparse multilevel approximations of elliptic tensor product
   problems, section 2. */
#include "multilevel/coarsen.h"
#include "multilevel/products.h"
#include "sys/progress.h"
#include <petscviewer.h>

/* Takes over the matrices. */
static PetscErrorCode CreateFromSteps(Mat finest, PetscInt count, const SGCoarseningStep steps[],
                                      SGHierarchy **hierarchy)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(hierarchy));
  (*hierarchy)->levels = count + 1;
  (*hierarchy)->A[count + 1] = finest;
  for (PetscInt k = 0, l = count + 1; k < count; k++, l--) {
    (*hierarchy)->P[l] = steps[k].P;
    (*hierarchy)->coarse[l] = steps[k].coarseNodes;
    (*hierarchy)->A[l - 1] = steps[k].coarseMatrix;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSquare(Mat A)
{
  PetscInt rows, columns;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &rows, &columns));
  PetscCheck(rows == columns && rows > 0, PetscObjectComm((PetscObject)A), PETSC_ERR_ARG_SIZ,
             "A hierarchy needs a square matrix with at least one row, not %" PetscInt_FMT " x %" PetscInt_FMT, rows,
             columns);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGHierarchyCreate(Mat A, const SGHierarchySettings *settings, SGHierarchy **hierarchy)
{
  SGCoarseningStep steps[SG_MAX_LEVELS] = {{NULL}};
  PetscInt count;
  Mat finest;

  PetscFunctionBegin;
  PetscCall(SGHierarchySettingsCheck(PetscObjectComm((PetscObject)A), settings));
  PetscCall(CheckSquare(A));
  PetscCall(SGMatAsAIJ(A, &finest));
  PetscCall(SGBoomerAMGCoarsen(finest, settings, steps, &count));
  PetscCall(CreateFromSteps(finest, count, steps, hierarchy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each level is coarsened from the Galerkin matrix of the smoothed prolongation, so hypre makes one at a time. */
PetscErrorCode SGHierarchyCreateReplicated(MPI_Comm comm, Mat A, const SGHierarchySettings *settings,
                                           SGHierarchy **hierarchy)
{
  SGCoarseningStep steps[SG_MAX_LEVELS] = {{NULL}};
  PetscInt count = 0;
  Mat finest;

  PetscFunctionBegin;
  PetscCall(SGHierarchySettingsCheck(comm, settings));
  PetscCall(CheckSquare(A));
  PetscCall(SGMatAsAIJ(A, &finest));
  for (A = finest; count < settings->maxLevels - 1; A = steps[count++].coarseMatrix) {
    PetscCall(SGBoomerAMGInterpolate(A, settings, &steps[count]));
    if (!steps[count].P) break;
    PetscCall(SGProgress(comm, "levels of the hierarchy", count, 0));
    PetscCall(SGSmoothProlongation(comm, A, settings, &steps[count]));
    PetscCall(SGTripleProduct(comm, NULL, A, steps[count].P, &steps[count].coarseMatrix));
  }
  PetscCall(CreateFromSteps(finest, count, steps, hierarchy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCheckProlongations(MPI_Comm comm, Mat A, PetscInt count, const Mat prolongations[])
{
  PetscInt size, rows, columns;

  PetscFunctionBegin;
  PetscCheck(count >= 0 && count < SG_MAX_LEVELS, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "%" PetscInt_FMT " prolongations were given; pass 0 to %d", count, SG_MAX_LEVELS - 1);
  PetscCall(MatGetSize(A, &size, NULL));
  for (PetscInt k = count - 1; k >= 0; k--, size = columns) {
    PetscCall(MatGetSize(prolongations[k], &rows, &columns));
    PetscCheck(rows == size && columns > 0 && columns <= rows, comm, PETSC_ERR_ARG_SIZ,
               "Prolongation %" PetscInt_FMT " is %" PetscInt_FMT " x %" PetscInt_FMT ", but needs %" PetscInt_FMT
               " rows and no more columns; list the prolongations from the coarsest to the finest",
               k, rows, columns, size);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGHierarchyCreateFromProlongations(MPI_Comm comm, Mat A, PetscInt count, const Mat prolongations[],
                                                  SGHierarchy **hierarchy)
{
  SGCoarseningStep steps[SG_MAX_LEVELS] = {{NULL}};
  Mat finest;

  PetscFunctionBegin;
  PetscCall(CheckSquare(A));
  PetscCall(SGCheckProlongations(comm, A, count, prolongations));
  PetscCall(SGMatAsAIJ(A, &finest));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(SGMatAsAIJ(prolongations[count - 1 - k], &steps[k].P));
    PetscCall(SGTripleProduct(comm, NULL, k ? steps[k - 1].coarseMatrix : finest, steps[k].P, &steps[k].coarseMatrix));
  }
  PetscCall(CreateFromSteps(finest, count, steps, hierarchy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGHierarchyDestroy(SGHierarchy **hierarchy)
{
  PetscFunctionBegin;
  for (PetscInt l = 1; *hierarchy && l <= (*hierarchy)->levels; l++) {
    PetscCall(MatDestroy(&(*hierarchy)->A[l]));
    PetscCall(MatDestroy(&(*hierarchy)->P[l]));
    PetscCall(ISDestroy(&(*hierarchy)->coarse[l]));
  }
  PetscCall(PetscFree(*hierarchy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGHierarchyView(const SGHierarchy *hierarchy, PetscViewer ascii)
{
  MatInfo info = {0};
  double total = 0;

  PetscFunctionBegin;
  for (PetscInt l = 1; l <= hierarchy->levels; l++) {
    PetscInt size;

    PetscCall(MatGetSize(hierarchy->A[l], &size, NULL));
    PetscCall(MatGetInfo(hierarchy->A[l], MAT_GLOBAL_SUM, &info));
    total += info.nz_used;
    PetscCall(PetscViewerASCIIPrintf(ascii, "level %" PetscInt_FMT ": %" PetscInt_FMT " nodes, %.1f entries a row\n", l,
                                     size, info.nz_used / (double)size));
  }
  PetscCall(PetscViewerASCIIPrintf(ascii, "operator complexity: %.2f\n", total / PetscMax(info.nz_used, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
