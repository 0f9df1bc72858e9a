/* On algebraic axes the operator, the loads, the results and sgcombi agree with the dense full tensor product. */
// ranks: 1 2 3 7
#include "algebraic/checks.h"
#include "algebraic/dense.h"

typedef enum { EQUAL, WINDY, THREE, MIXED, GIVEN, FULL, CASES } Case;

static PetscErrorCode CheckOperator(const Model *model, Mat A, Vec x, Vec y, PetscScalar values[], PetscScalar load[])
{
  const PetscReal alpha[] = {2, 0.5, 3}, lambda = 7;
  Mat sum;

  PetscFunctionBegin;
  PetscCall(DMCreateMatrix(model->dm, &sum));
  PetscCall(MatSGOperatorSetCoefficients(sum, alpha, lambda));
  PetscCall(MatAXPY(sum, 0.25, A, SAME_NONZERO_PATTERN));
  for (int transpose = 0; transpose < 2; transpose++) {
    PetscCall(PetscArrayzero(load, model->full));
    PetscCall(ModelMultiply(model, 0.25, model->stiffness, (PetscBool)transpose, values, load));
    for (PetscInt p = 0; p <= model->dim; p++) {
      Mat factor[MAX_AXES];

      for (PetscInt q = 0; q < model->dim; q++) factor[q] = q == p ? model->stiffness[q] : model->mass[q];
      PetscCall(ModelMultiply(model, p < model->dim ? alpha[p] : lambda, factor, (PetscBool)transpose, values, load));
    }
    PetscCall((transpose ? MatMultTranspose : MatMult)(sum, x, y));
    PetscCall(ModelExpectLoad(model, y, load, "The frame matrix"));
  }
  PetscCall(MatDestroy(&sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDiagonal(Mat A, Vec x, Vec y)
{
  PetscScalar entry, expected;
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(VecGetSize(x, &size));
  for (PetscInt i = 0; i < size; i += size / 3) {
    PetscCall(VecZeroEntries(x));
    PetscCall(VecSetValue(x, i, 1, INSERT_VALUES));
    PetscCall(VecAssemblyBegin(x));
    PetscCall(VecAssemblyEnd(x));
    PetscCall(MatMult(A, x, y));
    PetscCall(VecDot(x, y, &expected));
    PetscCall(MatGetDiagonal(A, y));
    PetscCall(VecDot(x, y, &entry));
    ExpectClose(entry, expected, 1e-12);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Along one direction through the node, or along the diagonal if the direction is -1. */
static PetscErrorCode CheckField(const Model *model, Vec u, PetscInt direction, const PetscScalar values[])
{
  const PetscInt node[] = {3, 1, 2};
  PetscInt first, end;
  PetscScalar value;
  Vec field;

  PetscFunctionBegin;
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, model->size[PetscMax(direction, 0)], &field));
  PetscCall(direction < 0 ? DMSGEvaluateDiagonal(model->dm, u, field)
                          : DMSGEvaluateRow(model->dm, u, direction, node, field));
  PetscCall(VecGetOwnershipRange(field, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    PetscInt full = 0;

    for (PetscInt p = model->dim - 1; p >= 0; p--)
      full = full * model->size[p] + (direction < 0 || p == direction ? i : node[p]);
    PetscCall(VecGetValues(field, 1, &i, &value));
    ExpectClose(value, values[full], 1e-11);
  }
  PetscCall(VecDestroy(&field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckValues(const Model *model, Vec u, const PetscScalar values[])
{
  PetscInt nodes[8 * MAX_AXES], full[8];
  PetscScalar found[8];
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  const PetscInt count = rank == 1 ? 0 : 8 - rank % 4;
  for (PetscInt k = 0; k < count; k++) {
    full[k] = (PetscInt)(SeededUniform(rank, k) * model->full);
    for (PetscInt p = 0; p < model->dim; p++) nodes[k * model->dim + p] = ModelIndex(model, full[k], p);
  }
  PetscCall(DMSGEvaluateNodes(model->dm, u, count, nodes, found));
  for (PetscInt k = 0; k < count; k++) ExpectClose(found[k], values[full[k]], 1e-11);
  for (PetscInt p = model->size[0] == model->size[1] ? -1 : 0; p < model->dim; p++)
    PetscCall(CheckField(model, u, p, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLowRankLoad(const Model *model, Vec b, PetscScalar load[])
{
  enum { RANK = 3 };
  Mat factor[MAX_AXES];

  PetscFunctionBegin;
  for (PetscInt p = 0; p < model->dim; p++) {
    PetscCall(MatCreateDense(p ? PETSC_COMM_WORLD : PETSC_COMM_SELF, PETSC_DECIDE, PETSC_DECIDE, model->size[p], RANK,
                             NULL, &factor[p]));
    for (PetscInt k = 0; k < model->size[p] * RANK; k++)
      PetscCall(MatSetValue(factor[p], k / RANK, k % RANK, SeededUniform(p, k), INSERT_VALUES));
    PetscCall(MatAssemblyBegin(factor[p], MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(factor[p], MAT_FINAL_ASSEMBLY));
  }
  PetscCall(PetscArrayzero(load, model->full));
  for (PetscInt k = 0; k < model->full * RANK; k++) {
    PetscScalar product = 1;

    for (PetscInt p = 0; p < model->dim; p++)
      product *= SeededUniform(p, ModelIndex(model, k / RANK, p) * RANK + k % RANK);
    load[k / RANK] += product;
  }
  PetscCall(DMSGComputeLowRankLoad(model->dm, factor, b));
  PetscCall(ModelExpectLoad(model, b, load, "The low-rank load"));
  for (PetscInt p = 0; p < model->dim; p++) PetscCall(MatDestroy(&factor[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A sparse set interpolates a sum of functions of one index exactly; a full set interpolates anything. */
static PetscErrorCode Kernel(PetscInt dim, PetscInt n, const PetscInt nodes[], PetscScalar f[], void *full)
{
  for (PetscInt k = 0; k < n; k++, nodes += dim)
    f[k] = SeededUniform(5, nodes[0]) + SeededUniform(6, nodes[dim - 1] + (*(PetscBool *)full ? 100 * nodes[0] : 0));
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckKernelLoad(const Model *model, PetscBool full, Vec b, PetscScalar values[],
                                      PetscScalar load[])
{
  PetscInt node[MAX_AXES] = {0};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < model->full; i++) {
    for (PetscInt p = 0; p < model->dim; p++) node[p] = ModelIndex(model, i, p);
    PetscCall(Kernel(model->dim, 1, node, &values[i], &full));
    load[i] = 0;
  }
  PetscCall(ModelMultiply(model, 1, model->mass, PETSC_FALSE, values, load));
  PetscCall(DMSGComputeKernelLoad(model->dm, Kernel, &full, b));
  PetscCall(ModelExpectLoad(model, b, load, "The kernel's load"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One application solves the Galerkin system of a product, by the dense model's residual. */
static PetscErrorCode CheckSolve(const Model *model, Mat A, Vec b, Vec u, PetscScalar values[], PetscScalar load[])
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
  PetscCall(PCSetType(pc, PCSG_COMBI));
  PetscCall(PCSetOperators(pc, A, A));
  for (int transpose = 0; transpose < 2; transpose++) {
    PetscCall((transpose ? PCApplyTranspose : PCApply)(pc, b, u));
    PetscCall(ModelExpand(model, u, values));
    PetscCall(PetscArrayzero(load, model->full));
    PetscCall(ModelMultiply(model, 1, model->stiffness, (PetscBool)transpose, values, load));
    PetscCall(ModelExpectLoad(model, b, load, "The combined solution"));
  }
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSumConverges(DM dm, Vec b, Vec u)
{
  KSPConvergedReason reason;
  Mat A;
  KSP ksp;
  PC pc;

  PetscFunctionBegin;
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatSGOperatorSetCoefficients(A, NULL, 1));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPFGMRES));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, 10));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSG_COMBI));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  Expect(reason > 0, "The Kronecker sum ends with %s", KSPConvergedReasons[reason]);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Direction 1 gets the prolongations that multigrid makes, less the coarsest, as if they were the user's. */
static PetscErrorCode GiveProlongations(DM dm)
{
  Mat P[8];
  PetscInt levels;
  DM donor;

  PetscFunctionBegin;
  PetscCall(DMSGCreateLike(dm, &donor));
  PetscCall(DMSetUp(donor));
  PetscCall(DMSGGetAxisNumLevels(donor, 1, &levels));
  for (PetscInt l = 3; l <= levels; l++) PetscCall(DMSGGetAxisLevel(donor, 1, l, NULL, &P[l - 3], NULL));
  PetscCall(DMSGSetAxisProlongations(dm, 1, levels - 2, P));
  PetscCall(DMDestroy(&donor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateModel(Case which, Model *model)
{
  const PetscInt dim = which == THREE || which == MIXED ? 3 : 2, length = dim == 3 ? 3 : 6;
  Mat stiffness[MAX_AXES] = {NULL}, mass[MAX_AXES] = {NULL};
  DM dm;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, dim, 3, &dm));
  PetscCall(
      DMSGSetAMGCoarsening(dm, PETSCSG_COARSEN_RUGE_STUEBEN, PETSC_DEFAULT, which == EQUAL ? 1 : 2, PETSC_DEFAULT));
  if (which == FULL) PetscCall(DMSGSetLevelSetType(dm, DMSG_LEVELSET_FULL));
  for (PetscInt p = 0; p < dim; p++) {
    if (which == MIXED && p == 1) continue;
    if (p && (which == EQUAL || which == THREE)) {
      PetscCall(PetscObjectReference((PetscObject)(stiffness[p] = stiffness[0])));
      PetscCall(PetscObjectReference((PetscObject)(mass[p] = mass[0])));
    } else
      PetscCall(CreateAxisMatrices(p ? PETSC_COMM_SELF : PETSC_COMM_WORLD, length, 4 + p % 2, which == WINDY ? 0.5 : 0,
                                   &stiffness[p], &mass[p]));
    PetscCall(DMSGSetAxisMatrices(dm, p, stiffness[p], mass[p]));
  }
  if (which == GIVEN) PetscCall(GiveProlongations(dm));
  PetscCall(DMSetUp(dm));
  PetscCall(ModelCreate(dm, stiffness, mass, model));
  for (PetscInt p = 0; p < dim; p++) {
    PetscCall(MatDestroy(&stiffness[p]));
    PetscCall(MatDestroy(&mass[p]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCase(Case which)
{
  PetscScalar *values, *load;
  Model model;
  Vec x, y;
  Mat A;

  PetscFunctionBegin;
  PetscCall(CreateModel(which, &model));
  PetscCall(PetscMalloc2(model.full, &values, model.full, &load));
  PetscCall(DMCreateMatrix(model.dm, &A));
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(VecSetRandom(x, NULL));
  PetscCall(ModelExpand(&model, x, values));
  PetscCall(CheckOperator(&model, A, x, y, values, load));
  PetscCall(CheckValues(&model, x, values));
  PetscCall(CheckDiagonal(A, x, y));
  PetscCall(CheckLowRankLoad(&model, y, load));
  PetscCall(CheckKernelLoad(&model, (PetscBool)(which == FULL), y, values, load));
  PetscCall(CheckSolve(&model, A, y, x, values, load));
  PetscCall(CheckSumConverges(model.dm, y, x));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFree2(values, load));
  PetscCall(ModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mesh that is too large for dense factors, times an interval. */
static PetscErrorCode CheckCylinder(void)
{
  PetscBool full = PETSC_FALSE;
  Mat stiffness, mass;
  Vec b, u;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateAxisMatrices(PETSC_COMM_WORLD, 20, 20, 0, &stiffness, &mass));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 4, &dm));
  PetscCall(DMSGSetAxisMatrices(dm, 0, stiffness, mass));
  PetscCall(DMCreateGlobalVector(dm, &b));
  PetscCall(VecDuplicate(b, &u));
  PetscCall(DMSGComputeKernelLoad(dm, Kernel, &full, b));
  PetscCall(CheckSumConverges(dm, b, u));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(MatDestroy(&stiffness));
  PetscCall(MatDestroy(&mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  for (int which = 0; which < CASES; which++) PetscCall(CheckCase((Case)which));
  PetscCall(CheckCylinder());
  PetscCall(CheckPivotedCholesky());
  PetscCall(CheckCovariances());
  PetscCall(CheckErrors());
  PetscFunctionReturn(PETSC_SUCCESS);
}
