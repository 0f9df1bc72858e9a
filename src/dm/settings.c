/* The setters and getters of DMSG. */
#include "dm/sgimpl.h"
#include "sys/hash.h"

const char *const DMSGBases[] = {"prewavelet", "gensys", "hierarchical", "DMSGBasis", "DMSG_BASIS_", NULL};
const char *const DMSGLevelSetTypes[] = {"regular",          "full",           "energy", "list",
                                         "DMSGLevelSetType", "DMSG_LEVELSET_", NULL};

#define CheckArgument(condition, ...) PetscCheck(condition, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, __VA_ARGS__)

PetscErrorCode DMSGCheckDimension(DM dm)
{
  PetscFunctionBegin;
  CheckArgument(dm->dim >= 1 && dm->dim <= SG_MAX_DIM, "Dimension %" PetscInt_FMT " is out of range; use 1 to %d",
                dm->dim, SG_MAX_DIM);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGRead(DM dm, DM_SG **sg)
{
  PetscFunctionBegin;
  SGCheckObject(dm, DM_CLASSID, DMSG);
  PetscCall(DMSGCheckDimension(dm));
  *sg = dm->data;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGEdit(DM dm, DM_SG **sg)
{
  PetscFunctionBegin;
  PetscCall(DMSGRead(dm, sg));
  SGCheckSame(dm->dim);
  PetscCheck(!(*sg)->space && !(*sg)->accuracy.plan, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
             "The DMSG is already set up; change its settings before DMSetUp(), or on a copy from DMSGCreateLike()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetLevel(DM dm, PetscInt level)
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  CheckArgument(level >= 1 && level <= DMSGMostLevels(dm),
                "Level %" PetscInt_FMT " is out of range; use 1 to %" PetscInt_FMT "%s", level, DMSGMostLevels(dm),
                level > SG_MAX_LEVELS && level <= SG_MAX_AXIS_LEVELS ? ", or choose spectral axes first" : "");
  SGCheckSame(level);
  SGEndChecks();
  sg->level = level;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetLevel(DM dm, PetscInt *level)
{
  DM_SG *sg;

  PetscFunctionBegin;
  PetscCall(DMSGRead(dm, &sg));
  SGCheckPointer(level);
  *level = sg->level;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetBasis(DM dm, DMSGBasis basis)
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  CheckArgument((unsigned)basis <= DMSG_BASIS_HIERARCHICAL, "Basis %d is unknown; use a DMSGBasis", (int)basis);
  SGCheckSame(basis);
  SGEndChecks();
  sg->basis = basis;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetBasis(DM dm, DMSGBasis *basis)
{
  DM_SG *sg;

  PetscFunctionBegin;
  PetscCall(DMSGRead(dm, &sg));
  SGCheckPointer(basis);
  *basis = sg->basis;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetLevelSetType(DM dm, DMSGLevelSetType type)
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  CheckArgument((unsigned)type <= DMSG_LEVELSET_LIST, "Level set type %d is unknown; use a DMSGLevelSetType",
                (int)type);
  SGCheckSame(type);
  SGEndChecks();
  sg->setType = type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetLevelSetType(DM dm, DMSGLevelSetType *type)
{
  DM_SG *sg;

  PetscFunctionBegin;
  PetscCall(DMSGRead(dm, &sg));
  SGCheckPointer(type);
  *type = sg->setType;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetWeights(DM dm, const PetscReal weights[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  SGCheckPointer(weights);
  for (PetscInt p = 0; p < dm->dim; p++) {
    CheckArgument(weights[p] > 0 && isfinite(weights[p]),
                  "The weight of direction %" PetscInt_FMT " is %g; use a positive, finite one", p, (double)weights[p]);
    SGCheckSame(weights[p]);
  }
  SGEndChecks();
  PetscCall(PetscArraycpy(sg->weight, weights, dm->dim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetWeights(DM dm, PetscReal weights[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  PetscCall(DMSGRead(dm, &sg));
  SGCheckPointer(weights);
  PetscCall(PetscArraycpy(weights, sg->weight, dm->dim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static uint64_t HashInAnyOrder(PetscInt dim, PetscInt count, const PetscInt levels[])
{
  uint64_t sum = 0;

  for (PetscInt b = 0; b < count; b++) {
    uint64_t hash = 0;

    for (PetscInt p = 0; p < dim; p++) hash = SGHash(hash + (uint64_t)*levels++);
    sum += hash;
  }
  return sum;
}

PetscErrorCode DMSGSetLevelList(DM dm, PetscInt count, const PetscInt levels[])
{
  SGLevelSet list;
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  SGCheckPointer(levels);
  SGCheckSame(count);
  SGCheckSame(HashInAnyOrder(dm->dim, count, levels) >> 11);
  SGEndChecks();
  PetscCall(SGCheckLevels(PetscObjectComm((PetscObject)dm), dm->dim, count, levels, DMSGMostLevels(dm)));
  PetscCall(SGLevelSetCreate(PetscObjectComm((PetscObject)dm), dm->dim, count, levels, &list));
  PetscCall(SGLevelSetDestroy(&sg->list));
  sg->list = list;
  sg->setType = DMSG_LEVELSET_LIST;
  sg->level = 1;
  for (PetscInt p = 0; p < dm->dim; p++) sg->level = PetscMax(sg->level, list->top[p]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetBox(DM dm, const PetscReal lower[], const PetscReal upper[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  SGCheckPointer(lower);
  SGCheckPointer(upper);
  for (PetscInt p = 0; p < dm->dim; p++) {
    CheckArgument(lower[p] < upper[p] && isfinite(upper[p] - lower[p]),
                  "The box spans %g to %g in direction %" PetscInt_FMT "; give finite ends, the lower one first",
                  (double)lower[p], (double)upper[p], p);
    SGCheckSame(lower[p]);
    SGCheckSame(upper[p]);
  }
  SGEndChecks();
  for (PetscInt p = 0; p < dm->dim; p++) {
    sg->axis[p].interval.lower = lower[p];
    sg->axis[p].interval.length = upper[p] - lower[p];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetBox(DM dm, PetscReal lower[], PetscReal upper[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  PetscCall(DMSGRead(dm, &sg));
  SGCheckPointer(lower);
  SGCheckPointer(upper);
  for (PetscInt p = 0; p < dm->dim; p++) {
    lower[p] = sg->axis[p].interval.lower;
    upper[p] = lower[p] + sg->axis[p].interval.length;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetSides(DM dm, const DMSGSideType lower[], const DMSGSideType upper[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  SGCheckPointer(lower);
  SGCheckPointer(upper);
  for (PetscInt p = 0; p < dm->dim; p++) {
    CheckArgument((unsigned)lower[p] <= DMSG_SIDE_PERIODIC && (unsigned)upper[p] <= DMSG_SIDE_PERIODIC,
                  "A side of direction %" PetscInt_FMT " is unknown; use a DMSGSideType", p);
    CheckArgument((lower[p] == DMSG_SIDE_PERIODIC) == (upper[p] == DMSG_SIDE_PERIODIC),
                  "Direction %" PetscInt_FMT " is periodic on one side only; make both sides periodic, or neither", p);
    SGCheckSame(lower[p]);
    SGCheckSame(upper[p]);
  }
  SGEndChecks();
  for (PetscInt p = 0; p < dm->dim; p++) {
    sg->axis[p].interval.side[0] = (SGSide)lower[p];
    sg->axis[p].interval.side[1] = (SGSide)upper[p];
    if (lower[p] != DMSG_SIDE_NEUMANN) sg->axis[p].freed[0] = PETSC_FALSE;
    if (upper[p] != DMSG_SIDE_NEUMANN) sg->axis[p].freed[1] = PETSC_FALSE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetSides(DM dm, DMSGSideType lower[], DMSGSideType upper[])
{
  DM_SG *sg;

  PetscFunctionBegin;
  PetscCall(DMSGRead(dm, &sg));
  SGCheckPointer(lower);
  SGCheckPointer(upper);
  for (PetscInt p = 0; p < dm->dim; p++) {
    lower[p] = (DMSGSideType)sg->axis[p].interval.side[0];
    upper[p] = (DMSGSideType)sg->axis[p].interval.side[1];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetMap(DM dm, DMSGMapFunction *map, void *ctx)
{
  DM_SG *sg;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGEdit(dm, &sg));
  SGCheckSame(!map);
  SGEndChecks();
  sg->map = map;
  sg->mapContext = ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetMap(DM dm, DMSGMapFunction **map, void **ctx)
{
  PetscFunctionBegin;
  SGCheckObject(dm, DM_CLASSID, DMSG);
  const DM_SG *sg = dm->data;
  if (map) *map = sg->map;
  if (ctx) *ctx = sg->mapContext;
  PetscFunctionReturn(PETSC_SUCCESS);
}
