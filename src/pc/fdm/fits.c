/* Each field is fitted as it is and, if that is inexact and the field is not symmetric, with symmetrised rows. */
#include "pc/fdm/fits.h"
#include "stencil/symmetrise.h"

static const double exactMisfit = 1e-12;

static PetscErrorCode FitRows(const SGFits *fits, PetscInt field, PetscBool symmetric, SGKroneckerSum *sum,
                              SGMisfit *misfit)
{
  const SGFieldRows rows = SGFitsRows(fits, field);

  PetscFunctionBegin;
  PetscCall(SGFitKroneckerSum(&rows, sum));
  PetscCall(SGKroneckerSumChooseLine(sum, symmetric));
  PetscCall(SGMeasureMisfit(&rows, sum, misfit, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where no scaling makes the rows symmetric, the attempt can spread them wildly and still improve their shapes. */
static PetscBool IsCloser(const SGMisfit *misfit, const SGMisfit *rival)
{
  if (misfit->worst < rival->worst / 1e3) return PETSC_TRUE;
  return misfit->shape < rival->shape && misfit->contrast < 10 * fmin(rival->contrast, 1e8) ? PETSC_TRUE : PETSC_FALSE;
}

/* Replaces the field's fit by that of its symmetrised rows, if that is the closer one. */
static PetscErrorCode TrySymmetrising(SGFits *fits, PetscInt field, SGMisfit *misfit)
{
  SGFitted *fitted = fits->fitted;
  SGKroneckerSum sum = {0};
  SGMisfit other;
  PetscBool usable;

  PetscFunctionBegin;
  if (!fits->rowScale.value) PetscCall(SGScalingCreate(fitted->stencil.local->rows, &fits->rowScale));
  PetscCall(SGFindSymmetricScaling(&fitted->stencil, &fitted->solver[field].pencils, fits->rowScale.value, &usable));
  if (usable) PetscCall(FitRows(fits, field, PETSC_FALSE, &sum, &other));
  if (usable && IsCloser(&other, misfit)) {
    PetscCall(SGKroneckerSumDestroy(&fits->sum[field]));
    fits->sum[field] = sum;
    *misfit = other;
    fitted->symmetrised = PETSC_TRUE;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SGKroneckerSumDestroy(&sum));
  for (PetscInt row = field; row < fitted->stencil.local->rows; row += fitted->fields) fits->rowScale.value[row] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FitField(SGFits *fits, PetscInt field)
{
  SGFitted *fitted = fits->fitted;
  SGMisfit misfit, *worst = &fitted->misfit;
  SGBox box;

  PetscFunctionBegin;
  PetscCall(SGStencilFreeBox(&fitted->stencil, field, &box));
  PetscCall(SGSumSolverSetBox(fitted->stencil.local->comm, &fitted->grid, &box, field, &fitted->solver[field]));
  if (!box.size[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FitRows(fits, field, PETSC_FALSE, &fits->sum[field], &misfit));
  if (misfit.worst > exactMisfit) {
    if (fitted->stencil.symmetric[field]) PetscCall(SGKroneckerSumChooseLine(&fits->sum[field], PETSC_TRUE));
    else PetscCall(TrySymmetrising(fits, field, &misfit));
  }
  *worst = (SGMisfit){fmax(worst->worst, misfit.worst), fmax(worst->mean, misfit.mean),
                      fmax(worst->shape, misfit.shape), fmax(worst->contrast, misfit.contrast)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFitsCreate(SGFitted *fitted, SGFits *fits)
{
  PetscFunctionBegin;
  *fits = (SGFits){.fitted = fitted};
  fitted->symmetrised = PETSC_FALSE;
  fitted->misfit = (SGMisfit){0};
  PetscCall(SGFittedSetFields(fitted, fitted->grid.fields));
  PetscCall(PetscCalloc1(fitted->fields, &fits->sum));
  for (PetscInt f = 0; f < fitted->fields; f++) PetscCall(FitField(fits, f));
  if (!fitted->symmetrised) PetscCall(SGScalingDestroy(&fits->rowScale));
  fitted->exact = fitted->misfit.worst <= exactMisfit ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFitsDestroy(SGFits *fits)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < fits->fitted->fields; f++) PetscCall(SGKroneckerSumDestroy(&fits->sum[f]));
  PetscCall(PetscFree(fits->sum));
  PetscCall(SGScalingDestroy(&fits->rowScale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFittedSetUpAxes(SGFitted *fitted)
{
  SGFits fits;

  PetscFunctionBegin;
  PetscCall(SGFitsCreate(fitted, &fits));
  for (PetscInt f = 0; f < fitted->fields; f++) PetscCall(SGKroneckerSumCopy(&fits.sum[f], &fitted->solver[f].sum));
  fitted->variant = SG_FIT_PLAIN;
  fitted->before = fits.rowScale;
  fits.rowScale = (SGScaling){0};
  PetscCall(SGFitsDestroy(&fits));
  PetscFunctionReturn(PETSC_SUCCESS);
}
