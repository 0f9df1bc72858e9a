/* A small sparse matrix times every fibre of a set, SG_LANES fibres at a time. */
#pragma once

#include "layout/fibres.h"
#include "multilevel/sparse.h"

/* Some rows of a matrix, and some bundles of a set. Columns beyond the set's rows are left out. */
typedef struct {
  const SGSparse *matrix;
  PetscInt firstRow, endRow;
  const SGFibreSet *set;
  PetscInt firstBundle, endBundle;
} SGFibreJob;

/* Numbers of scratch for fibres of so many rows. */
static inline size_t SGFibreScratch(PetscInt rows)
{
  return (size_t)rows * (SG_MAX_LANES + 3);
}

/* y += A x on extended arrays, which must differ. Returns the flops. */
PETSC_INTERN double SGFibreMultiplyAdd(const SGFibreJob *job, const double x[], double y[], double scratch[]);

/* The part of an operator that acts along some directions, and as the identity along the others. */
typedef struct {
  const SGFibres *fibres;
  SGSparse *common; /* of poles, where a shorter one takes the leading block; or NULL */
  PetscInt matrices;
  SGSparse **matrix; /* else, one for each set; NULL if that has no fibres here */
} SGFibreOperator;

/* y = D x + the sum of the operators times x, on local parts that differ. D may be NULL for zero. Collective. */
PETSC_INTERN PetscErrorCode SGFibreOperatorsApply(SGLayout layout, const PetscScalar diagonal[], PetscInt count,
                                                  const SGFibreOperator op[], const PetscScalar x[], PetscScalar y[]);
