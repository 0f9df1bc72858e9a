/* Work arrays come with any content, and none of it may enter arithmetic: under -fp_trap that could end a solve. */
// ranks: 1 2 3
#include "support/solve.h"
#include "dm/sgimpl.h"
#include "sys/storage.h"
#include <fenv.h>

enum { SIZES = 17, COPIES = 4 };

/* Leaves the pool with enough arrays of every size, all full of signalling NaNs. */
static PetscErrorCode Poison(SGLayout layout)
{
  const uint64_t signalling = 0x7FF0000000000001U;
  PetscScalar *array[SIZES * COPIES];

  PetscFunctionBegin;
  for (int k = 0; k < SIZES * COPIES; k++) {
    const size_t count = (size_t)1 << (k / COPIES);

    PetscCall(SGLayoutBorrow(layout, count, &array[k]));
    for (size_t i = 0; i < count; i++) memcpy(array[k] + i, &signalling, sizeof signalling);
  }
  for (int k = 0; k < SIZES * COPIES; k++) PetscCall(SGLayoutGiveBack(layout, &array[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSpace(PetscInt dim, PetscInt level, DMSGLevelSetType set, DMSGSideType side)
{
  const DMSGSideType sides[] = {side, side, side, side};
  SGDiscretisation on;
  Vec x, y;
  KSP ksp;
  Mat A;
  PC pc;
  DM dm;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, dim, level, &dm));
  PetscCall(DMSGSetLevelSetType(dm, set));
  PetscCall(DMSGSetSides(dm, sides, sides));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(DMSGGetDiscretisation(dm, &on));
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(SetSeeded(dm, 1, x));
  PetscCall(CreateCG(A, USE_SGS, 1e-8, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetUp(pc));
  for (int precondition = 0; precondition < 2; precondition++) {
    PetscCall(Poison(on.layout));
    (void)feclearexcept(FE_INVALID);
    PetscCall(precondition ? PCApply(pc, x, y) : MatMult(A, x, y));
    Expect(!fetestexcept(FE_INVALID), "%s computes with stale numbers", precondition ? "PCApply" : "MatMult");
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Arrays of seeded sizes come and go in a seeded order, and none may touch another. */
static PetscErrorCode CheckSharedPages(void)
{
  enum { ARRAYS = 12, STEPS = 150 };
  unsigned char *array[ARRAYS] = {NULL};
  size_t size[ARRAYS] = {0};

  PetscFunctionBegin;
  for (PetscInt step = 0; step < STEPS + ARRAYS; step++) {
    const int k = step < STEPS ? (int)(ARRAYS * SeededUniform(2, step)) : (int)(step - STEPS);
    int wrong = 0;

    for (size_t i = 0; i < size[k]; i++) wrong |= array[k][i] != k + 1;
    Expect(!wrong, "An array was overwritten");
    PetscCall(SGFree(array[k]));
    if (step >= STEPS) continue;
    size[k] = step % 16 ? (size_t)exp2(10 + 11.5 * SeededUniform(3, step)) : 0;
    PetscCall(SGCalloc1(size[k], &array[k]));
    for (size_t i = 0; i < size[k]; i++) wrong |= array[k][i];
    Expect(!wrong && (uintptr_t)array[k] % 64 == 0, "An array is not cleared and aligned");
    memset(array[k], k + 1, size[k]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  for (PetscInt dim = 1; dim <= 4; dim++) {
    PetscCall(CheckSpace(dim, 10 - dim, DMSG_LEVELSET_REGULAR, DMSG_SIDE_DIRICHLET));
    PetscCall(CheckSpace(dim, 8 / dim, DMSG_LEVELSET_FULL, DMSG_SIDE_DIRICHLET));
    PetscCall(CheckSpace(dim, 3, DMSG_LEVELSET_REGULAR, DMSG_SIDE_NEUMANN));
    PetscCall(CheckSpace(dim, 10 - dim, DMSG_LEVELSET_REGULAR, DMSG_SIDE_NEUMANN));
    PetscCall(CheckSpace(dim, 8 / dim, DMSG_LEVELSET_FULL, DMSG_SIDE_PERIODIC));
  }
  PetscCall(CheckSharedPages());
  PetscFunctionReturn(PETSC_SUCCESS);
}
