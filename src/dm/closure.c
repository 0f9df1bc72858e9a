/* In the basis of surpluses, a closure has the functions of its interior and one more at each side that it frees. */
#include "dm/closure.h"
#include "layout/shape.h"

PetscErrorCode DMSGCreatePartialClosure(DM dm, const PetscBool lower[], const PetscBool upper[], DM *closure)
{
  const PetscBool *freed[] = {lower, upper};
  SGDiscretisation on;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGGetDiscretisation(dm, &on));
  SGCheckPointer(lower);
  SGCheckPointer(upper);
  SGCheckPointer(closure);
  for (PetscInt i = 0; i < 2 * dm->dim; i++) {
    PetscCheck(!freed[i % 2][i / 2] || on.space->axis[i / 2]->interval.side[i % 2] == SG_SIDE_DIRICHLET, on.space->comm,
               PETSC_ERR_ARG_INCOMP,
               "Direction %" PetscInt_FMT " has no %s Dirichlet side to free; pass PETSC_FALSE for it", i / 2,
               i % 2 ? "upper" : "lower");
    SGCheckSame(!freed[i % 2][i / 2]);
  }
  SGEndChecks();
  PetscCall(DMSGCreateLike(dm, closure));
  for (PetscInt i = 0; i < 2 * dm->dim; i++) {
    SGAxisSettings *axis = &((DM_SG *)(*closure)->data)->axis[i / 2];

    if (!freed[i % 2][i / 2]) continue;
    axis->interval.side[i % 2] = SG_SIDE_NATURAL;
    axis->freed[i % 2] = PETSC_TRUE;
  }
  /* The closure has the prefix of dm, so -dm_view would overwrite the saved space with it. */
  PetscCall(PetscOptionsPushGetViewerOff(PETSC_TRUE));
  const PetscErrorCode code = DMSetUp(*closure);
  PetscCall(PetscOptionsPopGetViewerOff());
  if (code) PetscCall(DMDestroy(closure));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGCreateClosure(DM dm, DM *closure)
{
  PetscBool freed[2][SG_MAX_DIM] = {{PETSC_FALSE}};
  SGDiscretisation on;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGGetDiscretisation(dm, &on));
  SGEndChecks();
  for (int end = 0; end < 2; end++)
    for (PetscInt p = 0; p < dm->dim; p++)
      freed[end][p] = (PetscBool)(on.space->axis[p]->interval.side[end] == SG_SIDE_DIRICHLET);
  PetscCall(DMSGCreatePartialClosure(dm, freed[0], freed[1], closure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsClosure(SGSpace inner, SGSpace outer)
{
  const SGLevelSet a = inner->set, b = outer->set;

  if (inner->comm != outer->comm || a->dim != b->dim || a->blocks != b->blocks) return PETSC_FALSE;
  if (memcmp(a->start, b->start, (a->blocks + 1) * sizeof *a->start) != 0) return PETSC_FALSE;
  if (memcmp(a->refinement, b->refinement, a->start[a->blocks] * sizeof *a->refinement) != 0) return PETSC_FALSE;
  for (PetscInt p = 0; p < a->dim; p++) {
    SGAxisSettings freed = inner->axis[p]->settings;

    for (int end = 0; end < 2; end++) {
      if (!SGIsFreed(inner, outer, p, end)) continue;
      freed.interval.side[end] = SG_SIDE_NATURAL;
      freed.freed[end] = PETSC_TRUE;
    }
    if (!SGAxisSettingsEqual(&freed, &outer->axis[p]->settings)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

PetscErrorCode SGGetClosure(DM dm, Vec whole, DM *closure)
{
  SGDiscretisation inner, outer;
  PetscBool fits;

  PetscFunctionBegin;
  PetscCall(DMSGGetDiscretisation(dm, &inner));
  SGCheckObject(whole, VEC_CLASSID, NULL);
  PetscCall(VecGetDM(whole, closure));
  PetscCall(PetscObjectTypeCompare((PetscObject)*closure, DMSG, &fits));
  if (fits) PetscCall(DMSGGetDiscretisation(*closure, &outer));
  PetscCheck(fits && IsClosure(inner.space, outer.space) &&
                 ((DM_SG *)dm->data)->map == ((DM_SG *)(*closure)->data)->map,
             inner.space->comm, PETSC_ERR_ARG_INCOMP,
             "Vector 'whole' is not from a closure of this DMSG; create it on the result of DMSGCreateClosure() or "
             "DMSGCreatePartialClosure(), since Neumann sides alone give a polynomial axis other degrees");
  SGCheckVector(outer.layout, whole);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Locate(const SGClosure *closure, const SGPiece *piece, PetscSFNode remote[])
{
  const PetscBool everyLevel = (PetscBool)(closure->layout[0] == closure->inner.space->gensys);
  PetscInt index[SG_MAX_SHAPE], skipped[SG_MAX_SHAPE];
  SGShape shape;

  SGGetShape(closure->layout[1]->partition, piece->block, &shape);
  SGShape interior = shape;
  for (PetscInt k = 0; k < shape.count; k++) {
    interior.size[k] = closure->layout[0]->partition->extent[shape.direction[k]].size[shape.level[k]];
    skipped[k] = (everyLevel || shape.level[k] == 1) &&
                 SGIsFreed(closure->inner.space, closure->outer.space, shape.direction[k], 0);
  }
  SGShapeUnravel(&interior, piece->first, index);
  for (PetscInt i = 0; i < piece->size; i++, SGShapeAdvance(&interior, index)) {
    PetscInt position = 0, rank;

    for (PetscInt k = shape.count - 1; k >= 0; k--) position = position * shape.size[k] + index[k] + skipped[k];
    (void)SGPartitionLocate(closure->layout[1]->partition, piece->block, position, &rank, &remote[i].index);
    remote[i].rank = rank;
  }
}

PetscErrorCode SGClosureOpen(DM dm, Vec whole, SGBasis hats, SGClosure *closure)
{
  PetscSFNode *remote;
  DM outer;

  PetscFunctionBegin;
  PetscCall(SGGetClosure(dm, whole, &outer));
  PetscCall(DMSGGetDiscretisation(dm, &closure->inner));
  PetscCall(DMSGGetDiscretisation(outer, &closure->outer));
  PetscCall(SGSpaceGetLayout(closure->inner.space, hats, &closure->layout[0]));
  PetscCall(SGSpaceGetLayout(closure->outer.space, hats, &closure->layout[1]));
  const SGLayout inner = closure->layout[0];
  PetscCall(PetscMalloc1(inner->localSize, &remote));
  for (const SGPiece *piece = inner->piece; piece < inner->piece + inner->pieces; piece++)
    Locate(closure, piece, remote + piece->offset);
  PetscCall(SGLayoutCreateSF(closure->layout[1], inner->localSize, remote, &closure->inclusion));
  PetscCall(SGLayoutBorrow(inner, inner->localSize, &closure->interior));
  PetscCall(SGLayoutBorrow(closure->layout[1], closure->layout[1]->localSize, &closure->whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGClosureClose(SGClosure *closure)
{
  PetscFunctionBegin;
  PetscCall(SGLayoutGiveBack(closure->layout[0], &closure->interior));
  PetscCall(SGLayoutGiveBack(closure->layout[1], &closure->whole));
  PetscCall(PetscSFDestroy(&closure->inclusion));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGClosureMerge(const SGClosure *closure, MPI_Op operation)
{
  PetscFunctionBegin;
  PetscCall(PetscSFReduceBegin(closure->inclusion, MPIU_SCALAR, closure->interior, closure->whole, operation));
  PetscCall(PetscSFReduceEnd(closure->inclusion, MPIU_SCALAR, closure->interior, closure->whole, operation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGClosureSelect(const SGClosure *closure)
{
  PetscFunctionBegin;
  PetscCall(PetscSFBcastBegin(closure->inclusion, MPIU_SCALAR, closure->whole, closure->interior, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(closure->inclusion, MPIU_SCALAR, closure->whole, closure->interior, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
