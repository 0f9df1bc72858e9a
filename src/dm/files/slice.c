/* Slices of a function, as vectors on a DMDA, which PETSc's viewers can draw and write. */
#include "dm/sgimpl.h"
#include "sys/memory.h"
#include <petscdmda.h>

enum { MAX_DIRECTIONS = 3 };

typedef struct {
  PetscInt count, direction[MAX_DIRECTIONS + 1], size;
  PetscReal point[SG_MAX_DIM + 1];
} Plane;

static PetscErrorCode CheckPlane(SGSpace space, PetscInt count, const PetscInt directions[], PetscInt size)
{
  PetscFunctionBegin;
  PetscCheck(count >= 1 && count <= MAX_DIRECTIONS, space->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "A slice has %" PetscInt_FMT " directions; give 1 to 3", count);
  for (PetscInt k = 0; k < count; k++)
    PetscCheck(directions[k] >= 0 && directions[k] < space->dim && (k < 1 || directions[k] != directions[k - 1]) &&
                   (k < 2 || directions[k] != directions[0]),
               space->comm, PETSC_ERR_ARG_OUTOFRANGE,
               "Direction %" PetscInt_FMT " of the slice is repeated or out of range; use 0 to %" PetscInt_FMT
               ", each once",
               directions[k], space->dim - 1);
  PetscCheck(size >= 2 && 3 * pow((double)size, (double)count) < PETSC_MAX_INT, space->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "A slice cannot have %" PetscInt_FMT " points a side; use 2 or more, and few enough for PetscInt", size);
  SGCheckSame(size);
  for (PetscInt k = 0; k < count; k++) SGCheckSame(directions[k]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateGrid(SGSpace space, const Plane *plane, DM *grid)
{
  PetscReal lower[MAX_DIRECTIONS] = {0}, upper[MAX_DIRECTIONS] = {0};
  PetscMPIInt ranks[MAX_DIRECTIONS] = {0, 0, 0};
  PetscInt size[MAX_DIRECTIONS];

  PetscFunctionBegin;
  const double points = pow((double)plane->size, (double)plane->count);
  PetscCall(SGCheckMemory(
      space->comm, points * (double)(space->dim + 8) * sizeof(PetscReal) / (double)space->increments->partition->ranks,
      "The slice", "give it fewer points"));
  PetscCallMPI(MPI_Dims_create((int)space->increments->partition->ranks, (int)plane->count, ranks));
  PetscCheck(ranks[0] <= plane->size, space->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The slice has too few points to share among the ranks; use at least %d a side", ranks[0]);
  for (PetscInt k = 0; k < MAX_DIRECTIONS; k++) size[k] = k < plane->count ? plane->size : 1;
  for (PetscInt k = 0; k < plane->count; k++) {
    lower[k] = space->axis[plane->direction[k]]->interval.lower;
    upper[k] = lower[k] + space->axis[plane->direction[k]]->interval.length;
  }
  PetscCall(DMDACreate(space->comm, grid));
  PetscCall(DMSetDimension(*grid, plane->count));
  PetscCall(DMDASetSizes(*grid, size[0], size[1], size[2]));
  PetscCall(DMDASetNumProcs(*grid, ranks[0], PetscMax(ranks[1], 1), PetscMax(ranks[2], 1)));
  PetscCall(DMDASetDof(*grid, 1));
  PetscCall(DMDASetStencilWidth(*grid, 0));
  PetscCall(DMSetUp(*grid));
  PetscCall(DMDASetUniformCoordinates(*grid, lower[0], upper[0], lower[1], upper[1], lower[2], upper[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sample(DM dm, Vec u, const Plane *plane, DM grid, Vec slice)
{
  const PetscScalar *inPlane;
  PetscScalar *values;
  PetscReal *x;
  PetscInt n;
  Vec coordinates;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(slice, &n));
  PetscCall(PetscMalloc1((size_t)n * dm->dim, &x));
  PetscCall(DMGetCoordinates(grid, &coordinates));
  PetscCall(VecGetArrayRead(coordinates, &inPlane));
  for (size_t i = 0; i < (size_t)n; i++) {
    PetscCall(PetscArraycpy(x + i * dm->dim, plane->point, dm->dim));
    for (PetscInt k = 0; k < plane->count; k++) x[i * dm->dim + plane->direction[k]] = inPlane[i * plane->count + k];
  }
  PetscCall(VecRestoreArrayRead(coordinates, &inPlane));
  PetscCall(VecGetArrayWrite(slice, &values));
  const PetscErrorCode code = DMSGEvaluate(dm, u, n, x, values);
  PetscCall(VecRestoreArrayWrite(slice, &values));
  PetscCall(PetscFree(x));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGCreateSlice(DM dm, Vec u, PetscInt count, const PetscInt directions[], const PetscReal point[],
                               PetscInt size, Vec *slice)
{
  Plane plane = {.count = count, .size = size};
  SGDiscretisation on;
  DM grid;

  PetscFunctionBegin;
  SGBeginChecks(dm, u);
  PetscCall(DMSGGetDiscretisation(dm, &on));
  SGCheckVector(on.layout, u);
  SGCheckPointer(directions);
  SGCheckPointer(slice);
  PetscCall(CheckPlane(on.space, count, directions, size));
  SGEndChecks();
  PetscCall(PetscArraycpy(plane.direction, directions, count));
  for (PetscInt p = 0; p < dm->dim; p++)
    plane.point[p] = point ? point[p] : on.space->axis[p]->interval.lower + on.space->axis[p]->interval.length / 2;
  PetscCall(CreateGrid(on.space, &plane, &grid));
  PetscCall(DMCreateGlobalVector(grid, slice));
  PetscCall(PetscObjectSetName((PetscObject)*slice, ((PetscObject)u)->name ? ((PetscObject)u)->name : "u"));
  const PetscErrorCode code = Sample(dm, u, &plane, grid, *slice);
  if (code) PetscCall(VecDestroy(slice));
  PetscCall(DMDestroy(&grid));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPlane(DM dm, Plane *plane, PetscBool *placed)
{
  const PetscObject object = (PetscObject)dm;
  PetscInt directions = MAX_DIRECTIONS + 1, coordinates = SG_MAX_DIM + 1;
  PetscBool directed;

  PetscFunctionBegin;
  *plane = (Plane){.count = PetscMin(dm->dim, 2), .direction = {0, 1}, .size = 65};
  PetscOptionsBegin(PetscObjectComm(object), object->prefix, "DMSG slice options", "DM");
  PetscOptionsObject->options = object->options;
  PetscCall(PetscOptionsName("-dm_sg_slice_directions", "p,q[,r] The directions that a slice spans", "DMSGCreateSlice",
                             &directed));
  PetscCall(PetscOptionsName("-dm_sg_slice_point", "x1,x2,... A point of the slice", "DMSGCreateSlice", placed));
  PetscCall(PetscOptionsInt("-dm_sg_slice_size", "Points a side", "DMSGCreateSlice", plane->size, &plane->size, NULL));
  PetscOptionsEnd();
  PetscCall(PetscOptionsGetIntArray(object->options, object->prefix, "-dm_sg_slice_directions", plane->direction,
                                    &directions, NULL));
  if (directed) plane->count = directions;
  PetscCall(PetscOptionsGetRealArray(object->options, object->prefix, "-dm_sg_slice_point", plane->point, &coordinates,
                                     NULL));
  PetscCheck(!*placed || coordinates == dm->dim, PetscObjectComm(object), PETSC_ERR_ARG_SIZ,
             "-dm_sg_slice_point has %" PetscInt_FMT " coordinates; give all %" PetscInt_FMT, coordinates, dm->dim);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGViewSlice(DM dm, Vec u, PetscViewer viewer)
{
  SGDiscretisation on;
  PetscBool placed;
  Plane plane;
  Vec slice;

  PetscFunctionBegin;
  PetscCall(DMSGGetDiscretisation(dm, &on));
  PetscCall(ReadPlane(dm, &plane, &placed));
  PetscCheck(
      plane.count >= 2, on.space->comm, PETSC_ERR_SUP,
      "PETSc writes VTK files of 2 or 3 directions only; for a line, view the result of DMSGCreateSlice() as text");
  PetscCall(DMSGCreateSlice(dm, u, plane.count, plane.direction, placed ? plane.point : NULL, plane.size, &slice));
  const PetscErrorCode code = VecView(slice, viewer);
  PetscCall(VecDestroy(&slice));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
