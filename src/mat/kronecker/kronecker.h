/* What preconditioners may read of an sgkronecker matrix. Its vectors are in Kronecker order, the last factor's index
   fastest, and may be split anywhere. So factor p is direction dim - 1 - p of a layout. */
#pragma once

#include <petscsgkronecker.h>
#include "multilevel/aij.h"
#include "sweep/sweep.h"

typedef struct {
  PetscInt dim, terms;
  PetscInt *rows, *columns; /* of each factor */
  PetscScalar *coefficient;
  Mat *given;              /* given[t * dim + p], as the user passed it; NULL is the identity */
  Mat *factor;             /* the same as sequential AIJ on every rank; equal handles stay equal */
  PetscBool askedForBlock; /* as in an sgoperator */

  /* Made on first use. */
  Mat *transposed;
  SGLayout pencils;       /* a grid with max(rows, columns) points in each direction */
  SGExchange toVector[2]; /* from the pencils to a column and to a row vector; NULL where they coincide */
} SGKronecker;

/* Fails unless A is an sgkronecker matrix with its terms set. Not collective. */
PETSC_INTERN PetscErrorCode SGKroneckerGet(Mat A, SGKronecker **kronecker);

/* A copy that no later change to A or to its factors reaches. The caller destroys it. Collective. */
PETSC_INTERN PetscErrorCode SGKroneckerSnapshot(Mat A, Mat *copy);

/* Counts the factors that are those of a mesh: large and sparse, and no narrow band. Gives the largest. Not collective.
 */
PETSC_INTERN PetscErrorCode SGKroneckerFindMesh(const SGKronecker *kronecker, PetscInt *factor, PetscInt *meshes);

/* Whether A is an sgkronecker sum of square factors, one of them a mesh. Such a matrix has a default PC. */
PETSC_INTERN PetscErrorCode SGIsSumWithMesh(Mat A, PetscBool *is);

/* A linear map on the poles of one factor: a sweep with one array (the identity if its kernel is NULL), and the number
   that it multiplies by if the factor is 1 x 1. */
typedef struct {
  SGSweep sweep;
  PetscScalar single;
} SGFactorMap;

/* y = or += sum_t coefficient[t] (x)_p map[t * dim + p] x, where x is like a column vector of A and y like a row
   vector or, with transpose, the reverse. Collective. */
PETSC_INTERN PetscErrorCode SGKroneckerApplyMaps(Mat A, PetscBool transpose, PetscInt terms,
                                                 const PetscScalar coefficient[], const SGFactorMap map[], Vec x,
                                                 InsertMode mode, Vec y);

/* The type's own parts. */
PETSC_INTERN PetscErrorCode SGKroneckerMult(Mat A, PetscBool transpose, Vec x, Vec addend, Vec y);
PETSC_INTERN PetscErrorCode SGKroneckerGetDiagonal(Mat A, Vec diagonal);
PETSC_INTERN PetscErrorCode SGKroneckerGetRow(Mat A, PetscInt row, PetscInt *length, PetscInt **column,
                                              PetscScalar **value);
PETSC_INTERN PetscErrorCode SGKroneckerRestoreRow(Mat A, PetscInt row, PetscInt *length, PetscInt **column,
                                                  PetscScalar **value);
PETSC_INTERN PetscErrorCode SGKroneckerBeginRows(Mat A);
PETSC_INTERN PetscErrorCode SGKroneckerConvert(Mat A, MatType type, MatReuse reuse, Mat *result);
PETSC_INTERN PetscErrorCode SGKroneckerSetTerms(Mat A, PetscInt dim, PetscInt terms, const PetscScalar coefficient[],
                                                const Mat given[]);
PETSC_INTERN PetscErrorCode SGKroneckerReplicateFactors(SGKronecker *kronecker);
PETSC_INTERN PetscErrorCode SGKroneckerFreeTerms(SGKronecker *kronecker);

/* The first place in the list of factors that holds the same matrix as place k. */
static inline PetscInt SGKroneckerFirstUse(const SGKronecker *kronecker, PetscInt k)
{
  PetscInt first = 0;

  while (kronecker->given[first] != kronecker->given[k]) first++;
  return first;
}
