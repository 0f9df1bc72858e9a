/* sgprewavelet has the cheapest steps, but on hats it sees only the means of the coefficients. sgmodel follows their
   variation and the convection, at several times the cost of a step. The one with the shorter estimated solve is taken.
 */
#include "pc/default/choice.h"
#include "pc/combi/combi.h"
#include "mat/kronecker/kronecker.h"
#include "pc/options.h"
#include "sys/hash.h"

static const char key[] = "SGDefaultChoice";

/* The steps of sgprewavelet are estimated too low where coefficients jump, and grow with the level. So sgmodel is taken
   up to this multiple of its estimated time. */
static const double allowance = 1.25;

/* It is composed with the PC, whose set-up and view it wraps. */
typedef struct {
  PetscErrorCode (*setUp)(PC), (*view)(PC, PetscViewer); /* the type's own */
  char reason[256];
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

/* Gauss-Seidel on hats keeps only the diagonal of a Robin term. The factor fits its steps in 3D for coefficients of 1
   to 100. Beyond the inverse of the mesh width, a side acts as a fixed one. */
static double RobinSpread(const SGModel *model)
{
  const SGSpace space = model->on.space;
  double most = 0;

  for (PetscInt p = 0; p < space->dim; p++) {
    const SGAxis axis = space->axis[p];
    const double robin = fmax(model->form.robin[p][0], model->form.robin[p][1]) * axis->interval.length;

    if (axis->hasSineBasis && robin > 0)
      most = fmax(most, fmin(robin / model->form.alpha[p], (double)axis->gensys.size[space->set->top[p]]));
  }
  return 1 + 0.5 * most;
}

/* On hats, scaling to the diagonal leaves about the power 0.6 of the contrast. On spectral axes the method has the
   weights of the model, and half of its convection. A space with fewer stages than directions resolves only a part of
   either. These rules were checked on 400 seeded operators in 2 to 7 dimensions. */
static PetscErrorCode EstimatePrewavelet(const SGModel *model, const SGWaveSet *waves, double *steps, double *time)
{
  const SGSpace space = model->on.space;
  SGMismatch mismatch = SGMeanMismatch(waves, &model->form);
  PetscBool sines = PETSC_TRUE;
  SGFit fit;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) sines = space->axis[p]->hasSineBasis ? sines : PETSC_FALSE;
  if (space->orthonormal) {
    PetscCall(SGFitCreate(waves->products, &(SGFitSettings){.reactionShare = 0}, &fit));
    mismatch = SGFitMismatch(waves, &fit, SGFitDeficit(waves, &fit), PETSC_TRUE);
    mismatch.tangent /= 2;
    PetscCall(SGFitDestroy(&fit));
  } else if (mismatch.spread > 4) mismatch.spread = 4 * pow(mismatch.spread / 4, 0.6);
  mismatch.spread *= RobinSpread(model);
  const double condition = sines                ? 1.35
                           : space->orthonormal ? 2
                                                : 6,
               least = SGEstimateSteps((SGMismatch){1, 0}, condition);
  const double resolved = fmin((double)(space->set->stages - 1) / (double)(space->dim + 1), 1);
  *steps = least + resolved * (SGEstimateSteps(mismatch, condition) - least);
  *time = SGKrylovTime(model->exact, *steps, 3);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(PC pc, const SGModel *model, Choice *choice, SGModelChoice *combi)
{
  const Mat_SGOperator *op = model->exact;
  double prewavelet[2]; /* steps and time */
  SGProducts products;
  SGWaveSet waves;

  PetscFunctionBegin;
  PetscCall(SGProductsCreate(op, PETSC_TRUE, &products));
  PetscCall(SGWaveSetCreate(&products, &waves));
  PetscCall(EstimatePrewavelet(model, &waves, &prewavelet[0], &prewavelet[1]));
  PetscCallMPI(MPI_Bcast(prewavelet, 2, MPI_DOUBLE, 0, op->on.space->comm));
  int hopeless = SGCombiLeastTime(op) > allowance * prewavelet[1];
  PetscCallMPI(MPI_Bcast(&hopeless, 1, MPI_INT, 0, op->on.space->comm));
  if (!hopeless) PetscCall(SGCombiChooseFastest(pc, op, &waves, combi));
  PetscCall(SGWaveSetDestroy(&waves));
  PetscCall(SGProductsDestroy(&products));
  if (combi->time < INFINITY)
    PetscCall(PetscSNPrintf(choice->reason, sizeof choice->reason,
                            "sgprewavelet should take about %.0f steps, and sgmodel %.0f in %.2g times the time",
                            prewavelet[0], combi->steps, combi->time / prewavelet[1]));
  else
    PetscCall(PetscSNPrintf(choice->reason, sizeof choice->reason, "it should take about %.0f steps, %s", prewavelet[0],
                            hopeless ? "which sgmodel cannot beat" : "and sgmodel would need too much memory"));
  if (combi->time > allowance * prewavelet[1]) combi->time = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the time of sgmodel infinite unless that is chosen. */
static PetscErrorCode Choose(PC pc, const Mat_SGOperator *op, Choice *choice, SGModelChoice *combi)
{
  PCSGPrewaveletType type = PCSG_PREWAVELET_SGS;
  PetscBool named, prewavelet, flat = PETSC_FALSE;
  const char *reason = NULL;
  SGModel model;

  PetscFunctionBegin;
  PetscCall(SGHasOptionsUnder(pc, "pc_sgprewavelet_", &named));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCSG_PREWAVELET, &prewavelet));
  if (prewavelet) PetscCall(PCSGPrewaveletGetType(pc, &type));
  PetscCall(SGOperatorGetModel(pc->pmat, "PC " PCSG_PREWAVELET, &model));
  for (PetscInt p = 0; p < op->on.space->dim; p++) flat = model.form.alpha[p] == 0 ? PETSC_TRUE : flat;
  if (named || type != PCSG_PREWAVELET_SGS) reason = "its method was given";
  else if (!op->list.count && RobinSpread(&model) == 1) reason = "the coefficients are constant";
  else if (op->shift != 0) reason = "sgmodel cannot follow MatShift()";
  else if (flat && SGModelDropsConstants(&model)) reason = "more than the constants may be in the null space";
  if (reason) PetscCall(PetscStrncpy(choice->reason, reason, sizeof choice->reason));
  else PetscCall(Compare(pc, &model, choice, combi));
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
    PetscCall(Choose(pc, op, choice, &model));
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
