/* Inverses of one matrix share its Cholesky factor while one of them lives, and never once the matrix has changed. */
// ranks: 1
#include "multilevel/inverse.h"
#include "pc/mesh/solvers.h"
#include "pc/mesh/sum.h"
#include "support/test.h"

/* A is this multiple of the identity. */
static PetscErrorCode Invert(Mat A, PetscReal multiple, SGInverse **inverse)
{
  PetscScalar mean;
  SGPool pool = {0};
  Vec b, x;

  PetscFunctionBegin;
  PetscCall(SGInverseCreate(A, inverse));
  PetscCall(SGInverseSetUp(*inverse, PCSG_COMBI_CHOLESKY, 0, 1e9));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 1));
  PetscCall(SGInverseSolveVector(*inverse, &pool, b, x));
  PetscCall(VecMean(x, &mean));
  ExpectClose(mean, 1 / multiple, 1e-14);
  PetscCall(SGPoolEmpty(&pool));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  SGInverse *first, *second, *third;
  Mat A;

  PetscFunctionBegin;
  PetscCall(SGMatCreateIdentity(20, &A));
  PetscCall(Invert(A, 1, &first));
  PetscCall(Invert(A, 1, &second));
  Expect(first->factor == second->factor, "The matrix was factored twice");
  PetscCall(SGInverseDestroy(&first));
  PetscCall(Invert(A, 1, &first));
  Expect(first->factor == second->factor, "The factor left with its maker");

  PetscCall(MatScale(A, 3));
  PetscCall(Invert(A, 3, &third));
  PetscCall(SGInverseDestroy(&first));
  PetscCall(SGInverseDestroy(&second));
  PetscCall(Invert(A, 3, &first));
  Expect(first->factor == third->factor, "The old factor took the new one with it");
  PetscCall(SGInverseDestroy(&first));
  PetscCall(SGInverseDestroy(&third));
  PetscCall(Invert(A, 3, &first));
  PetscCall(MatDestroy(&A));
  PetscCall(SGInverseDestroy(&first));
  PetscFunctionReturn(PETSC_SUCCESS);
}
