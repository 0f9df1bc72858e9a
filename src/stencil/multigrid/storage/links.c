#include "stencil/multigrid/storage/links.h"

PetscErrorCode SGLinksCreate(const SGSlab *slab, unsigned neighbours, PetscBool symmetric, SGLinks *A)
{
  const int links = __builtin_popcount(neighbours);

  PetscFunctionBegin;
  if (A->slab) PetscFunctionReturn(PETSC_SUCCESS);
  *A = (SGLinks){.slab = slab, .neighbours = neighbours, .symmetric = symmetric};
  PetscCall(SGSlabArraysCreate(slab, symmetric ? 1 + links / 2 : 2 + links, &A->storage));
  A->sum = SGSlabArray(&A->storage, A->stored++);
  for (int n = SG_BOX - 1; n >= 0; n--) {
    if (!(neighbours >> n & 1)) continue;
    if (symmetric && n < SG_CENTRE) A->link[n] = A->link[SG_BOX - 1 - n] + SGNeighbourShift(slab, n);
    else A->link[n] = SGSlabArray(&A->storage, A->stored++);
  }
  A->columnSum = symmetric ? A->sum : SGSlabArray(&A->storage, A->stored);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLinksDestroy(SGLinks *A)
{
  PetscFunctionBegin;
  PetscCall(SGSlabArraysDestroy(&A->storage));
  *A = (SGLinks){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

SGLinks SGLinksView(const SGLinks *A, PetscBool transpose)
{
  SGLinks view = *A;

  if (!transpose || A->symmetric) return view;
  for (int n = 0; n < SG_BOX; n++)
    if (A->link[n]) view.link[n] = A->link[SG_BOX - 1 - n] + SGNeighbourShift(A->slab, n);
  view.sum = A->columnSum;
  view.columnSum = A->sum;
  return view;
}

SG_SIMD_LOOP(AddDifference, (PetscInt n, const float a[], const float b[], float sum[]), (n, a, b, sum))
{
#pragma omp simd
  for (PetscInt i = 0; i < n; i++) sum[i] += a[i] - b[i];
}

PetscErrorCode SGLinksAssemble(SGLinks *A)
{
  const SGSlab *slab = A->slab;

  PetscFunctionBegin;
  for (int a = 0; a < A->stored; a++) PetscCall(SGSlabFillGhosts(slab, slab->depth, SGSlabArray(&A->storage, a)));
  if (A->symmetric) PetscFunctionReturn(PETSC_SUCCESS);
  const SGLinks transposed = SGLinksView(A, PETSC_TRUE);
  SGForEachLine (slab, SGOwnPlanes(slab), j, k) {
    const ptrdiff_t at = SGLineStart(slab, j, k);

    PetscCall(PetscArraycpy(A->columnSum + at, A->sum + at, slab->size[0]));
    for (int n = 0; n < SG_BOX; n++)
      if (A->link[n]) AddDifference(slab->size[0], transposed.link[n] + at, A->link[n] + at, A->columnSum + at);
  }
  PetscCall(SGSlabFillGhosts(slab, slab->depth, A->columnSum));
  PetscFunctionReturn(PETSC_SUCCESS);
}
