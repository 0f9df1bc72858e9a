#include "stencil/fit/fit.h"
#include "simd/dispatch.h"

typedef struct {
  double entry[SG_RUN_LENGTH], diagonal[SG_RUN_LENGTH], ratio[SG_RUN_LENGTH];
  double error[SG_RUN_LENGTH], shapeError[SG_RUN_LENGTH];
  double missing[SG_RUN_LENGTH]; /* the sum's row sums less its entries so far: what it has outside the stencil */
} Comparison;

/* The sum's entries at an offset along a run, or its row sums if the offset is NULL. */
SG_INLINE void SumEntries(const SGKroneckerSum *sum, const SGRun *run, const signed char offset[], double entry[])
{
  const SGBandPair *axis = &sum->axis[0];
  double mass = 1, stiffness = 0;

  for (PetscInt p = 1; p < sum->dim; p++) {
    const SGBandPair *other = &sum->axis[p];
    const double m =
        offset ? other->M[SGPairEntry(other, run->at[p], offset[p])] : SGPairRowSum(other, other->M, run->at[p]);
    const double k =
        offset ? other->K[SGPairEntry(other, run->at[p], offset[p])] : SGPairRowSum(other, other->K, run->at[p]);

    stiffness = stiffness * m + mass * (k - other->shift * m);
    mass *= m;
  }
  for (PetscInt i = 0; i < run->length; i++) entry[i] = 0;
  for (PetscInt o = offset ? offset[0] : -axis->reach; o <= (offset ? offset[0] : axis->reach); o++) {
    const double *K = axis->K + SGPairEntry(axis, run->at[0], o), *M = axis->M + SGPairEntry(axis, run->at[0], o);
    const PetscInt step = 2 * axis->reach + 1;

    for (PetscInt i = 0; i < run->length; i++) entry[i] += mass * K[i * step] + stiffness * M[i * step];
  }
}

SG_SIMD_LOOP(CompareRun,
             (const SGStencil *stencil, const SGKroneckerSum *sum, const SGRun *run, Comparison *restrict c),
             (stencil, sum, run, c))
{
  double(*value)[SG_RUN_LENGTH] = stencil->value;
  const PetscInt length = run->length;

  SumEntries(sum, run, stencil->offset[SG_SLOT_CENTRE], c->diagonal);
  SumEntries(sum, run, NULL, c->missing);
  for (PetscInt i = 0; i < length; i++) {
    const double diagonal = value[SG_SLOT_CENTRE][i];

    c->ratio[i] = diagonal != 0 && c->diagonal[i] != 0 ? diagonal / c->diagonal[i] : 1;
    c->missing[i] -= c->diagonal[i];
    c->error[i] = fabs(diagonal - c->diagonal[i]) + value[SG_SLOT_FOREIGN][i];
    c->shapeError[i] = 0;
  }
  for (PetscInt s = SG_SLOT_NEIGHBOURS; s < stencil->slots; s++) {
    SumEntries(sum, run, stencil->offset[s], c->entry);
    for (PetscInt i = 0; i < length; i++) {
      c->missing[i] -= c->entry[i];
      c->error[i] += fabs(value[s][i] - c->entry[i]);
      c->shapeError[i] += fabs(value[s][i] - c->ratio[i] * c->entry[i]);
    }
  }
}

PetscErrorCode SGMeasureMisfit(const SGFieldRows *rows, const SGKroneckerSum *sum, SGMisfit *misfit, double ratio[])
{
  const SGStencil *stencil = rows->stencil;
  const PetscInt fields = stencil->grid->fields;
  double most[3] = {0, 0, -PETSC_MAX_REAL}; /* of the errors, the ratios and their negatives */
  double total[3] = {0, 0, 0};              /* errors, shape errors, rows */
  Comparison c;

  PetscFunctionBegin;
  for (SGRun run = {0}; SGGridNextRun(stencil->grid, rows->box, &run);) {
    SGStencilRead(stencil, rows->field, &run, rows->rowScale);
    CompareRun(stencil, sum, &run, &c);
    for (PetscInt i = 0; i < run.length; i++) {
      const double diagonal = fabs(stencil->value[SG_SLOT_CENTRE][i]), inverse = diagonal > 0 ? 1 / diagonal : 0;
      const double error = diagonal > 0 ? (c.error[i] + fabs(c.missing[i])) * inverse : 1;

      most[0] = PetscMax(most[0], error);
      most[1] = PetscMax(most[1], c.ratio[i]);
      most[2] = PetscMax(most[2], -c.ratio[i]);
      total[0] += error;
      total[1] += c.shapeError[i] * inverse;
      if (ratio) ratio[(run.node + i) * fields + rows->field] = c.ratio[i];
    }
    total[2] += (double)run.length;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, total, 3, MPI_DOUBLE, MPI_SUM, stencil->local->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 3, MPI_DOUBLE, MPI_MAX, stencil->local->comm));
  *misfit =
      (SGMisfit){most[0], total[0] / total[2], total[1] / total[2], most[2] < 0 ? -most[1] / most[2] : PETSC_MAX_REAL};
  if (!isfinite(total[0] + total[1])) misfit->worst = misfit->mean = misfit->shape = PETSC_MAX_REAL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
