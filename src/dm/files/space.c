/* A DMSG in a binary file: its settings, from which any number of ranks can set it up again. */
#include "dm/files/record.h"
#include "sys/memory.h"

enum { DIM, LEVEL, BASIS, SET_TYPE, MAPPED, LISTED, HEAD_WORDS };
enum { WEIGHT, LOWER, LENGTH, LOWER_SIDE, UPPER_SIDE, AXIS_WORDS };

typedef struct {
  SGWord head[HEAD_WORDS], axis[SG_MAX_DIM * AXIS_WORDS];
  SGWord *list;     /* a byte for each level, and whole words for each level vector */
  PetscInt *levels; /* the list unpacked */
} Settings;

static PetscInt WordsPerBlock(PetscInt dim)
{
  return (dim + 7) / 8;
}

static int Shift(PetscInt direction)
{
  return 56 - 8 * (int)(direction % 8);
}

static PetscErrorCode TransferHead(SGRecord *record, Settings *settings)
{
  const SGWord *head = settings->head;

  PetscFunctionBegin;
  PetscCall(SGRecordTitle(record, SG_RECORD_SPACE));
  PetscCall(SGRecordWords(record, HEAD_WORDS, settings->head));
  PetscCall(SGRecordSeal(record));
  const double entries = (double)head[DIM].integer * (double)head[LISTED].integer;
  PetscCheck(head[DIM].integer >= 1 && head[DIM].integer <= SG_MAX_DIM && entries >= 0 && entries < INT_MAX,
             record->comm, PETSC_ERR_FILE_UNEXPECTED,
             "The dimension or the level list in %s is out of range; check the program that wrote it", record->file);
  PetscCall(SGCheckMemory(record->comm, entries * (sizeof(SGWord) + sizeof(PetscInt)), "The level list",
                          "use fewer ranks on each node"));
  const PetscInt dim = (PetscInt)head[DIM].integer, listed = (PetscInt)head[LISTED].integer;
  PetscCall(PetscCalloc2(listed * WordsPerBlock(dim), &settings->list, listed * dim, &settings->levels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransferBody(SGRecord *record, Settings *settings)
{
  const PetscInt dim = (PetscInt)settings->head[DIM].integer, listed = (PetscInt)settings->head[LISTED].integer;

  PetscFunctionBegin;
  PetscCall(SGRecordWords(record, dim * AXIS_WORDS, settings->axis));
  if (listed) PetscCall(SGRecordWords(record, listed * WordsPerBlock(dim), settings->list));
  PetscCall(SGRecordSeal(record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Save(DM dm, SGRecord *record, Settings *settings)
{
  const DM_SG *sg = dm->data;
  const PetscInt listed = sg->setType == DMSG_LEVELSET_LIST ? sg->list->blocks : 0;

  PetscFunctionBegin;
  record->version = SGFileVersion(sg->space);
  settings->head[DIM].integer = dm->dim;
  settings->head[LEVEL].integer = sg->level;
  settings->head[BASIS].integer = sg->basis;
  settings->head[SET_TYPE].integer = sg->setType;
  settings->head[MAPPED].integer = sg->map != NULL;
  settings->head[LISTED].integer = listed;
  PetscCall(TransferHead(record, settings));
  for (PetscInt p = 0; p < dm->dim; p++) {
    const SGInterval *interval = &sg->axis[p].interval;
    SGWord *axis = settings->axis + p * AXIS_WORDS;

    axis[WEIGHT].real = sg->weight[p];
    axis[LOWER].real = interval->lower;
    axis[LENGTH].real = interval->length;
    axis[LOWER_SIDE].integer = interval->side[0];
    axis[UPPER_SIDE].integer = interval->side[1];
  }
  for (PetscInt block = 0; block < listed; block++) {
    SGLevelSetGetLevels(sg->list, block, settings->levels);
    for (PetscInt p = 0; p < dm->dim; p++)
      settings->list[block * WordsPerBlock(dm->dim) + p / 8].bits |= (uint64_t)settings->levels[p] << Shift(p);
  }
  PetscCall(TransferBody(record, settings));
  PetscCall(SGRecordAxes(record, dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetAxes(DM dm, const Settings *settings)
{
  PetscReal weight[SG_MAX_DIM], lower[SG_MAX_DIM], upper[SG_MAX_DIM];
  DMSGSideType lowerSide[SG_MAX_DIM], upperSide[SG_MAX_DIM];
  DM_SG *sg = dm->data;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < dm->dim; p++) {
    const SGWord *axis = settings->axis + p * AXIS_WORDS;

    weight[p] = axis[WEIGHT].real;
    lower[p] = axis[LOWER].real;
    upper[p] = lower[p] + axis[LENGTH].real;
    lowerSide[p] = (DMSGSideType)SGNarrow(axis[LOWER_SIDE]);
    upperSide[p] = (DMSGSideType)SGNarrow(axis[UPPER_SIDE]);
  }
  PetscCall(DMSGSetWeights(dm, weight));
  PetscCall(DMSGSetSides(dm, lowerSide, upperSide));
  PetscCall(DMSGSetBox(dm, lower, upper));
  /* The way through the upper corner may have rounded the lengths. */
  for (PetscInt p = 0; p < dm->dim; p++) sg->axis[p].interval.length = settings->axis[p * AXIS_WORDS + LENGTH].real;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(DM dm, SGRecord *record, Settings *settings)
{
  const DM_SG *sg = dm->data;

  PetscFunctionBegin;
  PetscCheck(!sg->space, record->comm, PETSC_ERR_ARG_WRONGSTATE,
             "The DMSG is already set up; load into one that is fresh from DMCreate()");
  PetscCall(TransferHead(record, settings));
  PetscCall(TransferBody(record, settings));
  PetscCheck(!settings->head[MAPPED].integer || sg->map, record->comm, PETSC_ERR_ARG_WRONGSTATE,
             "The space in %s has a map, which no file can hold; give it to DMSGSetMap() before DMLoad()",
             record->file);
  const PetscInt dim = SGNarrow(settings->head[DIM]), listed = SGNarrow(settings->head[LISTED]);
  for (PetscInt block = 0; block < listed; block++)
    for (PetscInt p = 0; p < dim; p++)
      settings->levels[block * dim + p] =
          (PetscInt)(settings->list[block * WordsPerBlock(dim) + p / 8].bits >> Shift(p) & 0xFF);
  PetscCall(DMSetDimension(dm, dim));
  PetscCall(SetAxes(dm, settings));
  PetscCall(SGRecordAxes(record, dm));
  if (listed) PetscCall(DMSGSetLevelList(dm, listed, settings->levels));
  PetscCall(DMSGSetLevel(dm, SGNarrow(settings->head[LEVEL])));
  PetscCall(DMSGSetBasis(dm, (DMSGBasis)SGNarrow(settings->head[BASIS])));
  PetscCall(DMSGSetLevelSetType(dm, (DMSGLevelSetType)SGNarrow(settings->head[SET_TYPE])));
  PetscCall(DMSetUp(dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Transfer(DM dm, PetscViewer viewer, PetscBool writing)
{
  Settings settings = {0};
  SGRecord record;

  PetscFunctionBegin;
  SGCheckObject(viewer, PETSC_VIEWER_CLASSID, PETSCVIEWERBINARY);
  PetscCall(SGRecordOpen(PetscObjectComm((PetscObject)dm), viewer, writing, &record));
  const PetscErrorCode code = writing ? Save(dm, &record, &settings) : Load(dm, &record, &settings);
  PetscCall(PetscFree2(settings.list, settings.levels));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMViewBinary_SG(DM dm, PetscViewer viewer)
{
  SGDiscretisation on;

  PetscFunctionBegin;
  PetscCall(DMSGGetDiscretisation(dm, &on)); /* refuses algebraic axes, which settings do not describe */

  PetscCall(Transfer(dm, viewer, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMLoad_SG(DM dm, PetscViewer viewer)
{
  return Transfer(dm, viewer, PETSC_FALSE);
}
