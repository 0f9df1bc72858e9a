/* The matrix type. It keeps coefficients, not entries, so scaling, shifting and adding touch no vector. */
#include "mat/operator/operator.h"
#include "sys/memory.h"

PetscErrorCode SGOperatorGet(Mat A, Mat_SGOperator **op)
{
  PetscFunctionBegin;
  SGCheckObject(A, MAT_CLASSID, MATSG_OPERATOR);
  *op = A->data;
  PetscCheck((*op)->on.space, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
             "The sgoperator has no space; get it from DMCreateMatrix() on a DMSG");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Forget(Mat_SGOperator *op)
{
  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) {
    PetscCall(SGSeparableDestroy(&op->separable[k]));
    PetscCall(SGFieldProductDestroy(&op->onFields[k]));
    PetscCall(VecDestroy(&op->onGrids[k]));
  }
  PetscCall(MatDestroy(&op->onClosure));
  op->examined = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorChanged(Mat A)
{
  Mat_SGOperator *op = A->data;
  PetscBool symmetric = SGTermListIsSymmetric(&op->list);

  PetscFunctionBegin;
  PetscCall(Forget(op));
  for (PetscInt p = 0; p < op->on.space->dim; p++)
    symmetric = op->on.space->axis[p]->symmetric ? symmetric : PETSC_FALSE;
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, symmetric));
  PetscCall(PetscObjectStateIncrease((PetscObject)A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A matrix starts as the Laplacian or, where there are no coordinates, as the operator of a covariance. Beside spectral
   axes it is the mesh's stiffness matrix alone. */
static PetscErrorCode SetDefault(Mat_SGOperator *op)
{
  const SGSpace space = op->on.space;
  SGFactor stiffness[SG_MAX_DIM];

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) op->constant.alpha[p] = space->hasCoordinates;
  if (space->fields) op->constant.alpha[0] = 1;
  if (space->hasCoordinates || space->fields) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt p = 0; p < space->dim; p++)
    PetscCall(SGFactorCreateStiffness(space->axis[p], space->set->top[p], &stiffness[p]));
  PetscCall(SGTermListAppendFactors(&op->list, space->dim, stiffness, 1));
  for (PetscInt p = 0; p < space->dim; p++) PetscCall(SGFactorDestroy(&stiffness[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatSetUp_SGOperator(Mat A)
{
  Mat_SGOperator *op = A->data;
  DM dm;

  PetscFunctionBegin;
  PetscCall(MatGetDM(A, &dm));
  PetscCheck(dm, PetscObjectComm((PetscObject)A), PETSC_ERR_ARG_WRONGSTATE,
             "The sgoperator has no space; get it from DMCreateMatrix() on a DMSG");
  PetscCall(DMSGGetAnyDiscretisation(dm, &op->on));
  /* PETSc's solvers may give the matrix another DM, or none; its own must outlive that. */
  PetscCall(PetscObjectCompose((PetscObject)A, "SGOperator_DM", (PetscObject)dm));
  op->dm = dm;
  PetscCall(PetscLayoutSetUp(A->rmap));
  PetscCall(PetscLayoutSetUp(A->cmap));
  PetscCheck(A->rmap->n == op->on.layout->localSize && A->cmap->n == A->rmap->n, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "The sgoperator's sizes are not its DMSG's; get it from DMCreateMatrix()");
  PetscCall(SetDefault(op));
  A->preallocated = A->assembled = PETSC_TRUE;
  PetscCall(SGOperatorChanged(A));
  PetscCall(MatSetOption(A, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Multiply(Mat A, PetscBool transpose, Vec x, Vec y)
{
  const PetscScalar *in;
  PetscScalar *out;
  Mat_SGOperator *op;

  PetscFunctionBegin;
  PetscCall(SGOperatorGet(A, &op));
  PetscCall(SGOperatorPrepare(op, PETSC_FALSE));
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArrayWrite(y, &out));
  const PetscErrorCode code = SGOperatorApply(op, transpose, in, out);
  PetscCall(VecRestoreArrayWrite(y, &out));
  PetscCall(VecRestoreArrayRead(x, &in));
  PetscCall(code);
  if (op->shift != 0) PetscCall(VecAXPY(y, op->shift, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMult_SGOperator(Mat A, Vec x, Vec y)
{
  return Multiply(A, PETSC_FALSE, x, y);
}

static PetscErrorCode MatMultTranspose_SGOperator(Mat A, Vec x, Vec y)
{
  return Multiply(A, PETSC_TRUE, x, y);
}

static PetscErrorCode MultiplyAdd(Mat A, PetscBool transpose, Vec x, Vec y, Vec z)
{
  const DM dm = ((Mat_SGOperator *)A->data)->dm;
  Vec product;

  PetscFunctionBegin;
  PetscCall(DMGetGlobalVector(dm, &product));
  const PetscErrorCode code = Multiply(A, transpose, x, product);
  if (!code) PetscCall(y == z ? VecAXPY(z, 1, product) : VecWAXPY(z, 1, product, y));
  PetscCall(DMRestoreGlobalVector(dm, &product));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMultAdd_SGOperator(Mat A, Vec x, Vec y, Vec z)
{
  return MultiplyAdd(A, PETSC_FALSE, x, y, z);
}

static PetscErrorCode MatMultTransposeAdd_SGOperator(Mat A, Vec x, Vec y, Vec z)
{
  return MultiplyAdd(A, PETSC_TRUE, x, y, z);
}

static PetscErrorCode MatGetDiagonal_SGOperator(Mat A, Vec diagonal)
{
  Mat_SGOperator *op;
  PetscScalar *local;

  PetscFunctionBegin;
  PetscCall(SGOperatorGet(A, &op));
  SGCheckVector(op->on.layout, diagonal);
  PetscCall(SGOperatorPrepare(op, PETSC_FALSE));
  PetscCall(VecGetArrayWrite(diagonal, &local));
  const PetscErrorCode code = SGOperatorDiagonal(op, op->on.basis, local);
  PetscCall(VecRestoreArrayWrite(diagonal, &local));
  PetscCall(code);
  if (op->shift != 0) PetscCall(VecShift(diagonal, op->shift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Y = a X + b Y. */
static PetscErrorCode Combine(PetscScalar a, Mat X, PetscScalar b, Mat Y)
{
  Mat_SGOperator *x, *y;

  PetscFunctionBegin;
  PetscCall(SGOperatorGet(X, &x));
  PetscCall(SGOperatorGet(Y, &y));
  PetscCheck(x->on.space == y->on.space, PetscObjectComm((PetscObject)Y), PETSC_ERR_ARG_INCOMP,
             "The two sgoperators are on different DMSGs; create both from the same one");
  PetscCheck(isfinite(a) && isfinite(b), PetscObjectComm((PetscObject)Y), PETSC_ERR_ARG_OUTOFRANGE,
             "An sgoperator is scaled by a number that is not finite; check the factor");
  if (a != 0) PetscCall(SGOperatorPullBack(x));
  PetscCall(SGTermListCombine(a, &x->list, b, &y->list));
  if (x == y) y->subtracted = (PetscBool)(a + b < 0 || (a + b != 0 && y->subtracted));
  else y->subtracted = (PetscBool)(a < 0 || b < 0 || (a != 0 && x->subtracted) || (b != 0 && y->subtracted));
  SGHelmholtzCombine(a, &x->constant, b, &y->constant);
  y->shift = a * x->shift + b * y->shift;

  PetscCall(SGOperatorChanged(Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatScale_SGOperator(Mat A, PetscScalar a)
{
  return Combine(0, A, a, A);
}

static PetscErrorCode MatZeroEntries_SGOperator(Mat A)
{
  return Combine(0, A, 0, A);
}

static PetscErrorCode MatAXPY_SGOperator(Mat Y, PetscScalar a, Mat X, PETSC_UNUSED MatStructure structure)
{
  return Combine(a, X, 1, Y);
}

static PetscErrorCode MatCopy_SGOperator(Mat X, Mat Y, PETSC_UNUSED MatStructure structure)
{
  PetscFunctionBegin;
  PetscCall(Combine(1, X, 0, Y));
  ((Mat_SGOperator *)Y->data)->form = ((Mat_SGOperator *)X->data)->form;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatShift_SGOperator(Mat A, PetscScalar shift)
{
  PetscFunctionBegin;
  PetscCheck(isfinite(shift), PetscObjectComm((PetscObject)A), PETSC_ERR_ARG_OUTOFRANGE,
             "An sgoperator is shifted by a number that is not finite; check the shift");
  ((Mat_SGOperator *)A->data)->shift += shift;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatDuplicate_SGOperator(Mat A, MatDuplicateOption option, Mat *B)
{
  const Mat_SGOperator *op = A->data;

  PetscFunctionBegin;
  PetscCall(DMCreateMatrix(op->dm, B));
  PetscCall(Combine(option == MAT_COPY_VALUES, A, 0, *B));
  ((Mat_SGOperator *)(*B)->data)->form = op->form;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatCreateVecs_SGOperator(Mat A, Vec *right, Vec *left)
{
  Mat_SGOperator *op;

  PetscFunctionBegin;
  PetscCall(SGOperatorGet(A, &op));
  if (right) PetscCall(DMCreateGlobalVector(op->dm, right));
  if (left) PetscCall(DMCreateGlobalVector(op->dm, left));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatConvert_SGOperator(Mat A, MatType type, MatReuse reuse, Mat *B)
{
  PetscFunctionBegin;
  PetscCheck(reuse == MAT_INITIAL_MATRIX, PetscObjectComm((PetscObject)A), PETSC_ERR_SUP,
             "An sgoperator converts only to a new matrix; use MAT_INITIAL_MATRIX");
  PetscCall(SGCheckAssembly(PetscObjectComm((PetscObject)A), type, (double)A->rmap->n * (double)A->cmap->N));
  PetscCall(MatComputeOperator(A, type, B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Having this method at all makes PETSc choose block Jacobi by default, which pc/default.c replaces. */
static PetscErrorCode MatGetDiagonalBlock_SGOperator(Mat A, PETSC_UNUSED Mat *block)
{
  PetscFunctionBegin;
  ((Mat_SGOperator *)A->data)->askedForBlock = PETSC_FALSE;
  SETERRQ(
      PetscObjectComm((PetscObject)A), PETSC_ERR_SUP,
      "An sgoperator stores no entries, so it has no diagonal block; use -pc_type sgprewavelet, sggensys or sgcombi");
}

static PetscErrorCode MatHasOperation_SGOperator(Mat A, MatOperation operation, PetscBool *has)
{
  if (operation == MATOP_GET_DIAGONAL_BLOCK) ((Mat_SGOperator *)A->data)->askedForBlock = PETSC_TRUE;
  *has = ((void **)A->ops)[operation] ? PETSC_TRUE : PETSC_FALSE;
  return PETSC_SUCCESS;
}

static PetscErrorCode MatDestroy_SGOperator(Mat A)
{
  Mat_SGOperator *op = A->data;

  PetscFunctionBegin;
  PetscCall(Forget(op));
  PetscCall(SGTermListDestroy(&op->list));
  PetscCall(PetscFree(A->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PETSC_INTERN PetscErrorCode MatCreate_SGOperator(Mat A)
{
  Mat_SGOperator *op;

  PetscFunctionBegin;
  PetscCall(PetscNew(&op));
  A->data = op;
  A->ops->setup = MatSetUp_SGOperator;
  A->ops->mult = MatMult_SGOperator;
  A->ops->multtranspose = MatMultTranspose_SGOperator;
  A->ops->multadd = MatMultAdd_SGOperator;
  A->ops->multtransposeadd = MatMultTransposeAdd_SGOperator;
  A->ops->getdiagonal = MatGetDiagonal_SGOperator;
  A->ops->getdiagonalblock = MatGetDiagonalBlock_SGOperator;
  A->ops->hasoperation = MatHasOperation_SGOperator;
  A->ops->scale = MatScale_SGOperator;
  A->ops->shift = MatShift_SGOperator;
  A->ops->zeroentries = MatZeroEntries_SGOperator;
  A->ops->axpy = MatAXPY_SGOperator;
  A->ops->copy = MatCopy_SGOperator;
  A->ops->duplicate = MatDuplicate_SGOperator;
  A->ops->getvecs = MatCreateVecs_SGOperator;
  A->ops->convert = MatConvert_SGOperator;
  A->ops->setfromoptions = MatSetFromOptions_SGOperator;
  A->ops->view = MatView_SGOperator;
  A->ops->destroy = MatDestroy_SGOperator;
  PetscCall(PetscObjectChangeTypeName((PetscObject)A, MATSG_OPERATOR));
  PetscFunctionReturn(PETSC_SUCCESS);
}
