/* sgprewavelet has the cheapest steps, but on hats it sees only the means of the coefficients. sgmodel follows their
   variation and the convection, at several times the cost of a step. The one with the shorter estimated solve is taken.
 */
#include "pc/default/compare.h"
#include "pc/combi/combi.h"
#include "pc/options.h"

/* The steps of sgprewavelet are estimated too low where coefficients jump, and grow with the level. So sgmodel is taken
   up to this multiple of its estimated time. */
static const double allowance = 1.25;

/* Gauss-Seidel on hats keeps only the diagonal of a Robin term. The factor fits its steps in 3D for coefficients of 1
   to 100. Beyond the inverse of the mesh width, a side acts as a fixed one. */
static double RobinSpread(const SGModel *model)
{
  const SGSpace space = model->on.space;
  double total = 0;

  for (PetscInt p = 0; p < space->dim; p++) {
    const SGAxis axis = space->axis[p];
    const double robin = fmax(model->form.robin[p][0], model->form.robin[p][1]) * axis->interval.length;

    if (axis->hasSineBasis && robin > 0)
      total += fmin(robin / model->form.alpha[p], (double)axis->gensys.size[space->set->top[p]]);
  }
  return 1 + 0.2 * total;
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
  const double condition = RobinSpread(model) * (sines ? 1.35 : space->orthonormal ? 2 : 6);
  const double least = SGEstimateSteps((SGMismatch){1, 0}, condition);
  const double resolved = fmin((double)(space->set->stages - 1) / (double)(space->dim + 1), 1);
  *steps = least + resolved * (SGEstimateSteps(mismatch, condition) - least);
  *time = SGKrylovTime(model->exact, *steps, 3);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(PC pc, const SGModel *model, char why[SG_REASON_SIZE], SGModelChoice *combi)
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
    PetscCall(PetscSNPrintf(why, SG_REASON_SIZE,
                            "sgprewavelet should take about %.0f steps, and sgmodel %.0f in %.2g times the time",
                            prewavelet[0], combi->steps, combi->time / prewavelet[1]));
  else
    PetscCall(PetscSNPrintf(why, SG_REASON_SIZE, "it should take about %.0f steps, %s", prewavelet[0],
                            hopeless ? "which sgmodel cannot beat" : "and sgmodel would need too much memory"));
  if (combi->time > allowance * prewavelet[1]) combi->time = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCompareTypes(PC pc, const Mat_SGOperator *op, char why[SG_REASON_SIZE], SGModelChoice *combi)
{
  PetscBool named, flat = PETSC_FALSE, unbounded = PETSC_FALSE;
  const char *reason = NULL;
  SGModel model;

  PetscFunctionBegin;
  PetscCall(SGHasOptionsUnder(pc, "pc_sgprewavelet_", &named));
  PetscCall(SGOperatorGetModel(pc->pmat, "PC " PCSG_PREWAVELET, &model));
  for (PetscInt p = 0; p < op->on.space->dim; p++) {
    if (model.form.alpha[p] == 0) flat = PETSC_TRUE;
    if (op->on.space->axis[p]->unbounded) unbounded = PETSC_TRUE;
  }
  if (named) reason = "its method was given";
  else if (unbounded && !SGTermListIsSymmetric(&op->list))
    reason = "sgmodel can stall on convection along the whole line";
  else if (!op->list.count && RobinSpread(&model) == 1) reason = "the coefficients are constant";
  else if (op->shift != 0) reason = "sgmodel cannot follow MatShift()";
  else if (flat && SGModelDropsConstants(&model)) reason = "more than the constants may be in the null space";
  if (reason) PetscCall(PetscStrncpy(why, reason, SG_REASON_SIZE));
  else PetscCall(Compare(pc, &model, why, combi));
  PetscFunctionReturn(PETSC_SUCCESS);
}
