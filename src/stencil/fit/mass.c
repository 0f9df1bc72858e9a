/* Makes a fitted mass matrix symmetric and positive definite. */
#include "stencil/fit/sum.h"

/* A boundary row with no couplings along the boundary has no mass. It gets this share of its neighbour's:
   any small number would do that keeps the eigenproblem well within double precision. */
static const double leastMass = 1e-6;

/* Cholesky's method within the band. Entries that wrap round a periodic axis are taken off the diagonal. */
static PetscErrorCode IsDefinite(const SGBandPair *axis, PetscBool *definite)
{
  const PetscInt n = axis->size, w = axis->reach;
  double *U;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(SGPairEntries(axis), &U));
  PetscCall(PetscArraycpy(U, axis->M, SGPairEntries(axis)));
  *definite = PETSC_TRUE;
  for (PetscInt i = 0; i < n && *definite; i++) {
    double *row = U + SGPairEntry(axis, i, 0);

    for (PetscInt o = -w; o <= w; o++)
      if (i + o < 0 || i + o >= n) row[0] -= fabs(row[o]);
    if (!(row[0] > 1e-8 * fabs(axis->M[SGPairEntry(axis, i, 0)]))) *definite = PETSC_FALSE;
    for (PetscInt a = 1; a <= w && i + a < n && *definite; a++)
      for (PetscInt b = a; b <= w && i + b < n && row[a] != 0; b++)
        U[SGPairEntry(axis, i + a, b - a)] -= row[a] * row[b] / row[0];
  }
  PetscCall(PetscFree(U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FloorMass(SGBandPair *axis)
{
  double largest = 0;

  for (PetscInt i = 0; i < axis->size; i++) largest = fmax(largest, axis->M[SGPairEntry(axis, i, 0)]);
  for (PetscInt i = 0; i < axis->size; i++) {
    double *mass = &axis->M[SGPairEntry(axis, i, 0)];
    const double inward = axis->size > 1 ? axis->M[SGPairEntry(axis, i ? i - 1 : 1, 0)] : 0;

    if (*mass == 0)
      *mass = inward > 0 ? fmax(leastMass * inward, 1e-12 * largest) : largest > 0 ? leastMass * largest : 1;
  }
}

PetscErrorCode SGPairRepairMass(SGBandPair *axis)
{
  PetscBool definite;

  PetscFunctionBegin;
  SGPairSymmetrise(axis, axis->M);
  FloorMass(axis);
  PetscCall(IsDefinite(axis, &definite));
  if (definite) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < axis->size; i++) {
    const double lumped = fabs(SGPairRowSum(axis, axis->M, i));

    for (PetscInt o = -axis->reach; o <= axis->reach; o++) axis->M[SGPairEntry(axis, i, o)] = o ? 0 : lumped;
  }
  FloorMass(axis);
  PetscFunctionReturn(PETSC_SUCCESS);
}
