/* Solves (K + s M) x = r along every pole, with banded K and M and one shift s for each pole. */
#pragma once

#include "simd/tile.h"
#include <petscmacros.h>

enum { SG_MAX_BAND = 16 };

typedef struct {
  PetscInt size, width; /* width is the half-bandwidth, at most SG_MAX_BAND */
  PetscInt *order;      /* row i of the matrices is row order[i] of the pole */
  double *K, *M;        /* entry (i, i + o) is at i * (2 * width + 1) + width + o */
  double singular;      /* a last pivot below this share of its diagonal entry is replaced by that entry */
} SGBandSystem;

/* Array 0 holds the shifts and array 1 the poles. Scratch: width + 1 lengths. */
PETSC_INTERN SGKernel SGBandSolve;
