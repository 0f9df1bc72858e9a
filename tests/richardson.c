/* On a sparse grid, sggensys serves Richardson's iteration, and is itself again afterwards. tutorials.cmake and
   graphs.c have the other routes. */
// ranks: 1 2 3
#include "support/solve.h"
#include "support/test.h"

static PetscErrorCode Check(Method method, DMSGBasis basis)
{
  Vec x, b, image, before;
  PetscInt iterations;
  PetscReal distance;
  KSP ksp;
  Mat A;
  PC pc;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateCube(3, 4, DMSG_LEVELSET_REGULAR, basis, &dm));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(MatCreateVecs(A, &before, &image));
  PetscCall(SetSeeded(dm, 1, x));
  PetscCall(MatMult(A, x, b));
  PetscCall(CreateCG(A, method, 1e-9, &ksp));
  PetscCall(KSPSetComputeSingularValues(ksp, PETSC_FALSE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCApply(pc, b, before));
  PetscCall(KSPSetType(ksp, KSPRICHARDSON));
  PetscCall(SolveOrFail(ksp, b, x));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(MatMult(A, x, image));
  PetscCall(RelativeDistance(image, b, &distance));
  Expect(iterations <= 14 && distance < 1e-7, "%d steps leave a residual of %g", (int)iterations, distance);
  PetscCall(PCApply(pc, b, image));
  PetscCall(RelativeDistance(image, before, &distance));
  Expect(distance < 1e-14, "The solve has changed the preconditioner by %g", distance);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&image));
  PetscCall(VecDestroy(&before));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  for (Method method = USE_ORTHOGONAL; method <= USE_BPX; method++) {
    PetscCall(Check(method, DMSG_BASIS_HIERARCHICAL));
    PetscCall(Check(method, DMSG_BASIS_GENSYS));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
