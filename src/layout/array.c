#include "layout/array.h"

PetscErrorCode SGArrayOpen(SGLayout layout, PetscScalar home[], SGArray *array)
{
  PetscFunctionBegin;
  *array = (SGArray){.home = home};
  if (layout->visit[1].exchange) PetscCall(SGLayoutBorrow(layout, layout->ghostSize, &array->ghosts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGArrayClose(SGLayout layout, SGArray *array)
{
  PetscFunctionBegin;
  PetscCall(SGArrayMove(layout, array, 0));
  PetscCall(SGLayoutGiveBack(layout, &array->ghosts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGArrayBorrow(SGLayout layout, SGArray *array)
{
  PetscScalar *home;

  PetscFunctionBegin;
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &home));
  PetscCall(SGArrayOpen(layout, home, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGArrayGiveBack(SGLayout layout, SGArray *array)
{
  PetscFunctionBegin;
  PetscCall(SGLayoutGiveBack(layout, &array->ghosts));
  PetscCall(SGLayoutGiveBack(layout, &array->home));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGArrayMoveBegin(SGLayout layout, SGArray *array, PetscInt group)
{
  const SGExchange from = layout->visit[array->group].exchange, to = layout->visit[group].exchange;

  PetscFunctionBegin;
  if (array->group == group) PetscFunctionReturn(PETSC_SUCCESS);
  if (from && array->changed) PetscCall(SGLayoutExchange(from, SG_RETURN, array->home, array->ghosts));
  if (to) PetscCall(SGExchangeBegin(to, 0, SG_FETCH, array->home, array->ghosts, &array->transfer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGArrayMoveEnd(SGLayout layout, SGArray *array, PetscInt group)
{
  PetscFunctionBegin;
  if (array->group == group) PetscFunctionReturn(PETSC_SUCCESS);
  if (layout->visit[group].exchange) PetscCall(SGExchangeEnd(&array->transfer));
  array->group = group;
  array->changed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGArrayMove(SGLayout layout, SGArray *array, PetscInt group)
{
  PetscFunctionBegin;
  PetscCall(SGArrayMoveBegin(layout, array, group));
  PetscCall(SGArrayMoveEnd(layout, array, group));
  PetscFunctionReturn(PETSC_SUCCESS);
}
