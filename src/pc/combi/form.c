/* The bilinear form that the components get: the operator's own, or a model of it. */
#include "pc/combi/combi.h"
#include "pc/options.h"

/* What the components get under a Krylov method. */
static PetscErrorCode FindReaction(PC pc, const Mat_SGOperator *op, PetscBool onlyModel, PetscReal *reaction)
{
  PetscFunctionBegin;
  PetscCall(SGStabilisingReaction(op, reaction));
  /* With terms, a singular component can get a load that it cannot meet. The share is a small round number. */
  if (pc->mat != pc->pmat || op->list.count || onlyModel)
    *reaction += (pc->mat != pc->pmat ? 1 : 0.01) * SGForeignReaction(op);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiChooseFastest(PC pc, const Mat_SGOperator *op, const SGWaveSet *waves, SGModelChoice *choice)
{
  PetscReal reaction;

  PetscFunctionBegin;
  PetscCall(FindReaction(pc, op, PETSC_TRUE, &reaction));
  PetscCall(SGCombiChooseModel(op, waves, SG_MODEL_FASTEST, SGReactionForMeans(op, reaction), choice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode One(PETSC_UNUSED PetscInt dim, PetscInt n, PETSC_UNUSED const PetscReal x[], PetscScalar f[],
                          PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode FindConstants(PC pc, const Mat_SGOperator *op)
{
  Vec *constants = ((PC_SGCombi *)pc->data)->constants;
  const PetscScalar *one;
  PetscScalar *load, volume;
  SGModel model;

  PetscFunctionBegin;
  PetscCall(SGOperatorGetModel(pc->pmat, "PC " PCSG_MODEL, &model));
  if (pc->mat != pc->pmat || !SGModelDropsConstants(&model)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(pc->pmat, &constants[0], &constants[1]));
  PetscCall(DMSGInterpolate(op->dm, One, NULL, constants[0]));
  PetscCall(VecGetArrayRead(constants[0], &one));
  PetscCall(VecGetArrayWrite(constants[1], &load));
  PetscCall(SGHelmholtzApply(op->on.space, op->on.basis, &(SGHelmholtz){.lambda = 1}, one, load));
  PetscCall(VecRestoreArrayWrite(constants[1], &load));
  PetscCall(VecRestoreArrayRead(constants[0], &one));
  PetscCall(VecDot(constants[0], constants[1], &volume));
  PetscCall(VecScale(constants[1], 1 / volume));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateModel(PC pc, const Mat_SGOperator *op, PetscReal reaction)
{
  PC_SGCombi *combi = pc->data;
  SGProducts products;
  SGWaveSet waves;
  SGFit fit;

  PetscFunctionBegin;
  PetscCall(SGProductsCreate(op, (PetscBool)(combi->use == SG_USE_ITERATING), &products));
  if (!combi->adopted) {
    PetscCall(SGWaveSetCreate(&products, &waves));
    if (combi->onlyModel) PetscCall(SGCombiChooseFastest(pc, op, &waves, &combi->choice));
    else
      PetscCall(SGCombiChooseModel(op, &waves, combi->use == SG_USE_ONCE ? SG_MODEL_EXACT : SG_MODEL_NEAR, reaction,
                                   &combi->choice));
    PetscCall(SGWaveSetDestroy(&waves));
  }
  combi->adopted = PETSC_FALSE;
  PetscCall(SGFitCreate(&products, &combi->choice.settings, &fit));
  PetscCall(SGModelSumCreate(&fit, combi->choice.shift, &combi->sum));
  PetscCall(SGFitDestroy(&fit));
  PetscCall(SGProductsDestroy(&products));
  PetscCallMPI(MPI_Bcast(&combi->sum.exact, 1, MPIU_BOOL, 0, op->on.space->comm));
  if (combi->use == SG_USE_ONCE && !combi->sum.exact) PetscCall(SGModelSumDestroy(&combi->sum));
  else {
    PetscCall(SGTermListDestroy(&combi->form));
    PetscCall(SGModelSumExpand(&combi->sum, &combi->form));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetModelForm(PC pc, const Mat_SGOperator *op)
{
  PC_SGCombi *combi = pc->data;

  PetscFunctionBegin;
  PetscCall(FindConstants(pc, op));
  PetscCall(CreateModel(pc, op, 0));
  PetscCheck(combi->choice.time < INFINITY, op->on.space->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "PC sgmodel needs more memory than the ranks have; use -pc_type sgprewavelet, or more nodes");
  combi->reaction = combi->choice.shift;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A KSP that a user has seen must hold the operator itself, and then so must all the others. */
static PetscErrorCode AgreeOnSolvers(PC pc)
{
  PC_SGCombi *combi = pc->data;
  PetscBool options;

  PetscFunctionBegin;
  PetscCall(SGHasOptionsUnder(pc, "sgcombi_", &options));
  if (options) combi->userSolvers = PETSC_TRUE;
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, &combi->userSolvers, 1, MPIU_BOOL, MPI_LOR, PetscObjectComm((PetscObject)pc)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiSetForm(PC pc, const Mat_SGOperator *op)
{
  PC_SGCombi *combi = pc->data;

  PetscFunctionBegin;
  if (combi->onlyModel) {
    PetscCall(SetModelForm(pc, op));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(AgreeOnSolvers(pc));
  PetscCall(FindReaction(pc, op, PETSC_FALSE, &combi->reaction));
  const PetscReal reaction = SGReactionForMeans(op, combi->use == SG_USE_ITERATING ? combi->reaction : 0);
  PetscCall(SGOperatorGetProducts(op, reaction, &combi->form));
  if (!op->on.space->orthogonal || combi->userSolvers || combi->form.count < 2) PetscFunctionReturn(PETSC_SUCCESS);
  combi->pending = (PetscBool)(combi->use == SG_USE_UNKNOWN);
  if (!combi->pending) PetscCall(CreateModel(pc, op, reaction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiDestroyForm(PC_SGCombi *combi)
{
  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) {
    PetscCall(SGDirectDestroy(&combi->direct[k]));
    PetscCall(VecDestroy(&combi->constants[k]));
  }
  PetscCall(SGModelSumDestroy(&combi->sum));
  PetscCall(SGTermListDestroy(&combi->form));
  PetscFunctionReturn(PETSC_SUCCESS);
}
