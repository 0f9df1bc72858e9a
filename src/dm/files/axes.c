/* The settings of spectral axes in a file. */
#include "dm/files/record.h"

enum { TYPE, GROWTH, GRADING, CENTRE, WIDTH, FREED, BREAKPOINTS, AXIS_WORDS };

typedef struct {
  SGWord axis[AXIS_WORDS];
  SGWord breakpoint[2 * SG_MOST_BREAKPOINTS]; /* each one's place, and whether it is graded */
} Words;

static void Pack(const SGAxisSettings *given, Words *words)
{
  const SGAxisSettings settings = SGAxisSettingsInUse(given);

  words->axis[TYPE].integer = settings.type;
  words->axis[GROWTH].integer = settings.growth;
  words->axis[GRADING].integer = settings.grading;
  words->axis[CENTRE].real = settings.centre;
  words->axis[WIDTH].real = settings.width;
  words->axis[FREED].integer = settings.freed[0] + 2 * settings.freed[1];
  words->axis[BREAKPOINTS].integer = settings.breakpoints ? settings.breakpoints->count : 0;
  for (PetscInt k = 0; settings.breakpoints && k < settings.breakpoints->count; k++) {
    words->breakpoint[2 * k].real = settings.breakpoints->point[k].x + 0.0;
    words->breakpoint[2 * k + 1].integer = settings.breakpoints->point[k].graded;
  }
}

int SGFileVersion(SGSpace space)
{
  for (PetscInt p = 0; p < space->dim; p++)
    if (space->axis[p]->settings.type != DMSG_AXIS_HAT) return 2;
  return 1;
}

uint64_t SGFingerprint(SGSpace space)
{
  const SGLevelSet set = space->set;
  const int version = SGFileVersion(space);
  uint64_t hash = 0;
  Words words;

  for (PetscInt p = 0; p < space->dim; p++) {
    const SGInterval interval = SGAxisSettingsInUse(&space->axis[p]->settings).interval;
    const SGWord box[] = {{.real = interval.lower + 0.0}, /* no negative zero */
                          {.real = interval.length},
                          {.integer = interval.side[0]},
                          {.integer = interval.side[1]}};

    for (int k = 0; k < 4; k++) hash = SGChecksum(hash, box[k].bits);
    if (version == 1) continue;
    Pack(&space->axis[p]->settings, &words);
    for (int k = 0; k < AXIS_WORDS; k++) hash = SGChecksum(hash, words.axis[k].bits);
    for (int k = 0; k < 2 * words.axis[BREAKPOINTS].integer; k++) hash = SGChecksum(hash, words.breakpoint[k].bits);
  }
  for (PetscInt block = 0; block < set->blocks; block++)
    for (PetscInt e = set->start[block]; e < set->start[block + 1]; e++)
      hash = SGChecksum(SGChecksum(SGChecksum(hash, block), set->refinement[e].direction), set->refinement[e].level);
  return hash;
}

static PetscErrorCode TransferWords(SGRecord *record, Words *words)
{
  PetscFunctionBegin;
  PetscCall(SGRecordWords(record, AXIS_WORDS, words->axis));
  PetscCall(SGRecordSeal(record));
  const int count = SGNarrow(words->axis[BREAKPOINTS]);
  PetscCheck(count >= 0 && count <= SG_MOST_BREAKPOINTS, record->comm, PETSC_ERR_FILE_UNEXPECTED,
             "The number of breakpoints in %s is out of range; check the program that wrote it", record->file);
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGRecordWords(record, 2 * count, words->breakpoint));
  PetscCall(SGRecordSeal(record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetBreakpoints(DM dm, PetscInt direction, const Words *words)
{
  const int count = SGNarrow(words->axis[BREAKPOINTS]);
  PetscReal points[SG_MOST_BREAKPOINTS];
  PetscBool graded[SG_MOST_BREAKPOINTS];

  for (int k = 0; k < count; k++) {
    points[k] = words->breakpoint[2 * k].real;
    graded[k] = (PetscBool)(words->breakpoint[2 * k + 1].integer != 0);
  }
  return DMSGSetBreakpoints(dm, direction, count, points, graded);
}

/* What is read goes through the setters, which check it. */
PetscErrorCode SGRecordAxes(SGRecord *record, DM dm)
{
  PetscReal centre[SG_MAX_DIM], width[SG_MAX_DIM];
  DMSGAxisType type[SG_MAX_DIM];
  DMSGGrading grading[SG_MAX_DIM];
  PetscInt growth[SG_MAX_DIM];
  DM_SG *sg = dm->data;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < dm->dim; p++) {
    Words words = {.axis[WIDTH].real = 1};

    if (record->writing) Pack(&sg->axis[p], &words);
    if (record->version > 1) PetscCall(TransferWords(record, &words));
    if (record->writing) continue;
    type[p] = (DMSGAxisType)SGNarrow(words.axis[TYPE]);
    growth[p] = SGNarrow(words.axis[GROWTH]);
    grading[p] = (DMSGGrading)SGNarrow(words.axis[GRADING]);
    centre[p] = words.axis[CENTRE].real;
    width[p] = words.axis[WIDTH].real;
    for (int end = 0; end < 2; end++)
      sg->axis[p].freed[end] =
          (PetscBool)(words.axis[FREED].bits >> end & 1 && sg->axis[p].interval.side[end] == SG_SIDE_NATURAL);
    PetscCall(SetBreakpoints(dm, p, &words));
  }
  if (record->writing) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMSGSetAxes(dm, type));
  PetscCall(DMSGSetGrowth(dm, growth));
  PetscCall(DMSGSetGrading(dm, grading));
  PetscCall(DMSGSetScales(dm, centre, width));
  PetscFunctionReturn(PETSC_SUCCESS);
}
