#include "stencil/grid.h"
#include <petscdmda.h>

PetscBool SGGridNextRun(const SGGrid *grid, const SGBox *box, SGRun *run)
{
  run->before += run->length;
  for (run->node += run->length; run->node < grid->nodes;) {
    PetscInt rest = grid->first + run->node;
    const PetscInt inLine = PetscMin(grid->part.size[0] - rest % grid->part.size[0], grid->nodes - run->node);
    PetscBool inside = PETSC_TRUE;

    for (PetscInt p = 0; p < grid->dim; rest /= grid->part.size[p++]) {
      run->at[p] = grid->part.corner[p] + rest % grid->part.size[p] - box->corner[p];
      if (run->at[p] >= box->size[p] || (p && run->at[p] < 0)) inside = PETSC_FALSE;
    }
    if (inside && run->at[0] >= 0) {
      run->length = PetscMin(PetscMin(inLine, box->size[0] - run->at[0]), SG_RUN_LENGTH);
      return PETSC_TRUE;
    }
    run->node += inside ? PetscMin(inLine, -run->at[0]) : inLine;
  }
  return PETSC_FALSE;
}

PetscInt SGRunIndex(PetscInt dim, const SGBox *box, const SGRun *run)
{
  PetscInt index = 0;

  for (PetscInt p = dim - 1; p >= 0; p--) index = index * box->size[p] + run->at[p];
  return index;
}

SGGrid SGGridNatural(PetscInt dim, const PetscInt size[], PetscInt fields, PetscInt firstRow, PetscInt rows)
{
  SGGrid grid = {.dim = dim, .fields = fields, .first = firstRow / fields, .nodes = rows / fields};

  for (PetscInt p = 0; p < dim; p++) grid.whole.size[p] = grid.part.size[p] = size[p];
  return grid;
}

PetscErrorCode SGGridFromDM(DM dm, const SGLocalRows *local, SGGrid *grid)
{
  PetscInt *size = grid->whole.size, *corner = grid->part.corner, *own = grid->part.size;
  PetscBool isDA = PETSC_FALSE;

  PetscFunctionBegin;
  *grid = (SGGrid){0};
  if (dm) PetscCall(PetscObjectTypeCompare((PetscObject)dm, DMDA, &isDA));
  if (!isDA) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMDAGetInfo(dm, &grid->dim, &size[0], &size[1], &size[2], NULL, NULL, NULL, &grid->fields, NULL, NULL, NULL,
                        NULL, NULL));
  PetscCall(DMDAGetCorners(dm, &corner[0], &corner[1], &corner[2], &own[0], &own[1], &own[2]));
  PetscInt total = grid->fields;
  grid->nodes = 1;
  for (PetscInt p = 0; p < grid->dim; p++) {
    grid->nodes *= own[p];
    total *= size[p];
  }
  if (grid->nodes * grid->fields != local->rows || total != local->size) grid->dim = 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &grid->dim, 1, MPIU_INT, MPI_MIN, local->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFormatSizes(PetscInt dim, const PetscInt size[], char text[], size_t capacity)
{
  char item[32];

  PetscFunctionBegin;
  text[0] = 0;
  for (PetscInt p = 0; p < dim; p++) {
    PetscCall(PetscSNPrintf(item, sizeof item, "%s%" PetscInt_FMT, p ? " x " : "", size[p]));
    PetscCall(PetscStrlcat(text, item, capacity));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
