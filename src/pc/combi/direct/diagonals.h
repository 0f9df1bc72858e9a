/* Two banded matrices by diagonals, and solves with K + s M where the band is wide. A vector of such a system has
   "block" finite numbers before and after it, which are read and multiplied by zero. */
#pragma once

#include "simd/tile.h"

typedef struct {
  PetscInt width;          /* the half-bandwidth */
  PetscInt block;          /* SGBlockRows() of that */
  PetscInt length;         /* a multiple of the block; the rows that only fill it up are those of the identity in K */
  PetscInt count, *offset; /* rising, and symmetric about 0 */
  double *K, *M;           /* entry (i, i + offset[k]) is at k * length + i */
} SGDiagonals;

static inline PetscInt SGBlockRows(PetscInt width)
{
  return width > SG_MAX_LANES ? (width + SG_MAX_LANES - 1) / SG_MAX_LANES * SG_MAX_LANES : SG_MAX_LANES;
}

/* Of K + shift M, on diagonal k. */
SG_INLINE double SGShiftedEntry(const SGDiagonals *A, double shift, PetscInt k, PetscInt row)
{
  return A->K[(size_t)k * A->length + row] + shift * A->M[(size_t)k * A->length + row];
}

/* y -= M x. */
PETSC_INTERN void SGSubtractMassProduct(const SGDiagonals *A, const double x[], double y[]);

/* Sets "block" numbers of inverses for each row. Scratch: 2 + SG_INVERSION_SCRATCH blocks. */
enum { SG_INVERSION_SCRATCH = 65 };
PETSC_INTERN void SGFactorByBlocks(const SGDiagonals *A, double shift, double inverses[], double scratch[]);

/* In place. Scratch: two blocks. */
PETSC_INTERN void SGSolveByBlocks(const SGDiagonals *A, double shift, const double inverses[], double x[],
                                  double scratch[]);
