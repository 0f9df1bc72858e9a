/* Where the grid of an assembled matrix comes from. */
#include "pc/fdm/fitted.h"
#include <petsc/private/pcimpl.h>

static const char recognised[] = "recognised from the matrix's stencil";

static PetscBool SameSizes(const SGGrid *a, const SGGrid *b)
{
  return a->dim == b->dim && !memcmp(a->whole.size, b->whole.size, a->dim * sizeof(PetscInt)) ? PETSC_TRUE
                                                                                              : PETSC_FALSE;
}

/* The message reads "-pc_sg_grid ... does not match the matrix: <cause> <grid>; ...". */
static PetscErrorCode RefuseGiven(MPI_Comm comm, const SGGrid *given, const char cause[], const SGGrid *better)
{
  char sizes[256], others[256] = "";

  PetscFunctionBegin;
  PetscCall(SGFormatSizes(given->dim, given->whole.size, sizes, sizeof sizes));
  if (better) PetscCall(SGFormatSizes(better->dim, better->whole.size, others, sizeof others));
  SETERRQ(comm, PETSC_ERR_ARG_INCOMP,
          "The grid %s of -pc_sg_grid does not match the matrix: %s%s; list the nodes in each direction, the fastest "
          "first, or leave the option out",
          sizes, cause, others);
}

static PetscErrorCode CountSlots(const SGStencil *stencil, PetscInt *slots)
{
  PetscFunctionBegin;
  *slots = PETSC_MAX_INT;
  if (stencil->compact) PetscCallMPI(MPI_Allreduce(&stencil->slots, slots, 1, MPIU_INT, MPI_MAX, stencil->local->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Small grids with their sizes swapped still give a compact stencil, but a larger one than the true grid does. */
static PetscErrorCode CheckGivenStencil(const SGAssembled *assembled, const SGFitted *fitted)
{
  PetscInt slots, fewest;
  SGStencil stencil;
  SGGrid grid;

  PetscFunctionBegin;
  PetscCall(CountSlots(&fitted->stencil, &slots));
  PetscCall(SGGridRecognise(&assembled->local, &grid));
  if (slots < PETSC_MAX_INT && SameSizes(&grid, &fitted->grid)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGStencilCreate(&assembled->local, &grid, assembled->fixed, &stencil));
  PetscCall(CountSlots(&stencil, &fewest));
  PetscCall(SGStencilDestroy(&stencil));
  if (fewest < slots) PetscCall(RefuseGiven(assembled->local.comm, &fitted->grid, "its stencil is that of ", &grid));
  if (slots == PETSC_MAX_INT)
    PetscCall(RefuseGiven(assembled->local.comm, &fitted->grid, "its entries join distant nodes", NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeGiven(const SGLocalRows *local, const SGGrid *given, SGGrid *grid)
{
  PetscInt fields;
  double nodes = 1;
  char cause[128];

  PetscFunctionBegin;
  PetscCall(MatGetBlockSize(local->matrix, &fields));
  for (PetscInt p = 0; p < given->dim; p++) nodes *= (double)given->whole.size[p];
  PetscCall(PetscSNPrintf(cause, sizeof cause, "it has %" PetscInt_FMT " rows in blocks of %" PetscInt_FMT, local->size,
                          fields));
  if (nodes * (double)fields != (double)local->size) PetscCall(RefuseGiven(local->comm, given, cause, NULL));
  *grid = SGGridNatural(given->dim, given->whole.size, fields, local->first, local->rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFittedTakeGrid(const SGAssembled *assembled, const SGGrid *grid, const char source[], SGFitted *fitted)
{
  PetscFunctionBegin;
  if (!SameSizes(grid, &fitted->grid)) fitted->probedMisfit.mean = 0;
  fitted->grid = *grid;
  fitted->source = source;
  PetscCall(SGStencilDestroy(&fitted->stencil));
  PetscCall(SGStencilCreate(&assembled->local, &fitted->grid, assembled->fixed, &fitted->stencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFittedFindGrid(PC pc, const SGAssembled *assembled, const SGGrid *given, SGFitted *fitted,
                                PetscBool *found)
{
  const SGLocalRows *local = &assembled->local;
  PetscInt fields, blockSize;
  SGGrid grid;
  DM dm;

  PetscFunctionBegin;
  PetscCall(MatGetBlockSize(local->matrix, &fields));
  PetscCall(MatGetBlockSize(pc->pmat, &blockSize));
  /* A copy without blocks has lost its stored zeros, so its pattern depends on the values. */
  const int samePattern = pc->flag == SAME_NONZERO_PATTERN && fields == blockSize && fields == fitted->grid.fields;
  PetscCall(MatGetDM(pc->pmat, &dm));
  PetscCall(SGGridFromDM(dm, local, &grid));
  if (!grid.dim) PetscCall(SGGridFromDM(pc->dm, local, &grid));
  const PetscBool onDM = grid.dim ? PETSC_TRUE : PETSC_FALSE;
  if (onDM && given->dim && !SameSizes(given, &grid)) PetscCall(RefuseGiven(local->comm, given, "its DMDA is ", &grid));
  if (!onDM && given->dim) PetscCall(TakeGiven(local, given, &grid));
  else if (!onDM && samePattern && fitted->source == recognised && fitted->grid.dim) grid = fitted->grid;
  else if (!onDM) PetscCall(SGGridRecognise(local, &grid));
  const char *source = onDM ? "from the DMDA" : given->dim ? "given by -pc_sg_grid" : recognised;
  PetscCall(SGFittedTakeGrid(assembled, &grid, source, fitted));
  if (!onDM && given->dim) PetscCall(CheckGivenStencil(assembled, fitted));
  *found = fitted->stencil.compact;
  if (!*found) PetscCall(SGFittedReset(fitted));
  PetscFunctionReturn(PETSC_SUCCESS);
}
