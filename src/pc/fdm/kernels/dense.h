/* Multiplies every pole by one dense matrix. */
#pragma once

#include "simd/tile.h"
#include <petscmacros.h>

enum { SG_PANEL_ROWS = 8 };

/* Panels of SG_PANEL_ROWS rows, each stored by columns; the last is padded with zeros. */
typedef struct {
  PetscInt size;
  double *panels;
} SGDenseMatrix;

static inline size_t SGDenseIndex(PetscInt size, PetscInt row, PetscInt column)
{
  return ((size_t)(row / SG_PANEL_ROWS) * size + column) * SG_PANEL_ROWS + row % SG_PANEL_ROWS;
}

/* Scratch: one length. */
PETSC_INTERN SGKernel SGDenseMultiply;
