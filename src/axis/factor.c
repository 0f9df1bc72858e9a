/* The life of a factor. Its kind does the work. */
#include "axis/factor.h"

static PetscErrorCode Create(SGAxis axis, PetscInt top, SGFactor *factor)
{
  PetscFunctionBegin;
  PetscCall(
      PetscCalloc(sizeof **factor + (size_t)((axis->kind->orthogonal ? top : axis->levels) + 1) * sizeof(Mat), factor));
  **factor = (struct _n_SGFactor){.references = 1, .top = top, .axis = axis};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFactorDestroy(SGFactor *handle)
{
  SGFactor factor = *handle;

  PetscFunctionBegin;
  *handle = NULL;
  if (!factor || --factor->references) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt l = 1; l <= factor->top; l++) PetscCall(MatDestroy(&factor->matrix[l]));
  PetscCall(PetscFree(factor->data));
  PetscCall(PetscFree(factor->dense));
  PetscCall(PetscFree(factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The axis keeps its mass and its stiffness, so that all directions and terms have the very same matrices. */
PetscErrorCode SGFactorIntegrate(SGAxis axis, PetscInt top, SGTake test, SGTake trial, SGLineFunction *f, void *context,
                                 SGFactor *factor)
{
  const PetscBool kept = (PetscBool)(!f && test == trial && test <= SG_TAKE_DERIVATIVE);

  PetscFunctionBegin;
  if (kept && axis->plain[test] && axis->plain[test]->top >= top) {
    *factor = SGFactorReference(axis->plain[test]);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Create(axis, kept && axis->levels < SG_MAX_LEVELS ? axis->levels : top, factor));
  (*factor)->isMass = (PetscBool)(kept && test == SG_TAKE_VALUE);
  const PetscErrorCode code = axis->kind->integrate(*factor, test, trial, f, context);
  if (code) PetscCall(SGFactorDestroy(factor));
  PetscCall(code);
  if (kept) {
    PetscCall(SGFactorDestroy(&axis->plain[test]));
    axis->plain[test] = SGFactorReference(*factor);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFactorCreateMass(SGAxis axis, PetscInt top, SGFactor *factor)
{
  return SGFactorIntegrate(axis, top, SG_TAKE_VALUE, SG_TAKE_VALUE, NULL, NULL, factor);
}

PetscErrorCode SGFactorCreateStiffness(SGAxis axis, PetscInt top, SGFactor *factor)
{
  return SGFactorIntegrate(axis, top, SG_TAKE_DERIVATIVE, SG_TAKE_DERIVATIVE, NULL, NULL, factor);
}

PetscErrorCode SGFactorFromMatrix(SGAxis axis, Mat given, SGFactor *factor)
{
  PetscFunctionBegin;
  if (!given || given == axis->settings.mass) PetscCall(SGFactorCreateMass(axis, axis->levels, factor));
  else if (given == axis->settings.stiffness) PetscCall(SGFactorCreateStiffness(axis, axis->levels, factor));
  else {
    PetscCall(Create(axis, axis->levels, factor));
    const PetscErrorCode code = axis->kind->fromMatrix(*factor, given);
    if (code) PetscCall(SGFactorDestroy(factor));
    PetscCall(code);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFactorCreateDiffusion(SGAxis axis, SGDiffusion diffusion, SGFactor *factor)
{
  SGFactor part;

  PetscFunctionBegin;
  *factor = NULL;
  for (SGTake take = SG_TAKE_DERIVATIVE; take <= SG_TAKE_UPPER_END; take++) {
    if (SGDiffusionWeight(diffusion, take) == 0 && *factor) continue;
    PetscCall(SGFactorIntegrate(axis, diffusion.top, take, take, NULL, NULL, &part));
    PetscCall(SGFactorAdd(axis, diffusion.top, SGDiffusionWeight(diffusion, take), part, PETSC_FALSE, factor));
    PetscCall(SGFactorDestroy(&part));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFactorAdd(SGAxis axis, PetscInt top, double a, SGFactor x, PetscBool transpose, SGFactor *y)
{
  const PetscBool symmetric = (PetscBool)(x->symmetric && (!*y || (*y)->symmetric));

  PetscFunctionBegin;
  if (!*y) PetscCall(Create(axis, top, y));
  (*y)->symmetric = symmetric;
  PetscCall(axis->kind->add(*y, a, x, (PetscBool)(transpose && !x->symmetric)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFactorDiagonal(SGFactor factor, SGBasis basis, PetscInt top, PetscScalar diagonal[])
{
  return factor->axis->kind->diagonal(factor, basis, top, diagonal);
}

PetscErrorCode SGFactorAssemble(SGFactor factor)
{
  return factor->matrix[1] ? PETSC_SUCCESS : factor->axis->kind->assemble(factor);
}

PetscErrorCode SGFactorMakeDense(SGFactor factor)
{
  return factor->dense ? PETSC_SUCCESS : factor->axis->kind->createDense(factor, &factor->dense);
}

PetscErrorCode SGFactorCreateSweeps(SGFactor value, SGFactor slope, SGUpDown *sweeps, void **storage)
{
  return (value ? value : slope)->axis->kind->createSweeps(value, slope, sweeps, storage);
}
