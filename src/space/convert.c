/* Changes of basis go through the hierarchical basis. Each 1D step passes data only towards coarser levels, or only
   towards finer ones, so one sweep per direction is exact on any downward-closed set. */
#include "space/space.h"
#include "sweep/sweep.h"
#include "axis/hat/bases.h"

PetscErrorCode SGSpaceSweep(SGSpace space, SGLayout layout, SGKernel *kernel, PetscScalar local[])
{
  SGSweep sweep[SG_MAX_DIM];
  SGArray array;

  PetscFunctionBegin;
  if (!kernel) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt p = 0; p < space->dim; p++)
    sweep[p] = (SGSweep){kernel, &space->axis[p].interval, .arrays = 1, .scratch = 2, .flops = 8};
  PetscCall(SGArrayOpen(layout, local, &array));
  PetscCall(SGSweepAll(layout, sweep, NULL, &array));
  PetscCall(SGArrayClose(layout, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Copy(SGLayout layout, const PetscScalar from[], PetscScalar to[])
{
  PetscFunctionBegin;
  if (from != to) PetscCall(PetscArraycpy(to, from, layout->localSize));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Applies a kernel to x in its own layout, and leaves the hierarchical part of the result in hub. */
static PetscErrorCode Enter(SGSpace space, SGBasis basis, SGKernel *kernel, const PetscScalar x[], PetscScalar hub[])
{
  SGLayout layout;
  PetscScalar *work = hub;

  PetscFunctionBegin;
  PetscCall(SGSpaceGetLayout(space, basis, &layout));
  if (basis == SG_GENSYS) PetscCall(SGLayoutBorrow(layout, layout->localSize, &work));
  PetscCall(Copy(layout, x, work));
  PetscCall(SGSpaceSweep(space, layout, kernel, work));
  if (basis == SG_GENSYS) {
    PetscCall(PetscSFBcastBegin(space->embedding, MPIU_SCALAR, work, hub, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(space->embedding, MPIU_SCALAR, work, hub, MPI_REPLACE));
    PetscCall(SGLayoutGiveBack(layout, &work));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Pass(SGSpace space, SGBasis source, SGKernel *enter, SGBasis target, SGKernel *leave,
                           const PetscScalar x[], PetscScalar y[])
{
  SGLayout layout;
  PetscScalar *hub = y;

  PetscFunctionBegin;
  PetscCall(SGSpaceGetLayout(space, target, &layout));
  if (source == target) {
    PetscCall(Copy(layout, x, y));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (target == SG_GENSYS) PetscCall(SGLayoutBorrow(space->increments, space->increments->localSize, &hub));
  PetscCall(Enter(space, source, enter, x, hub));
  if (target == SG_GENSYS) {
    PetscCall(PetscArrayzero(y, layout->localSize));
    PetscCall(PetscSFReduceBegin(space->embedding, MPIU_SCALAR, hub, y, MPI_REPLACE));
    PetscCall(PetscSFReduceEnd(space->embedding, MPIU_SCALAR, hub, y, MPI_REPLACE));
    PetscCall(SGLayoutGiveBack(space->increments, &hub));
  }
  PetscCall(SGSpaceSweep(space, layout, leave, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NULL stands for the identity. */
static const struct {
  SGKernel *toHub, *toHubTranspose, *fromHub, *fromHubTranspose;
} kernels[] = {
    [SG_PREWAVELET] = {SGPrewaveletToHierarchical, SGPrewaveletToHierarchicalTranspose, SGHierarchicalToPrewavelet,
                       SGHierarchicalToPrewaveletTranspose},
    [SG_GENSYS] = {SGFrameToHierarchical, SGFrameToHierarchicalTranspose, NULL, NULL},
    [SG_HIERARCHICAL] = {NULL, NULL, NULL, NULL},
    [SG_VALUES] = {SGValuesToHierarchical, NULL, SGHierarchicalToValues, NULL},
};

PetscErrorCode SGSpaceConvert(SGSpace space, SGBasis from, SGBasis to, const PetscScalar x[], PetscScalar y[])
{
  PetscFunctionBegin;
  PetscCall(Pass(space, from, kernels[from].toHub, to, kernels[to].fromHub, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpaceConvertTranspose(SGSpace space, SGBasis from, SGBasis to, const PetscScalar y[], PetscScalar x[])
{
  PetscFunctionBegin;
  PetscCheck(from != SG_VALUES && to != SG_VALUES, space->comm, PETSC_ERR_PLIB, "Point values have no loads");
  PetscCall(Pass(space, to, kernels[to].fromHubTranspose, from, kernels[from].toHubTranspose, y, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
