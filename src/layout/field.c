#include "layout/field.h"

PetscErrorCode SGFieldOpen(SGLayout layout, PetscScalar home[], SGField *field)
{
  PetscFunctionBegin;
  *field = (SGField){.home = home};
  if (layout->visit[1].exchange) PetscCall(SGLayoutBorrow(layout, layout->guestSize, &field->guests));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFieldClose(SGLayout layout, SGField *field)
{
  PetscFunctionBegin;
  PetscCall(SGFieldMove(layout, field, 0));
  PetscCall(SGLayoutGiveBack(layout, &field->guests));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFieldBorrow(SGLayout layout, SGField *field)
{
  PetscScalar *home;

  PetscFunctionBegin;
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &home));
  PetscCall(SGFieldOpen(layout, home, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFieldGiveBack(SGLayout layout, SGField *field)
{
  PetscFunctionBegin;
  PetscCall(SGLayoutGiveBack(layout, &field->guests));
  PetscCall(SGLayoutGiveBack(layout, &field->home));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFieldMoveBegin(SGLayout layout, SGField *field, PetscInt group)
{
  const SGExchange from = layout->visit[field->group].exchange, to = layout->visit[group].exchange;

  PetscFunctionBegin;
  if (field->group == group) PetscFunctionReturn(PETSC_SUCCESS);
  if (from && field->changed) {
    PetscCall(SGExchangeBegin(from, 0, SG_RETURN, field->home, field->guests, &field->transfer));
    PetscCall(SGExchangeEnd(&field->transfer));
  }
  if (to) PetscCall(SGExchangeBegin(to, 0, SG_FETCH, field->home, field->guests, &field->transfer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFieldMoveEnd(SGLayout layout, SGField *field, PetscInt group)
{
  PetscFunctionBegin;
  if (field->group == group) PetscFunctionReturn(PETSC_SUCCESS);
  if (layout->visit[group].exchange) PetscCall(SGExchangeEnd(&field->transfer));
  field->group = group;
  field->changed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFieldMove(SGLayout layout, SGField *field, PetscInt group)
{
  PetscFunctionBegin;
  PetscCall(SGFieldMoveBegin(layout, field, group));
  PetscCall(SGFieldMoveEnd(layout, field, group));
  PetscFunctionReturn(PETSC_SUCCESS);
}
