/* The diagonal of an sgoperator. */
#include "mat/operator/operator.h"

#include "form/general/point_form.h"
#include "form/general/subgrids.h"

static PetscErrorCode AddGeneral(const Mat_SGOperator *op, SGBasis basis, Vec diagonal)
{
  SGPullback integrand;

  PetscFunctionBegin;
  SGForEachTerm (t, &op->list) {
    if (t->term->atPoints) PetscCall(SGPointFormDiagonal(t->term->atPoints, basis, t->scale, diagonal));
    if (!t->term->gridStencils) continue;
    PetscCall(SGPullbackCreate(op->dm, t->term->test, t->term->trial, &t->term->coefficient, &integrand));
    const PetscErrorCode code = SGSubgridDiagonal(op->on.space, basis, &integrand.base, t->scale, diagonal);
    PetscCall(SGPullbackDestroy(&integrand));
    PetscCall(code);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorDiagonal(const Mat_SGOperator *op, SGBasis basis, PetscScalar diagonal[])
{
  const SGSpace space = op->on.space;
  SGTermList products = {0};
  SGLayout layout;
  Vec vector;

  PetscFunctionBegin;
  PetscCall(SGSpaceGetLayout(space, basis, &layout));
  if (space->orthogonal) PetscCall(SGHelmholtzDiagonal(space, basis, &op->constant, diagonal));
  else {
    PetscCall(SGTermListExpand(space, &op->constant, &op->list, &products));
    PetscCall(PetscArrayzero(diagonal, layout->localSize));
  }
  if (!op->list.count && !products.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGTermListAddDiagonal(space, space->orthogonal ? &op->list : &products, basis, diagonal));
  PetscCall(SGTermListDestroy(&products));
  PetscCall(VecCreateMPIWithArray(layout->comm, 1, layout->localSize, layout->globalSize, diagonal, &vector));
  const PetscErrorCode code = AddGeneral(op, basis, vector);
  PetscCall(VecDestroy(&vector));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
