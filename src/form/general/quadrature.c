/* Sum factorisation: the points are summed out one direction at a time, first in the directions with a single output,
   which shrink the data most. The first few directions form a batch that is evaluated at once, and the others are
   walked point by point, so memory follows the outputs and not the points. */
#include "form/general/quadrature.h"

typedef struct {
  SGIntegrand *integrand;
  PetscBool apart;
  PetscInt dim, lines, batched; /* the first "batched" lines span the batch */
  const SGLine *line[SG_MAX_DIM];
  PetscInt direction[SG_MAX_DIM];
  size_t points, room;              /* of the batch, and of its largest intermediate */
  size_t size[SG_MAX_DIM + 1];      /* size[k]: the outputs of the first k lines */
  PetscScalar *sum[SG_MAX_DIM + 1]; /* sum[k]: those outputs for each summand, but see SumOf() */
  PetscScalar *x, *values, *work, *scale;
} Plan;

SG_INLINE double Weight(const SGLineEntry *entry, const SGSummand *summand, PetscInt direction)
{
  return entry->weight[summand->test == direction][summand->trial == direction];
}

SG_INLINE void AddMultiple(size_t n, double a, const double *restrict x, double *restrict y)
{
#pragma omp simd
  for (size_t i = 0; i < n; i++) y[i] += a * x[i];
}

/* Adds the terms of one point of line k, which are the "inner" numbers of "in", to an array [output][inner]. */
SG_INLINE void AddPoint(const Plan *plan, PetscInt k, PetscInt point, const SGSummand *summand, size_t inner,
                        const double in[], double out[])
{
  const SGLine *line = plan->line[k];

  for (const SGLineEntry *entry = line->entry + line->start[point]; entry < line->entry + line->start[point + 1];
       entry++)
    AddMultiple(inner, Weight(entry, summand, plan->direction[k]), in, out + entry->output * inner);
}

/* The last sum adds up the summands, unless they are wanted apart. */
static PetscScalar *SumOf(const Plan *plan, PetscInt k, PetscInt summand)
{
  return plan->sum[k] + (k < plan->lines || plan->apart ? summand * plan->size[k] : 0);
}

/* From the slowest line to the fastest, which keeps the inner loops long. */
SG_SIMD_LOOP(SumBatch, (const Plan *plan), (plan))
{
  for (PetscInt s = 0; s < plan->integrand->summands; s++) {
    const SGSummand *summand = &plan->integrand->summand[s];
    const double *in = plan->values + summand->function * plan->points;
    size_t inner = plan->points, outer = 1;

    for (PetscInt k = plan->batched - 1; k >= 0; k--) {
      const size_t points = plan->line[k]->points, outputs = plan->line[k]->outputs;
      double *out = plan->work + k % 2 * plan->room;

      inner /= points;
      memset(out, 0, inner * outputs * outer * sizeof *out);
      for (size_t o = 0; o < outer; o++)
        for (size_t j = 0; j < points; j++)
          AddPoint(plan, k, (PetscInt)j, summand, inner, in + (o * points + j) * inner, out + o * outputs * inner);
      outer *= outputs;
      in = out;
    }
    AddMultiple(outer, plan->scale[s], in, SumOf(plan, plan->batched, s));
  }
}

SG_SIMD_LOOP(SumPoint, (const Plan *plan, PetscInt k, PetscInt point), (plan, k, point))
{
  for (PetscInt s = 0; s < plan->integrand->summands; s++)
    AddPoint(plan, k, point, &plan->integrand->summand[s], plan->size[k], SumOf(plan, k, s), SumOf(plan, k + 1, s));
}

/* Fills sum[count], at the present coordinates of the later lines. */
static PetscErrorCode SumLines(const Plan *plan, PetscInt count)
{
  SGIntegrand *integrand = plan->integrand;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(plan->sum[count],
                           plan->size[count] * (count < plan->lines || plan->apart ? integrand->summands : 1)));
  if (count == plan->batched) {
    for (size_t done = 0; done < plan->points; done += SG_QUADRATURE_BATCH)
      PetscCall(integrand->evaluate(integrand, (PetscInt)PetscMin(SG_QUADRATURE_BATCH, plan->points - done),
                                    plan->x + done * plan->dim, plan->points, plan->values + done));
    SumBatch(plan);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt j = 0; j < plan->line[count - 1]->points; j++) {
    const PetscReal coordinate = plan->line[count - 1]->x[j];

    for (size_t i = 0; i < plan->points; i++) plan->x[i * plan->dim + plan->direction[count - 1]] = coordinate;
    PetscCall(SumLines(plan, count - 1));
    SumPoint(plan, count - 1, j);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsTrivial(const SGLine *line)
{
  return (PetscBool)(line->points == 1 && line->outputs == 1);
}

/* Lines with several outputs keep their order. Those with one come first, but last within the batch. */
static void OrderLines(const SGLine *const line[], Plan *plan)
{
  PetscInt order[SG_MAX_DIM], singles = 0;

  for (PetscInt p = 0; p < plan->dim; p++)
    if (line[p]->outputs == 1 && !IsTrivial(line[p])) order[singles++] = p;
  plan->lines = singles;
  for (PetscInt p = 0; p < plan->dim; p++)
    if (line[p]->outputs > 1) order[plan->lines++] = p;
  plan->points = plan->room = plan->size[0] = 1;
  for (; plan->batched < plan->lines && plan->points < SG_QUADRATURE_BATCH; plan->batched++) {
    const SGLine *next = line[order[plan->batched]];

    plan->points *= next->points;
    plan->room *= PetscMax(next->points, next->outputs);
  }
  for (PetscInt k = 0; k < plan->lines; k++) {
    plan->direction[k] = order[k < plan->batched && singles < plan->batched ? (k + singles) % plan->batched : k];
    plan->line[k] = line[plan->direction[k]];
    plan->size[k + 1] = plan->size[k] * plan->line[k]->outputs;
  }
}

static void FillBatch(const SGLine *const line[], const Plan *plan)
{
  for (size_t i = 0; i < plan->points; i++) {
    size_t rest = i;

    for (PetscInt p = 0; p < plan->dim; p++) plan->x[i * plan->dim + p] = line[p]->x[0];
    for (PetscInt k = 0; k < plan->batched; rest /= plan->line[k++]->points)
      plan->x[i * plan->dim + plan->direction[k]] = plan->line[k]->x[rest % plan->line[k]->points];
  }
  for (PetscInt s = 0; s < plan->integrand->summands; s++) {
    plan->scale[s] = 1;
    for (PetscInt p = 0; p < plan->dim; p++)
      if (IsTrivial(line[p])) plan->scale[s] *= Weight(line[p]->entry, &plan->integrand->summand[s], p);
  }
}

PetscErrorCode SGIntegrate(SGIntegrand *integrand, PetscInt dim, const SGLine *const line[], PetscBool apart,
                           PetscScalar **result)
{
  Plan plan = {.integrand = integrand, .apart = apart, .dim = dim};
  PetscScalar *sums;
  size_t total = apart ? integrand->summands : 1, partial = 0;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < dim; p++) total *= line[p]->outputs;
  PetscCall(PetscCalloc1(total, result));
  for (PetscInt p = 0; p < dim; p++)
    if (!line[p]->points) PetscFunctionReturn(PETSC_SUCCESS);
  OrderLines(line, &plan);
  for (PetscInt k = plan.batched; k < plan.lines; k++) partial += plan.size[k] * integrand->summands;
  PetscCall(PetscMalloc5(plan.points * dim, &plan.x, plan.points * integrand->functions, &plan.values, 2 * plan.room,
                         &plan.work, integrand->summands, &plan.scale, partial + 1, &sums));
  plan.sum[plan.batched] = sums;
  for (PetscInt k = plan.batched; k < plan.lines; k++)
    plan.sum[k + 1] = plan.sum[k] + plan.size[k] * integrand->summands;
  plan.sum[plan.lines] = *result;
  FillBatch(line, &plan);
  const PetscErrorCode code = SumLines(&plan, plan.lines);
  PetscCall(PetscFree5(plan.x, plan.values, plan.work, plan.scale, sums));
  if (code) PetscCall(PetscFree(*result));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
