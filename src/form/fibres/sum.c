/* A product with factors in a few directions acts on each fibre along them by itself, with a small sparse matrix that
   all fibres of one shape share. So it costs in proportion to the unknowns that it couples. Products along the same
   directions are added up. The diagonals of those with one factor, and the action of the others on fibres of one
   unknown, go into a single vector. */
#include "form/fibres/sum.h"
#include "form/fibres/matrices.h"
#include "form/fibres/product.h"
#include "space/table.h"
#include "sys/storage.h"

/* An entry that is this small beside its parts has cancelled, as the bands of kinetic and potential energy do on an
   oscillator. It is twice the share below which a spectral axis drops an entry. */
static const double cancelled = 1e-13;

/* The sum of the products whose only factor is in one direction: dense, and with the sum of their absolute values. */
typedef struct {
  double *entry, *magnitude;
} Lone;

/* The products along the same two or more directions. */
typedef struct {
  SGDirections along;
  PetscInt count;
  SGFibreProduct *product;
} Group;

struct _n_SGFibreSum {
  SGSpace space;
  PetscBool transpose;
  /* Until the set-up. */
  double constant;
  Lone *lone;
  PetscInt groups;
  Group *group;
  /* From then on. */
  PetscInt operators;
  SGFibreOperator *op;
  PetscScalar *diagonal;
  void *storage;
};

static PetscErrorCode AddLone(SGFibreSum sum, PetscInt p, double scale, SGFactor factor)
{
  const PetscInt n = SGSpaceFunctions(sum->space, p), lead = factor->axis->reached;
  Lone *lone = &sum->lone[p];

  PetscFunctionBegin;
  PetscCall(SGFactorMakeDense(factor));
  if (!lone->entry) PetscCall(PetscCalloc2((size_t)n * n, &lone->entry, (size_t)n * n, &lone->magnitude));
  for (PetscInt i = 0; i < n; i++) {
    for (PetscInt j = 0; j < n; j++) {
      lone->entry[i * n + j] += scale * factor->dense[i * lead + j];
      lone->magnitude[i * n + j] += fabs(scale * factor->dense[i * lead + j]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFibreSumCreate(SGSpace space, const SGHelmholtz *constant, PetscBool transpose, SGFibreSum *sum)
{
  SGFactor factor;

  PetscFunctionBegin;
  PetscCall(PetscNew(sum));
  **sum = (struct _n_SGFibreSum){.space = space, .transpose = transpose, .constant = constant->lambda};
  PetscCall(PetscCalloc1(space->dim, &(*sum)->lone));
  for (PetscInt p = 0; p < space->dim; p++) {
    for (SGTake take = SG_TAKE_DERIVATIVE; take <= SG_TAKE_UPPER_END; take++) {
      const double weight = SGDiffusionWeight(SGHelmholtzDiffusion(space, constant, p), take);

      if (weight == 0) continue;
      PetscCall(SGFactorIntegrate(space->axis[p], space->set->top[p], take, take, NULL, NULL, &factor));
      PetscCall(AddLone(*sum, p, weight, factor));
      PetscCall(SGFactorDestroy(&factor));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mean number of entries in a row. */
static PetscErrorCode MeasureWidth(PetscInt n, SGFactor factor, double *width)
{
  size_t entries = 0;

  PetscFunctionBegin;
  PetscCall(SGFactorMakeDense(factor));
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = 0; j < n; j++) entries += factor->dense[i * factor->axis->reached + j] != 0;
  *width = fmax(*width, (double)entries / (double)n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Costs are in vector operations. The recursion of sweep/updown.c takes 3 2^(k-1) - 2 sweeps for k factors, and a
   sweep over small blocks spends about SWEEP_OVERHEAD on each unknown beside its arithmetic: a rough measurement. */
static PetscErrorCode BeatsSweeps(SGLayout layout, SGDirections along, double width[], PetscBool *beats)
{
  enum { SWEEP_OVERHEAD = 8 };
  const double unknowns = (double)layout->globalSize;
  double sweeps = 0, inRow = 1, box = 1, cost = 0;
  const SGFibres *fibres;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, width, (int)along.count, MPI_DOUBLE, MPI_MAX, layout->comm));
  for (PetscInt k = 0; k < along.count; k++) {
    const PetscInt p = along.direction[k];

    sweeps += (ldexp(3, (int)along.count - 1) - 2) * unknowns * (SWEEP_OVERHEAD + width[k] / SG_MAX_LANES) /
              (double)along.count;
    inRow *= width[k];
    box *= (double)SGCountUpTo(&layout->partition->extent[p], layout->set->top[p]);
  }
  *beats = (PetscBool)(box <= sweeps);
  if (!*beats || inRow * unknowns <= sweeps) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGLayoutGetFibres(layout, along, PETSC_FALSE, &fibres));
  for (const SGFibreSet *set = fibres->set; set < fibres->set + fibres->sets; set++) {
    PetscInt functions[SG_MAX_FIBRE_DIM];

    (void)SGFibreBox(layout->partition, along, set, functions);
    inRow = 1;
    for (PetscInt k = 0; k < along.count; k++) inRow *= fmin(width[k], (double)functions[k]);
    cost += (double)SGFibreBundles(set) * (double)set->rows * fmin(inRow, (double)set->rows);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &cost, 1, MPI_DOUBLE, MPI_MAX, layout->comm));
  *beats = (PetscBool)(cost <= sweeps / (double)layout->partition->ranks);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddProduct(SGFibreSum sum, SGDirections along, double scale, const SGFactor factor[])
{
  Group *group = sum->group;

  PetscFunctionBegin;
  while (group < sum->group + sum->groups && memcmp(&group->along, &along, sizeof along) != 0) group++;
  if (group == sum->group + sum->groups) {
    PetscCall(PetscRealloc((size_t)(sum->groups + 1) * sizeof *group, &sum->group));
    *(group = &sum->group[sum->groups++]) = (Group){.along = along};
  }
  PetscCall(PetscRealloc((size_t)(group->count + 1) * sizeof *group->product, &group->product));
  SGFibreProduct *product = &group->product[group->count++];
  *product = (SGFibreProduct){.scale = scale};
  for (PetscInt k = 0; k < along.count; k++)
    PetscCall(SGSparseFromDense(SGSpaceFunctions(sum->space, along.direction[k]), factor[k]->axis->reached,
                                factor[k]->dense, sum->transpose, &product->factor[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFibreSumOffer(SGFibreSum sum, double scale, const SGFactor value[], const SGFactor slope[],
                               PetscBool *taken)
{
  double width[SG_MAX_FIBRE_DIM] = {0};
  SGFactor factor[SG_MAX_FIBRE_DIM];
  SGDirections along = {0};

  PetscFunctionBegin;
  *taken = PETSC_FALSE;
  for (PetscInt p = 0; p < sum->space->dim; p++) {
    if (value[p] && along.count == SG_MAX_FIBRE_DIM) PetscFunctionReturn(PETSC_SUCCESS);
    if (value[p]) along.direction[along.count++] = p;
  }
  *taken = PETSC_TRUE;
  if (!along.count && !slope) sum->constant += scale;
  if (along.count == 1) PetscCall(AddLone(sum, *along.direction, scale, (slope ? slope : value)[*along.direction]));
  if (along.count <= 1) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < along.count; k++) {
    const PetscInt p = along.direction[k];

    PetscCall(MeasureWidth(SGSpaceFunctions(sum->space, p), value[p], &width[k]));
    if (slope) PetscCall(MeasureWidth(SGSpaceFunctions(sum->space, p), slope[p], &width[k]));
  }
  PetscCall(BeatsSweeps(sum->space->increments, along, width, taken));
  for (PetscInt t = 0; *taken && t < (slope ? along.count : 1); t++) {
    for (PetscInt k = 0; k < along.count; k++) factor[k] = (slope && k == t ? slope : value)[along.direction[k]];
    PetscCall(AddProduct(sum, along, scale, factor));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves the diagonal out, and returns whether anything is left. */
static int SplitLone(PetscInt n, const Lone *lone, PetscScalar diagonal[])
{
  int coupled = 0;

  for (PetscInt i = 0; i < n; i++) diagonal[i] = lone->entry ? lone->entry[i * (n + 1)] : 0;
  for (PetscInt e = 0; lone->entry && e < n * n; e++) {
    if (e % (n + 1) == 0 || fabs(lone->entry[e]) <= cancelled * lone->magnitude[e]) lone->entry[e] = 0;
    coupled |= lone->entry[e] != 0;
  }
  return coupled;
}

static PetscErrorCode SetUpLone(SGFibreSum sum, SGTable *diagonal)
{
  const SGSpace space = sum->space;
  int coupled[SG_MAX_DIM];

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++)
    coupled[p] = SplitLone(SGSpaceFunctions(space, p), &sum->lone[p], diagonal->level[p][1]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, coupled, (int)space->dim, MPI_INT, MPI_MAX, space->comm));
  for (PetscInt p = 0; p < space->dim; p++) {
    const PetscInt n = SGSpaceFunctions(space, p);

    if (coupled[p]) {
      SGFibreOperator *op = &sum->op[sum->operators++];

      PetscCall(SGLayoutGetFibres(space->increments, (SGDirections){1, {p}}, PETSC_TRUE, &op->fibres));
      PetscCall(SGSparseFromDense(n, n, sum->lone[p].entry, sum->transpose, &op->common));
    }
    PetscCall(PetscFree2(sum->lone[p].entry, sum->lone[p].magnitude));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the group does to a fibre of one unknown; 0 if there can be none. */
static double OnSingles(SGSpace space, const Group *group)
{
  double total = 0;

  for (const SGFibreProduct *product = group->product; product < group->product + group->count; product++) {
    double value = product->scale;

    for (PetscInt k = 0; k < group->along.count; k++) {
      const SGSparse *A = product->factor[k];

      value *= space->axis[group->along.direction[k]]->increments.size[1] == 1 && A->start[1] && !A->column[0]
                   ? A->value[0]
                   : 0;
    }
    total += value;
  }
  return total;
}

static PetscErrorCode SetUpGroup(SGFibreSum sum, Group *group)
{
  const SGLayout layout = sum->space->increments;
  const double single = OnSingles(sum->space, group);
  SGFibreOperator *op = &sum->op[sum->operators++];

  PetscFunctionBegin;
  sum->constant += single;
  PetscCall(SGLayoutGetFibres(layout, group->along, PETSC_TRUE, &op->fibres));
  op->matrices = op->fibres->sets;
  PetscCall(PetscCalloc1(op->matrices, &op->matrix));
  for (PetscInt s = 0; s < op->matrices; s++)
    if (op->fibres->set[s].count)
      PetscCall(SGSparseFromProducts(layout->partition, group->along, &op->fibres->set[s], group->count, group->product,
                                     -single, &op->matrix[s]));
  for (PetscInt t = 0; t < group->count; t++)
    for (PetscInt k = 0; k < group->along.count; k++) PetscCall(PetscFree(group->product[t].factor[k]));
  PetscCall(PetscFree(group->product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFibreSumSetUp(SGFibreSum sum)
{
  const SGLayout layout = sum->space->increments;
  SGTable table;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(sum->space->dim + sum->groups, &sum->op));
  PetscCall(SGTableCreate(layout, &table));
  PetscCall(SetUpLone(sum, &table));
  for (PetscInt g = 0; g < sum->groups; g++) PetscCall(SetUpGroup(sum, &sum->group[g]));
  PetscCall(SGAllocateAligned(layout->localSize, &sum->storage, &sum->diagonal));
  PetscCall(SGTableExpand(layout, &table, SG_SUM, sum->constant, sum->diagonal));
  PetscCall(SGTableDestroy(&table));
  PetscCall(PetscFree(sum->lone));
  PetscCall(PetscFree(sum->group));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFibreSumApply(SGFibreSum sum, const PetscScalar x[], PetscScalar y[])
{
  return SGFibreOperatorsApply(sum->space->increments, sum->diagonal, sum->operators, sum->op, x, y);
}

PetscErrorCode SGFibreSumDestroy(SGFibreSum *sum)
{
  PetscFunctionBegin;
  if (!*sum) PetscFunctionReturn(PETSC_SUCCESS);
  for (SGFibreOperator *op = (*sum)->op; op < (*sum)->op + (*sum)->operators; op++) {
    for (PetscInt s = 0; s < op->matrices; s++) PetscCall(PetscFree(op->matrix[s]));
    PetscCall(PetscFree(op->matrix));
    PetscCall(PetscFree(op->common));
  }
  PetscCall(PetscFree((*sum)->op));
  PetscCall(PetscFree((*sum)->storage));
  PetscCall(PetscFree(*sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}
