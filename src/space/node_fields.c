#include "space/nodes.h"
#include "sys/check.h"

PetscErrorCode SGCheckField(Vec field, PetscInt size)
{
  PetscInt length;

  PetscFunctionBegin;
  SGCheckObject(field, VEC_CLASSID, NULL);
  PetscCall(VecGetSize(field, &length));
  PetscCheck(length == size, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "The field has %" PetscInt_FMT " entries; it needs one for each of the axis's %" PetscInt_FMT " nodes",
             length, size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSetField(Vec field, size_t stride, const PetscScalar all[])
{
  PetscInt first, end;
  PetscScalar *own;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(field, &first, &end));
  PetscCall(VecGetArrayWrite(field, &own));
  for (PetscInt i = first; i < end; i++) own[i - first] = all[(size_t)i * stride];
  PetscCall(VecRestoreArrayWrite(field, &own));
  PetscFunctionReturn(PETSC_SUCCESS);
}
