/* Solves (K + s M) x = r along every pole, with banded K and M and one shift s for each pole. */
#pragma once

#include "simd/tile.h"
#include <petscmacros.h>

typedef struct {
  PetscInt size, width; /* width is the half-bandwidth */
  PetscInt *order;      /* row i of the matrices is row order[i] of the pole */
  double *K, *M;        /* entry (i, i + o) is at i * (2 * width + 1) + width + o */
  double singular;      /* a last pivot below this share of its diagonal entry is replaced by that entry */
} SGBandSystem;

/* Taking the nodes of a periodic axis from both ends in turn makes its matrices banded. */
static inline PetscInt SGFoldedRow(PetscInt size, PetscInt node)
{
  return 2 * node < size ? 2 * node : 2 * (size - node) - 1;
}

/* Array 0 holds the shifts and array 1 the poles. Scratch: width + 1 lengths. */
PETSC_INTERN SGKernel SGBandSolve;
/* The same with complex shifts and poles, whose imaginary parts are a second row of array 0 and a second level of array
 * 1, right behind the first. Twice the scratch. */
PETSC_INTERN SGKernel SGBandSolveComplex;
