/* Functions on spectral axes survive a file, a transfer and a slice. A kept file of format version 2 holds each basis
   to its definition: if the order, a sign or a space changes, its function is no longer found. */
#include "support/scratch.h"

enum { DIM = 8, CAPACITY = 1 << 16, PETSC_HEADER = sizeof(PetscInt) + 256 };

static const DMSGAxisType types[DIM] = {DMSG_AXIS_POLYNOMIAL, DMSG_AXIS_POLYNOMIAL, DMSG_AXIS_POLYNOMIAL,
                                        DMSG_AXIS_FOURIER,    DMSG_AXIS_HERMITE,    DMSG_AXIS_UNIFORM,
                                        DMSG_AXIS_NORMAL,     DMSG_AXIS_HAT};
static char path[PETSC_MAX_PATH_LEN];

/* A sum of functions of level 3 in one direction each, times the first function of every direction. */
static PetscErrorCode Function(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++, x += dim) {
    const PetscReal y = (x[4] - 1) / 2;

    f[k] = 1 + x[0] + x[0] * x[0] * x[0] + fmax(0.01 - x[0], 0) + fmax(x[0] - 0.9, 0);
    f[k] += x[1] * x[1] + fabs(x[1] - 0.25) + fmax(x[1] - 0.325, 0);
    f[k] += x[2] * (1 - x[2]) * (1 + x[2] * x[2]) + sin(2 * PETSC_PI * x[3] + 1) + cos(4 * PETSC_PI * x[3] + 2);
    f[k] += y + y * y + pow(x[5] + 1, 4) + x[6] + x[6] * x[6];
    f[k] *= x[0] * (1 - x[0]) * x[1] * exp(-y * y / 2) * (1 - fabs(2 * x[7] - 1));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateSpace(PetscInt level, PetscReal breakpoint, DM *dm)
{
  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, DIM, level, dm));
  PetscCall(DMSGSetAxes(*dm, types));
  PetscCall(DMSGSetSides(*dm, (DMSGSideType[DIM]){[2] = DMSG_SIDE_PERIODIC},
                         (DMSGSideType[DIM]){[1] = DMSG_SIDE_NEUMANN, [2] = DMSG_SIDE_PERIODIC}));
  PetscCall(DMSGSetGrading(*dm, (DMSGGrading[DIM]){DMSG_GRADING_BOTH}));
  PetscCall(DMSGSetGrowth(*dm, (PetscInt[DIM]){[0] = 2, [5] = 2}));
  PetscCall(DMSGSetScales(*dm, (PetscReal[DIM]){[4] = 1, [6] = -1}, (PetscReal[DIM]){1, 1, 1, 1, 2, 1, 0.5, 1}));
  PetscCall(DMSGSetBreakpoints(*dm, 1, 1, &breakpoint, (PetscBool[]){PETSC_TRUE}));
  PetscCall(DMSetUp(*dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectFunction(DM dm, Vec u)
{
  PetscReal x[DIM];
  PetscScalar found, expected;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < 5; k++) {
    for (PetscInt p = 0; p < DIM; p++) x[p] = SeededUniform(k, p);
    PetscCall(DMSGEvaluate(dm, u, 1, x, &found));
    PetscCall(Function(DIM, 1, x, &expected, NULL));
    ExpectClose(found, expected, 1e-9);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(MPI_Comm comm, PetscFileMode mode, PetscViewer *viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscBarrier(NULL));
  PetscCall(PetscViewerBinaryOpen(comm, path, mode, viewer));
  PetscCall(PetscViewerBinarySetSkipInfo(*viewer, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vector goes into the file's own space, unless another is given. */
static PetscErrorCode Load(MPI_Comm comm, DM other)
{
  PetscViewer viewer;
  Vec u = NULL;
  DM dm;

  PetscFunctionBegin;
  PetscCall(Open(comm, FILE_MODE_READ, &viewer));
  PetscCall(DMCreate(comm, &dm));
  PetscErrorCode code = DMLoad(dm, viewer);
  if (!code) code = DMCreateGlobalVector(other ? other : dm, &u);
  if (!code) code = VecLoad(u, viewer);
  if (!code) code = ExpectFunction(other ? other : dm, u);
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(code);
}

static PetscErrorCode CheckRoundTrip(DM dm, Vec u)
{
  PetscViewer viewer;
  DM other;

  PetscFunctionBegin;
  PetscCall(Open(PETSC_COMM_WORLD, FILE_MODE_WRITE, &viewer));
  PetscCall(DMView(dm, viewer));
  PetscCall(VecView(u, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(Load(PETSC_COMM_WORLD, NULL));
  PetscCall(Load(PETSC_COMM_SELF, NULL));
  PetscCall(Load(PETSC_COMM_WORLD, dm));
  PetscCall(CreateSpace(3, 0.5, &other));
  ExpectError(Load(PETSC_COMM_WORLD, other), "another space");
  PetscCall(DMDestroy(&other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only the file's first word, which is PETSc's own, depends on the index size. */
static PetscErrorCode CheckKeptFile(void)
{
  const size_t padding = sizeof(PetscInt) - 4;
  static char bytes[CAPACITY];
  size_t size;

  PetscFunctionBegin;
  PetscCall(ReadBytes(TEST_DATA "/version2.dat", CAPACITY - padding, bytes + padding, &size));
  size += padding;
  PetscCall(WriteBytes(path, size, bytes));
  PetscCall(Load(PETSC_COMM_WORLD, NULL));
  for (size_t place = PETSC_HEADER + 400; place < PETSC_HEADER + 950; place += 23) {
    PetscCall(WriteBytes(path, place, bytes));
    ExpectError(Load(PETSC_COMM_WORLD, NULL), "truncated");
    bytes[place] ^= 0x10;
    PetscCall(WriteBytes(path, size, bytes));
    ExpectError(Load(PETSC_COMM_WORLD, NULL), "damaged");
    bytes[place] ^= 0x10;
  }
  bytes[PETSC_HEADER + 15] = 3;
  PetscCall(WriteBytes(path, size, bytes));
  ExpectError(Load(PETSC_COMM_WORLD, NULL), "use a newer");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTransfer(DM dm, Vec u)
{
  DM fine;
  Vec v;
  Mat P;

  PetscFunctionBegin;
  PetscCall(CreateSpace(5, 0.25, &fine));
  PetscCall(DMCreateInterpolation(dm, fine, &P, NULL));
  PetscCall(MatCreateVecs(P, NULL, &v));
  PetscCall(MatMult(P, u, v));
  PetscCall(ExpectFunction(fine, v));
  PetscCall(VecDestroy(&v));
  PetscCall(MatDestroy(&P));
  PetscCall(DMDestroy(&fine));
  PetscCall(CreateSpace(3, 0.5, &fine));
  ExpectError(DMCreateInterpolation(dm, fine, &P, NULL), "differ");
  PetscCall(DMDestroy(&fine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the whole line a slice spans four widths to each side. */
static PetscErrorCode CheckSlice(DM dm, Vec u)
{
  PetscReal x[DIM] = {0.5, 0.5, 0.5, 0.5, 0, 0.5, -1, 0.5};
  PetscScalar sum, value, expected = 0;
  Vec slice;

  PetscFunctionBegin;
  PetscCall(DMSGCreateSlice(dm, u, 1, (PetscInt[]){4}, NULL, 9, &slice));
  PetscCall(VecSum(slice, &sum));
  for (PetscInt k = 0; k < 9; k++, expected += value) {
    x[4] = -7 + 2 * (PetscReal)k;
    PetscCall(Function(DIM, 1, x, &value, NULL));
  }
  ExpectClose(sum, expected, 1e-9);
  PetscCall(VecDestroy(&slice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  Vec u;
  DM dm;

  PetscFunctionBegin;
  PetscCall(ScratchPath("spectral.dat", path));
  PetscCall(CreateSpace(3, 0.25, &dm));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(DMSGInterpolate(dm, Function, NULL, u));
  PetscCall(CheckTransfer(dm, u));
  PetscCall(CheckSlice(dm, u));
  PetscCall(CheckRoundTrip(dm, u));
  PetscCall(CheckKeptFile());
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
