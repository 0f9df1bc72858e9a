/* Between coefficients and values at the grid points. */
#include "dm/domain.h"
#include "layout/shape.h"
#include "space/table.h"

enum { BATCH = SG_QUADRATURE_BATCH };

static void FillPoints(SGSpace space, const SGTable *grid, const SGShape *shape, PetscInt index[], PetscInt n,
                       PetscReal x[])
{
  for (PetscInt i = 0; i < n; i++, x += space->dim, SGShapeAdvance(shape, index)) {
    for (PetscInt p = 0; p < space->dim; p++) x[p] = grid->level[p][1][0];
    for (PetscInt k = 0; k < shape->count; k++)
      x[shape->direction[k]] = grid->level[shape->direction[k]][shape->level[k]][index[k]];
  }
}

/* x has room for a batch of points. Pieces are small in many dimensions, so a batch spans several. */
static PetscErrorCode Sample(SGSpace space, const SGTable *grid, DMSGFunction *f, void *ctx, PetscReal x[],
                             PetscScalar values[])
{
  const SGLayout layout = space->increments;

  PetscScalar batch[BATCH];
  PetscInt index[SG_MAX_SHAPE], target[BATCH], filled = 0, remaining = layout->localSize;
  SGShape shape;

  PetscFunctionBegin;

  for (const SGPiece *piece = layout->piece; piece < layout->piece + layout->pieces; piece++) {
    SGGetShape(layout->partition, piece->block, &shape);
    SGShapeUnravel(&shape, piece->first, index);
    for (PetscInt done = 0; done < piece->size;) {
      const PetscInt n = PetscMin(BATCH - filled, piece->size - done);

      FillPoints(space, grid, &shape, index, n, x + filled * space->dim);
      for (PetscInt k = 0; k < n; k++) target[filled++] = piece->offset + done++;
      remaining -= n;
      if (filled < BATCH && remaining) continue;
      PetscCall(f(space->dim, filled, x, batch, ctx));
      for (PetscInt k = 0; k < filled; k++) values[target[k]] = batch[k];
      filled = 0;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Convert(SGSpace space, SGBasis from, Vec x, SGBasis to, Vec y)
{
  const PetscScalar *in = NULL;
  PetscScalar *out;

  PetscFunctionBegin;
  if (x != y) PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArray(y, &out));
  PetscCall(SGSpaceConvert(space, from, to, x == y ? out : in, out));
  PetscCall(VecRestoreArray(y, &out));
  if (x != y) PetscCall(VecRestoreArrayRead(x, &in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGGetCoefficients(const SGDiscretisation *on, Vec u, SGBasis basis, PetscScalar coefficients[])
{
  const PetscScalar *local;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(u, &local));
  PetscCall(SGSpaceConvert(on->space, on->basis, basis, local, coefficients));
  PetscCall(VecRestoreArrayRead(u, &local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSampleOnBox(SGSpace space, DMSGFunction *f, void *ctx, PetscScalar values[])
{
  PetscReal *x;
  SGTable grid;

  PetscFunctionBegin;
  PetscCall(SGTableCreate(space->increments, &grid));
  for (PetscInt p = 0; p < space->dim; p++)
    space->axis[p]->kind->gridPoints(space->axis[p], space->set->top[p], grid.level[p][1]);
  PetscCall(SGLayoutBorrow(space->increments, (size_t)BATCH * space->dim, &x));
  const PetscErrorCode code = Sample(space, &grid, f, ctx, x, values);
  PetscCall(SGTableDestroy(&grid));
  PetscCall(SGLayoutGiveBack(space->increments, &x));
  SGCallAll(space->comm, code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGInterpolate(DM dm, DMSGFunction *f, void *ctx, Vec u)
{
  SGDiscretisation on;
  SGDomainFunction function = {dm, f, ctx};
  PetscScalar *values, *coefficients;

  PetscFunctionBegin;
  SGBeginChecks(dm, u);
  PetscCall(DMSGGetDiscretisation(dm, &on));
  SGCheckPointer(f);
  SGCheckVector(on.layout, u);
  SGEndChecks();
  const SGLayout points = on.space->increments;
  PetscCall(SGLayoutBorrow(points, points->localSize, &values));
  const PetscErrorCode code = SGSampleOnBox(on.space, SGCallOnDomain, &function, values);
  if (!code) {
    PetscCall(VecGetArrayWrite(u, &coefficients));
    PetscCall(SGSpaceConvert(on.space, SG_VALUES, on.basis, values, coefficients));
    PetscCall(VecRestoreArrayWrite(u, &coefficients));
  }
  PetscCall(SGLayoutGiveBack(points, &values));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGCreatePointVector(DM dm, Vec *values)
{
  SGDiscretisation on;

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGGetDiscretisation(dm, &on));
  SGCheckPointer(values);
  SGEndChecks();
  PetscCall(SGCreateVector(on.space->increments, dm->vectype, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGCoefficientsToValues(DM dm, Vec u, Vec values)
{
  SGDiscretisation on;

  PetscFunctionBegin;
  SGBeginChecks(dm, u, values);
  PetscCall(DMSGGetDiscretisation(dm, &on));
  SGCheckVector(on.layout, u);
  SGCheckVector(on.space->increments, values);
  SGEndChecks();
  PetscCall(Convert(on.space, on.basis, u, SG_VALUES, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGValuesToCoefficients(DM dm, Vec values, Vec u)
{
  SGDiscretisation on;

  PetscFunctionBegin;
  SGBeginChecks(dm, values, u);
  PetscCall(DMSGGetDiscretisation(dm, &on));
  SGCheckVector(on.space->increments, values);
  SGCheckVector(on.layout, u);
  SGEndChecks();
  PetscCall(Convert(on.space, SG_VALUES, values, on.basis, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}
