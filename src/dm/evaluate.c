/* Values at arbitrary points. In the hierarchical basis few functions of each block cover a point. The points travel, a
 * batch at a time, and the coefficients stay. */
#include "dm/domain.h"
#include "layout/shape.h"

enum { CHUNK = SG_POINT_CHUNK, BATCH = 64 * CHUNK };

typedef struct {
  SGSpace space;
  const PetscScalar *surplus;
  SGCover *(
      *cover)[SG_MAX_AXIS_LEVELS + 2]; /* those of level l in direction p run from cover[p][l] to cover[p][l + 1] */
} Evaluator;

/* Adds the piece's part to sum, given the product over the directions of its shape from "count" on. */
SG_SIMD_LOOP(AddPiece,
             (const Evaluator *e, const SGPiece *piece, const SGShape *shape, PetscInt count, const SGCover *product,
              double sum[]),
             (e, piece, shape, count, product, sum))
{
  if (!count) {
    const PetscScalar *surplus = e->surplus + piece->offset;

    for (PetscInt k = 0; k < CHUNK; k++) {
      const PetscInt i = product->index[k] - piece->first;

      if (i >= 0 && i < piece->size) sum[k] += product->value[k] * surplus[i];
    }
    return;
  }
  const PetscInt level = shape->level[count - 1], size = shape->size[count - 1];
  SGCover *const *covers = e->cover[shape->direction[count - 1]] + level;
  for (const SGCover *cover = covers[0]; cover < covers[1]; cover++) {
    SGCover next;

    for (PetscInt k = 0; k < CHUNK; k++) {
      next.index[k] = product->index[k] * size + cover->index[k];
      next.value[k] = product->value[k] * cover->value[k];
    }
    AddPiece(e, piece, shape, count - 1, &next, sum);
  }
}

static void EvaluateChunk(const Evaluator *e, PetscInt n, const PetscReal x[], PetscScalar values[])
{
  const SGLayout layout = e->space->increments;
  const PetscInt dim = e->space->dim;
  double sum[CHUNK] = {0};
  SGCover common = {{0}, {0}};
  SGShape shape;

  for (PetscInt k = 0; k < CHUNK; k++) common.value[k] = 1;
  for (PetscInt p = 0; p < dim; p++) {
    const SGAxis axis = e->space->axis[p];
    PetscReal coordinate[CHUNK];

    for (PetscInt k = 0; k < CHUNK; k++) coordinate[k] = x[PetscMin(k, n - 1) * dim + p];
    axis->kind->cover(axis, layout->set->top[p], coordinate, e->cover[p][1], common.value);
  }
  for (const SGPiece *piece = layout->piece; piece < layout->piece + layout->pieces; piece++) {
    SGGetShape(layout->partition, piece->block, &shape);
    AddPiece(e, piece, &shape, shape.count, &common, sum);
  }
  for (PetscInt k = 0; k < n; k++) values[k] = sum[k];
}

/* All ranks evaluate the points of one. */
static PetscErrorCode EvaluateFor(const Evaluator *e, PetscMPIInt owner, PetscInt n, const PetscReal x[],
                                  PetscScalar values[])
{
  const SGLayout layout = e->space->increments;
  const PetscInt dim = e->space->dim, mine = owner == layout->rank;
  PetscScalar *points;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(&n, 1, MPIU_INT, owner, layout->comm));
  PetscCall(SGLayoutBorrow(layout, (size_t)BATCH * (dim + 1), &points));
  PetscScalar *part = points + (size_t)BATCH * dim;
  for (PetscInt done = 0, count; done < n; done += count) {
    count = PetscMin(BATCH, n - done);
    if (mine) PetscCall(PetscArraycpy(points, x + (size_t)done * dim, count * dim));
    PetscCallMPI(MPI_Bcast(points, (PetscMPIInt)(count * dim), MPIU_REAL, owner, layout->comm));
    for (PetscInt k = 0; k < count; k += CHUNK)
      EvaluateChunk(e, PetscMin(CHUNK, count - k), points + k * dim, part + k);
    PetscCallMPI(
        MPI_Reduce(part, mine ? values + done : NULL, (PetscMPIInt)count, MPIU_SCALAR, MPI_SUM, owner, layout->comm));
  }
  PetscCall(SGLayoutGiveBack(layout, &points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AllocateCovers(Evaluator *e)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(e->space->dim, &e->cover));
  for (PetscInt p = 0; p < e->space->dim; p++) {
    const SGExtent *covering = &e->space->axis[p]->covering;
    const PetscInt top = e->space->set->top[p];

    PetscCall(PetscMalloc1(SGCountUpTo(covering, top), &e->cover[p][1]));
    for (PetscInt l = 1; l <= top; l++) e->cover[p][l + 1] = e->cover[p][l] + covering->size[l];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckPoints(SGSpace space, PetscInt n, const PetscReal x[], const PetscScalar values[])
{
  char point[512];

  PetscFunctionBegin;
  PetscCheck(n >= 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "The number of points is negative; pass 0 or more");
  if (n) SGCheckPointer(x);
  if (n) SGCheckPointer(values);
  for (PetscInt k = 0; k < n; k++, x += space->dim) {
    for (PetscInt p = 0; p < space->dim; p++) {
      const SGInterval *interval = &space->axis[p]->interval;

      if (space->axis[p]->unbounded ? isfinite(x[p])
                                    : fabs((x[p] - interval->lower) / interval->length - 0.5) <= 0.5 + 1e-10)
        continue;
      SGFormatPoint(space->dim, x, point, sizeof point);
      SETERRQ(PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
              "The point %s lies outside the box in direction %" PetscInt_FMT "; keep it within [%g, %g]", point, p,
              interval->lower, interval->lower + interval->length);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGEvaluate(DM dm, Vec u, PetscInt n, const PetscReal x[], PetscScalar values[])
{
  SGDiscretisation on;
  PetscScalar *surplus;

  PetscFunctionBegin;
  SGBeginChecks(dm, u);
  PetscCall(DMSGGetDiscretisation(dm, &on));
  SGCheckVector(on.layout, u);
  PetscCall(CheckPoints(on.space, n, x, values));
  SGEndChecks();
  const SGLayout layout = on.space->increments;
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &surplus));
  PetscCall(SGGetCoefficients(&on, u, SG_HIERARCHICAL, surplus));

  Evaluator evaluator = {on.space, surplus, NULL};
  PetscCall(AllocateCovers(&evaluator));
  for (PetscMPIInt owner = 0; owner < layout->partition->ranks; owner++)
    PetscCall(EvaluateFor(&evaluator, owner, n, x, values));
  for (PetscInt p = 0; p < dm->dim; p++) PetscCall(PetscFree(evaluator.cover[p][1]));
  PetscCall(PetscFree(evaluator.cover));
  PetscCall(SGLayoutGiveBack(layout, &surplus));
  PetscFunctionReturn(PETSC_SUCCESS);
}
