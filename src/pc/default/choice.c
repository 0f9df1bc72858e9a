/* A PC that is left to the default follows its matrix from one set-up to the next, and says why it has its type. */
#include "pc/default/choice.h"
#include "pc/combi/combi.h"
#include "mat/kronecker/kronecker.h"
#include "pc/default/compare.h"
#include "sys/hash.h"

static const char key[] = "SGDefaultChoice";

/* It is composed with the PC, whose set-up and view it wraps. */
typedef struct {
  PetscErrorCode (*setUp)(PC), (*view)(PC, PetscViewer); /* the type's own */
  char reason[SG_REASON_SIZE];
  uint64_t fingerprint; /* of the last matrix, which a time stepper makes again in every step; or 0 */
} Choice;

static PetscErrorCode GetChoice(PC pc, Choice **choice)
{
  PetscContainer container;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery((PetscObject)pc, key, (PetscObject *)&container));
  PetscCall(PetscContainerGetPointer(container, (void **)choice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(PC pc, PetscViewer viewer)
{
  PetscBool ascii;
  Choice *choice;

  PetscFunctionBegin;
  PetscCall(GetChoice(pc, &choice));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (ascii) PetscCall(PetscViewerASCIIPrintf(viewer, "  chosen by default: %s\n", choice->reason));
  PetscCall(choice->view(pc, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetType(PC pc, PCType type)
{
  PetscBool same;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, type, &same));
  if (same) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCSetType(pc, type));
  if (pc->setfromoptionscalled) PetscCall(PCSetFromOptions(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static uint64_t HashReal(uint64_t hash, double number)
{
  uint64_t bits;

  memcpy(&bits, &number, sizeof bits);
  return SGHash(SGHash(hash) + bits);
}

static uint64_t Fingerprint(PC pc, const Mat_SGOperator *op)
{
  uint64_t hash = HashReal(2 * (uint64_t)((PetscObject)op->dm)->id + (pc->mat != pc->pmat), op->shift);

  hash = HashReal(hash, op->constant.lambda);
  for (PetscInt p = 0; p < op->on.space->dim; p++)
    hash =
        HashReal(HashReal(HashReal(hash, op->constant.alpha[p]), op->constant.robin[p][0]), op->constant.robin[p][1]);
  SGForEachTerm (t, &op->list) hash = HashReal(hash + 4 * t->term->serial + (uint64_t)t->form, t->scale);
  return hash | 1;
}

/* The type that needs no estimate, or NULL. */
static PetscErrorCode GetFixedType(PC pc, PCType *type)
{
  Mat_SGOperator *op = NULL;
  PetscBool ours, sum;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->pmat, MATSG_OPERATOR, &ours));
  PetscCall(SGIsSumWithMesh(pc->pmat, &sum));
  if (ours) PetscCall(SGOperatorGet(pc->pmat, &op));
  *type = sum ? PCSG_FDM : !op ? PCSG_PREWAVELET : !op->on.space->orthogonal ? PCSG_COMBI : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(PC pc)
{
  SGModelChoice model = {.time = INFINITY};
  uint64_t fingerprint = 0;
  Mat_SGOperator *op;
  Choice *choice;
  PCType type;

  PetscFunctionBegin;
  PetscCall(GetChoice(pc, &choice));
  PetscCall(GetFixedType(pc, &type));
  if (type) PetscCall(PetscStrncpy(choice->reason, "no other type suits the matrix", sizeof choice->reason));
  else {
    PetscCall(SGOperatorGet(pc->pmat, &op));
    fingerprint = Fingerprint(pc, op);
    if (pc->setupcalled && fingerprint == choice->fingerprint) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(SGCompareTypes(pc, op, choice->reason, &model));
  }
  choice->fingerprint = 0;
  PetscCall(SetType(pc, type ? type : model.time < INFINITY ? PCSG_MODEL : PCSG_PREWAVELET));
  PetscCall(PetscInfo(pc, "Chose %s: %s\n", ((PetscObject)pc)->type_name, choice->reason));
  if (model.time < INFINITY) SGCombiAdoptChoice(pc, &model);
  if (pc->ops->setup != SetUp) {
    choice->setUp = pc->ops->setup;
    choice->view = pc->ops->view;
    pc->ops->setup = SetUp;
    pc->ops->view = View;
  }
  PetscCall(choice->setUp(pc));
  choice->fingerprint = fingerprint;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeChoice(SGDestroyArgument argument)
{
  Choice *choice = SGDestroyedContext(argument);

  return PetscFree(choice);
}

PetscErrorCode SGSetUpDefault(PC pc)
{
  PetscContainer container;
  Choice *choice;
  PCType type;

  PetscFunctionBegin;
  PetscCall(GetFixedType(pc, &type));
  if (type) {
    PetscCall(SetType(pc, type));
    PetscCall(pc->ops->setup(pc));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscNew(&choice));
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, choice));
  PetscCall(PetscContainerSetUserDestroy(container, FreeChoice));
  PetscCall(PetscObjectCompose((PetscObject)pc, key, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscCall(SetUp(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SGIsDefaultModel(PC pc)
{
  return (PetscBool)(pc->ops->setup == SetUp && !strcmp(((PetscObject)pc)->type_name, PCSG_MODEL));
}

PetscErrorCode SGLeaveDefault(PC pc)
{
  Choice *choice;

  PetscFunctionBegin;
  if (pc->ops->setup != SetUp) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GetChoice(pc, &choice));
  pc->ops->setup = choice->setUp;
  pc->ops->view = choice->view;
  PetscFunctionReturn(PETSC_SUCCESS);
}
