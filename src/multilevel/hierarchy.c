#include "multilevel/hierarchy.h"
#include "multilevel/products.h"
#include <petscviewer.h>

static PetscErrorCode GalerkinProduct(MPI_Comm comm, Mat A, Mat P, Mat *coarse)
{
  PetscBool sequential;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)A, MATSEQAIJ, &sequential));
  if (sequential) PetscCall(SGTripleProduct(comm, NULL, A, P, coarse));
  else {
    PetscCall(MatPtAP(A, P, MAT_INITIAL_MATRIX, PETSC_DEFAULT, coarse));
    PetscCall(MatProductClear(*coarse));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGHierarchyBuild(MPI_Comm comm, Mat A, SGCoarsener *coarsen, void *context, SGHierarchy **hierarchy)
{
  SGCoarseningStep made[SG_MAX_LEVELS + 1] = {0}; /* from the finest level down */
  PetscInt rows, columns, levels = 1;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &rows, &columns));
  PetscCheck(rows == columns && rows > 0, comm, PETSC_ERR_ARG_SIZ,
             "A hierarchy needs a square matrix with at least one row, not %" PetscInt_FMT " x %" PetscInt_FMT, rows,
             columns);
  PetscCall(SGMatAsAIJ(A, &made[0].matrix));
  for (SGCoarseningStep *next = made + 1; levels < SG_MAX_LEVELS; levels++, next++) {
    PetscCall(coarsen(context, levels - 1, next[-1].matrix, next));
    if (!next->P) break;
    if (!next->matrix) PetscCall(GalerkinProduct(comm, next[-1].matrix, next->P, &next->matrix));
  }
  PetscCall(PetscNew(hierarchy));
  (*hierarchy)->levels = levels;
  for (PetscInt l = 1; l <= levels; l++) {
    (*hierarchy)->A[l] = made[levels - l].matrix;
    (*hierarchy)->P[l] = made[levels - l + 1].P;
    (*hierarchy)->coarse[l] = made[levels - l + 1].nodes;
  }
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

/* The context lists the prolongations from the finest, and ends with NULL. */
static PetscErrorCode TakeGiven(void *context, PetscInt step, PETSC_UNUSED Mat A, SGCoarseningStep *coarser)
{
  const Mat P = ((Mat *)context)[step];

  return P ? SGMatAsAIJ(P, &coarser->P) : PETSC_SUCCESS;
}

PetscErrorCode SGHierarchyCreateFromProlongations(MPI_Comm comm, Mat A, PetscInt count, const Mat prolongations[],
                                                  SGHierarchy **hierarchy)
{
  Mat given[SG_MAX_LEVELS] = {NULL};

  PetscFunctionBegin;
  PetscCall(SGCheckProlongations(comm, A, count, prolongations));
  for (PetscInt k = 0; k < count; k++) given[k] = prolongations[count - 1 - k];
  PetscCall(SGHierarchyBuild(comm, A, TakeGiven, given, hierarchy));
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
