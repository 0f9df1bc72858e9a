/* Checks and stores the terms of an sgkronecker matrix. */
#include "mat/kronecker/kronecker.h"
#include "sys/check.h"
#include <petsc/private/matimpl.h>

/* The shape that all terms share in one factor. */
static PetscErrorCode FindShape(MPI_Comm comm, PetscInt dim, PetscInt terms, const Mat given[], PetscInt p,
                                PetscInt shape[2])
{
  PetscBool identity = PETSC_FALSE, found = PETSC_FALSE;

  PetscFunctionBegin;
  for (PetscInt t = 0, m, n; t < terms; t++) {
    if (!given[t * dim + p]) {
      identity = PETSC_TRUE;
      continue;
    }
    PetscCall(MatGetSize(given[t * dim + p], &m, &n));
    PetscCheck(!found || (m == shape[0] && n == shape[1]), comm, PETSC_ERR_ARG_SIZ,
               "Factor %" PetscInt_FMT " is %" PetscInt_FMT " x %" PetscInt_FMT " in term %" PetscInt_FMT
               " but not in an earlier one; the terms must agree in each factor's shape",
               p, m, n, t);
    shape[0] = m;
    shape[1] = n;
    found = PETSC_TRUE;
  }
  PetscCheck(shape[0] > 0 && shape[1] > 0, comm, PETSC_ERR_ARG_SIZ,
             "Factor %" PetscInt_FMT " is empty or NULL in every term; pass one matrix there to give its size", p);
  PetscCheck(!identity || shape[0] == shape[1], comm, PETSC_ERR_ARG_SIZ,
             "Factor %" PetscInt_FMT
             " is not square, so it has no identity; pass a matrix in every term, and do not shift",
             p);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetSize(MPI_Comm comm, double size, PetscLayout map)
{
  PetscFunctionBegin;
  PetscCheck(size < (double)PETSC_MAX_INT, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The product has %.3g rows or columns, too many for PetscInt; use a DMSG, or 64-bit indices", size);
  PetscCheck(map->N < 0 || map->N == (PetscInt)size, comm, PETSC_ERR_ARG_SIZ,
             "The factors give a size of %.0f, but the matrix has %" PetscInt_FMT "; create a new one", size, map->N);
  PetscInt total = map->n < 0 ? (PetscInt)size : map->n;
  if (map->n >= 0) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPIU_INT, MPI_SUM, comm));
  PetscCheck(total == (PetscInt)size, comm, PETSC_ERR_ARG_SIZ,
             "The local sizes add up to %" PetscInt_FMT ", not to the factors' %.0f; correct them", total, size);
  if (map->N < 0) PetscCall(PetscLayoutSetSize(map, total));
  PetscCall(PetscLayoutSetUp(map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindSizes(Mat A, PetscInt terms, const Mat given[], SGKronecker *fresh)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)A);
  double rows = 1, columns = 1;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < fresh->dim; p++) {
    PetscInt shape[] = {0, 0};

    PetscCall(FindShape(comm, fresh->dim, terms, given, p, shape));
    rows *= (double)(fresh->rows[p] = shape[0]);
    columns *= (double)(fresh->columns[p] = shape[1]);
  }
  PetscCall(SetSize(comm, rows, A->rmap));
  PetscCall(SetSize(comm, columns, A->cmap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Terms with the same factors merge, so that shifting in every time step does not lengthen the list. */
static PetscErrorCode AddTerm(SGKronecker *kronecker, PetscScalar coefficient, const Mat given[])
{
  const PetscInt dim = kronecker->dim;
  PetscInt t = 0;

  PetscFunctionBegin;
  while (t < kronecker->terms && memcmp(kronecker->given + t * dim, given, (size_t)dim * sizeof(Mat)) != 0) t++;
  kronecker->coefficient[t] += coefficient;
  if (t < kronecker->terms) PetscFunctionReturn(PETSC_SUCCESS);
  kronecker->terms++;
  for (PetscInt p = 0; p < dim; p++) {
    PetscCall(PetscObjectReference((PetscObject)given[p]));
    kronecker->given[t * dim + p] = given[p];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGKroneckerReplicateFactors(SGKronecker *kronecker)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < kronecker->terms * kronecker->dim; k++) {
    const PetscInt first = SGKroneckerFirstUse(kronecker, k);

    PetscCall(MatDestroy(&kronecker->factor[k]));
    PetscCall(MatDestroy(&kronecker->transposed[k]));
    if (first < k) PetscCall(PetscObjectReference((PetscObject)(kronecker->factor[k] = kronecker->factor[first])));
    else if (kronecker->given[k]) PetscCall(SGMatReplicate(kronecker->given[k], &kronecker->factor[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGKroneckerFreeTerms(SGKronecker *kronecker)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < kronecker->terms * kronecker->dim; k++) {
    PetscCall(MatDestroy(&kronecker->given[k]));
    PetscCall(MatDestroy(&kronecker->factor[k]));
    PetscCall(MatDestroy(&kronecker->transposed[k]));
  }
  PetscCall(PetscFree6(kronecker->rows, kronecker->columns, kronecker->coefficient, kronecker->given, kronecker->factor,
                       kronecker->transposed));
  for (int side = 0; side < 2; side++) PetscCall(SGExchangeDestroy(&kronecker->toVector[side]));
  PetscCall(SGLayoutDestroy(&kronecker->pencils));
  *kronecker = (SGKronecker){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The arguments may be A's own arrays. If they are refused, A stays as it was. */
PetscErrorCode SGKroneckerSetTerms(Mat A, PetscInt dim, PetscInt terms, const PetscScalar coefficient[],
                                   const Mat given[])
{
  SGKronecker fresh = {.dim = dim};
  const size_t count = (size_t)terms * (size_t)dim;

  PetscFunctionBegin;
  PetscCall(PetscCalloc6(dim, &fresh.rows, dim, &fresh.columns, terms, &fresh.coefficient, count, &fresh.given, count,
                         &fresh.factor, count, &fresh.transposed));
  const PetscErrorCode code = FindSizes(A, terms, given, &fresh);
  if (code) PetscCall(SGKroneckerFreeTerms(&fresh));
  PetscCall(code);
  for (PetscInt t = 0; t < terms; t++) PetscCall(AddTerm(&fresh, coefficient ? coefficient[t] : 1, given + t * dim));
  PetscCall(SGKroneckerReplicateFactors(&fresh));
  PetscCall(SGKroneckerFreeTerms(A->data));
  *(SGKronecker *)A->data = fresh;
  A->preallocated = A->assembled = PETSC_TRUE;
  A->nonzerostate++;
  PetscCall(PetscObjectStateIncrease((PetscObject)A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGKroneckerSnapshot(Mat A, Mat *copy)
{
  const SGKronecker *kronecker = A->data;
  const PetscInt count = kronecker->terms * kronecker->dim;
  Mat *factor;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, &factor));
  for (PetscInt k = 0; k < count; k++) {
    const PetscInt first = SGKroneckerFirstUse(kronecker, k);

    factor[k] = first < k ? factor[first] : kronecker->factor[k];
    if (factor[k] && factor[k] == kronecker->given[k])
      PetscCall(MatDuplicate(kronecker->given[k], MAT_COPY_VALUES, &factor[k]));
    else PetscCall(PetscObjectReference((PetscObject)factor[k]));
  }
  PetscCall(MatCreate(PetscObjectComm((PetscObject)A), copy));
  PetscCall(MatSetSizes(*copy, A->rmap->n, A->cmap->n, A->rmap->N, A->cmap->N));
  PetscCall(MatSetType(*copy, MATSG_KRONECKER));
  PetscCall(SGKroneckerSetTerms(*copy, kronecker->dim, kronecker->terms, kronecker->coefficient, factor));
  for (PetscInt k = 0; k < count; k++) PetscCall(MatDestroy(&factor[k]));
  PetscCall(PetscFree(factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGKroneckerGet(Mat A, SGKronecker **kronecker)
{
  PetscFunctionBegin;
  SGCheckObject(A, MAT_CLASSID, MATSG_KRONECKER);
  *kronecker = A->data;
  PetscCheck((*kronecker)->dim, PETSC_COMM_SELF, PETSC_ERR_ORDER,
             "The matrix has no terms; call MatSGKroneckerSetTerms() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Dense eigenvectors of a smaller factor take under a tenth of a second. A plane mesh of that size has a band of at
   least 17, where one-dimensional elements of any usual order have less. */
enum { LARGEST_DENSE_FACTOR = 300, WIDEST_BAND = 12 };

PetscErrorCode SGKroneckerFindMesh(const SGKronecker *kronecker, PetscInt *factor, PetscInt *meshes)
{
  SGSparse B;

  PetscFunctionBegin;
  *factor = -1;
  *meshes = 0;
  for (PetscInt p = 0; p < kronecker->dim; p++) {
    const PetscInt n = kronecker->rows[p];
    PetscInt band = 0, entries = 0;

    for (PetscInt t = 0; t < kronecker->terms && n > LARGEST_DENSE_FACTOR && n == kronecker->columns[p]; t++) {
      if (!kronecker->factor[t * kronecker->dim + p]) continue;
      PetscCall(SGMatGetSparse(kronecker->factor[t * kronecker->dim + p], &B));
      entries = PetscMax(entries, B.start[n]);
      for (PetscInt i = 0; i < n && band <= WIDEST_BAND; i++) {
        for (PetscInt e = B.start[i]; e < B.start[i + 1]; e++) {
          const PetscInt step = PetscAbsInt(B.column[e] - i);

          if (B.value[e] != 0) band = PetscMax(band, PetscMin(step, n - step)); /* it may be periodic */
        }
      }
    }
    if (band <= WIDEST_BAND || entries / n > n / 4) continue;
    (*meshes)++;
    if (*factor < 0 || n >= kronecker->rows[*factor]) *factor = p;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGIsSumWithMesh(Mat A, PetscBool *is)
{
  PetscInt factor, meshes = 0;
  SGKronecker *kronecker;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)A, MATSG_KRONECKER, is));
  if (!*is) PetscFunctionReturn(PETSC_SUCCESS);
  kronecker = A->data;
  if (kronecker->terms > 1) PetscCall(SGKroneckerFindMesh(kronecker, &factor, &meshes));
  *is = (PetscBool)(meshes > 0);
  for (PetscInt p = 0; p < kronecker->dim; p++)
    if (kronecker->rows[p] != kronecker->columns[p]) *is = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
