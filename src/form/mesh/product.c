#include "form/mesh/plan.h"
#include "simd/stream.h"
#include "space/fields.h"
#include "sweep/columns.h"

/* Points each column to its place, and zeroes those that the exchange does not fill. */
static PetscErrorCode PlaceColumns(SGFieldProduct plan, PetscScalar work[], PetscScalar y[])
{
  const SGSpace space = plan->space;
  const PetscInt *size = space->axis[0]->gensys.size;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(y, space->increments->localSize));
  for (int side = INPUT; side <= OUTPUT; side++) {
    for (PetscInt j = 0; j < space->fields->count; j++) {
      for (PetscInt l = 1; l <= plan->reach[side][j]; l++) {
        const int above = l > space->fields->field[j].top, atHome = side == OUTPUT && !above;

        plan->column[Column(plan, side, j, l)] = atHome ? y + SGFieldHome(space, j, l) : work;
        if (above) PetscCall(PetscArrayzero(work, size[l]));
        if (!atHome) work += size[l];
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Most parameters couple only a few fields on the finest level. A bundle costs about as much as three single products
   (a profile of examples/parametric with 100 modes), so fewer jobs than that go one by one. */
enum { LEAST_BUNDLE = 3 };

static void RunAlone(const SGSparse *A, SGMixture mixture, double *const column[], double work[], double y[])
{
  const double *x = column[mixture.index[0]];
  double weight = mixture.weight[0];

  if (mixture.count > 1) {
    SGScaleInto(A->columns, weight, x, work);
    for (PetscInt k = 1; k < mixture.count; k++)
      SGCombineInto(A->columns, mixture.weight[k], column[mixture.index[k]], 1, work);
    x = work;
    weight = 1;
  }
  for (PetscInt i = 0; i < A->rows; i++) {
    double sum = 0;

    for (PetscInt e = A->start[i]; e < A->start[i + 1]; e++) sum += A->value[e] * x[A->column[e]];
    y[i] += weight * sum;
  }
}

static PetscErrorCode RunStep(SGFieldProduct plan, const Step *step, const Job job[], SGLanes *in, SGLanes *out)
{
  SGSparse A;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(step->matrix, &A));
  for (PetscInt done = 0; done < step->jobs; done += SGLaneCount()) {
    const PetscInt lanes = PetscMin(SGLaneCount(), step->jobs - done);
    SGMixture mixture[SG_MAX_LANES];
    double *target[SG_MAX_LANES];

    for (PetscInt k = 0; k < lanes; k++) {
      const Job *own = &job[done + k];

      mixture[k] = (SGMixture){own->count, plan->index + own->first, plan->weight + own->first};
      target[k] = plan->column[own->target];
      if (lanes < LEAST_BUNDLE) RunAlone(&A, mixture[k], plan->column, (double *)in, target[k]);
    }
    if (lanes < LEAST_BUNDLE) break;
    SGMixColumns(A.columns, lanes, mixture, plan->column, in);
    SGSparseMult(&A, in, SGContiguousRows(out));
    SGAddToColumns(A.rows, lanes, out, target);
  }
  PetscCall(PetscLogFlops(2.0 * (double)step->jobs * (double)A.start[A.rows]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFieldProductApply(SGFieldProduct plan, const PetscScalar x[], PetscScalar y[])
{
  const SGLayout layout = plan->space->increments;
  const Job *job = plan->job;
  PetscScalar *work, *bundle[2];
  PetscInt longest = 0;

  PetscFunctionBegin;
  for (PetscInt l = 1; l <= plan->levels; l++) longest = PetscMax(longest, plan->space->axis[0]->gensys.size[l]);
  PetscCall(SGLayoutBorrow(layout, plan->workSize, &work));
  for (int k = 0; k < 2; k++) PetscCall(SGLayoutBorrow(layout, (size_t)longest * SG_MAX_LANES, &bundle[k]));
  PetscCall(SGLayoutExchange(plan->fetch, SG_FETCH, (PetscScalar *)x, work));
  PetscCall(PlaceColumns(plan, work, y));
  for (const Step *step = plan->step; step < plan->step + plan->steps; step++) {
    if (!step->jobs) continue;
    PetscCall(RunStep(plan, step, job, (SGLanes *)bundle[0], (SGLanes *)bundle[1]));
    job += step->jobs;
  }
  for (int k = 0; k < 2; k++) PetscCall(SGLayoutGiveBack(layout, &bundle[k]));
  PetscCall(SGLayoutGiveBack(layout, &work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
