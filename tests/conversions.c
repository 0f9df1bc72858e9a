/* MatConvert() gives the same matrix in any type, and every way to assemble one that cannot fit is refused. */
#include "support/test.h"
#include "sys/memory.h"

/* An n x n sequential matrix with the given diagonals, which are symmetric if they come in pairs. */
static PetscErrorCode CreateBands(PetscInt n, PetscInt lowest, PetscInt highest, Mat *A)
{
  PetscFunctionBegin;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, PetscMin(n, highest - lowest + 1), NULL, A));
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = PetscMax(0, i + lowest); j <= PetscMin(n - 1, i + highest); j++)
      PetscCall(MatSetValue(*A, i, j, 1 + SeededUniform(i + j, i * j), INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSameProducts(Mat A, Mat B, const char type[])
{
  PetscBool same;

  PetscFunctionBegin;
  PetscCall(MatMultEqual(A, B, 2, &same));
  Expect(same, "The matrix of type %s differs", type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestTypes(PetscInt blockSize)
{
  const MatType types[] = {MATAIJ, MATBAIJ, MATSBAIJ, MATDENSE, MATSELL, MATHYPRE};
  MatInfo info;
  Mat F, A, B;

  PetscFunctionBegin;
  PetscCall(CreateBands(12, -2, 2, &F));
  PetscCall(MatCreateSGKronecker(PETSC_COMM_WORLD, 2, 2, NULL, (Mat[]){F, NULL, NULL, F}, &A));
  PetscCall(MatSetBlockSize(A, blockSize));
  for (size_t k = 0; k < (blockSize > 1 ? 4 : PETSC_STATIC_ARRAY_LENGTH(types)); k++) {
    PetscCall(MatConvert(A, types[k], MAT_INITIAL_MATRIX, &B));
    PetscCall(ExpectSameProducts(A, B, types[k]));
    if (k < 3 && blockSize == 1) {
      PetscCall(MatGetInfo(B, MAT_GLOBAL_SUM, &info));
      Expect(!info.mallocs, "The matrix of type %s was not preallocated", types[k]);
      PetscCall(MatScale(A, 2));
      PetscCall(MatConvert(A, types[k], MAT_REUSE_MATRIX, &B));
      PetscCall(ExpectSameProducts(A, B, types[k]));
    }
    PetscCall(MatDestroy(&B));
  }
  PetscCall(MatConvert(A, MATMPIADJ, MAT_INITIAL_MATRIX, &B));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &B));
  PetscCall(MatConvert(B, MATAIJ, MAT_INPLACE_MATRIX, &B));
  PetscCall(ExpectSameProducts(A, B, MATAIJ));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&F));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* 10^6 rows of 10^6 entries, and a sparse grid whose conversion would take room for a dense matrix. */
static PetscErrorCode TestRefusals(void)
{
  const MatType types[] = {MATAIJ, MATSBAIJ, MATDENSE, MATHYPRE, MATMPIADJ};
  Mat F, A, B = NULL;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateBands(100, -99, 99, &F));
  PetscCall(MatCreateSGKronecker(PETSC_COMM_WORLD, 3, 1, NULL, (Mat[]){F, F, F}, &A));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(types); k++)
    ExpectError(MatConvert(A, types[k], MAT_INITIAL_MATRIX, &B), "use it unassembled");
  ExpectError(MatConvert(A, MATAIJ, MAT_INPLACE_MATRIX, &A), "use it unassembled");
  ExpectError(MatGetRowUpperTriangular(A), "use it unassembled"); /* how MatAXPY() begins */
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&F));

  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 6, 9, &dm));
  PetscCall(DMCreateMatrix(dm, &A));
  ExpectError(MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, &B), "use it unassembled");
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Four terms, of which each fits a little over twice. Together they fit if they have one pattern, and else do not. */
static PetscErrorCode TestOverlap(void)
{
  Mat F, band[4], A;
  double bytes;

  PetscFunctionBegin;
  PetscCall(SGMemoryPerRank(PETSC_COMM_SELF, &bytes));
  const double room = fmin(bytes / (sizeof(PetscScalar) + sizeof(PetscInt)), (double)PETSC_MAX_INT) * PetscGlobalSize;
  const PetscInt n = (PetscInt)(0.45 * room / 1e6);

  PetscCall(CreateBands(10, -9, 9, &F));
  for (PetscInt k = 0; k < 4; k++) PetscCall(CreateBands(n, k, k, &band[k]));
  for (PetscInt apart = 0; apart < 2; apart++) {
    Mat factors[16];

    for (PetscInt k = 0; k < 16; k++) factors[k] = k % 4 ? F : band[apart * k / 4];
    PetscCall(MatCreateSGKronecker(PETSC_COMM_WORLD, 4, 4, NULL, factors, &A));
    if (apart) ExpectError(MatGetRowUpperTriangular(A), "use it unassembled");
    else PetscCall(MatGetRowUpperTriangular(A));
    PetscCall(MatDestroy(&A));
  }
  for (PetscInt k = 0; k < 4; k++) PetscCall(MatDestroy(&band[k]));
  PetscCall(MatDestroy(&F));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  PetscCall(TestTypes(1));
  PetscCall(TestTypes(2));
  PetscCall(TestRefusals());
  PetscCall(TestOverlap());
  PetscFunctionReturn(PETSC_SUCCESS);
}
