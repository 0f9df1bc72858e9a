/* The setters and getters that choose each direction's axis. */
#include "dm/sgimpl.h"

#define CheckArgument(condition, ...) PetscCheck(condition, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, __VA_ARGS__)

/* Like the limit on breakpoints, this keeps the sizes of all levels within a PetscInt. */
enum { MOST_GROWTH = 64 };

PetscErrorCode DMSGSetAxes(DM dm, const DMSGAxisType types[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  SGCheckPointer(types);
  for (PetscInt p = 0; p < dm->dim; p++) {
    CheckArgument((unsigned)types[p] <= DMSG_AXIS_NORMAL,
                  "The axis of direction %" PetscInt_FMT " is unknown; use a DMSGAxisType", p);
    SGCheckSame(types[p]);
  }
  SGEndChecks();
  for (PetscInt p = 0; p < dm->dim; p++) {
    sg->axis[p].type = types[p];
    SGAxisSettingsChooseKind(&sg->axis[p]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetAxes(DM dm, DMSGAxisType types[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  PetscCall(DMSGRead(dm, &sg));
  SGCheckPointer(types);
  for (PetscInt p = 0; p < dm->dim; p++) types[p] = sg->axis[p].type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetGrowth(DM dm, const PetscInt growth[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  SGCheckPointer(growth);
  for (PetscInt p = 0; p < dm->dim; p++) {
    CheckArgument(growth[p] >= 0 && growth[p] <= MOST_GROWTH,
                  "The growth of direction %" PetscInt_FMT " is %" PetscInt_FMT "; use 1 to %d, or 0 for the default",
                  p, growth[p], MOST_GROWTH);
    SGCheckSame(growth[p]);
  }
  SGEndChecks();
  for (PetscInt p = 0; p < dm->dim; p++) sg->axis[p].growth = growth[p];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetGrowth(DM dm, PetscInt growth[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  PetscCall(DMSGRead(dm, &sg));
  SGCheckPointer(growth);
  for (PetscInt p = 0; p < dm->dim; p++) growth[p] = sg->axis[p].growth;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetGrading(DM dm, const DMSGGrading grading[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  SGCheckPointer(grading);
  for (PetscInt p = 0; p < dm->dim; p++) {
    CheckArgument((unsigned)grading[p] <= DMSG_GRADING_BOTH,
                  "The grading of direction %" PetscInt_FMT " is unknown; use a DMSGGrading", p);
    SGCheckSame(grading[p]);
  }
  SGEndChecks();
  for (PetscInt p = 0; p < dm->dim; p++) sg->axis[p].grading = grading[p];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetGrading(DM dm, DMSGGrading grading[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  PetscCall(DMSGRead(dm, &sg));
  SGCheckPointer(grading);
  for (PetscInt p = 0; p < dm->dim; p++) grading[p] = sg->axis[p].grading;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetScales(DM dm, const PetscReal centres[], const PetscReal widths[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  SGCheckPointer(centres);
  SGCheckPointer(widths);
  for (PetscInt p = 0; p < dm->dim; p++) {
    CheckArgument(isfinite(centres[p]) && isfinite(widths[p]) && widths[p] > 0,
                  "Direction %" PetscInt_FMT " has centre %g and width %g; use finite ones, and a positive width", p,
                  (double)centres[p], (double)widths[p]);
    SGCheckSame(centres[p]);
    SGCheckSame(widths[p]);
  }
  SGEndChecks();
  for (PetscInt p = 0; p < dm->dim; p++) {
    sg->axis[p].centre = centres[p];
    sg->axis[p].width = widths[p];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetScales(DM dm, PetscReal centres[], PetscReal widths[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  PetscCall(DMSGRead(dm, &sg));
  SGCheckPointer(centres);
  SGCheckPointer(widths);
  for (PetscInt p = 0; p < dm->dim; p++) {
    centres[p] = sg->axis[p].centre;
    widths[p] = sg->axis[p].width;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDirection(DM dm, PetscInt direction)
{
  PetscFunctionBegin;
  CheckArgument(direction >= 0 && direction < dm->dim,
                "Direction %" PetscInt_FMT " is out of range; use 0 to %" PetscInt_FMT, direction, dm->dim - 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetBreakpoints(DM dm, PetscInt direction, PetscInt count, const PetscReal points[],
                                  const PetscBool graded[])
{
  SGBreakpoints *fresh = NULL;
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  PetscCall(CheckDirection(dm, direction));
  CheckArgument(count >= 0 && count <= SG_MOST_BREAKPOINTS, "There are %" PetscInt_FMT " breakpoints; pass 0 to %d",
                count, SG_MOST_BREAKPOINTS);
  if (count) SGCheckPointer(points);
  SGCheckSame(direction);
  SGCheckSame(count);
  for (PetscInt k = 0; k < count; k++) {
    CheckArgument(isfinite(points[k]) && (!k || points[k] > points[k - 1]),
                  "Breakpoint %" PetscInt_FMT " is %g; pass finite ones in rising order", k, (double)points[k]);
    SGCheckSame(points[k]);
    SGCheckSame(graded && graded[k]);
  }
  SGEndChecks();
  if (count) {
    PetscCall(PetscMalloc(sizeof *fresh + (size_t)count * sizeof *fresh->point, &fresh));
    *fresh = (SGBreakpoints){1, count};
    for (PetscInt k = 0; k < count; k++) fresh->point[k] = (SGBreakpoint){points[k], (PetscBool)(graded && graded[k])};
  }
  PetscCall(SGAxisSettingsRelease(&(SGAxisSettings){.breakpoints = sg->axis[direction].breakpoints}));
  sg->axis[direction].breakpoints = fresh;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetBreakpoints(DM dm, PetscInt direction, PetscInt *count, PetscReal points[], PetscBool graded[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  PetscCall(DMSGRead(dm, &sg));
  PetscCall(CheckDirection(dm, direction));
  SGCheckPointer(count);
  const SGBreakpoints *kept = sg->axis[direction].breakpoints;
  *count = kept ? kept->count : 0;
  for (PetscInt k = 0; kept && k < kept->count; k++) {
    if (points) points[k] = kept->point[k].x;
    if (graded) graded[k] = kept->point[k].graded;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One value for all directions may meet axes that have no use for it, so it is refused only if none has. */
PetscErrorCode DMSGCheckAxes(DM dm)
{
  const DM_SG *sg = dm->data;
  int growth[2] = {0}, grading[2] = {0}, scale[2] = {0}; /* given, and in use */

  PetscFunctionBegin;
  for (PetscInt p = 0; p < dm->dim; p++) {
    const SGAxisSettings axis[] = {sg->axis[p], SGAxisSettingsInUse(&sg->axis[p])};
    const SGBreakpoints *breaks = axis->breakpoints;

    for (int k = 0; k < 2; k++) {
      growth[k] |= axis[k].growth != 0;
      grading[k] |= axis[k].grading != DMSG_GRADING_NONE;
      scale[k] |= axis[k].centre != 0 || axis[k].width != 1;
    }
    CheckArgument(breaks == axis[1].breakpoints,
                  "Direction %" PetscInt_FMT " has breakpoints, which only a polynomial axis takes; see DMSGSetAxes()",
                  p);
    CheckArgument(!breaks || (breaks->point[0].x > axis->interval.lower &&
                              breaks->point[breaks->count - 1].x < axis->interval.lower + axis->interval.length),
                  "A breakpoint of direction %" PetscInt_FMT " is not strictly inside the box; move it, or the box", p);
    CheckArgument(!axis->kind->slowGrowth || sg->setType != DMSG_LEVELSET_ENERGY,
                  "The energy set weighs levels that halve the mesh width, and direction %" PetscInt_FMT
                  " is spectral; use a regular set",
                  p);
  }
  CheckArgument(growth[0] == growth[1],
                "A growth is given to no spectral axis, and only those have one; drop it, or see -dm_sg_axes");
  CheckArgument(grading[0] == grading[1],
                "A grading is given to no polynomial axis, and only those have one; drop it, or see -dm_sg_axes");
  CheckArgument(scale[0] == scale[1], "A centre or a width is given to no hermite or normal axis, and only those have "
                                      "one; drop it, or see -dm_sg_axes");
  PetscFunctionReturn(PETSC_SUCCESS);
}
