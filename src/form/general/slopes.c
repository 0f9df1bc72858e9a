/* The combination formula cuts a test function v to each grid, and converges as fast as the integral against what it
   cuts off. For the integral of f v, and prewavelets, that is as fast as f's own expansion. But integration by parts
   turns the integral of f v' into one with values of v on the sides, which no L2 projection keeps; and f may not vanish
   where the functions do. Either would leave polynomials with an algebraic order. A projection in the norm of the slope
   keeps the ends, and has neither fault. It is used only where needed, since it is not orthogonal for the mass matrix.
 */
#include "form/general/slopes.h"

PetscErrorCode SGSlopesCreate(SGSpace space, SGSlopes *slopes)
{
  PetscFunctionBegin;
  slopes->dim = space->dim;
  PetscCall(PetscCalloc2(space->dim, &slopes->sweep, space->dim, &slopes->storage));
  for (PetscInt p = 0; p < space->dim; p++) {
    const SGAxis axis = space->axis[p];

    if (axis->kind->createSlopeChange)
      PetscCall(axis->kind->createSlopeChange(axis, &slopes->sweep[p][0], &slopes->sweep[p][1], &slopes->storage[p]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSlopesDestroy(SGSlopes *slopes)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < slopes->dim; p++) PetscCall(PetscFree(slopes->storage[p]));
  PetscCall(PetscFree2(slopes->sweep, slopes->storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSlopesChange(SGSpace space, const SGSlopes *slopes, const PetscBool chosen[], PetscBool transpose,
                              PetscScalar local[])
{
  SGArray array;

  PetscFunctionBegin;
  PetscCall(SGArrayOpen(space->increments, local, &array));
  for (PetscInt p = 0; p < space->dim; p++)
    if (chosen[p]) PetscCall(SGSweepPoles(space->increments, p, &slopes->sweep[p][transpose], &array));
  PetscCall(SGArrayClose(space->increments, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}
