/* Kernel loads, error estimates and streamed results agree with the dense full product. */
#include "dense.h"
#include "checks.h"
#include "dm/sgimpl.h"
#include "space/covariance/load.h"

enum { SIDE = 18, NODES = SIDE * SIDE };

typedef struct {
  PetscInt side;
  PetscReal length; /* in mesh widths */
  PetscReal shift;  /* of the first node, which makes the kernel nonsymmetric */
  PetscBool patch;  /* it vanishes but on a few nodes */
} Kernel;

static PetscErrorCode Exponential(PETSC_UNUSED PetscInt dim, PetscInt n, const PetscInt nodes[], PetscScalar f[],
                                  void *context)
{
  const Kernel *kernel = context;

  for (PetscInt k = 0; k < n; k++, nodes += 2) {
    const PetscInt x[] = {nodes[0] % kernel->side, nodes[1] % kernel->side};
    const PetscInt y[] = {nodes[0] / kernel->side, nodes[1] / kernel->side};

    f[k] = exp(-hypot((double)(x[0] - x[1]) + kernel->shift, (double)(y[0] - y[1])) / kernel->length);
    for (int p = 0; p < 2 && kernel->patch; p++) f[k] *= x[p] % 11 == 4 && y[p] % 9 == 5;
  }
  return PETSC_SUCCESS;
}

/* B K for a sequential matrix B. */
static PetscErrorCode MultiplyByKernel(Mat B, Kernel *kernel, Mat *product)
{
  PetscScalar *value;
  Mat K;

  PetscFunctionBegin;
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, NODES, NODES, NULL, &K));
  PetscCall(MatDenseGetArray(K, &value));
  for (PetscInt k = 0; k < NODES * NODES; k++)
    PetscCall(Exponential(2, 1, (PetscInt[]){k % NODES, k / NODES}, &value[k], kernel));
  PetscCall(MatDenseRestoreArray(K, &value));
  PetscCall(MatMatMult(B, K, MAT_INITIAL_MATRIX, PETSC_DEFAULT, product));
  PetscCall(MatDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSpace(Mat first, Mat second, Mat mass, DM *dm)
{
  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 1, dm));
  for (PetscInt p = 0; p < 2; p++) PetscCall(DMSGSetAxisMatrices(*dm, p, p ? second : first, mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The restricted load is that of the factors M K and M. */
static PetscErrorCode CheckRestrictedLoad(Mat first, Mat second, Mat mass, Kernel kernel, PetscReal weight)
{
  PetscReal distance;
  Vec b, expected;
  Mat left;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateSpace(first, second, mass, &dm));
  PetscCall(DMSGSetAMGCoarsening(dm, PETSCSG_COARSEN_RUGE_STUEBEN, PETSC_DEFAULT, 5, PETSC_DEFAULT));
  PetscCall(DMSGSetWeights(dm, (PetscReal[]){1, weight}));
  if (first == second && kernel.shift == 0) PetscCall(DMSGSetCovarianceKernel(dm, Exponential, &kernel));
  PetscCall(DMCreateGlobalVector(dm, &b));
  PetscCall(VecDuplicate(b, &expected));
  PetscCall(VecSet(b, NAN));
  PetscCall(DMSGComputeKernelLoad(dm, Exponential, &kernel, b));
  PetscCall(MultiplyByKernel(mass, &kernel, &left));
  PetscCall(DMSGComputeLowRankLoad(dm, (Mat[]){left, mass}, expected));
  PetscCall(RelativeDistance(b, expected, &distance));
  Expect(distance < 1e-5, "The load of length %g is %g from the restricted one", (double)kernel.length,
         (double)distance);
  PetscCall(MatDestroy(&left));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&expected));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Y K Y^T with Y = A^-1 M. */
static PetscErrorCode SolveDensely(Mat A, Mat mass, Kernel *kernel, Mat *U)
{
  Mat factor, dense, Y, left;

  PetscFunctionBegin;
  PetscCall(MatConvert(A, MATSEQDENSE, MAT_INITIAL_MATRIX, &factor));
  PetscCall(MatConvert(mass, MATSEQDENSE, MAT_INITIAL_MATRIX, &dense));
  PetscCall(MatDuplicate(dense, MAT_DO_NOT_COPY_VALUES, &Y));
  PetscCall(MatLUFactor(factor, NULL, NULL, NULL));
  PetscCall(MatMatSolve(factor, dense, Y));
  PetscCall(MultiplyByKernel(Y, kernel, &left));
  PetscCall(MatMatTransposeMult(left, Y, MAT_INITIAL_MATRIX, PETSC_DEFAULT, U));
  PetscCall(MatDestroy(&factor));
  PetscCall(MatDestroy(&dense));
  PetscCall(MatDestroy(&Y));
  PetscCall(MatDestroy(&left));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveStored(DM dm, Kernel *kernel, Vec variance)
{
  Vec b, u;
  Mat A;
  PC pc;

  PetscFunctionBegin;
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(DMSGComputeKernelLoad(dm, Exponential, kernel, b));
  PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
  PetscCall(PCSetType(pc, PCSG_COMBI));
  PetscCall(PCSetOperators(pc, A, A));
  PetscCall(PCApply(pc, b, u));
  PetscCall(DMSGEvaluateDiagonal(dm, u, variance));
  PetscCall(PCDestroy(&pc));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRows(DM dm, Mat U, Vec expected, PetscReal tolerance)
{
  enum { ROWS = 11 };
  PetscInt row[ROWS];
  PetscReal distance;
  Vec *field;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < ROWS; k++) row[k] = (PetscInt)(SeededUniform(3, k) * NODES);
  PetscCall(VecDuplicateVecs(expected, ROWS, &field));
  PetscCall(DMSGSolveCovarianceRows(dm, ROWS, row, field));
  for (PetscInt k = 0; k < ROWS; k++) {
    PetscCall(MatGetColumnVector(U, expected, row[k]));
    PetscCall(RelativeDistance(field[k], expected, &distance));
    Expect(distance < tolerance / 10, "Row %" PetscInt_FMT " is %g off", row[k], (double)distance);
  }
  PetscCall(VecDestroyVecs(ROWS, &field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The set meets the tolerance, the estimate follows the error, and streaming changes nothing. Without a tolerance, the
   estimate is that for a constant load on the least set. */
static PetscErrorCode CheckVariance(Mat A, Mat mass, Kernel kernel, PetscReal tolerance)
{
  PetscReal estimate, error, distance;
  PetscInt64 unknowns;
  Vec stored, streamed, expected;
  Mat U;
  DM dm;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, &stored, &streamed));
  PetscCall(VecDuplicate(stored, &expected));
  PetscCall(SolveDensely(A, mass, &kernel, &U));
  PetscCall(MatGetDiagonal(U, expected));
  PetscCall(CreateSpace(A, A, mass, &dm));
  if (tolerance > 0) {
    PetscCall(DMSGSetCovarianceKernel(dm, Exponential, &kernel));
    PetscCall(DMSGSetSparseTolerance(dm, tolerance));
    PetscCall(DMSGSolveCovarianceDiagonal(dm, streamed));
    PetscCall(DMSGPlanCovariance(dm, &unknowns, NULL, &estimate));
    Expect(unknowns <= NODES * NODES, "The set has %" PetscInt64_FMT " unknowns", unknowns);
  } else PetscCall(DMSGSetAMGCoarsening(dm, PETSCSG_COARSEN_RUGE_STUEBEN, PETSC_DEFAULT, 10, PETSC_DEFAULT));
  PetscCall(SolveStored(dm, &kernel, stored));
  PetscCall(RelativeDistance(stored, expected, &error));
  if (tolerance > 0) {
    PetscCall(RelativeDistance(streamed, stored, &distance));
    Expect(error < tolerance && distance < tolerance / 20,
           "For the tolerance %g the error is %g, and streaming adds %g", (double)tolerance, (double)error,
           (double)distance);
    PetscCall(CheckRows(dm, U, expected, tolerance));
  } else PetscCall(DMSGEstimateSparseError(dm, &estimate));
  Expect(estimate < 2 * error + 1e-10 && error < 2 * estimate + 1e-10, "The error %g has the estimate %g",
         (double)error, (double)estimate);
  PetscCall(DMDestroy(&dm));
  PetscCall(MatDestroy(&U));
  PetscCall(VecDestroy(&stored));
  PetscCall(VecDestroy(&streamed));
  PetscCall(VecDestroy(&expected));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* v . F v for a smooth v, with so many points. */
static PetscErrorCode Weigh(SGNodes nodes, Kernel *kernel, PetscInt points, double *weight)
{
  const PetscInt top = nodes->axis->levels, side = kernel->side;
  SGClusters clusters;
  SGPanels v;
  SGLoad load;

  PetscFunctionBegin;
  PetscCall(SGLoadCreateClusters(nodes, &clusters));
  PetscCall(
      SGLoadFromKernel(nodes, (SGKernelFunction){Exponential, kernel, PETSC_TRUE}, &clusters, points, 1e-5, &load));
  Expect(load.size == points, "The load has %" PetscInt_FMT " points", load.size);
  PetscCall(SGPanelsCreate(nodes, &v));
  for (PetscInt y = 0; y < side; y++)
    for (PetscInt x = 0; x < side; x++)
      v.level[top][SGPanelSize(y * side + x)] = (double)((x + 1) * (side - x) * (y + 1) * (side - y));
  SGLoadCollect(&load.map, &v, top, load.in);
  SGLoadMult(&load, PETSC_FALSE, load.in, load.out);
  *weight = 0;
  for (PetscInt a = 0; a < points; a++) *weight += load.in[SGPanelSize(a)] * load.out[SGPanelSize(a)];
  PetscCall(SGPanelsDestroy(&v));
  PetscCall(SGLoadDestroy(&load));
  PetscCall(SGClustersDestroy(&clusters));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Large meshes join their nodes into points, which may be far wider than the correlation length. The error falls with
   the square of their width. */
static PetscErrorCode CheckClusters(void)
{
  const PetscReal length[] = {0.5, 3, 30};
  const PetscInt side = 48;
  double joined[2], separate;
  SGSpace space;
  Mat A, mass;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateAxisMatrices(PETSC_COMM_SELF, side, side, 0, &A, &mass));
  PetscCall(CreateSpace(A, A, mass, &dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMSGGetSpaceWithNodes(dm, &space));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(length); k++) {
    Kernel kernel = {.side = side, .length = length[k]};

    for (int fine = 0; fine < 2; fine++)
      PetscCall(Weigh(space->axis[0]->nodes, &kernel, fine ? 1024 : 256, &joined[fine]));
    PetscCall(Weigh(space->axis[0]->nodes, &kernel, side * side, &separate));
    ExpectClose(joined[1], separate, 0.01);
    Expect(fabs(joined[0] - separate) > 3 * fabs(joined[1] - separate), "Halving the clusters gains too little");
  }
  PetscCall(DMDestroy(&dm));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Levels too large to factor cycle through those below them. The reference is each level's own factor. */
static PetscErrorCode CheckCycles(Mat A, Mat mass)
{
  SGInverse *inverse[SG_MAX_LEVELS + 1] = {NULL};
  const double solves[SG_MAX_LEVELS + 1] = {0};
  SGLevelSolvers direct;
  SGPanels x, expected;
  SGSpace space;
  double *work;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateSpace(A, A, mass, &dm));
  PetscCall(DMSGSetAMGCoarsening(dm, PETSCSG_COARSEN_RUGE_STUEBEN, PETSC_DEFAULT, 10, PETSC_DEFAULT));
  PetscCall(DMSetUp(dm));
  PetscCall(DMSGGetSpaceWithNodes(dm, &space));
  const SGNodes nodes = space->axis[0]->nodes;
  const PetscInt top = nodes->axis->levels;
  PetscCall(SGLevelSolversCreate(nodes, top, solves, 1e-10, &direct));
  PetscCall(SGPanelsCreate(nodes, &x));
  PetscCall(SGPanelsCreate(nodes, &expected));
  for (PetscInt l = 1; l <= top; l++) {
    PetscCall(SGInverseCreate(direct.inverse[l]->A, &inverse[l]));
    inverse[l]->coarser = inverse[l - 1];
    inverse[l]->P = nodes->P[l];
    inverse[l]->R = nodes->R[l];
    PetscCall(SGInverseSetUp(inverse[l], l > 1 ? PCSG_COMBI_VCYCLE : PCSG_COMBI_CHOLESKY, 1e-10, 0));
  }
  for (size_t k = 0; k < SGPanelSize(NODES); k++)
    x.level[top][k] = expected.level[top][k] = SeededUniform(8, (PetscInt64)k);
  PetscCall(PetscMalloc1(SGPanelSize((PetscInt)SGInverseWorkRows(inverse[top])), &work));
  SGInverseSolve(inverse[top], PETSC_FALSE, SGPanelRows(x.level[top]), (SGLanes *)work);
  PetscCall(SGLevelSolve(&direct, top, PETSC_FALSE, expected.level[top]));
  Expect(inverse[top]->cycle.levels == top && inverse[top]->outcome->iterations < 15,
         "The cycle is not the hierarchy's");
  for (size_t k = 0; k < SGPanelSize(NODES); k++) ExpectClose(x.level[top][k], expected.level[top][k], 1e-7);
  for (PetscInt l = 1; l <= top; l++) PetscCall(SGInverseDestroy(&inverse[l]));
  PetscCall(PetscFree(work));
  PetscCall(SGPanelsDestroy(&x));
  PetscCall(SGPanelsDestroy(&expected));
  PetscCall(SGLevelSolversDestroy(&direct));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckCovariances(void)
{
  Mat still, windy, mass;

  PetscFunctionBegin;
  PetscCall(CreateAxisMatrices(PETSC_COMM_SELF, SIDE, SIDE, 0.5, &windy, &mass));
  PetscCall(MatDestroy(&mass));
  PetscCall(CreateAxisMatrices(PETSC_COMM_SELF, SIDE, SIDE, 0, &still, &mass));
  PetscCall(CheckRestrictedLoad(still, still, mass, (Kernel){.side = SIDE, .length = 0.7}, 1));
  PetscCall(CheckRestrictedLoad(still, still, mass, (Kernel){.side = SIDE, .length = 9, .patch = PETSC_TRUE}, 1.5));
  PetscCall(CheckRestrictedLoad(still, windy, mass, (Kernel){.side = SIDE, .length = 3, .shift = 2}, 0.7));
  PetscCall(CheckVariance(still, mass, (Kernel){.side = SIDE, .length = 2}, 0.05));
  PetscCall(CheckVariance(windy, mass, (Kernel){.side = SIDE, .length = 6}, 0.02));
  PetscCall(CheckVariance(still, mass, (Kernel){.side = SIDE, .length = 1}, 1e-5)); /* takes the full product */
  PetscCall(CheckVariance(windy, mass, (Kernel){.side = SIDE, .length = INFINITY}, 0));
  PetscCall(CheckClusters());
  PetscCall(CheckCycles(still, mass));
  PetscCall(MatDestroy(&still));
  PetscCall(MatDestroy(&windy));
  PetscCall(MatDestroy(&mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}
