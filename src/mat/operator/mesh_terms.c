/* Terms with the user's matrices on the meshes. A call that fails leaves the matrix as it was. */
#include "mat/operator/operator.h"

static PetscErrorCode CheckMatrices(SGSpace space, PetscInt terms, const Mat matrices[])
{
  PetscInt rows, columns, k = 0;

  PetscFunctionBegin;
  for (PetscInt t = 0; t < terms; t++) {
    for (PetscInt p = 0; p < space->dim; p++) {
      const SGAxis axis = space->axis[p];

      if (!SGTakesMatrices(axis->kind)) continue;
      const Mat given = matrices[k++] ? matrices[k - 1] : axis->settings.mass;
      PetscCheck(given, space->comm, PETSC_ERR_ARG_NULL,
                 "Matrix %" PetscInt_FMT " is NULL, and its axis has no mass matrix; pass one to DMSGSetAxisMatrices()",
                 k - 1);
      PetscCall(SGCheckReplicable(space->comm, given, "matrices"));
      PetscCall(MatGetSize(given, &rows, &columns));
      PetscCheck(rows == axis->gensys.size[axis->levels] && columns == rows, space->comm, PETSC_ERR_ARG_SIZ,
                 "Matrix %" PetscInt_FMT " is %" PetscInt_FMT " x %" PetscInt_FMT
                 "; assemble it on the mesh of direction %" PetscInt_FMT ", which has %" PetscInt_FMT " nodes",
                 k - 1, rows, columns, p, axis->gensys.size[axis->levels]);
      SGCheckSame(!matrices[k - 1]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A constant goes into the weight, and then NULL stands for the mass matrix. Not collective. */
static PetscErrorCode Integrate(SGSpace space, PetscInt test, PetscInt trial, SGUserFactor *user, SGFactor factor[],
                                PetscScalar *weight)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    const SGAxis axis = space->axis[p];
    const SGTake take[] = {SGOperandTake(test, p), SGOperandTake(trial, p)};
    const PetscInt top = space->set->top[p];

    if (SGTakesMatrices(axis->kind)) continue;
    user->direction = p;
    SGRangeInitialize(&user->range);
    if (user->f) PetscCall(SGFactorIntegrate(axis, top, take[0], take[1], SGCallUserFactor, user, &factor[p]));
    if (user->range.extreme[0] < user->range.extreme[1]) continue;
    if (user->f) *weight *= user->range.extreme[0];
    PetscCall(SGFactorDestroy(&factor[p]));
    if (take[0] != SG_TAKE_VALUE || take[1] != SG_TAKE_VALUE)
      PetscCall(SGFactorIntegrate(axis, top, take[0], take[1], NULL, NULL, &factor[p]));
  }
  PetscCheck(isfinite(*weight), PETSC_COMM_SELF, PETSC_ERR_FP,
             "The product of the factors of term %" PetscInt_FMT " overflows; rescale them", user->index);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateTerms(SGSpace space, PetscInt test, PetscInt trial, PetscInt terms, const Mat matrices[],
                                  SGUserFactor *user, SGTermList *list)
{
  SGFactor factor[SG_MAX_DIM] = {NULL};

  PetscFunctionBegin;
  for (user->index = 0; user->index < terms; user->index++) {
    PetscScalar weight = 1;
    PetscErrorCode code = SGShareErrorCode(space->comm, Integrate(space, test, trial, user, factor, &weight));

    for (PetscInt p = 0; p < space->dim && !code; p++)
      if (SGTakesMatrices(space->axis[p]->kind)) code = SGFactorFromMatrix(space->axis[p], *matrices++, &factor[p]);
    if (!code) PetscCall(SGTermListAppendFactors(list, space->dim, factor, weight));
    for (PetscInt p = 0; p < space->dim; p++) PetscCall(SGFactorDestroy(&factor[p]));
    PetscCall(code);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatSGOperatorAddMeshTerm(Mat A, PetscInt test, PetscInt trial, PetscInt terms, const Mat matrices[],
                                        DMSGFactorFunction *f, void *ctx)
{
  SGUserFactor user = {.f = f, .ctx = ctx};
  SGTermList list = {0};
  Mat_SGOperator *op;

  PetscFunctionBegin;
  SGBeginChecks(A, matrices && terms > 0 ? matrices[0] : NULL);
  PetscCall(SGOperatorGet(A, &op));
  const SGSpace space = op->on.space;
  PetscCall(SGCheckMeshOperand(space, test));
  PetscCall(SGCheckMeshOperand(space, trial));
  PetscCall(SGCheckPair(space, test, trial));
  PetscCheck(terms >= 0, space->comm, PETSC_ERR_ARG_OUTOFRANGE, "The number of terms is negative; pass 0 or more");
  SGCheckSame(terms);
  SGCheckSame(!f);
  SGCheckPointer(matrices);
  PetscCall(CheckMatrices(space, terms, matrices));
  SGEndChecks();
  const PetscErrorCode code = CreateTerms(space, test, trial, terms, matrices, &user, &list);
  if (!code) PetscCall(SGTermListCombine(1, &list, 1, &op->list));
  PetscCall(SGTermListDestroy(&list));
  PetscCall(code);
  PetscCall(SGOperatorChanged(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}
