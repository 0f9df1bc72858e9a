/* Changes of basis go through the hierarchical basis. Each 1D step passes data only towards coarser levels, or only
   towards finer ones, so one sweep per direction is exact on any downward-closed set. */
#include "space/space.h"
#include "simd/stream.h"

SGSweep SGChangeSweep(SGAxis axis, SGChangeType type, SGBasis basis, PetscBool transpose)
{
  const SGChange *change = &axis->kind->change[type][basis];

  return (SGSweep){.kernel = transpose ? change->transpose : change->forward,
                   .context = axis->data,
                   .arrays = 1,
                   .scratch = 2,
                   .flops = 8};
}

PetscErrorCode SGSpaceChange(SGSpace space, SGLayout layout, SGChangeType type, SGBasis basis, PetscBool transpose,
                             PetscScalar local[])
{
  SGSweep sweep[SG_MAX_DIM];
  PetscInt kernels = 0;
  SGArray array;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    sweep[p] = SGChangeSweep(space->axis[p], type, basis, transpose);
    kernels += sweep[p].kernel != NULL;
  }
  if (!kernels) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGArrayOpen(layout, local, &array));
  PetscCall(SGSweepAll(layout, sweep, NULL, &array));
  PetscCall(SGArrayClose(layout, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Values go by way of the surpluses. */
static PetscErrorCode Change(SGSpace space, SGLayout layout, SGChangeType type, SGBasis basis, PetscBool transpose,
                             PetscScalar local[])
{
  const PetscBool values = (PetscBool)(basis == SG_VALUES), inwards = (PetscBool)(type == SG_TO_HIERARCHICAL);
  double height = 1;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim && values; p++) height *= space->axis[p]->unitHeight;
  if (height != 1) SGScaleInto(layout->localSize, inwards ? 1 / height : height, local, local);
  if (values && !inwards) PetscCall(SGSpaceChange(space, layout, type, SG_SURPLUSES, transpose, local));
  PetscCall(SGSpaceChange(space, layout, type, basis, transpose, local));
  if (values && inwards) PetscCall(SGSpaceChange(space, layout, type, SG_SURPLUSES, transpose, local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Copy(SGLayout layout, const PetscScalar from[], PetscScalar to[])
{
  PetscFunctionBegin;
  if (from != to) PetscCall(PetscArraycpy(to, from, layout->localSize));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EnterFromGenSys(SGSpace space, PetscBool loads, PetscScalar spent[], PetscScalar hub[])
{
  PetscFunctionBegin;
  PetscCall(Change(space, space->gensys, loads ? SG_FROM_HIERARCHICAL : SG_TO_HIERARCHICAL, SG_GENSYS, loads, spent));
  PetscCall(PetscSFBcastBegin(space->embedding, MPIU_SCALAR, spent, hub, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(space->embedding, MPIU_SCALAR, spent, hub, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Changes x in its own layout, and leaves the hierarchical part of the result in hub. Loads take the transposed way
   back. */
static PetscErrorCode Enter(SGSpace space, SGBasis basis, PetscBool loads, const PetscScalar x[], PetscScalar hub[])
{
  SGLayout layout;
  PetscScalar *work = hub;

  PetscFunctionBegin;
  PetscCall(SGSpaceGetLayout(space, basis, &layout));
  if (basis == SG_GENSYS) PetscCall(SGLayoutBorrow(layout, layout->localSize, &work));
  PetscCall(Copy(layout, x, work));
  if (basis == SG_GENSYS) {
    PetscCall(EnterFromGenSys(space, loads, work, hub));
    PetscCall(SGLayoutGiveBack(layout, &work));
  } else PetscCall(Change(space, layout, loads ? SG_FROM_HIERARCHICAL : SG_TO_HIERARCHICAL, basis, loads, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Pass(SGSpace space, SGBasis source, SGBasis target, PetscBool loads, const PetscScalar x[],
                           PetscScalar y[])
{
  SGLayout layout;
  PetscScalar *hub = y;

  PetscFunctionBegin;
  PetscCall(SGSpaceGetLayout(space, target, &layout));
  if (SGSameBasis(space, source, target)) {
    PetscCall(Copy(layout, x, y));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (target == SG_GENSYS) PetscCall(SGLayoutBorrow(space->increments, space->increments->localSize, &hub));
  PetscCall(Enter(space, source, loads, x, hub));
  if (target == SG_GENSYS) {
    PetscCall(PetscArrayzero(y, layout->localSize));
    PetscCall(PetscSFReduceBegin(space->embedding, MPIU_SCALAR, hub, y, MPI_REPLACE));
    PetscCall(PetscSFReduceEnd(space->embedding, MPIU_SCALAR, hub, y, MPI_REPLACE));
    PetscCall(SGLayoutGiveBack(space->increments, &hub));
  }
  PetscCall(Change(space, layout, loads ? SG_TO_HIERARCHICAL : SG_FROM_HIERARCHICAL, target, loads, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpaceConvert(SGSpace space, SGBasis from, SGBasis to, const PetscScalar x[], PetscScalar y[])
{
  PetscFunctionBegin;
  PetscCall(Pass(space, from, to, PETSC_FALSE, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpaceCollect(SGSpace space, SGBasis to, PetscScalar spent[], PetscScalar y[])
{
  PetscFunctionBegin;
  PetscCall(EnterFromGenSys(space, PETSC_FALSE, spent, y));
  PetscCall(Change(space, space->increments, SG_FROM_HIERARCHICAL, to, PETSC_FALSE, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpaceConvertTranspose(SGSpace space, SGBasis from, SGBasis to, const PetscScalar y[], PetscScalar x[])
{
  PetscFunctionBegin;
  PetscCheck(from != SG_VALUES && to != SG_VALUES, space->comm, PETSC_ERR_PLIB, "Point values have no loads");
  PetscCall(Pass(space, to, from, PETSC_TRUE, y, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
