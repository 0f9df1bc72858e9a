/* DMSG on algebraic axes, and sgkronecker. */
#include "contract.h"

enum { NODES = 40 };

typedef struct {
  DM fresh, dm;
  Mat chain, shorter, untyped, column;
} Fixture;

#define Matrix(f, value) Unless((f)->untyped, (Mat)Object(value))

static PetscErrorCode MisuseAxes(const Fixture *f)
{
  PetscInt count = 0;
  Mat sequential, P = NULL;

  PetscFunctionBegin;
  PetscCall(MatCreateRedundantMatrix(f->chain, PetscGlobalSize, PETSC_COMM_SELF, MAT_INITIAL_MATRIX, &sequential));
  Misuse(DMSGSetAxisMatrices(Ready(f->fresh, f->dm), Unless(-1, Unless(2, Same(1, 0))),
                             Unless(f->column, Same(sequential, Matrix(f, f->chain))),
                             Unless(f->shorter, Unless(f->untyped, Unless((Mat)f->dm, Same(NULL, f->chain))))));
  Misuse(DMSGSetAMGCoarsening(Ready(f->fresh, f->dm), Unless((PetscSGCoarsening)9, PETSCSG_COARSEN_HMIS),
                              Unless(NAN, Same(0.5, 0.25)), Unless(-5, Same(PETSC_DECIDE, 5)), Unless(-5, 5)));
  LocalMisuse(DMSGGetAMGCoarsening(Typed(f->dm), NULL, NULL, NULL, NULL));
  Misuse(DMSGSetAMGInterpolation(Ready(f->fresh, f->dm), Unless((PetscSGInterpolation)9, PETSCSG_INTERPOLATE_STANDARD),
                                 Unless(-5, Same(2, 1)), Unless(NAN, 0.1), Unless(-5, 5)));
  LocalMisuse(DMSGGetAMGInterpolation(Typed(f->dm), NULL, NULL, NULL, NULL));
  LocalMisuse(DMSGGetAxisNumLevels(Ready(f->dm, f->fresh), Unless(-1, Unless(2, 0)), Pointer(&count)));
  LocalMisuse(
      DMSGGetAxisLevel(Ready(f->dm, f->fresh), Unless(2, 0), Unless(0, Unless(count + 1, count)), NULL, &P, NULL));
  Misuse(DMSGSetAxisProlongations(Ready(f->fresh, f->dm), Unless(2, Unless(1, 0)), Unless(-1, Same(0, 1)),
                                  Pointer(((Mat[]){Matrix(f, P)}))));
  PetscCall(MatDestroy(&sequential));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Identity(PetscInt dim, PetscInt n, const PetscReal x[], PetscReal y[], PetscReal jacobian[],
                               PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n * dim * dim; k++) jacobian[k] = k % (dim * dim) % (dim + 1) == 0;
  return PetscArraycpy(y, x, n * dim);
}

static PetscErrorCode MisuseFrames(const Fixture *f)
{
  const PetscInt node[] = {1, 2}, beyond[] = {NODES, NODES}, neighbour[] = {1, 3};
  PetscScalar value;
  Vec u, field;
  Mat square[] = {f->chain, f->chain}, L = NULL;
  DM mapped;

  PetscFunctionBegin;
  PetscCall(DMCreateGlobalVector(f->dm, &u));
  PetscCall(MatCreateVecs(f->chain, &field, NULL));
  Misuse(DMSGComputeLowRankLoad(Ready(f->dm, f->fresh),
                                Same(square, Pointer(((Mat[]){f->column, Unless(f->shorter, Matrix(f, f->column))}))),
                                Vector(u)));
  Misuse(DMSGComputeKernelLoad(Ready(f->dm, f->fresh), NodeFunction(), NULL, Vector(u)));
  Misuse(DMSGEvaluateNodes(Ready(f->dm, f->fresh), Vector(u), Unless(-1, 1), Unless(beyond, Pointer(node)),
                           Pointer(&value)));
  Misuse(DMSGEstimateSparseError(Ready(f->dm, f->fresh), Pointer(&value)));
  Misuse(DMSGEvaluateDiagonal(Ready(f->dm, f->fresh), Vector(u), Vector(field)));
  Misuse(DMSGEvaluateRow(Ready(f->dm, f->fresh), Vector(u), Unless(2, Same(1, 0)),
                         Unless(beyond, Same(neighbour, Pointer(node))), Vector(field)));
  PetscSGNodeFunction *kernel = NodeFunction(); /* unspoiled, since the next function is not collective */
  LocalMisuse(PetscSGPivotedCholesky(Unless(-1, NODES), Pointer(kernel), NULL, Unless(NAN, 0.1), Unless(-5, 3),
                                     Pointer(&L), NULL));

  /* What needs intervals is refused. */
  PetscCall(DMSGCreateLike(f->dm, &mapped));
  PetscCall(DMSGSetMap(mapped, Identity, NULL));
  ExpectError(DMSetUp(mapped), "no coordinates to map");
  PetscCall(DMDestroy(&mapped));
  ExpectError(DMSGIntegrate(f->dm, u, &value), "algebraic");
  PetscCall(MatDestroy(&L));
  PetscCall(VecDestroy(&field));
  PetscCall(VecDestroy(&u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MisuseCovariances(const Fixture *f)
{
  PetscSGNodeFunction *kernel = NodeFunction(); /* unspoiled, since the setter does not call it */
  PetscReal value;
  Vec field;
  DM dm;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(f->chain, &field, NULL));
  PetscCall(DMSGCreateLike(f->dm, &dm));
  Misuse(DMSGSetSparseTolerance(Ready(dm, f->dm), Unless(NAN, Unless(0, Same(0.2, 0.1)))));
  LocalMisuse(DMSGGetSparseTolerance(Typed(dm), Pointer(&value)));
  Misuse(DMSGSetCovarianceKernel(Ready(dm, f->dm), Pointer(kernel), NULL));
  PetscCall(DMSGSetCovarianceFactor(dm, f->shorter));
  ExpectError(DMSetUp(dm), "40 rows");
  Misuse(DMSGSetCovarianceFactor(Ready(dm, f->dm), Matrix(f, f->column)));
  Misuse(DMSGPlanCovariance(Ready(dm, f->dm), NULL, Same(NULL, &value), NULL));
  Misuse(DMSGSolveCovarianceDiagonal(Ready(dm, f->dm), Vector(field)));
  Misuse(DMSGSolveCovarianceRows(Ready(dm, f->dm), Unless(-1, Same(0, 1)),
                                 Pointer(((PetscInt[]){Unless(NODES, Same(2, 1))})),
                                 Pointer(((Vec[]){Unless(NULL, Unless((Vec)dm, field))}))));
  ExpectError(DMSGSetSparseTolerance(dm, 0.1), "already set up");
  PetscCall(DMDestroy(&dm));
  PetscCall(VecDestroy(&field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Ones(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt direction, PetscInt n,
                           PETSC_UNUSED const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode MisuseFields(const Fixture *f)
{
  const PetscReal point[] = {0, 0.5}, outside[] = {0, 2}, neighbour[] = {0, 0.25};
  PetscReal share[2];
  Vec u, b, field;
  KSP ksp;
  Mat A;
  PC pc;
  DM dm;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 6, &dm));
  PetscCall(DMSGSetAxes(dm, (DMSGAxisType[]){DMSG_AXIS_HAT, DMSG_AXIS_UNIFORM}));
  PetscCall(DMSGSetAxisMatrices(dm, 0, f->chain, NULL));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(MatCreateVecs(f->chain, &field, NULL));
  Misuse(MatSGOperatorAddMeshTerm(Typed(A), Unless(0, Same(1, DMSG_VALUE)),
                                  Unless(DMSG_GRADIENT, Unless(2, DMSG_VALUE)), Unless(-1, Same(0, 1)),
                                  Pointer(((Mat[]){Unless(f->shorter, Matrix(f, f->chain))})), Same(NULL, Ones), NULL));
  Misuse(DMSGAddMeshLoad(Ready(dm, f->fresh), Unless(1, DMSG_VALUE), Unless(-1, Same(0, 1)),
                         Pointer(((Vec[]){Unless(u, (Vec)Object(field))})), NULL, NULL, Vector(b)));
  Misuse(DMSGEvaluateField(Ready(dm, f->fresh), Vector(u), Unless(outside, Same(neighbour, Pointer(point))),
                           Unless(u, (Vec)Object(field))));
  Misuse(DMSGComputeMoments(Ready(dm, f->dm), Vector(u), NULL, Unless(u, Same(NULL, field)), Unless(field, NULL)));
  Misuse(DMSGComputeSobolIndices(Ready(dm, f->dm), Vector(u), NULL, Unless(u, Same(NULL, field)), share, NULL));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPGetPC(ksp, &pc));
  ExpectError(PCSGGetMeshKSP(pc, NULL, NULL), "KSPSetUp");
  PetscCall(KSPSetUp(ksp));
  LocalMisuse(PCSGGetMeshKSP(Typed(pc), NULL, NULL));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&field));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MisuseKronecker(const Fixture *f)
{
  Mat A = NULL, bare;

  PetscFunctionBegin;
  Misuse(MatCreateSGKronecker(World(), Unless(0, 2), Unless(-1, 1), NULL,
                              Pointer(((Mat[]){f->chain, Matrix(f, f->chain)})), Pointer(&A)));
  PetscCall(MatCreate(PETSC_COMM_WORLD, &bare));
  PetscCall(MatSetType(bare, MATSG_KRONECKER));
  LocalMisuse(MatSGKroneckerGetTerms(Ready(A, bare), NULL, NULL, NULL, NULL));
  Misuse(MatSGKroneckerSetTerms(
      Typed(bare), Unless(0, 1), Unless(-1, 2), NULL,
      Pointer(((Mat[]){f->chain, Unless(f->shorter, Unless(f->untyped, Unless((Mat)f->dm, f->chain)))}))));
  PetscCall(MatDestroy(&bare));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MisuseAlgebraicSpaces(void)
{
  Fixture f;

  PetscFunctionBegin;
  PetscCall(CreateChain(NODES, &f.chain));
  PetscCall(CreateChain(NODES - 1, &f.shorter));
  PetscCall(MatCreate(PETSC_COMM_WORLD, &f.untyped));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, NODES, 1, NULL, &f.column));
  PetscCall(MatSetRandom(f.column, NULL));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 3, &f.fresh));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 3, &f.dm));
  PetscCall(DMSGSetAMGCoarsening(f.dm, PETSCSG_COARSEN_RUGE_STUEBEN, PETSC_DEFAULT, 10, PETSC_DEFAULT));
  for (PetscInt p = 0; p < 2; p++) PetscCall(DMSGSetAxisMatrices(f.dm, p, f.chain, f.chain));
  PetscCall(DMSetUp(f.dm));
  PetscCall(MisuseAxes(&f));
  PetscCall(MisuseFrames(&f));
  PetscCall(MisuseCovariances(&f));
  PetscCall(MisuseFields(&f));
  PetscCall(MisuseKronecker(&f));
  PetscCall(DMDestroy(&f.dm));
  PetscCall(DMDestroy(&f.fresh));
  PetscCall(MatDestroy(&f.column));
  PetscCall(MatDestroy(&f.untyped));
  PetscCall(MatDestroy(&f.shorter));
  PetscCall(MatDestroy(&f.chain));
  PetscFunctionReturn(PETSC_SUCCESS);
}
