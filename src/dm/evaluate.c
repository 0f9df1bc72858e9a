/* Values at arbitrary points. In the hierarchical basis one function of each block covers a point, or two in each
   direction whose first level has several. The points travel, a batch at a time, and the coefficients stay. */
#include "dm/domain.h"
#include "layout/shape.h"

enum { CHUNK = 64, BATCH = 64 * CHUNK };

/* For a chunk of points, one function of a level that covers each, and its value there. */
typedef struct {
  PetscInt index[CHUNK];
  double value[CHUNK];
} Cover;

/* cover[p * levels + l] is for level l; entry 0 is for the second function of level 1. */
typedef struct {
  SGSpace space;
  const PetscScalar *surplus;
  PetscInt levels;
  Cover *cover;
} Evaluator;

/* Values are divided by that of a lone first function, so that a block involves only the directions of its shape.
   Returns that divisor. t is the point's place in the interval, from 0 to 1. */
static double CoverPoint(const SGInterval *interval, PetscInt top, double t, Cover cover[], PetscInt k)
{
  const PetscInt count = SGNodeCount(interval, 1), cell = t >= 0.5;
  const double divisor = count == 1 ? 1 - fabs(2 * t - 1) : 1;

  for (PetscInt end = 0; end < 2; end++) {
    const PetscInt row =
        (interval->side[1] == SG_SIDE_PERIODIC ? (cell + end) % 2 : cell + end) - SGFirstNode(interval);
    const PetscBool exists = row >= 0 && row < count ? PETSC_TRUE : PETSC_FALSE;

    cover[end].index[k] = exists ? row : 0;
    cover[end].value[k] = exists ? 1 - fabs(2 * t - (double)(cell + end)) : 0;
  }
  for (PetscInt l = 2, n = 1; l <= top; l++) {
    const double place = t * (double)(n *= 2);
    const PetscInt index = PetscMin((PetscInt)place, n - 1);

    cover[l].index[k] = index;
    cover[l].value[k] = divisor > 0 ? (1 - fabs(2 * (place - (double)index) - 1)) / divisor : 0;
  }
  return divisor;
}

/* Adds the piece's part to sum, given the product over the directions of its shape from "count" on. */
SG_SIMD_LOOP(AddPiece,
             (const Evaluator *e, const SGPiece *piece, const SGShape *shape, PetscInt count, const Cover *product,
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
  for (PetscInt l = level == 1 ? 0 : level; l <= level; l++) {
    const Cover *cover = &e->cover[shape->direction[count - 1] * e->levels + l];
    Cover next;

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
  Cover common = {{0}, {0}};
  SGShape shape;

  for (PetscInt k = 0; k < CHUNK; k++) {
    common.value[k] = 1;
    for (PetscInt p = 0; p < dim; p++) {
      const SGInterval *interval = &e->space->axis[p].interval;
      const double t = k < n ? (x[k * dim + p] - interval->lower) / interval->length : 0;

      common.value[k] *=
          CoverPoint(interval, layout->set->top[p], PetscClipInterval(t, 0, 1), e->cover + p * e->levels, k);
    }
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

static PetscErrorCode CheckPoints(SGSpace space, PetscInt n, const PetscReal x[], const PetscScalar values[])
{
  char point[512];

  PetscFunctionBegin;
  PetscCheck(n >= 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "The number of points is negative; pass 0 or more");
  if (n) SGCheckPointer(x);
  if (n) SGCheckPointer(values);
  for (PetscInt k = 0; k < n; k++, x += space->dim) {
    for (PetscInt p = 0; p < space->dim; p++) {
      const SGInterval *interval = &space->axis[p].interval;

      if (fabs((x[p] - interval->lower) / interval->length - 0.5) <= 0.5 + 1e-10) continue;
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

  Evaluator evaluator = {on.space, surplus, 2, NULL};
  for (PetscInt p = 0; p < on.space->dim; p++) evaluator.levels = PetscMax(evaluator.levels, layout->set->top[p] + 1);
  PetscCall(PetscMalloc1(on.space->dim * evaluator.levels, &evaluator.cover));
  for (PetscMPIInt owner = 0; owner < layout->partition->ranks; owner++)
    PetscCall(EvaluateFor(&evaluator, owner, n, x, values));
  PetscCall(PetscFree(evaluator.cover));
  PetscCall(SGLayoutGiveBack(layout, &surplus));
  PetscFunctionReturn(PETSC_SUCCESS);
}
