/* The axis of the user's matrices. Its levels come from algebraic multigrid or from the user's prolongations, and its
   factors are Galerkin matrices on them.  */
#include "axis/factor.h"
#include "axis/nodes.h"
#include "multilevel/products.h"
#include "sys/check.h"
#include <petsc/private/petscimpl.h>

typedef struct {
  SGHierarchy *hierarchy;
  SGAxisSettings whole; /* the user's matrices, whole on every rank */
} MatrixAxis;

static void Describe(const SGAxisSettings *settings, char text[], size_t capacity)
{
  (void)snprintf(text, capacity, settings->hasProlongations ? "given prolongations" : "algebraic multigrid");
}

static PetscErrorCode CheckEntries(MPI_Comm comm, Mat A, PetscBool needsDiagonal)
{
  PetscInt bad = -1;
  SGSparse sparse;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(A, &sparse));
  for (PetscInt i = sparse.rows - 1; i >= 0; i--) {
    PetscScalar diagonal = 0;

    for (PetscInt k = sparse.start[i]; k < sparse.start[i + 1]; k++) {
      if (sparse.column[k] == i) diagonal = sparse.value[k];
      if (!isfinite(sparse.value[k])) bad = i;
    }
    if (needsDiagonal && diagonal == 0) bad = i;
  }
  SGCheckAll(bad < 0, comm, PETSC_ERR_ARG_WRONG,
             "Row %" PetscInt_FMT " of an axis's matrix has an entry that is not finite%s; correct the matrix", bad,
             needsDiagonal ? ", or no diagonal entry, which multigrid needs" : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A sequential matrix that differed between ranks would derail the products that they share. */
static PetscErrorCode Replicate(MPI_Comm comm, Mat A, PetscBool needsDiagonal, Mat *whole)
{
  SGSparse sparse;

  PetscFunctionBegin;
  PetscCall(SGMatReplicate(A, whole));
  PetscCall(CheckEntries(comm, *whole, needsDiagonal));
  PetscCall(SGMatGetSparse(*whole, &sparse));
  double checksum = (double)sparse.rows;
  for (PetscInt k = 0; k < sparse.start[sparse.rows]; k++)
    checksum += sparse.value[k] * (double)(1 + (k + sparse.column[k] % 7) % 5);
  double extremes[] = {checksum, -checksum};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, comm));
  PetscCheck(extremes[0] == -extremes[1], comm, PETSC_ERR_ARG_WRONG,
             "A sequential matrix of an axis differs between the ranks; pass the same one on each, or a parallel one");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(SGAxis axis, const SGHierarchySettings *multigrid)
{
  const SGAxisSettings *given = &axis->settings;
  MatrixAxis *data;

  PetscFunctionBegin;
  PetscCall(PetscNew(&data));
  axis->data = data;
  SGAxisSettings *whole = &data->whole;
  whole->prolongations = given->prolongations;
  PetscCall(Replicate(axis->comm, given->stiffness, (PetscBool)(!given->hasProlongations && multigrid->maxLevels > 1),
                      &whole->stiffness));
  if (given->mass) PetscCall(Replicate(axis->comm, given->mass, PETSC_FALSE, &whole->mass));
  for (PetscInt k = 0; k < given->prolongations; k++)
    PetscCall(Replicate(axis->comm, given->prolongation[k], PETSC_FALSE, &whole->prolongation[k]));
  if (given->hasProlongations)
    PetscCall(SGHierarchyCreateFromProlongations(axis->comm, whole->stiffness, whole->prolongations,
                                                 whole->prolongation, &data->hierarchy));
  else PetscCall(SGHierarchyCreateReplicated(axis->comm, whole->stiffness, multigrid, &data->hierarchy));
  axis->levels = data->hierarchy->levels;
  for (PetscInt l = 1; l <= axis->levels; l++)
    PetscCall(MatGetSize(data->hierarchy->A[l], &axis->gensys.size[l], NULL));
  axis->increments = axis->gensys;
  axis->choosesBase = (PetscBool)!given->hasProlongations;
  axis->baseSize = axis->choosesBase ? (double)multigrid->coarseSize : 0;
  PetscCall(SGMatIsNearlySymmetric(whole->stiffness, &axis->symmetric));
  if (whole->mass && axis->symmetric) PetscCall(SGMatIsNearlySymmetric(whole->mass, &axis->symmetric));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(SGAxis axis)
{
  MatrixAxis *data = axis->data;

  PetscFunctionBegin;
  PetscCall(SGHierarchyDestroy(&data->hierarchy));
  PetscCall(SGAxisSettingsRelease(&data->whole));
  PetscCall(PetscFree(axis->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(SGAxis axis, PetscViewer ascii)
{
  PetscFunctionBegin;
  PetscCall(SGHierarchyView(((MatrixAxis *)axis->data)->hierarchy, ascii));
  PetscCall(PetscViewerASCIIPrintf(ascii, "coarse size in the sparse set: %.0f\n", axis->baseSize));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindNodes(SGAxis axis, SGNodes nodes)
{
  const MatrixAxis *data = axis->data;

  PetscFunctionBegin;
  for (PetscInt l = 2; l <= axis->levels; l++) {
    PetscCall(PetscObjectReference((PetscObject)(nodes->prolongation[l] = data->hierarchy->P[l])));
    nodes->coarse[l] = data->hierarchy->coarse[l];
  }
  PetscCall(PetscObjectReference((PetscObject)(nodes->mass = data->whole.mass)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Integrate(SGFactor factor, SGTake test, SGTake trial, SGLineFunction *f,
                                PETSC_UNUSED void *context)
{
  const SGAxis axis = factor->axis;
  const MatrixAxis *data = axis->data;
  SGNodes nodes;

  PetscFunctionBegin;
  PetscCheck(!f && test == trial && test <= SG_TAKE_DERIVATIVE, axis->comm, PETSC_ERR_SUP,
             "An algebraic axis has no coordinates, and only the mass and stiffness matrices that it was given");
  factor->top = axis->levels;
  factor->symmetric = axis->symmetric;
  if (factor->isMass) {
    PetscCall(SGAxisGetNodes(axis, &nodes));
    PetscCall(SGNodesCoarsenMass(nodes, nodes->prolongation, factor->matrix));
  }
  for (PetscInt l = 1; l <= axis->levels && !factor->isMass; l++)
    PetscCall(PetscObjectReference((PetscObject)(factor->matrix[l] = data->hierarchy->A[l])));
  PetscCall(MatGetValue(factor->matrix[1], 0, 0, &factor->coarsest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Galerkin matrices of a matrix of the user's. They are composed with it, so that all terms share them, and the
   steps of DMSGAdapt() too. */
typedef struct {
  PetscObjectId axis; /* that of the axis's coarsest matrix */
  PetscObjectState state;
  PetscBool symmetric;
  SGLevelMatrices matrix;
} Copies;

static PetscErrorCode FreeCopies(SGDestroyArgument argument)
{
  Copies *copies = SGDestroyedContext(argument);

  PetscFunctionBegin;
  PetscCall(SGLevelMatricesDestroy(copies->matrix));
  PetscCall(PetscFree(copies));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetCopies(Mat given, Copies **copies)
{
  static const char key[] = "SGMeshCopies";
  PetscContainer container;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery((PetscObject)given, key, (PetscObject *)&container));
  if (container) {
    PetscCall(PetscContainerGetPointer(container, (void **)copies));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscNew(copies));
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, *copies));
  PetscCall(PetscContainerSetUserDestroy(container, FreeCopies));
  PetscCall(PetscObjectCompose((PetscObject)given, key, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Coarsen(SGAxis axis, Mat given, Copies *copies)
{
  Mat *matrix = copies->matrix;
  SGNodes nodes;

  PetscFunctionBegin;
  PetscCall(SGAxisGetNodes(axis, &nodes));
  PetscCall(SGLevelMatricesDestroy(matrix));
  const PetscErrorCode code = Replicate(axis->comm, given, PETSC_FALSE, &matrix[axis->levels]);
  if (code || matrix[axis->levels] == given) PetscCall(MatDestroy(&matrix[axis->levels]));
  PetscCall(code);
  if (!matrix[axis->levels]) PetscCall(MatDuplicate(given, MAT_COPY_VALUES, &matrix[axis->levels]));
  PetscCall(SGMatIsNearlySymmetric(matrix[axis->levels], &copies->symmetric));
  for (PetscInt l = axis->levels; l > 1; l--)
    PetscCall(SGTripleProduct(axis->comm, nodes->restriction[l], matrix[l], nodes->prolongation[l], &matrix[l - 1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FromMatrix(SGFactor factor, Mat given)
{
  const SGAxis axis = factor->axis;
  PetscObjectState state;
  PetscObjectId id;
  Copies *copies;

  PetscFunctionBegin;
  PetscCall(GetCopies(given, &copies));
  PetscCall(PetscObjectStateGet((PetscObject)given, &state));
  PetscCall(PetscObjectGetId((PetscObject)((MatrixAxis *)axis->data)->hierarchy->A[1], &id));
  int stale = !copies->matrix[1] || copies->axis != id || copies->state != state;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &stale, 1, MPI_INT, MPI_MAX, axis->comm));
  if (stale) PetscCall(Coarsen(axis, given, copies));
  copies->axis = id;
  PetscCall(PetscObjectStateGet((PetscObject)given, &copies->state));
  for (PetscInt l = 1; l <= axis->levels; l++)
    PetscCall(PetscObjectReference((PetscObject)(factor->matrix[l] = copies->matrix[l])));
  factor->symmetric = copies->symmetric;
  PetscCall(MatGetValue(factor->matrix[1], 0, 0, &factor->coarsest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrices may be shared, so a sum gets new ones. A plain copy, as every product makes, shares them. */
static PetscErrorCode Add(SGFactor y, double a, SGFactor x, PetscBool transpose)
{
  PetscFunctionBegin;
  for (PetscInt l = 1; l <= y->top; l++) {
    Mat sum = x->matrix[l];

    if (transpose) PetscCall(MatTranspose(x->matrix[l], MAT_INITIAL_MATRIX, &sum));
    else if (a != 1 || y->matrix[l]) PetscCall(MatDuplicate(x->matrix[l], MAT_COPY_VALUES, &sum));
    else PetscCall(PetscObjectReference((PetscObject)sum));
    if (a != 1) PetscCall(MatScale(sum, a));
    if (y->matrix[l]) PetscCall(MatAXPY(sum, 1, y->matrix[l], DIFFERENT_NONZERO_PATTERN));
    PetscCall(MatDestroy(&y->matrix[l]));
    y->matrix[l] = sum;
  }
  y->coarsest += a * x->coarsest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Diagonal(SGFactor factor, PETSC_UNUSED SGBasis basis, PetscInt top, PetscScalar diagonal[])
{
  PetscFunctionBegin;
  for (PetscInt l = 1; l <= top; l++)
    for (PetscInt i = 0; i < factor->axis->gensys.size[l]; i++)
      PetscCall(MatGetValue(factor->matrix[l], i, i, diagonal++));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSweeps(SGFactor value, SGFactor slope, SGUpDown *sweeps, void **storage)
{
  SGNodes nodes;

  PetscFunctionBegin;
  PetscCheck(!slope, PETSC_COMM_SELF, PETSC_ERR_PLIB, "An algebraic axis takes single products only");
  PetscCall(SGAxisGetNodes(value->axis, &nodes));
  PetscCall(SGNodesCreateSweeps(nodes, value->matrix, nodes->prolongation, value->top, sweeps, storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its factors are assembled from the start. */
const SGAxisKind *SGMatrixKind(void)
{
  static const SGAxisKind kind = {
      .describe = Describe,
      .setUp = SetUp,
      .destroy = Destroy,
      .integrate = Integrate,
      .add = Add,
      .diagonal = Diagonal,
      .createSweeps = CreateSweeps,
      .view = View,
      .fromMatrix = FromMatrix,
      .findNodes = FindNodes,
  };

  return &kind;
}
