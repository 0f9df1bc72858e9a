#include "axis/spectral/pole_matrix.h"

/* Copies a bundle to the scratch, and returns its length. */
SG_INLINE PetscInt Gather(const SGTile *tile, PetscInt array, PetscInt bundle)
{
  PetscInt n = 0;

  for (PetscInt l = 1; l <= tile->top; l++)
    for (PetscInt k = 0; k < tile->size[l]; k++) tile->scratch[n++] = SGRow(SGTileRows(tile, array, l, bundle), k);
  return n;
}

SG_INLINE SGLanes RowSum(const SGPoleMatrix *matrix, PetscInt begin, PetscInt end, PetscInt n, const SGLanes x[])
{
  const PetscInt *column = matrix->column;
  const double *value = matrix->value;
  SGLanes sum[4] = {{0}}; /* four chains hide the latency of addition */
  PetscInt e = begin;

  for (; e + 4 <= end && column[e + 3] < n; e += 4)
    for (int k = 0; k < 4; k++) sum[k] += value[e + k] * x[column[e + k]];
  for (; e < end && column[e] < n; e++) sum[0] += value[e] * x[column[e]];
  return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

/* Multiplies an array in place or, if "to" differs, adds the product to that array. */
static void Multiply(const SGPoleMatrix *matrix, PetscBool up, PetscBool down, const SGTile *tile, PetscInt from,
                     PetscInt to)
{
  const PetscInt *begin = down ? matrix->start : matrix->split, *end = up ? matrix->start + 1 : matrix->split;

  for (PetscInt b = 0; b < tile->bundles; b++) {
    const PetscInt n = Gather(tile, from, b);

    for (PetscInt l = 1, i = 0; l <= tile->top; l++) {
      const SGRows rows = SGTileRows(tile, to, l, b);

      for (PetscInt k = 0; k < tile->size[l]; k++, i++) {
        const SGLanes sum = RowSum(matrix, begin[i], end[i], n, tile->scratch);

        SGRow(rows, k) = from == to ? sum : SGRow(rows, k) + sum;
      }
    }
  }
}

SG_KERNEL(SGPoleProductKernel)(const void *context, const SGTile *tile)
{
  const SGPoleProduct *product = context;

  if (product->slope && product->value) Multiply(product->value, product->up, product->down, tile, 1, 1);
  if (product->slope) Multiply(product->slope, product->up, product->down, tile, 0, 1);
  if (product->value) Multiply(product->value, product->up, product->down, tile, 0, 0);
}

SG_KERNEL(SGSpectralStepKernel)(const void *context, const SGTile *tile)
{
  const SGSpectralStep *step = context;
  const SGPoleMatrix *K = step->stiffness;
  const SGLanes *u = tile->scratch;

  for (PetscInt b = 0; b < tile->bundles; b++) {
    const PetscInt n = Gather(tile, 0, b);
    SGLanes flux[2] = {{0}, {0}};

    for (int end = 0; end < 2; end++)
      for (PetscInt i = 0; i < n && step->robin[end] != 0; i++)
        flux[end] += step->robin[end] * step->end[end][i] * u[i];
    for (PetscInt l = 1, i = 0; l <= tile->top; l++) {
      const SGRows v = SGTileRows(tile, 1, l, b);

      for (PetscInt k = 0; k < tile->size[l]; k++, i++) {
        const SGLanes sum = step->alpha * RowSum(K, K->start[i], K->start[i + 1], n, u) - step->shift * u[i] +
                            step->end[0][i] * flux[0] + step->end[1][i] * flux[1];

        SGRow(v, k) = step->first ? sum : SGRow(v, k) + sum;
      }
    }
  }
}

#define CHANGE(name, member)                                                                                           \
  SG_KERNEL(name)(const void *context, const SGTile *tile)                                                             \
  {                                                                                                                    \
    Multiply(((const SGSpectralChanges *)context)->member, PETSC_TRUE, PETSC_TRUE, tile, 0, 0);                        \
  }
CHANGE(SGSpectralFromSurpluses, fromSurpluses[0])
CHANGE(SGSpectralFromSurplusesTranspose, fromSurpluses[1])
CHANGE(SGSpectralToSurpluses, toSurpluses[0])
CHANGE(SGSpectralToSurplusesTranspose, toSurpluses[1])
CHANGE(SGSpectralFromValues, fromValues)
CHANGE(SGSpectralToValues, toValues)

SG_KERNEL(SGSpectralAddUpLevels)(PETSC_UNUSED const void *context, const SGTile *tile)
{
  for (PetscInt b = 0; b < tile->bundles; b++)
    for (PetscInt l = tile->top; l > 1; l--)
      for (PetscInt k = 0; k < tile->size[l - 1]; k++)
        SGRow(SGTileRows(tile, 0, l - 1, b), k) += SGRow(SGTileRows(tile, 0, l, b), k);
}

SG_KERNEL(SGSpectralCopyToLevels)(PETSC_UNUSED const void *context, const SGTile *tile)
{
  for (PetscInt b = 0; b < tile->bundles; b++)
    for (PetscInt l = 2; l <= tile->top; l++)
      for (PetscInt k = 0; k < tile->size[l - 1]; k++)
        SGRow(SGTileRows(tile, 0, l, b), k) = SGRow(SGTileRows(tile, 0, l - 1, b), k);
}
