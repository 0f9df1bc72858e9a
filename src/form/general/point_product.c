/* Products with a point form, and its diagonal. */
#include "form/general/point_form.h"
#include "form/general/subgrids.h"
#include "simd/stream.h"

/* The tables of a grid's directions, and the points that this rank has of each. */
typedef struct {
  PetscInt count;
  const SGPointTable *table[SG_MAX_SHAPE];
  PetscInt points[SG_MAX_SHAPE][2];
} Stages;

/* "operand" has the directions of the derivatives: of one function, or of both in a square. */
static PetscErrorCode GetStages(const SGPointTables *tables, const SGGridShare *share, const SGShape *shape,
                                const PetscBool bySlopes[], const PetscInt operand[2], Stages *stages)
{
  PetscInt slowest = -1;

  PetscFunctionBegin;
  stages->count = shape->count;
  for (PetscInt k = 0; k < shape->count; k++) {
    const PetscInt p = shape->direction[k];

    PetscCall(SGPointTablesGet(tables, p, shape->level[k], bySlopes[p], (const int[]){operand[0] == p, operand[1] == p},
                               &stages->table[k]));
    stages->points[k][0] = 0;
    stages->points[k][1] = stages->table[k]->matrix[0].rows;
    if (shape->size[k] > 1) slowest = k;
  }
  if (slowest >= 0) memcpy(stages->points[slowest], share->window, sizeof share->window);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From "size" numbers to the points, or back. The fastest direction is taken while the data are fewest, so that most
   loops are long. The stages write to the two work arrays in turn; the result is in the first if there are none. */
static double *RunStages(const Stages *stages, PetscBool back, size_t size, const double in[], double *const work[2])
{
  size_t inner = back ? size : 1, outer = back ? 1 : size;
  int next = in == work[0];

  if (!stages->count) work[0][0] = in[0];
  for (PetscInt i = 0; i < stages->count; i++, in = work[next], next = !next) {
    const PetscInt k = back ? stages->count - 1 - i : i;
    const size_t points = stages->points[k][1] - stages->points[k][0], functions = stages->table[k]->matrix[0].columns;

    if (back) inner /= points;
    else outer /= functions;
    SGPointTableMultiply(stages->table[k], back, stages->points[k], outer, inner, in, work[next]);
    if (back) outer *= functions;
    else inner *= points;
  }
  return work[stages->count && !next];
}

/* loads += one pass over this rank's copies. */
static PetscErrorCode MultiplyShares(SGPointForm form, PetscInt pass, PetscBool transpose, const PetscBool bySlopes[],
                                     const double values[], double loads[], double *const work[2])
{
  const SGPartition partition = form->space->gensys->partition;
  SGShape shape;
  Stages stages;

  PetscFunctionBegin;
  for (const SGGridShare *share = form->share; share < form->share + form->shares; share++) {
    const PetscInt size = SGBlockSize(partition, share->block);

    SGGetShape(partition, share->block, &shape);
    for (PetscInt s = pass; s < form->integrand.summands; s++) {
      const PetscInt operand[] = {form->integrand.summand[s].trial, form->integrand.summand[s].test};

      if (form->pass[s] != pass) continue;
      PetscCall(GetStages(&form->tables, share, &shape, bySlopes, (PetscInt[]){operand[transpose], -1}, &stages));
      double *atPoints = RunStages(&stages, PETSC_FALSE, size, values + share->offset, work);
      SGMultiplyBy((PetscInt)share->points, share->weight + s * share->points, atPoints);
      PetscCall(GetStages(&form->tables, share, &shape, bySlopes, (PetscInt[]){operand[!transpose], -1}, &stages));
      SGCombineInto(size, 1, RunStages(&stages, PETSC_TRUE, share->points, atPoints, work), 1, loads + share->offset);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the coefficients by the loads of one pass. */
static PetscErrorCode MultiplyPass(SGPointForm form, PetscInt pass, PetscBool transpose, PetscScalar local[])
{
  const SGSpace space = form->space;
  const size_t copies = (size_t)form->copies + SG_MAX_LANES, all = 2 * (copies + form->room);
  PetscScalar *onGrids, *values;
  PetscBool bySlopes[SG_MAX_DIM];

  PetscFunctionBegin;
  PetscCall(SGLayoutBorrow(space->gensys, space->gensys->localSize, &onGrids));
  PetscCall(SGLayoutBorrow(space->gensys, all, &values));
  PetscCall(PetscArrayzero(values, all));
  PetscScalar *loads = values + copies, *work[] = {loads + copies, loads + copies + form->room};
  SGChooseSlopes(form, pass, bySlopes);
  PetscCall(SGSlopesChange(space, &form->slopes, bySlopes, PETSC_FALSE, local));
  PetscCall(SGSubgridSpread(space, local, onGrids));
  PetscCall(SGLayoutExchange(form->exchange, SG_FETCH, onGrids, values));
  PetscCall(MultiplyShares(form, pass, transpose, bySlopes, values, loads, work));
  PetscCall(PetscArrayzero(onGrids, space->gensys->localSize));
  PetscCall(SGLayoutExchange(form->exchange, SG_ADD, onGrids, loads));
  PetscCall(PetscArrayzero(local, space->increments->localSize));
  PetscCall(SGSubgridCollect(space, onGrids, local));
  PetscCall(SGSlopesChange(space, &form->slopes, bySlopes, PETSC_TRUE, local));
  PetscCall(SGLayoutGiveBack(space->gensys, &values));
  PetscCall(SGLayoutGiveBack(space->gensys, &onGrids));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPointFormMultiplyAdd(SGPointForm form, PetscBool transpose, PetscScalar scale, const PetscScalar x[],
                                      PetscScalar y[])
{
  PetscScalar *local;

  PetscFunctionBegin;
  const SGLayout layout = form->space->increments;
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &local));
  for (PetscInt s = 0; s < form->integrand.summands; s++) {
    if (form->pass[s] != s) continue;
    PetscCall(PetscArraycpy(local, x, layout->localSize));
    PetscCall(MultiplyPass(form, s, transpose, local));
    SGCombineInto(layout->localSize, scale, local, 1, y);
  }
  PetscCall(SGLayoutGiveBack(layout, &local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where a summand is cut by slopes, the functions of every level have a part on the grid. */
static void WidenShape(SGPointForm form, PetscInt block, const PetscBool bySlopes[], SGShape *shape)
{
  PetscInt level[SG_MAX_DIM];

  SGLevelSetGetLevels(form->space->set, block, level);
  shape->count = 0;
  for (PetscInt p = 0; p < form->space->dim; p++) {
    const PetscInt size = form->space->axis[p]->gensys.size[level[p]];

    if (size == 1 && !bySlopes[p]) continue;
    shape->direction[shape->count] = p;
    shape->level[shape->count] = level[p];
    shape->size[shape->count++] = size;
  }
}

static PetscErrorCode AddSquares(SGPointForm form, const SGPointTables *squares, const SGGridShare *share, PetscInt s,
                                 PetscScalar scale, Vec diagonal)
{
  const SGSummand *summand = &form->integrand.summand[s];
  const SGLayout layout = squares->basis == SG_GENSYS ? form->space->gensys : form->space->increments;
  PetscBool bySlopes[SG_MAX_DIM];
  SGGridIntegrals integrals = {0};
  size_t room = 1;
  double *work[2];
  Stages stages;

  PetscFunctionBegin;
  SGChooseSlopes(form, s, bySlopes);
  WidenShape(form, share->block, bySlopes, &integrals.shape);
  PetscCall(
      GetStages(squares, share, &integrals.shape, bySlopes, (PetscInt[]){summand->test, summand->trial}, &stages));
  for (PetscInt k = 0; k < integrals.shape.count; k++) {
    const PetscInt p = integrals.shape.direction[k];

    integrals.outputs[k] = stages.table[k]->matrix[0].columns;
    room *= PetscMax(integrals.outputs[k], stages.points[k][1] - stages.points[k][0]);
    if (bySlopes[p]) integrals.shape.level[k] = form->space->set->top[p];
  }
  PetscCall(PetscCalloc2(room + SG_MAX_LANES, &work[0], room + SG_MAX_LANES, &work[1]));
  PetscCall(PetscArraycpy(work[0], share->weight + s * share->points, share->points));
  integrals.value = RunStages(&stages, PETSC_TRUE, share->points, work[0], work);
  PetscCall(SGAddSquares(layout, &integrals, scale, diagonal));
  PetscCall(PetscFree2(work[0], work[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPointFormDiagonal(SGPointForm form, SGBasis basis, PetscScalar scale, Vec diagonal)
{
  PetscFunctionBegin;
  SGPointTables squares = {
      .space = form->space, .integrand = &form->integrand, .integrals = SG_INTEGRATE_SQUARES, .basis = basis};
  PetscCall(SGPointTablesSetUp(&squares));
  for (const SGGridShare *share = form->share; share < form->share + form->shares; share++)
    for (PetscInt s = 0; s < form->integrand.summands; s++)
      PetscCall(AddSquares(form, &squares, share, s, scale, diagonal));
  PetscCall(SGPointTablesDestroy(&squares));
  PetscCall(VecAssemblyBegin(diagonal));
  PetscCall(VecAssemblyEnd(diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}
