#include "form/fibres/matrices.h"
#include "axis/axis.h"

/* A matrix while it is filled. */
typedef struct {
  PetscInt *start, *column;
  double *value;
} Arrays;

static PetscErrorCode Allocate(PetscInt rows, size_t entries, SGSparse **A, Arrays *arrays)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc(sizeof **A + entries * sizeof(double) + (entries + rows + 1) * sizeof(PetscInt), A));
  arrays->value = (double *)(*A + 1);
  arrays->column = (PetscInt *)(arrays->value + entries);
  arrays->start = arrays->column + entries;
  arrays->start[0] = 0;
  **A = (SGSparse){rows, rows, arrays->start, arrays->column, arrays->value};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSparseFromDense(PetscInt n, PetscInt lead, const double dense[], PetscBool transpose, SGSparse **A)
{
  size_t count = 0;
  Arrays to;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = 0; j < n; j++) count += dense[i * lead + j] != 0;
  PetscCall(Allocate(n, count, A, &to));
  for (PetscInt i = 0, entries = 0; i < n; to.start[++i] = entries) {
    for (PetscInt j = 0; j < n; j++) {
      const double value = dense[transpose ? j * lead + i : i * lead + j];

      if (value == 0) continue;
      to.column[entries] = j;
      to.value[entries++] = value;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

double SGFibreBox(SGPartition partition, SGDirections along, const SGFibreSet *set, PetscInt functions[])
{
  double volume = 1;

  for (PetscInt k = 0; k < along.count; k++) {
    PetscInt top = 1;

    for (PetscInt b = 0; b < set->blocks; b++) top = PetscMax(top, set->level[b][k]);
    functions[k] = (PetscInt)SGCountUpTo(&partition->extent[along.direction[k]], top);
    volume *= (double)functions[k];
  }
  return volume;
}

/* The rows of a shape within the box of all tuples of functions, and one row of the matrix while it is summed. */
typedef struct {
  PetscInt dim, functions[SG_MAX_FIBRE_DIM];
  size_t stride[SG_MAX_FIBRE_DIM];
  PetscInt (*function)[SG_MAX_FIBRE_DIM]; /* of each row */
  PetscInt *row;                          /* at each point of the box, or -1 */
  PetscInt touched, *column;
  char *isTouched;
  double *sum;
} Shape;

static void NumberRows(SGPartition partition, SGDirections along, const SGFibreSet *set, Shape *shape)
{
  for (PetscInt b = 0, row = 0; b < set->blocks; b++) {
    PetscInt first[SG_MAX_FIBRE_DIM], size[SG_MAX_FIBRE_DIM], rows = 1;

    for (PetscInt k = 0; k < along.count; k++) {
      first[k] = (PetscInt)SGCountUpTo(&partition->extent[along.direction[k]], set->level[b][k] - 1);
      rows *= size[k] = partition->extent[along.direction[k]].size[set->level[b][k]];
    }
    for (PetscInt i = 0; i < rows; i++, row++) {
      size_t point = 0;

      for (PetscInt k = 0, rest = i; k < along.count; rest /= size[k++]) {
        shape->function[row][k] = first[k] + rest % size[k];
        point += shape->stride[k] * shape->function[row][k];
      }
      shape->row[point] = row;
    }
  }
}

static void AddEntry(Shape *shape, PetscInt column, double value)
{
  if (!shape->isTouched[column]) shape->column[shape->touched++] = column;
  shape->isTouched[column] = 1;
  shape->sum[column] += value;
}

/* Runs through the columns of factors k onwards. The shape is downward closed, so the first one outside ends a row. */
static void AddProduct(Shape *shape, const SGFibreProduct *product, PetscInt row, PetscInt k, size_t point,
                       double value)
{
  const SGSparse *A = product->factor[k];
  const PetscInt i = shape->function[row][k];

  for (PetscInt e = A->start[i]; e < A->start[i + 1] && A->column[e] < shape->functions[k]; e++) {
    const size_t next = point + shape->stride[k] * A->column[e];

    if (shape->row[next] < 0) break;
    if (k + 1 < PetscMin(shape->dim, SG_MAX_FIBRE_DIM))
      AddProduct(shape, product, row, k + 1, next, value * A->value[e]);
    else AddEntry(shape, shape->row[next], value * A->value[e]);
  }
}

/* Counts the entries, and stores them if there are arrays. */
static PetscErrorCode SumRows(Shape *shape, PetscInt rows, PetscInt count, const SGFibreProduct product[], double shift,
                              const Arrays *to, size_t *entries)
{
  PetscFunctionBegin;
  *entries = 0;
  for (PetscInt row = 0; row < rows; row++) {
    shape->touched = 0;
    for (PetscInt t = 0; t < count; t++) AddProduct(shape, &product[t], row, 0, 0, product[t].scale);
    if (shift != 0) AddEntry(shape, row, shift);
    if (to) PetscCall(PetscSortInt(shape->touched, shape->column));
    for (const PetscInt *column = shape->column; column < shape->column + shape->touched; column++) {
      if (to && shape->sum[*column] != 0) {
        to->column[*entries] = *column;
        to->value[*entries] = shape->sum[*column];
      }
      *entries += shape->sum[*column] != 0;
      shape->sum[*column] = shape->isTouched[*column] = 0;
    }
    if (to) to->start[row + 1] = (PetscInt)*entries;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSparseFromProducts(SGPartition partition, SGDirections along, const SGFibreSet *set, PetscInt count,
                                    const SGFibreProduct product[], double shift, SGSparse **A)
{
  Shape shape = {.dim = along.count};
  const size_t volume = (size_t)SGFibreBox(partition, along, set, shape.functions);
  size_t entries;
  Arrays to;

  PetscFunctionBegin;
  PetscCall(PetscCalloc5(set->rows, &shape.function, volume, &shape.row, set->rows, &shape.column, set->rows,
                         &shape.isTouched, set->rows, &shape.sum));
  for (PetscInt k = 0; k < along.count; k++) shape.stride[k] = k ? shape.stride[k - 1] * shape.functions[k - 1] : 1;
  for (size_t point = 0; point < volume; point++) shape.row[point] = -1;
  NumberRows(partition, along, set, &shape);
  PetscCall(SumRows(&shape, set->rows, count, product, shift, NULL, &entries));
  PetscCall(Allocate(set->rows, entries, A, &to));
  PetscCall(SumRows(&shape, set->rows, count, product, shift, &to, &entries));
  PetscCall(PetscFree5(shape.function, shape.row, shape.column, shape.isTouched, shape.sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}
