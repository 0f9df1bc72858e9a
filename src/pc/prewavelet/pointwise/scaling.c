/* What a Kronecker sum cannot follow, such as a sum of unlike coefficients or one that varies along hats, a
   scaling to the matrix's own diagonal partly does. All diagonals here are divided by that of the mass matrix. */
#include "pc/prewavelet/pointwise/pointwise.h"
#include "simd/stream.h"

/* Entry i of (I + R) F (I + R)^T. */
static double ChangedEntry(SGFactor factor, const SGSparse *R, PetscInt i)
{
  const PetscInt n = factor->axis->reached;
  const double *F = factor->dense;
  double sum = F[i * (n + 1)];

  for (PetscInt e = R ? R->start[i] : 0; R && e < R->start[i + 1]; e++) {
    const PetscInt j = R->column[e];
    double row = F[j * n + i] + F[i * n + j];

    for (PetscInt f = R->start[i]; f < R->start[i + 1]; f++) row += F[j * n + R->column[f]] * R->value[f];
    sum += R->value[e] * row;
  }
  return sum;
}

/* By function: a factor's diagonal over the mass matrix's, after a change of basis that may be NULL. */
static PetscErrorCode RelativeDiagonal(SGFactor factor, const SGSparse *change, PetscInt top, PetscScalar diagonal[])
{
  const PetscInt n = (PetscInt)SGCountUpTo(&factor->axis->increments, top);
  PetscScalar *unit;
  SGFactor mass;

  PetscFunctionBegin;
  if (SGIsOrthonormal(factor->axis)) {
    PetscCall(SGFactorMakeDense(factor));
    for (PetscInt i = 0; i < n; i++) diagonal[i] = ChangedEntry(factor, change, i);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(n, &unit));
  PetscCall(SGFactorCreateMass(factor->axis, top, &mass));
  PetscCall(SGFactorDiagonal(mass, SG_PREWAVELET, top, unit));
  PetscCall(SGFactorDiagonal(factor, SG_PREWAVELET, top, diagonal));
  for (PetscInt i = 0; i < n; i++) diagonal[i] /= unit[i];
  PetscCall(SGFactorDestroy(&mass));
  PetscCall(PetscFree(unit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  SGSpace space;
  const SGPointwise *method;
  SGTable lone, product; /* the sum of the products with one factor, and the factors of another */
  PetscScalar *diagonal, *work;
} Diagonal;

static PetscErrorCode AddProduct(const Diagonal *d, double scale, const SGFactor factor[])
{
  const SGSpace space = d->space;
  PetscInt factors = 0, last = 0;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    PetscScalar *own = d->product.level[p][1], size = 0;

    for (PetscInt i = SGSpaceFunctions(space, p); i--;) own[i] = 1;
    if (factor[p]->isMass && !d->method->direction[p].weighted) continue;
    PetscCall(RelativeDiagonal(factor[p], d->method->direction[p].change[0].common, space->set->top[p], own));
    for (PetscInt i = SGSpaceFunctions(space, p); i--;) size += fabs(own[i]);
    if (size == 0) PetscFunctionReturn(PETSC_SUCCESS);
    factors++;
    last = p;
  }
  if (factors <= 1)
    SGCombineInto(SGSpaceFunctions(space, last), scale, d->product.level[last][1], 1, d->lone.level[last][1]);
  else {
    PetscCall(SGTableExpand(space->increments, &d->product, SG_PRODUCT, scale, d->work));
    SGCombineInto(space->increments->localSize, 1, d->work, 1, d->diagonal);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The weights of the other axes are no diagonal entries, so those are taken anew. */
static PetscErrorCode TabulateSum(const SGModel *model, const SGTable *weight, SGTable *table)
{
  const SGSpace space = model->on.space;
  SGFactor factor;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    PetscCall(PetscArraycpy(table->level[p][1], weight->level[p][1], SGSpaceFunctions(space, p)));
    if (SGIsOrthonormal(space->axis[p])) continue;
    PetscCall(SGFactorCreateDiffusion(space->axis[p], SGHelmholtzDiffusion(space, &model->form, p), &factor));
    PetscCall(RelativeDiagonal(factor, NULL, space->set->top[p], table->level[p][1]));
    PetscCall(SGFactorDestroy(&factor));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPointwiseCreateScaling(const SGModel *model, const SGProducts *given, const SGPointwise *method,
                                        const SGTable *weight, Vec *scaling)
{
  const SGSpace space = model->on.space;
  const SGLayout layout = space->increments;
  const double shift = model->shift / SGSpaceUnitMass(space);
  Diagonal d = {.space = space, .method = method};
  SGTermList products;

  PetscFunctionBegin;
  PetscCall(SGTermListExpand(space, &(SGHelmholtz){.lambda = 0}, &given->terms, &products));
  PetscCall(SGCreateVector(layout, VECSTANDARD, scaling));
  PetscCall(VecGetArray(*scaling, &d.diagonal));
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &d.work));
  PetscCall(SGTableCreate(layout, &d.lone));
  PetscCall(SGTableCreate(layout, &d.product));
  for (PetscInt p = 0; p < space->dim; p++) PetscCall(PetscArrayzero(d.lone.level[p][1], SGSpaceFunctions(space, p)));
  SGForEachTerm (t, &products) PetscCall(AddProduct(&d, model->sign * t->scale, t->term->value));
  PetscCall(SGTableExpand(layout, &d.lone, SG_SUM, method->raised + shift, d.work));
  SGCombineInto(layout->localSize, 1, d.work, 1, d.diagonal);
  PetscCall(TabulateSum(model, weight, &d.lone));
  PetscCall(SGTableExpand(layout, &d.lone, SG_SUM, method->reaction + shift, d.work));
  for (PetscInt i = 0; i < layout->localSize; i++)
    d.diagonal[i] = d.diagonal[i] > 0 && d.work[i] > 0 ? sqrt(d.work[i] / d.diagonal[i]) : 1;
  PetscCall(SGTableDestroy(&d.product));
  PetscCall(SGTableDestroy(&d.lone));
  PetscCall(SGLayoutGiveBack(layout, &d.work));
  PetscCall(VecRestoreArray(*scaling, &d.diagonal));
  PetscCall(SGTermListDestroy(&products));
  PetscFunctionReturn(PETSC_SUCCESS);
}
