#include "stencil/dirichlet.h"

static PetscErrorCode ListRows(const SGLocalRows *local, const char fixed[], SGDirichlet *d)
{
  PetscFunctionBegin;
  for (PetscInt row = 0; row < local->rows; row++) d->count += fixed[row];
  PetscCall(PetscMalloc2(d->count, &d->row, d->count, &d->inverse));
  for (PetscInt row = 0, n = 0; row < local->rows; row++) {
    if (!fixed[row]) continue;
    SGForEachEntry (local, row, part, k)
      if (part->base + part->column[k] == row) d->inverse[n] = 1 / part->value[k];
    d->row[n++] = row;
  }
  PetscCallMPI(MPI_Allreduce(&d->count, &d->total, 1, MPIU_INT, MPI_SUM, local->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt row, column;
  PetscScalar value;
} Entry;

static PetscErrorCode FindCouplings(const SGLocalRows *local, const char fixed[], PetscSegBuffer found, PetscInt *count)
{
  Entry *entry;

  PetscFunctionBegin;
  for (PetscInt row = 0; row < local->rows; row++) {
    if (fixed[row]) continue;
    SGForEachEntry (local, row, part, k) {
      if (!fixed[part->base + part->column[k]] || part->value[k] == 0) continue;
      PetscCall(PetscSegBufferGet(found, 1, &entry));
      *entry = (Entry){row, SGGlobalColumn(local, part->base + part->column[k]), part->value[k]};
      ++*count;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListCouplings(const SGLocalRows *local, const char fixed[], SGDirichlet *d)
{
  PetscSegBuffer found;
  PetscLayout map;
  PetscInt most, *column;
  Entry *entry;

  PetscFunctionBegin;
  PetscCall(PetscSegBufferCreate(sizeof(Entry), 1024, &found));
  PetscCall(FindCouplings(local, fixed, found, &d->couplings));
  PetscCall(PetscSegBufferExtractInPlace(found, &entry));
  PetscCall(PetscMalloc3(d->couplings, &d->coupledRow, d->couplings, &d->coupling, d->couplings, &d->fetched));
  PetscCall(PetscMalloc1(d->couplings, &column));
  for (PetscInt k = 0; k < d->couplings; k++) {
    d->coupledRow[k] = entry[k].row;
    d->coupling[k] = entry[k].value;
    column[k] = entry[k].column;
  }
  PetscCallMPI(MPI_Allreduce(&d->couplings, &most, 1, MPIU_INT, MPI_MAX, local->comm));
  if (most) {
    PetscCall(MatGetLayouts(local->matrix, &map, NULL));
    PetscCall(PetscSFCreate(local->comm, &d->sf));
    PetscCall(PetscSFSetGraphLayout(d->sf, map, d->couplings, NULL, PETSC_OWN_POINTER, column));
  }
  PetscCall(PetscFree(column));
  PetscCall(PetscSegBufferDestroy(&found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGDirichletCreate(const SGLocalRows *local, const char fixed[], SGDirichlet *dirichlet)
{
  PetscFunctionBegin;
  *dirichlet = (SGDirichlet){0};
  PetscCall(ListRows(local, fixed, dirichlet));
  if (dirichlet->total) PetscCall(ListCouplings(local, fixed, dirichlet));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGDirichletDestroy(SGDirichlet *d)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(d->row, d->inverse));
  PetscCall(PetscFree3(d->coupledRow, d->coupling, d->fetched));
  PetscCall(PetscSFDestroy(&d->sf));
  *d = (SGDirichlet){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveFixed(const SGDirichlet *d, PetscBool transpose, Vec x, Vec y)
{
  PetscScalar *out;

  PetscFunctionBegin;
  PetscCall(VecCopy(x, y));
  PetscCall(VecGetArray(y, &out));
  if (d->sf && !transpose) {
    for (PetscInt k = 0; k < d->count; k++) out[d->row[k]] *= d->inverse[k];
    PetscCall(PetscSFBcastBegin(d->sf, MPIU_SCALAR, out, d->fetched, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(d->sf, MPIU_SCALAR, out, d->fetched, MPI_REPLACE));
    for (PetscInt k = 0; k < d->couplings; k++) out[d->coupledRow[k]] -= d->coupling[k] * d->fetched[k];
  }
  for (PetscInt k = 0; k < d->count; k++) out[d->row[k]] = 0;
  PetscCall(VecRestoreArray(y, &out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveFixed(const SGDirichlet *d, PetscBool withCouplings, Vec x, Vec y)
{
  const PetscScalar *in;
  PetscScalar *out;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArray(y, &out));
  for (PetscInt k = 0; k < d->count; k++) out[d->row[k]] = in[d->row[k]];
  if (d->sf && withCouplings) {
    for (PetscInt k = 0; k < d->couplings; k++) d->fetched[k] = -d->coupling[k] * out[d->coupledRow[k]];
    PetscCall(PetscSFReduceBegin(d->sf, MPIU_SCALAR, d->fetched, out, MPIU_SUM));
    PetscCall(PetscSFReduceEnd(d->sf, MPIU_SCALAR, d->fetched, out, MPIU_SUM));
  }
  for (PetscInt k = 0; k < d->count; k++) out[d->row[k]] *= d->inverse[k];
  PetscCall(VecRestoreArray(y, &out));
  PetscCall(VecRestoreArrayRead(x, &in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGDirichletImpose(const SGDirichlet *dirichlet, Vec x, Vec y)
{
  return SolveFixed(dirichlet, PETSC_FALSE, x, y);
}

PetscErrorCode SGDirichletSolve(const SGDirichlet *dirichlet, SGInnerSolve *solve, void *context, PetscBool transpose,
                                Vec x, Vec y)
{
  PetscFunctionBegin;
  PetscCall(RemoveFixed(dirichlet, transpose, x, y));
  PetscCall(solve(context, transpose, y));
  PetscCall(SolveFixed(dirichlet, transpose, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
