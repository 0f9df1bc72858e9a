/* The diagonal of an sgoperator's terms. A basis function lies within one full grid, where the three forms agree. */
#include "mat/operator/operator.h"
#include "simd/stream.h"
#include "form/subgrids.h"
#include "space/table.h"

static PetscErrorCode Tabulate(SGSpace space, SGBasis basis, PetscInt p, const SGCell cells[], SGTable *table)
{
  const SGInterval *interval = &space->axis[p].interval;
  const PetscInt top = space->set->top[p];
  SGCell *mass = NULL;

  PetscFunctionBegin;
  if (!cells) PetscCall(SGCellsIntegrate(interval, top, SG_TAKE_VALUE, SG_TAKE_VALUE, NULL, NULL, &mass));
  SGCellsDiagonal(interval, basis, top, cells ? cells : mass, table->level[p][1]);
  PetscCall(PetscFree(mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSeparable(const Mat_SGOperator *op, SGBasis basis, SGLayout layout, PetscScalar diagonal[])
{
  PetscScalar *product;
  SGTable table;

  PetscFunctionBegin;
  PetscCall(SGTableCreate(layout, &table));
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &product));
  for (const SGScaledTerm *t = op->term; t < op->term + op->terms; t++) {
    for (PetscInt k = 0; k < SGTermProducts(t->term); k++) {
      for (PetscInt p = 0; p < layout->set->dim; p++)
        if (!k || SGTermFactor(t->term, k, p) != SGTermFactor(t->term, k - 1, p))
          PetscCall(Tabulate(op->on.space, basis, p, SGTermFactor(t->term, k, p), &table));
      PetscCall(SGTableExpand(layout, &table, SG_PRODUCT, t->scale, product));
      SGCombineInto(layout->localSize, 1, product, 1, diagonal);
    }
  }
  PetscCall(SGLayoutGiveBack(layout, &product));
  PetscCall(SGTableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddGeneral(const Mat_SGOperator *op, SGBasis basis, Vec diagonal)
{
  SGPullback integrand;

  PetscFunctionBegin;
  for (const SGScaledTerm *t = op->term; t < op->term + op->terms; t++) {
    if (!t->term->stencils) continue;
    PetscCall(SGPullbackCreate(op->dm, t->term->test, t->term->trial, &t->term->coefficient, &integrand));
    const PetscErrorCode code = SGSubgridDiagonal(op->on.space, basis, &integrand.base, t->scale, diagonal);
    PetscCall(SGPullbackDestroy(&integrand));
    PetscCall(code);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorDiagonal(const Mat_SGOperator *op, SGBasis basis, PetscScalar diagonal[])
{
  SGLayout layout;
  Vec vector;

  PetscFunctionBegin;
  PetscCall(SGHelmholtzDiagonal(op->on.space, basis, &op->constant, diagonal));
  if (!op->terms) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGSpaceGetLayout(op->on.space, basis, &layout));
  PetscCall(AddSeparable(op, basis, layout, diagonal));
  PetscCall(VecCreateMPIWithArray(layout->comm, 1, layout->localSize, layout->globalSize, diagonal, &vector));
  const PetscErrorCode code = AddGeneral(op, basis, vector);
  PetscCall(VecDestroy(&vector));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
