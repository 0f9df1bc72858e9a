#include "stencil/multigrid/coarsest.h"

/* With a diagonal of 1, a pivot below this is taken for the zero of a singular matrix, as in the smoother. */
static const double smallestPivot = 1e-11;

static ptrdiff_t Place(const SGSlab *slab, PetscInt node)
{
  const PetscInt line = node / slab->size[0];

  return node % slab->size[0] + line % slab->size[1] * slab->stride[1] + line / slab->size[1] * slab->stride[2];
}

/* Returns -1 beyond a side that is not periodic. */
static PetscInt Neighbour(const SGSlab *slab, PetscInt node, int neighbour)
{
  PetscInt other = 0;

  for (PetscInt p = 0, stride = 1; p < 3; stride *= slab->size[p++]) {
    const PetscInt n = slab->size[p], i = node / stride % n + SGNeighbourStep(neighbour, (int)p);

    if ((i < 0 || i == n) && !slab->periodic[p]) return -1;
    other += (i + n) % n * stride;
  }
  return other;
}

/* An inactive node gets a scale of zero. */
static PetscErrorCode Assemble(const SGLinks *A, PetscInt nodes, SGCoarsest *c)
{
  PetscScalar *scale, *null;
  int floating = A->symmetric;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(c->null, &null));
  PetscCall(VecGetArrayWrite(c->scale, &scale));
  for (PetscInt node = 0; node < nodes; node++) {
    const ptrdiff_t at = Place(A->slab, node);
    PetscScalar value[SG_BOX] = {A->sum[at]};
    PetscInt column[SG_BOX] = {node}, count = 1;

    for (int n = 0; n < SG_BOX; n++) {
      if (!A->link[n]) continue;
      column[count] = Neighbour(A->slab, node, n);
      value[count++] = A->link[n][at];
      value[0] -= A->link[n][at];
    }
    scale[node] = value[0] > 0 ? 1 / sqrt(value[0]) : 0;
    null[node] = sqrt(fmax(value[0], 0));
    if (A->sum[at] != 0) floating = 0;
    PetscCall(MatSetValues(c->matrix, 1, &node, count, column, value, ADD_VALUES));
  }
  PetscCall(VecRestoreArrayWrite(c->scale, &scale));
  PetscCall(VecRestoreArrayWrite(c->null, &null));
  PetscCall(floating ? VecNormalize(c->null, NULL) : VecSet(c->null, 0));
  PetscCall(MatAssemblyBegin(c->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(c->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatDiagonalScale(c->matrix, c->scale, c->scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCoarsestSetUp(const SGLinks *A, SGCoarsest *c)
{
  const PetscInt nodes = (PetscInt)SGSlabNodes(A->slab);
  MatFactorInfo info;
  IS rows, columns;

  PetscFunctionBegin;
  if (!A->slab->planes) PetscFunctionReturn(PETSC_SUCCESS);
  c->slab = A->slab;
  if (c->matrix) PetscCall(MatZeroEntries(c->matrix));
  else {
    PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, nodes, nodes, PetscMin(SG_BOX, nodes), NULL, &c->matrix));
    PetscCall(MatSetOption(c->matrix, MAT_USE_INODES, PETSC_FALSE));
    PetscCall(VecCreateSeq(PETSC_COMM_SELF, nodes, &c->scale));
    PetscCall(VecDuplicate(c->scale, &c->load));
    PetscCall(VecDuplicate(c->scale, &c->null));
    PetscCall(VecDuplicate(c->scale, &c->solution));
  }
  PetscCall(Assemble(A, nodes, c));
  PetscCall(MatFactorInfoInitialize(&info));
  info.fill = 5;
  info.zeropivot = smallestPivot;
  info.shifttype = MAT_SHIFT_INBLOCKS; /* adds the amount to such a pivot alone */
  info.shiftamount = 1;
  if (!c->factor) {
    PetscCall(MatGetFactor(c->matrix, MATSOLVERPETSC, MAT_FACTOR_LU, &c->factor));
    PetscCall(MatGetOrdering(c->matrix, MATORDERINGND, &rows, &columns));
    PetscCall(MatLUFactorSymbolic(c->factor, c->matrix, rows, columns, &info));
    PetscCall(ISDestroy(&rows));
    PetscCall(ISDestroy(&columns));
  }
  PetscCall(MatLUFactorNumeric(c->factor, c->matrix, &info));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCoarsestReset(SGCoarsest *c)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&c->matrix));
  PetscCall(MatDestroy(&c->factor));
  PetscCall(VecDestroy(&c->scale));
  PetscCall(VecDestroy(&c->load));
  PetscCall(VecDestroy(&c->null));
  PetscCall(VecDestroy(&c->solution));
  c->slab = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Otherwise a load's rounding errors would drain through the shifted pivot, which may lie in a poor conductor. */
static PetscErrorCode RemoveNull(const SGCoarsest *c, Vec v)
{
  PetscScalar part;

  PetscFunctionBegin;
  PetscCall(VecDot(c->null, v, &part));
  PetscCall(VecAXPY(v, -part, c->null));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCoarsestSolve(const SGCoarsest *c, PetscBool transpose, const void *b, void *x)
{
  PetscScalar *values;

  PetscFunctionBegin;
  if (!c->slab) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscInt nodes = (PetscInt)SGSlabNodes(c->slab);
  PetscCall(VecGetArrayWrite(c->load, &values));
  for (PetscInt node = 0; node < nodes; node++)
    values[node] =
        c->slab->words == 1 ? ((const float *)b)[Place(c->slab, node)] : ((const double *)b)[Place(c->slab, node)];
  PetscCall(VecRestoreArrayWrite(c->load, &values));
  PetscCall(VecPointwiseMult(c->load, c->load, c->scale));
  PetscCall(RemoveNull(c, c->load));
  PetscCall((transpose ? MatSolveTranspose : MatSolve)(c->factor, c->load, c->solution));
  PetscCall(RemoveNull(c, c->solution));
  PetscCall(VecPointwiseMult(c->solution, c->solution, c->scale));
  PetscCall(VecGetArray(c->solution, &values));
  for (PetscInt node = 0; node < nodes; node++) {
    if (c->slab->words == 1) ((float *)x)[Place(c->slab, node)] = (float)values[node];
    else ((double *)x)[Place(c->slab, node)] = values[node];
  }
  PetscCall(VecRestoreArray(c->solution, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
