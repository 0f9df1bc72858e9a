/* Studies against the known errors of 1D hats, and slices against the function that they cut. */
#include "support/scratch.h"
#include "support/solve.h"
#include <petscdmda.h>

static PetscErrorCode ErrorOfMean(DM dm, Vec u, PetscReal *error, PETSC_UNUSED void *ctx)
{
  VecType type;

  PetscFunctionBegin;
  PetscCall(VecGetType(u, &type));
  Expect(!strcmp(type, VECMPI), "The copy of the DM lost its vector type");
  PetscCall(DMSGIntegrate(dm, u, error));
  *error = 1.0 / 6 - *error;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FailOnRankZero(PETSC_UNUSED DM dm, PETSC_UNUSED KSP ksp, PETSC_UNUSED Vec u,
                                     PETSC_UNUSED void *ctx)
{
  PetscFunctionBegin;
  Expect(PetscGlobalRank, "rank 0 gives up");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solution interpolates x (1 - x), so a level adds hats of height h^2. */
static PetscErrorCode CheckTable(const char path[], PetscInt top)
{
  const char heading[] =
      "level,unknowns,iterations,condition,error,order,change_l2,order_l2,change_h1,order_h1,seconds\n";
  char text[4096] = "", *next = text + strlen(heading);
  size_t size;

  PetscFunctionBegin;
  PetscCall(ReadBytes(path, sizeof text - 1, text, &size));
  Expect(!strncmp(text, heading, strlen(heading)), "The heading is wrong");
  for (PetscInt level = 2; level <= top; level++) {
    const double h = ldexp(1, -(int)level), later = level > 2, latest = level > 3;
    const double expected[] = {(double)level,           1 / h - 1,  1,         1,     h * h / 6, 2 * later,
                               later * h * h / sqrt(3), 2 * latest, later * h, latest};

    for (int k = 0; k < 10; k++, next++) ExpectClose(strtod(next, &next), expected[k], 1e-8);
    Expect(strtod(next, &next) > 0 && *next++ == '\n', "The time is missing");
  }
  Expect(!*next, "The table is too long");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestStudy(void)
{
  char path[PETSC_MAX_PATH_LEN];
  KSP ksp;
  PC pc;
  DM dm;

  PetscFunctionBegin;
  PetscCall(ScratchPath("study.csv", path));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 1, 6, &dm));
  PetscCall(DMSGSetBasis(dm, DMSG_BASIS_HIERARCHICAL));
  PetscCall(DMSetVecType(dm, VECMPI));
  PetscCall(DMSetOptionsPrefix(dm, "my_"));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCJACOBI)); /* exact here */
  PetscCall(DMSGStudyFromOptions(dm, ksp, FailOnRankZero, NULL, NULL));
  PetscCall(PetscOptionsSetValue(NULL, "-my_dm_sg_study", path));
  PetscCall(DMSGStudyFromOptions(dm, ksp, SolvePoisson, ErrorOfMean, NULL));
  PetscCall(CheckTable(path, 6));

  ExpectError(DMSGStudy(dm, ksp, FailOnRankZero, NULL, NULL, NULL), PetscGlobalRank ? "Another rank" : "gives up");
  ExpectError(DMSGStudy(dm, ksp, SolvePoisson, NULL, NULL, "no-such-folder/study.csv"), "Cannot open");
  PetscCall(PCSetType(pc, PCNONE));
  PetscCall(KSPSetTolerances(ksp, 1e-12, 0, PETSC_DEFAULT, 2));
  ExpectError(DMSGStudy(dm, ksp, SolvePoisson, NULL, NULL, NULL), "DIVERGED_ITS");
  PetscCall(KSPSetType(ksp, KSPGCR)); /* which calls its limit convergence */
  ExpectError(DMSGStudy(dm, ksp, SolvePoisson, NULL, NULL, NULL), "DIVERGED_ITS");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InverseCube(PETSC_UNUSED DM dm, Vec u, PetscReal *error, PETSC_UNUSED void *ctx)
{
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(VecGetSize(u, &n));
  *error = pow((double)n, -3);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a spectral axis the order is that in the number of functions. */
static PetscErrorCode TestSpectralOrder(void)
{
  char path[PETSC_MAX_PATH_LEN], text[4096] = "", *field = text;
  size_t size;
  KSP ksp;
  DM dm;

  PetscFunctionBegin;
  PetscCall(ScratchPath("spectral.csv", path));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 1, 4, &dm));
  PetscCall(DMSGSetAxes(dm, (DMSGAxisType[]){DMSG_AXIS_POLYNOMIAL}));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(DMSGStudy(dm, ksp, SolvePoisson, InverseCube, NULL, path));
  PetscCall(ReadBytes(path, sizeof text - 1, text, &size));
  for (int k = 0; k < 3 * 10 + 5; k++) field = strchr(field, ',') + 1; /* three lines, and five columns */
  ExpectClose(strtod(field, NULL), 3, 1e-10);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It lies in every space with Neumann sides, and tells its directions apart. */
static PetscErrorCode Multilinear(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[],
                                  PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) {
    f[k] = 1;
    for (PetscInt p = 0; p < dim; p++) f[k] *= 2 + (PetscReal)(p + 1) * x[k * dim + p];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckSlice(DM dm, Vec u, PetscInt count)
{
  const PetscInt directions[] = {3, 0, 2}, size = 5;
  const PetscReal point[] = {0.1, 0.2, 0.3, 0.4}, upper[] = {1, 2, 3, 4};
  const PetscScalar *value;
  PetscInt start[3], extent[3], n;
  Vec slice;
  DM grid;

  PetscFunctionBegin;
  PetscCall(DMSGCreateSlice(dm, u, count, directions, point, size, &slice));
  PetscCall(VecGetSize(slice, &n));
  Expect(n == PetscPowInt(size, count), "The slice has the wrong size");
  PetscCall(VecGetDM(slice, &grid));
  PetscCall(DMDAGetCorners(grid, &start[0], &start[1], &start[2], &extent[0], &extent[1], &extent[2]));
  PetscCall(VecGetLocalSize(slice, &n));
  PetscCall(VecGetArrayRead(slice, &value));
  for (PetscInt i = 0; i < n; i++) {
    PetscReal x[] = {point[0], point[1], point[2], point[3]}, expected;

    for (PetscInt k = 0, rest = i; k < count; rest /= extent[k++])
      x[directions[k]] = upper[directions[k]] * (PetscReal)(start[k] + rest % extent[k]) / (PetscReal)(size - 1);
    PetscCall(Multilinear(4, 1, x, &expected, NULL));
    ExpectClose(value[i], expected, 1e-12);
  }
  PetscCall(VecRestoreArrayRead(slice, &value));
  PetscCall(VecDestroy(&slice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSlices(void)
{
  const DMSGSideType sides[] = {DMSG_SIDE_NEUMANN, DMSG_SIDE_NEUMANN, DMSG_SIDE_NEUMANN, DMSG_SIDE_NEUMANN};
  char path[PETSC_MAX_PATH_LEN], text[512] = "";
  PetscViewer viewer;
  size_t size;
  Vec u, slice;
  DM dm;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 4, 3, &dm));
  PetscCall(DMSGSetBox(dm, (PetscReal[]){0, 0, 0, 0}, (PetscReal[]){1, 2, 3, 4}));
  PetscCall(DMSGSetSides(dm, sides, sides));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(DMSGInterpolate(dm, Multilinear, NULL, u));
  for (PetscInt count = 1; count <= 3; count++) PetscCall(CheckSlice(dm, u, count));
  ExpectError(DMSGCreateSlice(dm, u, 2, (PetscInt[]){1, 1}, NULL, 9, &slice), "repeated");
  ExpectError(DMSGCreateSlice(dm, u, 1, (PetscInt[]){1}, (PetscReal[]){9, 0, 0, 0}, 9, &slice), "outside the box");
  ExpectError(DMSGCreateSlice(dm, u, 3, (PetscInt[]){0, 1, 2}, NULL, 1 << 22, &slice), "PetscInt");

  PetscCall(ScratchPath("slice.vts", path));
  PetscCall(
      PetscOptionsInsertString(NULL, "-dm_sg_slice_directions 1,2,3 -dm_sg_slice_size 7 -dm_sg_slice_point 0,0,0,0"));
  PetscCall(PetscViewerVTKOpen(PETSC_COMM_WORLD, path, FILE_MODE_WRITE, &viewer));
  PetscCall(VecView(u, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(ReadBytes(path, sizeof text - 1, text, &size));
  Expect(strstr(text, "WholeExtent=\"0 6 0 6 0 6\""), "The VTK file is not a 7 x 7 x 7 grid");
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  PetscCall(TestStudy());
  PetscCall(TestSpectralOrder());
  PetscCall(TestSlices());
  PetscFunctionReturn(PETSC_SUCCESS);
}
