/* Two linked rows must be scaled in the ratio of their two entries. Chaining the ratios from the middle of the grid,
   along direction 0, then 1 and so on, reaches every row. That undoes difference quotients on a stretched grid,
   mirrored Neumann rows, a coefficient in front of the Laplacian and convection along a gradient. */
#include "stencil/symmetrise.h"

/* A solve loses about the square root of this factor in accuracy, so this leaves nine digits. */
static const double widestSpread = 1e14;

/* The slot of the next node along an axis, or -1. */
static PetscInt FindSlot(const SGStencil *stencil, PetscInt direction, PetscInt sense)
{
  signed char offset[SG_GRID_MAX_DIM] = {0};

  offset[direction] = (signed char)sense;
  for (PetscInt s = SG_SLOT_NEIGHBOURS; s < stencil->slots; s++)
    if (!memcmp(stencil->offset[s], offset, stencil->grid->dim)) return s;
  return -1;
}

/* Loads the links up and down one direction. The rows serve as work space. */
static PetscErrorCode LoadLinks(const SGStencil *stencil, const SGPencils *pencils, PetscInt direction, double rows[],
                                SGArray link[2])
{
  const PetscInt fields = stencil->grid->fields;

  PetscFunctionBegin;
  for (PetscInt way = 0; way < 2; way++) {
    const PetscInt slot = FindSlot(stencil, direction, way ? -1 : 1);

    for (SGRun run = {0}; SGGridNextRun(stencil->grid, &pencils->box, &run);) {
      SGStencilRead(stencil, pencils->field, &run, NULL);
      for (PetscInt i = 0; i < run.length; i++)
        rows[(run.node + i) * fields + pencils->field] = slot < 0 ? 0 : stencil->value[slot][i];
    }
    PetscCall(SGPencilsLoad(pencils, rows, NULL, &link[way]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Invert(SGLayout layout, double weight[], PetscBool *usable)
{
  double most[2] = {0, 0}; /* of the weights and of their inverses */

  PetscFunctionBegin;
  for (PetscInt i = 0; i < layout->localSize; i++) {
    const double size = isfinite(weight[i]) && weight[i] != 0 ? fabs(weight[i]) : PETSC_MAX_REAL;

    weight[i] = copysign(1 / size, weight[i]);
    most[0] = PetscMax(most[0], size);
    most[1] = PetscMax(most[1], 1 / size);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 2, MPI_DOUBLE, MPI_MAX, layout->comm));
  *usable = most[0] <= widestSpread / most[1] ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFindSymmetricScaling(const SGStencil *stencil, const SGPencils *pencils, double rowScale[],
                                      PetscBool *usable)
{
  const SGSweep ratios = {SGLinkRatios, NULL, .arrays = 2, .readOnly = 1, .flops = 1};
  const SGSweep chain = {SGChainRatios, NULL, .arrays = 2, .readOnly = 1, .flops = 1};
  const SGLayout layout = pencils->layout;
  SGArray array[3]; /* the links up; the links down, then the ratios; the weights */

  PetscFunctionBegin;
  PetscCall(SGArrayBorrow(layout, &array[2]));
  for (PetscInt i = 0; i < layout->localSize; i++) array[2].home[i] = 1;
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  for (PetscInt p = 0; p < stencil->grid->dim; p++) {
    PetscCall(LoadLinks(stencil, pencils, p, rowScale, array));
    PetscCall(SGSweepPoles(layout, p, &ratios, array));
    PetscCall(SGSweepPoles(layout, p, &chain, array + 1));
    for (PetscInt f = 0; f < 2; f++) PetscCall(SGArrayGiveBack(layout, &array[f]));
  }
  PetscCall(SGArrayMove(layout, &array[2], 0));
  PetscCall(Invert(layout, array[2].home, usable));
  PetscCall(PetscFPTrapPop());
  PetscCall(SGPencilsStore(pencils, &array[2], NULL, rowScale));
  PetscFunctionReturn(PETSC_SUCCESS);
}
