#include "stencil/multigrid/storage/balance.h"

/* Mirrored rows at a side are twice their columns, which does no harm. A row that no other refers to gets the least
   factor; any small one would do. */
static const float mostExcess = 4, leastFactor = 1e-4F;

/* Sets the factors that make a line's rows weigh as much as their columns, and counts it if any is not 1. */
SG_SIMD_LOOP(FindFactors,
             (const SGLinks *A, const SGLinks *transposed, ptrdiff_t at, float column[], float factor[], int *count),
             (A, transposed, at, column, factor, count))
{
  const PetscInt length = A->slab->size[0];
  float *row = factor;
  int changed = 0;

  for (PetscInt i = 0; i < length; i++) row[i] = column[i] = 0;
  for (int n = 0; n < SG_BOX; n++) {
    const float *link = A->link[n], *opposite = transposed->link[n];

    if (!link) continue;
#pragma omp simd
    for (PetscInt i = 0; i < length; i++) {
      row[i] += fabsf(link[at + i]);
      column[i] += fabsf(opposite[at + i]);
    }
  }
  for (PetscInt i = 0; i < length; i++) {
    const int heavy = row[i] > mostExcess * column[i];

    factor[i] = heavy ? PetscMax(column[i] / row[i], leastFactor) : 1;
    changed |= heavy;
  }
  *count += changed;
}

SG_SIMD_LOOP(Multiply, (const SGSlab *slab, const float factor[], void *x), (slab, factor, x))
{
  SGForEachLine (slab, SGOwnPlanes(slab), j, k) {
    const ptrdiff_t at = SGLineStart(slab, j, k), end = at + slab->size[0];

    if (slab->words == 1)
      for (ptrdiff_t i = at; i < end; i++) ((float *)x)[i] *= factor[i];
    else
      for (ptrdiff_t i = at; i < end; i++) ((double *)x)[i] *= factor[i];
  }
}

void SGBalanceVector(const SGSlab *slab, const SGSlabArrays *scale, void *x)
{
  if (scale->first) Multiply(slab, scale->first, x);
}

/* A heavy corner hides that the edge beside it is heavy, and that edge hides a side, so there are three passes. */
PetscErrorCode SGLinksBalance(SGLinks *A, SGSlabArrays *scale)
{
  const SGSlab *slab = A->slab;
  const SGLinks transposed = SGLinksView(A, PETSC_TRUE);
  SGSlabArrays factors = {0};
  float *column;

  PetscFunctionBegin;
  PetscCall(SGSlabArraysDestroy(scale));
  if (A->symmetric) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(slab->size[0], &column));
  for (int pass = 0; pass < 3; pass++) {
    int changed = 0;

    PetscCall(SGSlabArraysCreate(slab, 1, &factors));
    SGForEachLine (slab, SGOwnPlanes(slab), j, k)
      FindFactors(A, &transposed, SGLineStart(slab, j, k), column, factors.first + SGLineStart(slab, j, k), &changed);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &changed, 1, MPI_INT, MPI_MAX, slab->comm));
    if (!changed) break;
    for (int a = 0; a < A->stored; a++) Multiply(slab, factors.first, SGSlabArray(&A->storage, a));
    PetscCall(SGLinksAssemble(A));
    if (pass) Multiply(slab, factors.first, scale->first);
    else {
      *scale = factors;
      factors = (SGSlabArrays){0};
    }
  }
  PetscCall(PetscFree(column));
  PetscCall(SGSlabArraysDestroy(&factors));
  PetscFunctionReturn(PETSC_SUCCESS);
}
