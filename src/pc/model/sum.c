#include "pc/model/sum.h"

/* A NULL factor is the mass matrix. */
static PetscErrorCode AddFactor(SGSpace space, PetscInt p, double scale, SGFactor given, SGFactor *total)
{
  SGFactor factor = SGFactorReference(given);

  PetscFunctionBegin;
  if (!factor) PetscCall(SGFactorCreateMass(space->axis[p], space->set->top[p], &factor));
  PetscCall(SGFactorAdd(space->axis[p], space->set->top[p], scale, factor, PETSC_FALSE, total));
  PetscCall(SGFactorDestroy(&factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMass(const SGFit *fit, PetscInt q, SGFactor *mass)
{
  const SGProducts *products = fit->products;
  const SGSpace space = products->space;

  PetscFunctionBegin;
  if (!fit->weight[q]) PetscCall(SGFactorCreateMass(space->axis[q], space->set->top[q], mass));
  for (PetscInt k = 0; fit->weight[q] && k <= products->count; k++)
    if (fit->blend[q][k] != 0) PetscCall(AddFactor(space, q, fit->blend[q][k], SGBlendedFactor(fit, q, k), mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCoupledPart(const SGPart *part, SGModelSum *sum)
{
  const SGSpace space = sum->pattern.space;
  SGFactor factor[SG_MAX_DIM];

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    factor[p] = SGFactorReference(sum->pattern.coupled[p] ? SGTermFactor(part->product->term, part->product->index, p)
                                                          : sum->mass[p]);
    if (!factor[p]) PetscCall(SGFactorCreateMass(space->axis[p], space->set->top[p], &factor[p]));
  }
  PetscCall(SGTermListAppendFactors(&sum->within, space->dim, factor, part->scale));
  for (PetscInt p = 0; p < space->dim; p++) PetscCall(SGFactorDestroy(&factor[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fit has seen the coefficients at some places only, and a thin layer may lie between them. The diagonal of the
   finest level has seen all. */
static PetscErrorCode CompareWithMass(SGModelSum *sum, PetscInt q, SGFactor factor, double multiple)
{
  const PetscInt top = sum->pattern.space->set->top[q],
                 n = (PetscInt)SGCountUpTo(&sum->pattern.space->axis[q]->gensys, top);
  SGFactor own = SGFactorReference(factor);
  PetscScalar *diagonal[2];

  PetscFunctionBegin;
  if (!own) PetscCall(SGFactorCreateMass(sum->pattern.space->axis[q], top, &own));
  PetscCall(PetscMalloc2(n, &diagonal[0], n, &diagonal[1]));
  PetscCall(SGFactorDiagonal(own, SG_GENSYS, top, diagonal[0]));
  PetscCall(SGFactorDiagonal(sum->mass[q], SG_GENSYS, top, diagonal[1]));
  for (PetscInt i = 0; i < n; i++)
    if (fabs(diagonal[0][i] - multiple * diagonal[1][i]) > 1e-11 * fabs(diagonal[0][i])) sum->exact = PETSC_FALSE;
  PetscCall(PetscFree2(diagonal[0], diagonal[1]));
  PetscCall(SGFactorDestroy(&own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConfirmExact(const SGFit *fit, const SGPart *part, SGModelSum *sum)
{
  PetscFunctionBegin;
  for (PetscInt q = 0; q < sum->pattern.space->dim && sum->exact; q++) {
    const SGProfile *profile = SGProductProfile(part->product, q);

    if (!SGPartKeeps(fit, part, q) && (profile || fit->weight[q]))
      PetscCall(CompareWithMass(sum, q, part->product->term->value[q], SGProfileMean(profile)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGModelSumCreate(const SGFit *fit, double addedShift, SGModelSum *sum)
{
  const SGSpace space = fit->products->space;

  PetscFunctionBegin;
  *sum = (SGModelSum){.shift = addedShift,
                      .sign = fit->products->sign,
                      .exact = (PetscBool)(!fit->culprit && fit->products->unseen == 0)};
  SGFitGetPattern(fit, &sum->pattern);
  for (PetscInt q = 0; q < space->dim; q++) PetscCall(CreateMass(fit, q, &sum->mass[q]));
  for (const SGPart *part = fit->part; part < fit->part + fit->parts; part++) {
    const PetscInt p = part->keeps;

    if (p == SG_KEEPS_NOTHING) sum->shift += part->scale;
    else if (p == SG_KEEPS_COUPLED) PetscCall(AddCoupledPart(part, sum));
    else
      PetscCall(AddFactor(space, p, part->scale, SGTermFactor(part->product->term, part->product->index, p),
                          &sum->stiffness[p]));
    PetscCall(ConfirmExact(fit, part, sum));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGModelSumDestroy(SGModelSum *sum)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < SG_MAX_DIM; p++) {
    PetscCall(SGFactorDestroy(&sum->mass[p]));
    PetscCall(SGFactorDestroy(&sum->stiffness[p]));
  }
  PetscCall(SGTermListDestroy(&sum->within));
  sum->pattern.space = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGModelSumExpand(const SGModelSum *sum, SGTermList *products)
{
  const PetscInt dim = sum->pattern.space->dim;
  SGFactor factor[SG_MAX_DIM];

  PetscFunctionBegin;
  *products = (SGTermList){0};
  PetscCall(PetscArraycpy(factor, sum->mass, dim));
  for (PetscInt p = 0; p < dim; p++) {
    factor[p] = sum->stiffness[p];
    if (factor[p]) PetscCall(SGTermListAppendFactors(products, dim, factor, 1));
    factor[p] = sum->mass[p];
  }
  PetscCall(SGTermListAppendFactors(products, dim, factor, sum->shift));
  PetscCall(SGTermListCombine(1, &sum->within, 1, products));
  PetscFunctionReturn(PETSC_SUCCESS);
}
