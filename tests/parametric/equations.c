/* The heat equation in space and time, a Lyapunov equation, and what is refused. */
#include "cases.h"

/* The lowest eigenvector of the square's stiffness matrix, and its eigenvalue. */
static PetscErrorCode CreateWave(const Domain *square, PetscInt cells, Vec *wave, PetscReal *eigenvalue)
{
  const PetscReal c = cos(PETSC_PI / (PetscReal)cells);
  PetscScalar *entry;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(square->stiffness, wave, NULL));
  PetscCall(VecGetArray(*wave, &entry));
  for (PetscInt i = 0; i < square->size; i++)
    entry[i] = sin(PETSC_PI * square->point[i][0]) * sin(PETSC_PI * square->point[i][1]);
  PetscCall(VecRestoreArray(*wave, &entry));
  *eigenvalue = 4 * (1 - c) * (2 + c) / 3;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMultipleOfIdentity(const Domain *square, PetscReal multiple, Mat *M)
{
  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(square->mass, MAT_DO_NOT_COPY_VALUES, M));
  PetscCall(MatShift(*M, multiple));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Lognormal(PETSC_UNUSED PetscInt term, PetscInt direction, PetscInt n, const PetscReal y[],
                                PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = direction == 2 ? exp(0.2 * y[k]) : 1;
  return PETSC_SUCCESS;
}

/* M u' + a K u = 0 from t = -1, where u is the wave, to t = 1, with M such that the wave decays like exp(-a t). With a
   second direction, a is lognormal. */
static PetscErrorCode TestHeat(PetscInt cells, PetscInt meshLevels, PetscInt others, DMSGAxisType time, PetscInt level,
                               DMSGLevelSetType set, PetscInt mostIterations, PetscReal tolerance)
{
  const DMSGSideType free[] = {DMSG_SIDE_NEUMANN, DMSG_SIDE_NEUMANN, DMSG_SIDE_NEUMANN};
  const PetscReal point[] = {0, 1, 0.7};
  PetscReal eigenvalue, distance;
  PetscInt iterations;
  Vec wave, load, field, u, b;
  Domain square;
  Mat A, M;
  DM dm;

  PetscFunctionBeginUser;
  PetscCall(DomainFromSquare(cells, &square));
  PetscCall(CreateWave(&square, cells, &wave, &eigenvalue));
  PetscCall(CreateMultipleOfIdentity(&square, eigenvalue, &M));
  PetscCall(CreateMeshTimes(&square, cells, meshLevels, others, (DMSGAxisType[]){time, DMSG_AXIS_NORMAL}, level, &dm));
  PetscCall(DMSGSetSides(dm, free, free));
  PetscCall(DMSGSetLevelSetType(dm, set));
  if (meshLevels > 1) PetscCall(DMSGSetWeights(dm, (PetscReal[]){2, 1, 1})); /* a coarser mesh every second level */
  PetscCall(CreateZeroMatrix(dm, &A));
  PetscCall(MatSGOperatorAddMeshTerm(A, DMSG_VALUE, 1, 1, &M, NULL, NULL));
  PetscCall(MatSGOperatorAddMeshTerm(A, DMSG_TRACE(1, 0), DMSG_TRACE(1, 0), 1, &M, NULL, NULL));
  PetscCall(MatSGOperatorAddMeshTerm(A, DMSG_VALUE, DMSG_VALUE, 1, &square.stiffness, Lognormal, NULL));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(MatCreateVecs(M, &field, &load));
  PetscCall(MatMult(M, wave, load));
  PetscCall(DMSGAddMeshLoad(dm, DMSG_TRACE(1, 0), 1, &load, NULL, NULL, b));
  PetscCall(SolveBy(KSPGMRES, 1e-9, A, b, u, &iterations));
  Expect(iterations <= mostIterations, "%" PetscInt_FMT " iterations", iterations);
  if (time == DMSG_AXIS_HAT) PetscCall(DMSGEvaluateRow(dm, u, 0, (PetscInt[]){0, 1 << level}, field));
  else PetscCall(DMSGEvaluateField(dm, u, point, field));
  PetscCall(VecScale(field, exp(2 * (others > 1 ? exp(0.2 * point[2]) : 1))));
  PetscCall(RelativeDistance(field, wave, &distance));
  Expect(distance <= tolerance, "The final value is off by %g", (double)distance);
  if (others > 1) { /* the mean at the start is the initial value, whatever the parameter does later */
    PetscCall(DMSGComputeMoments(dm, u, (PetscReal[]){0, -1, NAN}, field, load));
    PetscCall(RelativeDistance(field, wave, &distance));
    Expect(distance <= tolerance, "The first mean is off by %g", (double)distance);
    PetscCall(VecNorm(load, NORM_INFINITY, &distance));
    Expect(distance <= tolerance * tolerance, "The first variance is %g", (double)distance);
  }
  for (Vec *v = (Vec[]){wave, load, field, u, b, NULL}; *v; v++) PetscCall(VecDestroy(v));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&M));
  PetscCall(DMDestroy(&dm));
  PetscCall(DomainDestroy(&square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TestTime(void)
{
  PetscFunctionBeginUser;
  PetscCall(TestHeat(8, 1, 1, DMSG_AXIS_POLYNOMIAL, 5, DMSG_LEVELSET_REGULAR, 1, 1e-9));
  PetscCall(TestHeat(16, 3, 1, DMSG_AXIS_POLYNOMIAL, 5, DMSG_LEVELSET_REGULAR, 10, 1e-2));
  PetscCall(TestHeat(8, 1, 2, DMSG_AXIS_POLYNOMIAL, 7, DMSG_LEVELSET_REGULAR, 25, 1e-3));
  PetscCall(TestHeat(20, 1, 1, DMSG_AXIS_HAT, 5, DMSG_LEVELSET_FULL, 1, 5e-3));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* K X + X K = w w^T, for an eigenvector w, on the sparse product of two meshes. */
PetscErrorCode TestLyapunov(void)
{
  enum { CELLS = 32 };
  PetscReal eigenvalue, distance;
  PetscInt iterations;
  Vec wave, field, u, b;
  Domain square;
  Mat A, M;
  DM dm;

  PetscFunctionBeginUser;
  PetscCall(DomainFromSquare(CELLS, &square));
  PetscCall(CreateWave(&square, CELLS, &wave, &eigenvalue));
  PetscCall(CreateMultipleOfIdentity(&square, 1, &M));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 1, &dm));
  for (PetscInt p = 0; p < 2; p++) {
    PetscCall(DMSGSetAxisMatrices(dm, p, square.stiffness, M));
    PetscCall(SquareSetLevels(dm, p, CELLS, 3));
  }
  PetscCall(CreateZeroMatrix(dm, &A));
  PetscCall(MatSGOperatorAddMeshTerm(A, DMSG_VALUE, DMSG_VALUE, 2,
                                     (Mat[]){square.stiffness, NULL, NULL, square.stiffness}, NULL, NULL));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(DMSGAddMeshLoad(dm, DMSG_VALUE, 1, (Vec[]){wave, wave}, NULL, NULL, b));
  PetscCall(SolveBy(KSPGMRES, 1e-8, A, b, u, &iterations));
  Expect(iterations <= 15, "%" PetscInt_FMT " iterations", iterations);
  PetscCall(VecDuplicate(wave, &field));
  PetscCall(DMSGEvaluateRow(dm, u, 0, (PetscInt[]){0, square.size / 2}, field));
  PetscCall(VecScale(field, 2 * eigenvalue));
  PetscCall(RelativeDistance(field, wave, &distance));
  Expect(distance <= 1e-2, "The middle row is off by %g", (double)distance);
  for (Vec *v = (Vec[]){wave, field, u, b, NULL}; *v; v++) PetscCall(VecDestroy(v));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&M));
  PetscCall(DMDestroy(&dm));
  PetscCall(DomainDestroy(&square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TestRefusals(void)
{
  KSPConvergedReason reason;
  Domain square, other;
  Vec u, b, field, wrong;
  PetscReal norm;
  Mat A, bad;
  KSP ksp;
  DM dm;

  PetscFunctionBeginUser;
  PetscCall(DomainFromSquare(4, &square));
  PetscCall(DomainFromSquare(3, &other));
  PetscCall(CreateMeshTimes(&square, 4, 1, 2, (DMSGAxisType[]){DMSG_AXIS_UNIFORM, DMSG_AXIS_HAT}, 2, &dm));
  ExpectError(DMSetUp(dm), "polynomial axes in place of hats");
  PetscCall(DMDestroy(&dm));

  PetscCall(CreateMeshTimes(&square, 4, 2, 1, NULL, 3, &dm));
  PetscCall(CreateZeroMatrix(dm, &A));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(MatCreateVecs(square.mass, &field, NULL));
  PetscCall(MatCreateVecs(other.mass, &wrong, NULL));
  PetscCall(MatDuplicate(square.mass, MAT_COPY_VALUES, &bad));
  PetscCall(MatShift(bad, INFINITY));
  ExpectError(MatSGOperatorAddMeshTerm(A, DMSG_VALUE, DMSG_VALUE, 1, &other.mass, NULL, NULL), "9 nodes");
  ExpectError(MatSGOperatorAddMeshTerm(A, 0, 0, 1, &square.mass, NULL, NULL), "no coordinates");
  ExpectError(MatSGOperatorAddMeshTerm(A, DMSG_VALUE, DMSG_VALUE, 2, (Mat[]){square.mass, bad}, NULL, NULL),
              "not finite");
  PetscCall(VecSet(u, 1));
  PetscCall(MatMult(A, u, b));
  ExpectError(DMSGAddMeshLoad(dm, DMSG_VALUE, 1, &wrong, NULL, NULL, b), "9 nodes");
  ExpectError(DMSGAddMeshLoad(dm, DMSG_TRACE(1, 0), 1, &field, NULL, NULL, b), "no sides");
  PetscCall(VecNorm(b, NORM_2, &norm));
  Expect(norm == 0, "A call that failed has left a term or a load");
  ExpectError(DMSGEvaluateField(dm, u, (PetscReal[]){0, 1.5}, field), "outside the box");
  ExpectError(DMSGEvaluateField(dm, u, NULL, field), "'point' is null");
  ExpectError(DMSGComputeMoments(dm, u, NULL, field, wrong), "9 nodes");
  ExpectError(DMSGEvaluateDiagonal(dm, u, field), "petscsgparametric.h");

  PetscCall(MatSGOperatorAddMeshTerm(A, DMSG_VALUE, DMSG_VALUE, 2, (Mat[]){NULL, square.stiffness}, Affine, NULL));
  PetscCall(MatSGOperatorAddMeshTerm(A, DMSG_VALUE, DMSG_VALUE, 0, &square.mass, NULL, NULL));
  PetscCall(MatDestroy(&bad));
  PetscCall(DMCreateMassMatrix(dm, dm, &bad));
  PetscCall(MatAXPY(A, -1, bad, UNKNOWN_NONZERO_PATTERN)); /* the mean is now zero */
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSolve(ksp, u, b));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  Expect(reason == KSP_DIVERGED_PC_FAILED, "A singular mean gave %s", KSPConvergedReasons[reason]);
  PetscCall(KSPDestroy(&ksp));
  for (Vec *v = (Vec[]){u, b, field, wrong, NULL}; *v; v++) PetscCall(VecDestroy(v));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&bad));
  PetscCall(DMDestroy(&dm));
  PetscCall(DomainDestroy(&square));
  PetscCall(DomainDestroy(&other));
  PetscFunctionReturn(PETSC_SUCCESS);
}
