/* An sgoperator as Kronecker terms of assembled 1D matrices: what sgcombi solves with, and what is applied on
   algebraic axes. */
#include "mat/operator/operator.h"

/* One direction's matrices of stiffness (u', v') + robin or, if there is neither, of (u, v). */
static PetscErrorCode AddFamily(SGSpace space, PetscInt p, PetscReal stiffness, const PetscReal robin[],
                                SGNodalForm *form, PetscInt *family)
{
  SGLevelMatrices matrices = {NULL};

  PetscFunctionBegin;
  if (space->chain) {
    if (stiffness == 0) PetscCall(SGChainSetUpMass(space->comm, space->chain[p]));
    PetscCall(
        SGNodalFormAddFamily(form, stiffness != 0 ? space->chain[p]->hierarchy->A : space->chain[p]->mass, family));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SGIntervalMatrices(&space->axis[p].interval, space->set->top[p], stiffness, !robin && stiffness == 0, robin,
                               matrices));
  PetscCall(SGNodalFormAddFamily(form, matrices, family));
  PetscCall(SGLevelMatricesDestroy(matrices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills family[p] with each direction's stiffness or mass matrices. */
static PetscErrorCode AddPlainFamilies(SGSpace space, PetscReal stiffness, SGNodalForm *form, PetscInt family[])
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    const PetscBool repeated = p && !space->chain && SGAxisEqual(&space->axis[p], &space->axis[p - 1]) &&
                                       space->set->top[p] <= space->set->top[p - 1]
                                   ? PETSC_TRUE
                                   : PETSC_FALSE;

    if (repeated) family[p] = family[p - 1];
    else PetscCall(AddFamily(space, p, stiffness, NULL, form, &family[p]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts a term from one family in each direction, and returns its own list of them. */
static PetscInt *AddTerm(SGNodalForm *form, PetscScalar coefficient, const PetscInt family[])
{
  PetscInt *own = form->family + form->terms * form->dim;

  for (PetscInt p = 0; p < form->dim; p++) own[p] = family[p];
  form->coefficient[form->terms++] = coefficient;
  return own;
}

static PetscBool HasRobin(const SGHelmholtz *constant, PetscInt p)
{
  return constant->robin[p][0] != 0 || constant->robin[p][1] != 0 ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode AddCells(SGSpace space, PetscInt p, const SGCell cells[], SGNodalForm *form, PetscInt *family)
{
  SGLevelMatrices matrices = {NULL};

  PetscFunctionBegin;
  PetscCall(SGCellsToMatrices(&space->axis[p].interval, space->set->top[p], cells, matrices));
  PetscCall(SGNodalFormAddFamily(form, matrices, family));
  PetscCall(SGLevelMatricesDestroy(matrices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSeparableTerm(SGSpace space, const SGScaledTerm *t, const PetscInt mass[], SGNodalForm *form)
{
  PetscInt family[SG_MAX_DIM] = {0};

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    family[p] = mass[p];
    if (t->term->value[p]) PetscCall(AddCells(space, p, t->term->value[p], form, &family[p]));
  }
  for (PetscInt k = 0; k < SGTermProducts(t->term); k++) {
    PetscInt *own = AddTerm(form, t->scale, family);

    if (t->term->slope) PetscCall(AddCells(space, k, t->term->slope[k], form, own + k));
  }
  form->kroneckerSum = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddTerms(const Mat_SGOperator *op, const SGHelmholtz *constant, SGNodalForm *form)
{
  const SGSpace space = op->on.space;
  PetscInt stiffness[SG_MAX_DIM] = {0}, mass[SG_MAX_DIM] = {0};
  PetscBool needsMass = (PetscBool)(constant->lambda != 0 || op->terms);

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++)
    if (constant->alpha[p] != 0 || HasRobin(constant, p)) needsMass = PETSC_TRUE;
  PetscCall(AddPlainFamilies(space, 1, form, stiffness));
  if (needsMass) PetscCall(AddPlainFamilies(space, 0, form, mass));
  for (PetscInt p = 0; p < space->dim; p++) {
    if (HasRobin(constant, p))
      PetscCall(AddFamily(space, p, constant->alpha[p], constant->robin[p], form, AddTerm(form, 1, mass) + p));
    else if (constant->alpha[p] != 0) AddTerm(form, constant->alpha[p], mass)[p] = stiffness[p];
  }
  if (constant->lambda != 0) AddTerm(form, constant->lambda, mass);
  if (op->product != 0) AddTerm(form, op->product, stiffness);
  for (const SGScaledTerm *t = op->term; t < op->term + op->terms; t++)
    if (t->term->value) PetscCall(AddSeparableTerm(space, t, mass, form));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorGetNodalForm(Mat A, PetscReal reaction, SGNodalForm *form)
{
  Mat_SGOperator *op;

  PetscFunctionBegin;
  PetscCall(SGOperatorGet(A, &op));
  PetscCall(SGOperatorPrepare(op, PETSC_TRUE));
  SGHelmholtz constant = op->constant;
  PetscReal least = 0;
  PetscInt room = op->on.space->dim + 2;
  for (const SGScaledTerm *t = op->term; t < op->term + op->terms; t++) {
    room += SGTermProducts(t->term);
    if (t->term->stencils) SGHelmholtzCombine(t->scale, &t->term->mean, 1, &constant);
    if (t->term->stencils) least = SGLeastReaction(op);
  }
  constant.lambda += reaction;
  if (fabs(constant.lambda) < fabs(least)) constant.lambda = least;
  PetscCall(SGNodalFormCreate(op->on.space->dim, room, form));
  form->kroneckerSum = (PetscBool)!op->on.space->chain;
  const PetscErrorCode code = AddTerms(op, &constant, form);
  if (code) PetscCall(SGNodalFormDestroy(form));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOperatorApplyOnChains(Mat A, PetscBool transpose, const PetscScalar x[], PetscScalar y[])
{
  const Mat_SGOperator *op = A->data;
  SGNodalForm form;

  PetscFunctionBegin;
  PetscCall(SGOperatorGetNodalForm(A, 0, &form));
  if (transpose && A->symmetric != PETSC_BOOL3_TRUE) PetscCall(SGNodalFormTranspose(&form));
  const SGFrame frame = {op->on.layout, op->on.space->chain};
  PetscCall(x ? SGFrameApply(frame, &form, x, y) : SGFrameDiagonal(frame, &form, y));
  PetscCall(SGNodalFormDestroy(&form));
  PetscFunctionReturn(PETSC_SUCCESS);
}
