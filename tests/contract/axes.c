/* The choice of axes. */
#include "contract.h"

static PetscErrorCode MisuseSettings(DM fresh, DM ready)
{
  const DMSGAxisType hats[] = {DMSG_AXIS_HAT, DMSG_AXIS_HAT}, mixed[] = {DMSG_AXIS_POLYNOMIAL, DMSG_AXIS_HERMITE},
                     unknown[] = {DMSG_AXIS_HAT, (DMSGAxisType)9};
  const DMSGGrading none[] = {DMSG_GRADING_NONE, DMSG_GRADING_NONE}, both[] = {DMSG_GRADING_BOTH, DMSG_GRADING_NONE},
                    odd[] = {(DMSGGrading)-1, DMSG_GRADING_NONE};
  const PetscReal zeros[] = {0, 0}, rising[] = {0.2, 0.7}, others[] = {0.3, 0.4}, nans[] = {NAN, 1};
  const PetscInt ones[] = {1, 1}, growths[] = {3, 2}, negative[] = {1, -1};
  const PetscBool marks[] = {PETSC_FALSE, PETSC_TRUE};
  PetscReal centres[2], widths[2], points[2];
  DMSGAxisType types[2];
  DMSGGrading grading[2];
  PetscInt growth[2], count = 0;
  PetscBool graded[2];

  PetscFunctionBegin;
  Misuse(DMSGSetAxes(Ready(fresh, ready), Unless(unknown, Same(hats, Pointer(mixed)))));
  LocalMisuse(DMSGGetAxes(Typed(fresh), Pointer(types)));
  Misuse(DMSGSetGrowth(Ready(fresh, ready), Unless(negative, Same(ones, Pointer(growths)))));
  LocalMisuse(DMSGGetGrowth(Typed(fresh), Pointer(growth)));
  Misuse(DMSGSetGrading(Ready(fresh, ready), Unless(odd, Same(none, Pointer(both)))));
  LocalMisuse(DMSGGetGrading(Typed(fresh), Pointer(grading)));
  Misuse(DMSGSetScales(Ready(fresh, ready), Unless(nans, Same(zeros, Pointer(others))),
                       Unless(zeros, Same(others, Pointer(rising)))));
  LocalMisuse(DMSGGetScales(Typed(fresh), Pointer(centres), Pointer(widths)));
  Misuse(DMSGSetBreakpoints(Ready(fresh, ready), Unless(2, Same(1, 0)), Unless(-1, Same(1, 2)),
                            Unless(nans, Unless(zeros, Same(others, Pointer(rising)))), Same(NULL, marks)));
  LocalMisuse(DMSGGetBreakpoints(Typed(fresh), Unless(-1, 0), Pointer(&count), points, graded));
  Expect(types[1] == mixed[1] && growth[0] == 3 && grading[0] == both[0] && centres[1] == 0.4 && widths[1] == 0.7 &&
             count == 2 && points[1] == 0.7 && graded[1],
         "Settings are lost");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Options that each setter takes, but that make no space together. */
static PetscErrorCode ExpectRefusal(const char options[], PetscReal breakpoint, const char words[])
{
  PetscOptions database;
  DM dm;

  PetscFunctionBegin;
  PetscCall(PetscOptionsCreate(&database));
  PetscCall(PetscOptionsInsertString(database, options));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 1, 3, &dm));
  PetscCall(PetscObjectSetOptions((PetscObject)dm, database));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSGSetBreakpoints(dm, 0, breakpoint != 0, &breakpoint, NULL));
  ExpectError(DMSetUp(dm), words);
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscOptionsDestroy(&database));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MisuseAxisChoice(void)
{
  DM fresh, ready;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 3, &fresh));
  PetscCall(DMSGCreateLike(fresh, &ready));
  PetscCall(DMSetUp(ready));
  PetscCall(MisuseSettings(fresh, ready));
  PetscCall(DMSetUp(fresh));
  PetscCall(DMDestroy(&ready));
  PetscCall(DMDestroy(&fresh));
  PetscCall(ExpectRefusal("-dm_sg_growth 2", 0, "no spectral axis"));
  PetscCall(ExpectRefusal("-dm_sg_axes fourier -dm_sg_grading both", 0, "no polynomial axis"));
  PetscCall(ExpectRefusal("-dm_sg_axes uniform -dm_sg_widths 2", 0, "no hermite or normal axis"));
  PetscCall(ExpectRefusal("-dm_sg_axes polynomial -dm_sg_set energy", 0, "use a regular set"));
  PetscCall(ExpectRefusal("-dm_sg_axes hermite", 0.5, "only a polynomial axis"));
  PetscCall(ExpectRefusal("-dm_sg_axes polynomial", 1, "strictly inside"));
  PetscCall(ExpectRefusal("-dm_sg_axes hermite -dm_sg_growth 64 -dm_sg_level 6", 0, "lower the level or the growth"));
  PetscCall(ExpectRefusal("-dm_sg_axes polynomial -dm_sg_grading upper -dm_sg_level 25", 0, "too narrow"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
