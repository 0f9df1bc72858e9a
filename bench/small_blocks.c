/* Spectral axes, whose blocks are tiny. By default: the product with a chain of coupled oscillators, its set-up and its
   memory, and with -assemble the product with the same matrix in AIJ. With -sine: a whole small Poisson solve. */
#include "clock.h"
#include "dm/sgimpl.h"

static const double coupling = 0.1;

/* Terms 0 to d - 1 are x_p^2 / 2, and the rest are the couplings. */
static PetscErrorCode Potential(PetscInt term, PetscInt p, PetscInt n, const PetscReal x[], PetscScalar f[], void *ctx)
{
  const PetscInt left = term - *(PetscInt *)ctx;

  for (PetscInt k = 0; k < n; k++)
    f[k] = left < 0 ? (p == term ? x[k] * x[k] / 2 : 1) : p == left ? coupling * x[k] : p == left + 1 ? x[k] : 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode Sine(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt p, PetscInt n, const PetscReal x[],
                           PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = sin(PETSC_PI * x[k]);
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateSpace(DMSGAxisType type, PetscInt dim, PetscInt level, DM *dm)
{
  DMSGAxisType types[SG_MAX_DIM];

  PetscFunctionBegin;
  for (PetscInt p = 0; p < dim; p++) types[p] = type;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, dim, level, dm));
  PetscCall(DMSGSetAxes(*dm, types));
  PetscCall(DMSetUp(*dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt GlobalIndex(SGPartition partition, PetscInt block)
{
  PetscInt rank, offset;

  (void)SGPartitionLocate(partition, block, 0, &rank, &offset);
  return partition->group[0].cut[rank] + offset;
}

/* x couples degree k to k + 1 with sqrt((k + 1) / 2). */
static PetscErrorCode AssembleRow(SGLayout layout, PetscInt block, Mat A)
{
  const PetscInt dim = layout->set->dim;
  PetscInt level[SG_MAX_DIM], column[4 * SG_MAX_DIM], count = 1;
  PetscScalar value[4 * SG_MAX_DIM];

  PetscFunctionBegin;
  SGLevelSetGetLevels(layout->set, block, level);
  column[0] = GlobalIndex(layout->partition, block);
  value[0] = 0;
  for (PetscInt p = 0; p < dim; p++) value[0] += (double)level[p] - 0.5;
  for (PetscInt k = 0; k < 4 * (dim - 1); k++) {
    PetscInt *pair = level + k / 4;
    const PetscInt before[] = {pair[0], pair[1]}, after[] = {pair[0] + (k & 1 ? 1 : -1), pair[1] + (k & 2 ? 1 : -1)};

    if (!after[0] || !after[1]) continue;
    memcpy(pair, after, sizeof after);
    const PetscInt other = SGLevelSetFind(layout->set, level);
    memcpy(pair, before, sizeof before);
    if (other < 0) continue;
    column[count] = GlobalIndex(layout->partition, other);
    value[count++] = coupling / 2 * sqrt((double)(PetscMin(before[0], after[0]) * PetscMin(before[1], after[1])));
  }
  PetscCall(MatSetValues(A, 1, column, count, column, value, INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the order of the Vec. The copy has no spare room. */
static PetscErrorCode Assemble(DM dm, Mat *A)
{
  SGDiscretisation on;
  Mat roomy;

  PetscFunctionBegin;
  PetscCall(DMSGGetDiscretisation(dm, &on));
  const PetscInt n = on.layout->localSize, room = 4 * dm->dim;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, room, NULL, room, NULL, &roomy));
  for (PetscInt k = 0; k < on.layout->pieces; k++) PetscCall(AssembleRow(on.layout, on.layout->piece[k].block, roomy));
  PetscCall(MatAssemblyBegin(roomy, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(roomy, MAT_FINAL_ASSEMBLY));
  PetscCall(MatDuplicate(roomy, MAT_COPY_VALUES, A));
  PetscCall(MatDestroy(&roomy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(const char key[], double value)
{
  return PetscPrintf(PETSC_COMM_WORLD, "%s: %.9g\n", key, value);
}

/* The matrices take turns, so that both meet the same state of the machine. Each has two products in a turn, and the
   second finds the caches as a solve would. */
static PetscErrorCode TimeProducts(int count, const Mat A[], PetscInt repeats, Vec x, const Vec y[])
{
  double best[] = {INFINITY, INFINITY};

  PetscFunctionBegin;
  for (PetscInt k = 0; k < repeats * count; k++) {
    const PetscInt turn = k / 2 % count;
    const double start = ProcessorClock();

    PetscCall(MatMult(A[turn], x, y[turn]));
    best[turn] = fmin(best[turn], ProcessorClock() - start);
  }
  for (int turn = 0; turn < count; turn++) PetscCall(Report(turn ? "assembled" : "product", best[turn]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareWithAssembled(DM dm, Mat ours, PetscInt repeats, Vec x, Vec expected)
{
  PetscReal distance, size;
  Mat A;
  Vec y;

  PetscFunctionBegin;
  PetscCall(Assemble(dm, &A));
  PetscCall(VecDuplicate(x, &y));
  PetscCall(TimeProducts(2, (Mat[]){ours, A}, repeats, x, (Vec[]){expected, y}));
  PetscCall(VecAXPY(y, -1, expected));
  PetscCall(VecNorm(y, NORM_2, &distance));
  PetscCall(VecNorm(expected, NORM_2, &size));
  PetscCheck(distance < 1e-12 * size, PETSC_COMM_WORLD, PETSC_ERR_PLIB, "The products differ by %g", distance / size);
  PetscCall(VecDestroy(&y));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the times until the space is there, and until the first product is done. */
static PetscErrorCode SetUpOscillators(PetscInt dim, PetscInt level, Mat *A, Vec v[2], double time[2])
{
  const double start = ProcessorClock();
  PetscReal alpha[SG_MAX_DIM];
  DM dm;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < dim; p++) alpha[p] = 0.5;
  PetscCall(CreateSpace(DMSG_AXIS_HERMITE, dim, level, &dm));
  time[0] = ProcessorClock() - start;
  PetscCall(DMCreateMatrix(dm, A));
  PetscCall(MatSGOperatorSetCoefficients(*A, alpha, 0));
  PetscCall(MatSGOperatorAddProductTerm(*A, DMSG_VALUE, DMSG_VALUE, 2 * dim - 1, Potential, &dim));
  PetscCall(MatCreateVecs(*A, &v[0], &v[1]));
  PetscCall(MatMult(*A, v[0], v[1]));
  time[1] = ProcessorClock() - start;
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyOscillators(Mat *A, Vec v[2])
{
  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&v[k]));
  PetscCall(MatDestroy(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A tiny problem goes first, so that neither time nor memory includes the loading of code. */
static PetscErrorCode MeasureOscillators(PetscInt dim, PetscInt level, PetscInt repeats, PetscInt setups,
                                         PetscBool assemble)
{
  double time[2], again = INFINITY;
  PetscLogDouble memory[2];
  PetscInt unknowns;
  Vec v[2];
  Mat A;
  DM dm;

  PetscFunctionBegin;
  PetscCall(SetUpOscillators(3, 4, &A, v, time));
  PetscCall(DestroyOscillators(&A, v));
  PetscCall(PetscMemoryGetCurrentUsage(&memory[0]));
  PetscCall(SetUpOscillators(dim, level, &A, v, time));
  PetscCall(PetscMemoryGetCurrentUsage(&memory[1]));
  PetscCall(VecGetSize(v[0], &unknowns));
  PetscCall(Report("unknowns", (double)unknowns));
  PetscCall(Report("bytes", memory[1] - memory[0]));
  PetscCall(Report("space", time[0]));
  PetscCall(Report("setup", time[1]));
  for (PetscInt k = 1; k < setups; k++) {
    PetscCall(DestroyOscillators(&A, v));
    PetscCall(SetUpOscillators(dim, level, &A, v, time));
    again = fmin(again, time[1]);
  }
  if (setups > 1) PetscCall(Report("setup_again", again));
  PetscCall(VecSetRandom(v[0], NULL));
  PetscCall(MatGetDM(A, &dm));
  PetscCall(assemble ? CompareWithAssembled(dm, A, repeats, v[0], v[1]) : TimeProducts(1, &A, repeats, v[0], &v[1]));
  PetscCall(DestroyOscillators(&A, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the times until the space, the load and the solution are there. */
static PetscErrorCode SolveSine(PetscInt dim, PetscInt level, double time[3], PetscInt *unknowns, PetscInt *iterations)
{
  const double start = ProcessorClock();
  Vec u, b;
  KSP ksp;
  Mat A;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateSpace(DMSG_AXIS_POLYNOMIAL, dim, level, &dm));
  time[0] = ProcessorClock() - start;
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(DMSGComputeProductLoad(dm, 1, Sine, NULL, b));
  time[1] = ProcessorClock() - start;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSolve(ksp, b, u));
  time[2] = ProcessorClock() - start;
  PetscCall(KSPGetIterationNumber(ksp, iterations));
  PetscCall(VecGetSize(u, unknowns));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first solve of a process also pays for loading code, and for PETSc's packages. */
static PetscErrorCode MeasureSine(PetscInt dim, PetscInt level, PetscInt repeats)
{
  double time[3], best[3] = {INFINITY, INFINITY, INFINITY};
  PetscInt unknowns = 0, iterations = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < repeats; k++) {
    PetscCall(SolveSine(dim, level, time, &unknowns, &iterations));
    if (!k) PetscCall(Report("first", time[2]));
    if (time[2] < best[2]) memcpy(best, time, sizeof best);
  }
  PetscCall(Report("space", best[0]));
  PetscCall(Report("load", best[1] - best[0]));
  PetscCall(Report("whole", best[2]));
  PetscCall(Report("unknowns", (double)unknowns));
  PetscCall(Report("iterations", (double)iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscBool assemble = PETSC_FALSE, sine = PETSC_FALSE;
  PetscInt dim = 20, level = 7, repeats = 30, setups = 1;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-dim", &dim, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-level", &level, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-repeats", &repeats, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-setups", &setups, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-assemble", &assemble, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-sine", &sine, NULL));
  PetscCheck(dim >= 1 && dim <= SG_MAX_DIM, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "Use -dim 1 to %d", SG_MAX_DIM);
  PetscCall(sine ? MeasureSine(dim, level, repeats) : MeasureOscillators(dim, level, repeats, setups, assemble));
  PetscCall(PetscFinalize());
  return 0;
}
