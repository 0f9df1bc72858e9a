static const char help[] = "Times set-up and CG on a structured grid with rough coefficients, in natural order.\n"
                           "  -case smooth|bubbles|droplets|checker|lognormal|obstacles|layers|reservoir|constant\n"
                           "  -cells n1,n2[,n3]  -seed s  -cpu_time\n"
                           "  -active_only       leaves out the rows of inactive cells\n"
                           "  -again n           then solves n times on memory that the process already has\n"
                           "  -f file            a matrix of your own, in PETSc's binary format\n"
                           "  -struct pfmg|smg   one of hypre's structured solvers in place of a KSP, on one rank\n";

#include "clock.h"
#include "rough/rough.h"
#include "sys/hash.h"
#include <malloc.h>
#include <petscsg.h>
#include <sys/resource.h>

static const double tolerance = 1e-8;
static PetscBool cpuTime;

double Now(void)
{
  return cpuTime ? ProcessorClock() : WallClock();
}

static PetscErrorCode Assemble(const Medium *m, Mat *A)
{
  const PetscInt points = 2 * m->dim + 1;
  PetscInt first, end, column[7];
  double row[7];

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, m->cells, m->cells, points, NULL, points - 1,
                         NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt cell = first; cell < end; cell++) {
    MediumRow(m, cell, row);
    column[0] = cell;
    for (PetscInt e = 1; e < points; e++) column[e] = row[e] == 0 ? -1 : MediumNeighbour(m, cell, e);
    PetscCall(MatSetValues(*A, 1, &cell, points, column, row, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepActiveCells(const Medium *m, Mat *A)
{
  PetscInt first, end, count = 0, *active;
  Mat whole = *A;
  IS rows;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(whole, &first, &end));
  PetscCall(PetscMalloc1(end - first, &active));
  for (PetscInt cell = first; cell < end; cell++)
    if (m->k[cell] > 0) active[count++] = cell;
  PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, count, active, PETSC_OWN_POINTER, &rows));
  PetscCall(MatCreateSubMatrix(whole, rows, rows, MAT_INITIAL_MATRIX, A));
  PetscCall(ISDestroy(&rows));
  PetscCall(MatDestroy(&whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(const char file[], Mat *A)
{
  PetscViewer viewer;

  PetscFunctionBeginUser;
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, file, FILE_MODE_READ, &viewer));
  PetscCall(MatCreate(PETSC_COMM_WORLD, A));
  PetscCall(MatLoad(*A, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeVectors(Mat A, Vec *b, Vec *x)
{
  PetscScalar *load;
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, x, b));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(VecGetArray(*b, &load));
  for (PetscInt row = first; row < end; row++) load[row - first] = SGHashToReal((uint64_t)row);
  PetscCall(VecRestoreArray(*b, &load));
  PetscCall(VecSet(*x, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveWithKSP(Mat A, Vec b, Vec x, Timing *t)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetTolerances(ksp, tolerance, 0, 1e20, 150));
  PetscCall(KSPSetFromOptions(ksp));
  t->start = Now();
  PetscCall(KSPSetUp(ksp));
  t->setUp = Now() - t->start;
  PetscCall(KSPSolve(ksp, b, x));
  t->solve = Now() - t->start - t->setUp;
  PetscCall(KSPGetIterationNumber(ksp, &t->iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fastest of some solves, after one that takes the memory for them. */
static PetscErrorCode SolveAgain(Mat A, Vec b, Vec x, PetscInt rounds)
{
  double fastest = INFINITY;
  Timing t;

  PetscFunctionBeginUser;
  (void)mallopt(M_MMAP_MAX, 0);
  (void)mallopt(M_TRIM_THRESHOLD, -1);
  for (PetscInt round = 0; round <= rounds; round++) {
    PetscCall(SolveWithKSP(A, b, x, &t));
    if (round) fastest = fmin(fastest, t.setUp + t.solve);
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "again: %.4f\n", fastest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The most that this process has held so far. */
static double PeakMegabytes(void)
{
  struct rusage usage;

  getrusage(RUSAGE_SELF, &usage);
  return (double)usage.ru_maxrss / 1024;
}

static PetscErrorCode Report(Mat A, Vec b, Vec x, const Timing *t, double megabytes)
{
  PetscReal load, residual;

  PetscFunctionBeginUser;
  PetscCall(VecNorm(b, NORM_2, &load));
  PetscCall(VecScale(b, -1));
  PetscCall(MatMultAdd(A, x, b, b));
  PetscCall(VecNorm(b, NORM_2, &residual));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "iterations: %" PetscInt_FMT "\nset_up: %.4f\nsolve: %.4f\nresidual: %.1e\nmegabytes: %.0f\n",
                        t->iterations, t->setUp, t->solve, residual / load, megabytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  char name[32] = "smooth", method[8] = "", file[PETSC_MAX_PATH_LEN] = "";
  Medium medium = {.dim = 3, .size = {100, 100, 1}};
  PetscBool activeOnly = PETSC_FALSE;
  PetscInt seed = 1, again = 0;
  Timing timing;
  Vec b, x;
  Mat A;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscSGInitializePackage());
  PetscCall(PetscOptionsGetString(NULL, NULL, "-case", name, sizeof name, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-struct", method, sizeof method, NULL));
  PetscCall(PetscOptionsGetIntArray(NULL, NULL, "-cells", medium.size, &medium.dim, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seed", &seed, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-cpu_time", &cpuTime, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-active_only", &activeOnly, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-again", &again, NULL));
  medium.dim = PetscMax(medium.dim, 2);
  PetscCall(PetscOptionsGetString(NULL, NULL, "-f", file, sizeof file, NULL));
  if (file[0]) PetscCall(Load(file, &A));
  else {
    PetscCall(MediumCreate(name, seed, &medium));
    PetscCall(Assemble(&medium, &A));
    if (activeOnly) PetscCall(KeepActiveCells(&medium, &A));
  }
  PetscCall(MakeVectors(A, &b, &x));
  const double before = PeakMegabytes();
  if (method[0]) PetscCall(SolveWithStruct(&medium, method, tolerance, b, x, &timing));
  else PetscCall(SolveWithKSP(A, b, x, &timing));
  const double megabytes = PeakMegabytes() - before;
  if (again) PetscCall(SolveAgain(A, b, x, again));
  PetscCall(Report(A, b, x, &timing, megabytes));
  PetscCall(PetscFree2(medium.k, medium.kLast));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
