/* The sparse tensor frame matrix, term by term and without assembly.
   Harbrecht and Zaspel, On the algebraic construction of sparse multilevel approximations of elliptic tensor product
   problems, section 3.2. */
#include "space/frame.h"
#include "space/table.h"
#include "sweep/updown.h"
#include "axis/matrix/frame.h"
#include "simd/stream.h"

static PetscErrorCode Describe(SGChain chain, const SGLevelMatrices levels, const SGLevelMatrices prolongation,
                               PetscInt top, SGFrameMatrix *matrix, SGUpDown *factor)
{
  double entries = 0, rows = 0;

  PetscFunctionBegin;
  for (PetscInt l = 1; l <= top; l++) {
    PetscCall(SGMatGetSparse(levels[l], &matrix->A[l]));
    if (l > 1) PetscCall(SGMatGetSparse(prolongation[l], &matrix->P[l]));
    matrix->R[l] = chain->R[l];
    rows += (double)matrix->A[l].rows;
    entries += (double)matrix->A[l].start[matrix->A[l].rows];
    if (l == 1) factor->single = entries > 0 ? matrix->A[1].value[0] : 0;
  }
  factor->up = factor->down = factor->both =
      (SGSweep){.context = matrix, .arrays = 1, .scratch = 2, .flops = 2 * entries / rows};
  factor->up.kernel = SGFrameUp;
  factor->down.kernel = SGFrameDown;
  factor->both.kernel = SGFrameBoth;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFrameApply(SGFrame frame, const SGNodalForm *form, const PetscScalar x[], PetscScalar y[])
{
  const SGLayout layout = frame.layout;
  PetscScalar *term = y;
  SGFrameMatrix *matrix;
  SGUpDown *factor;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(form->dim, &matrix, form->dim, &factor));
  if (!form->terms) PetscCall(PetscArrayzero(y, layout->localSize));
  for (PetscInt t = 0; t < form->terms; t++) {
    for (PetscInt p = 0; p < form->dim; p++) {
      factor[p].direction = p;
      PetscCall(Describe(frame.chain[p], form->matrix[form->family[t * form->dim + p]], frame.chain[p]->hierarchy->P,
                         layout->set->top[p], &matrix[p], &factor[p]));
    }
    if (t) PetscCall(SGLayoutBorrow(layout, layout->localSize, &term));
    SGScaleInto(layout->localSize, form->coefficient[t], x, term);
    PetscCall(SGUpDownApply(layout, form->dim, factor, term));
    if (t) SGCombineInto(layout->localSize, 1, term, 1, y);
    if (t) PetscCall(SGLayoutGiveBack(layout, &term));
  }
  PetscCall(PetscFree2(matrix, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyDiagonal(Mat A, PetscScalar diagonal[])
{
  PetscInt rows;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &rows, NULL));
  for (PetscInt i = 0; i < rows; i++) PetscCall(MatGetValue(A, i, i, &diagonal[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFrameDiagonal(SGFrame frame, const SGNodalForm *form, PetscScalar diagonal[])
{
  const SGLayout layout = frame.layout;
  PetscScalar *term;
  SGTable table;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(diagonal, layout->localSize));
  PetscCall(SGTableCreate(layout, &table));
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &term));
  for (PetscInt t = 0; t < form->terms; t++) {
    for (PetscInt p = 0; p < form->dim; p++)
      for (PetscInt l = 1; l <= layout->set->top[p]; l++)
        PetscCall(CopyDiagonal(form->matrix[form->family[t * form->dim + p]][l], table.level[p][l]));
    PetscCall(SGTableExpand(layout, &table, SG_PRODUCT, form->coefficient[t], term));
    SGCombineInto(layout->localSize, 1, term, 1, diagonal);
  }
  PetscCall(SGLayoutGiveBack(layout, &term));
  PetscCall(SGTableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFrameLoadInterpolant(SGFrame frame, PetscScalar x[])
{
  const SGLevelSet set = frame.layout->set;
  SGFrameMatrix *matrix;
  SGUpDown *factor;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < set->dim; p++) PetscCall(SGChainSetUpInterpolation(frame.layout->comm, frame.chain[p]));
  PetscCall(PetscMalloc2(set->dim, &matrix, set->dim, &factor));
  for (PetscInt p = 0; p < set->dim; p++) {
    const SGChain chain = frame.chain[p];

    factor[p].direction = p;
    PetscCall(Describe(chain, chain->interpolatedMass, chain->interpolation, set->top[p], &matrix[p], &factor[p]));
  }
  PetscCall(SGUpDownApply(frame.layout, set->dim, factor, x));
  PetscCall(PetscFree2(matrix, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}
