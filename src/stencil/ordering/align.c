/* Natural order gives each rank a slab across the last direction. A mesh partitioner cuts across any, in either sense.
 */
#include "stencil/ordering/ordering.h"

PetscErrorCode SGOrderingAlign(const SGLocalRows *local, SGOrdering *ordering)
{
  const int last = (int)ordering->dim - 1;
  const double middle = ((double)local->first + (double)local->rows / 2) / (double)local->size - 0.5;
  PetscInt *size = ordering->size;
  PetscInt64 *key = ordering->key;
  double trend[3] = {0, 0, 0}; /* of the places in each direction, from rank to rank */
  int best = last;

  PetscFunctionBegin;
  if (local->parts == 1) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt row = 0; row < local->rows; row++)
    for (int p = 0; p < 3 && key[row] >= 0; p++) trend[p] += (double)(2 * SGKeyPlace(key[row], p) + 1 - size[p]);
  for (int p = 0; p < 3; p++) trend[p] *= middle / (double)size[p];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, trend, 3, MPI_DOUBLE, MPI_SUM, local->comm));
  for (int p = 0; p < last; p++)
    if (fabs(trend[p]) > fabs(trend[best])) best = p;
  const PetscInt length = size[best];
  size[best] = size[last];
  size[last] = length;
  for (PetscInt column = 0; column < local->rows + local->ghosts; column++) {
    PetscInt at[] = {SGKeyPlace(key[column], 0), SGKeyPlace(key[column], 1), SGKeyPlace(key[column], 2)};
    const PetscInt place = at[best];

    at[best] = at[last];
    at[last] = trend[best] < 0 ? length - 1 - place : place;
    key[column] = key[column] < 0 || place >= length ? -1 : SGKey(at[0], at[1], at[2]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
