#include "stencil/pencils.h"

static PetscErrorCode CreateExchange(SGPencils *pencils)
{
  PetscInt count = 0;
  SGPiece *piece;

  PetscFunctionBegin;
  for (SGRun run = {0}; SGGridNextRun(&pencils->grid, &pencils->box, &run); count++) pencils->nodes += run.length;
  PetscCall(PetscMalloc1(count, &piece));
  count = 0;
  for (SGRun run = {0}; SGGridNextRun(&pencils->grid, &pencils->box, &run);)
    piece[count++] = (SGPiece){0, SGRunIndex(pencils->grid.dim, &pencils->box, &run), run.length, run.before};
  PetscCall(SGLayoutCreateExchange(pencils->layout, count, piece, &pencils->exchange));
  PetscCall(PetscFree(piece));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPencilsSetUp(MPI_Comm comm, const SGGrid *grid, const SGBox *box, PetscInt field, SGPencils *pencils)
{
  int same = !memcmp(&pencils->grid, grid, sizeof *grid) && !memcmp(&pencils->box, box, sizeof *box);
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &same, 1, MPI_INT, MPI_MIN, comm));
  if (same && pencils->layout && pencils->field == field) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGPencilsReset(pencils));
  *pencils = (SGPencils){.grid = *grid, .box = *box, .field = field};
  if (!box->size[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGLayoutCreateOnGrid(comm, grid->dim, box->size, &pencils->layout));
  if (ranks > 1) PetscCall(CreateExchange(pencils));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPencilsReset(SGPencils *pencils)
{
  PetscFunctionBegin;
  PetscCall(SGExchangeDestroy(&pencils->exchange));
  PetscCall(SGLayoutDestroy(&pencils->layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SG_SIMD_LOOP(Pack,
             (const SGPencils *pencils, const PetscScalar rows[], const double scale[], PetscScalar *restrict packed),
             (pencils, rows, scale, packed))
{
  const PetscInt fields = pencils->grid.fields;

  for (SGRun run = {0}; SGGridNextRun(&pencils->grid, &pencils->box, &run);) {
    const PetscInt first = run.node * fields + pencils->field, length = run.length;
    PetscScalar *out = packed + run.before;

    for (PetscInt i = 0; i < length; i++) out[i] = rows[first + i * fields];
    for (PetscInt i = 0; scale && i < length; i++) out[i] *= scale[first + i * fields];
  }
}

SG_SIMD_LOOP(Unpack, (const SGPencils *pencils, PetscScalar *restrict packed, const double scale[], PetscScalar rows[]),
             (pencils, packed, scale, rows))
{
  const PetscInt fields = pencils->grid.fields;

  for (SGRun run = {0}; SGGridNextRun(&pencils->grid, &pencils->box, &run);) {
    const PetscInt first = run.node * fields + pencils->field, length = run.length;
    PetscScalar *in = packed + run.before;

    for (PetscInt i = 0; scale && i < length; i++) in[i] *= scale[first + i * fields];
    for (PetscInt i = 0; i < length; i++) rows[first + i * fields] = in[i];
  }
}

PetscErrorCode SGPencilsLoad(const SGPencils *pencils, const PetscScalar rows[], const double scale[], SGArray *array)
{
  PetscScalar *packed;

  PetscFunctionBegin;
  PetscCall(SGArrayBorrow(pencils->layout, array));
  if (!pencils->exchange) {
    Pack(pencils, rows, scale, array->home);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SGLayoutBorrow(pencils->layout, pencils->nodes, &packed));
  Pack(pencils, rows, scale, packed);
  PetscCall(SGLayoutExchange(pencils->exchange, SG_RETURN, array->home, packed));
  PetscCall(SGLayoutGiveBack(pencils->layout, &packed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPencilsStore(const SGPencils *pencils, SGArray *array, const double scale[], PetscScalar rows[])
{
  PetscScalar *packed;

  PetscFunctionBegin;
  PetscCall(SGArrayMove(pencils->layout, array, 0));
  if (pencils->exchange) {
    PetscCall(SGLayoutBorrow(pencils->layout, pencils->nodes, &packed));
    PetscCall(SGLayoutExchange(pencils->exchange, SG_FETCH, array->home, packed));
    Unpack(pencils, packed, scale, rows);
    PetscCall(SGLayoutGiveBack(pencils->layout, &packed));
  } else Unpack(pencils, array->home, scale, rows);
  PetscCall(SGArrayGiveBack(pencils->layout, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}
